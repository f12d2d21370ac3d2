from xml.etree import ElementTree

import pytest

from mm545x import InputError
from mm545x.replay import draw_svg, draw_text, load_layout, replay
from mm545x.sim import Host
from tests.replay import formats
from tests.support import DATA, ROOT, trace


@pytest.fixture
def shown(tmp_path):
    def run(host, part, layout):
        (tmp_path / "capture.vcd").write_bytes(formats.exact_vcd(host.changes))
        if isinstance(layout, str):
            (tmp_path / "mine.toml").write_text(layout)
            layout = tmp_path / "mine.toml"
        return replay(tmp_path / "capture.vcd", part, layout=layout and load_layout(layout))

    return run


def test_the_modules_wiring_is_built_in():
    result = replay(trace("four").path, "TSM5034")
    texts = [frame["text"] for frame in result.as_json()["frames"]]
    assert texts == ["    ", "1234", "56.78", " -90.", "HELP", "----"]
    assert draw_text(result.layout, result.views[2]) == [
        " _   _   _   _  ",
        "|_  |_    | |_| ",
        " _| |_|.  | |_| ",
    ]


def test_without_a_layout_there_is_a_row_of_outputs_and_no_text(shown):
    result = shown(Host().frame([5, 14, 35]), "M5482", None)
    assert draw_text(result.layout, result.last_view) == ["#.... #.... ....#"]
    assert list(result.as_json()["frames"][0]) == ["time", "bits", "outputs"]


def test_a_version_1_layout_shows_two_banks_as_one_display():
    result = replay(trace("duplex").path, "MM5450", layout=load_layout(DATA / "layout-v1.toml"))
    texts = [view.text for view in result.views]
    assert texts == [" " * 8, "1234    ", "1234    ", *["12345678"] * 5]
    assert draw_text(result.layout, result.last_view)[-1] == "lit: Point"


def test_a_bank_fades_when_it_is_not_lit_again(shown):
    layout = "[[digit]]\nbank=1\ng=3\n[[digit]]\nbank=2\nd=3\n[[lamp]]\noutput=4\nbank=1"
    result = shown(Host().frame([1, 3, 4]).frame([2, 3]).frame([2, 3]).wait(0.1), "M5450", layout)
    assert [(view.text, *view.lamps) for view in result.views] == [("- ", 1), ("-_", 1), (" _", 0)]


@pytest.mark.parametrize(
    ("name", "part", "bits", "text"),
    [
        ("four-digits", "MM5450", [2, 3, 16, 31], "1 . -"),
        ("m5480-three-and-a-half-digits", "M5480", [2, 3, 4, 5, 6, 34], "17 -"),
        ("m5482-two-digits", "M5482", [6, 7, 35, 30], "1.-"),
        ("mm5450-eight-duplexed", "MM5450", [2, 4, 5, 33], "    1  -"),
    ],
)
def test_the_example_layouts(name, part, bits, text, shown):
    layout = ROOT / "examples" / "layouts" / f"{name}.toml"
    assert shown(Host().frame(bits), part, layout).last_view.text == text


def test_the_svg_lights_the_right_segments():
    result = replay(trace("four").path, "TSM5034")
    digits = ElementTree.fromstring(draw_svg(result.layout, result.views[1])).findall("{*}g")
    lit = digits[0][1].get("stroke")
    patterns = ["".join(".#"[path.get("stroke") == lit] for path in digit) for digit in digits]
    assert patterns == [".##.....", "##.##.#.", "####..#.", ".##..##."]


def test_names_stay_text(shown):
    name = "</text><script>&[red]\\u001b[2J"
    result = shown(Host().frame([1]), "M5450", f'name="{name}"\n[[lamp]]\noutput=1\nname="{name}"')
    spelt = "</text><script>&[red]\\x1b[2J"
    assert draw_text(result.layout, result.last_view) == [f"lit: {spelt}"]
    svg = ElementTree.fromstring(draw_svg(result.layout, result.last_view))
    assert svg.find("{*}text").text == svg.find("{*}title").text == spelt


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("", r"mine.toml: no \[\[digit\]\]"),
        ("[digit]\na=1", "double brackets"),
        ("[[digits]]\na=1", "unknown key 'digits': did you mean digit"),
        ("[[digit]]\nq=1", "unknown key in digit 1 'q'"),
        ("[[digit]]\na='1'", "digit 1: a must be an output's number"),
        ("[[lamp]]\nname='x'", "lamp 1 has no output"),
        ("version=3", "format version 3"),
        ("[[digit]]\nsegments='1-6'", "digit 1: it has 6 segments, not 7, 14 or 16"),
        ("[[digit]]\ng=1\ng1=2", "digit 1: it has both g and a half"),
        ("[[digit]]\na=1\n[[colon]]\noutputs=2\nafter=2", "colon 1: after is 2, but line 1 has 1"),
        ("[[bar]]\noutputs='1..5'", "bar 1: outputs has '1..5', not outputs such as"),
        ("[[matrix]]\ncolumns='1-5'", "matrix 1 has no rows"),
        (
            "[[matrix]]\ncolumns='2:1-5'\nrows='6-7'",
            "'matrix 1' on chip 2, but the chips are 1 to 1",
        ),
        ("[[lamp]]\noutput=1\nbank='row9'", "no channel 'row9' among .* the layout names it"),
        ("[[chip]]\npart='M9'\n[[lamp]]\noutput=1", "chip 1: unknown part"),
        ("a" + ".a" * 5000 + "=1", "a key of over 16 dotted parts"),
        ("a=" + "9" * 5000, "a number of over 64 characters"),
        ("[[digit]]\na=16", "digit 1 a on output 16, but the M5482 has outputs 1 to 15"),
        ("[[digit]]\na=1\nb=1", "both digit 1 a and digit 1 b on output 1"),
        ("[[digit]]\na=1\nbank=1", "both a bank and digit 1 a on output 1"),
    ],
)
def test_a_bad_layout_is_refused_with_the_cause(layout, message, shown):
    with pytest.raises(InputError, match=message):
        shown(Host(), "M5482", layout)
