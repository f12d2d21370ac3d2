"""Whole displays: several chips, banks on wires, shades, and their reports and drawings."""

import json
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from mm545x import InputError
from mm545x.cli import main
from mm545x.replay import draw_animation, draw_svg, draw_text, load_layout, replay, replay_equipment
from mm545x.sim import Host
from tests.replay import formats
from tests.support import DATA, ROOT

LAYOUTS = {
    "four-chips-one-clock": "level-meters",
    "matrix-rows-on-host-pins": "dot-matrix",
    "software-pwm-two-chips": "dimmed-lamps",
    "start-up-then-events-only": "climate-panel",
    "three-chips-separate-enables": "three-dates",
}


def files_of(start):
    [name] = [name for name in LAYOUTS if name.startswith(start)]
    return DATA / "equipment" / f"{name}.vcd", ROOT / "examples/layouts" / f"{LAYOUTS[name]}.toml"


def replayed(start, **more):
    capture, layout = files_of(start)
    labels = json.loads(capture.with_suffix(".json").read_text())
    return replay_equipment(capture, layout=layout, **more), labels


def printed(*arguments):
    run = CliRunner().invoke(main, ["replay", *map(str, arguments)], catch_exceptions=False)
    assert run.exit_code == 0, run.output
    return run.stdout


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_chip_has_its_frames_and_no_fault_of_another(name):
    result, labels = replayed(name)
    report = result.as_json()
    assert ("chips" in report) == (len(labels["chips"]) > 1)
    for chip, label in zip(report.get("chips", [report]), labels["chips"], strict=True):
        assert [frame["bits"] for frame in chip["frames"]] == label["frames"]
        assert (chip["cause"], chip["advice"]) == (None, {"follows": True, "flags": []})
    capture, layout = files_of(name)
    assert len(printed(capture, "--layout", layout).splitlines()) < 100


def test_hello_world():
    result, labels = replayed("matrix")
    [picture] = result.pictures
    rows = [row.replace(",", ".") for row in draw_text(result.layout, picture)]
    assert rows == labels["display"]["picture"]
    assert picture.shares.max() == pytest.approx(1 / 7, rel=0.05)


def test_the_three_dates():
    result, labels = replayed("three")
    [picture] = result.pictures
    seen = labels["display"]["seen"]
    assert picture.text.splitlines() == [line[:-3] for line in seen]
    last = [chip["frames"][-1] for chip in result.as_json()["chips"]]
    assert [" ".join([frame["text"], *frame["lamps"]]) for frame in last] == seen


def test_the_meters():
    result, labels = replayed("four")
    for chip, label in zip(result.chips, labels["chips"], strict=True):
        right, left = label["frames"][-2:]
        bars = [bit in frame for frame in (left, right) for bit in range(28, 0, -1)]
        assert list(chip.last_view.lamps[:57]) == [34 in left, *bars]
    assert draw_text(result.layout, result.pictures[0])[0] == "Left    " + "#" * 16 + "." * 12


def test_the_climate_panels_lamps():
    result, _ = replayed("start-up")
    lit = [frame["lamps"] for frame in result.as_json()["frames"] if frame["bits"]]
    assert lit[:2] == [["off"], ["economy", "recirculate", "front", "on"]]


def test_the_duty_of_each_output():
    result, labels = replayed("software")
    assert len(result.pictures) == 1
    for chip, label in zip(result.chips, labels["display"]["duty_in_64ths"], strict=True):
        assert chip.duty == pytest.approx([int(n) / 64 for n in label.split()], abs=1 / 64)


def test_chips_on_the_command_line():
    capture, _ = files_of("three")
    enables = [f"--enable=enable{n}_n" for n in (3, 1)]
    report = json.loads(
        printed(capture, "--part=MM5450", *enables, "--json", "--check", "--strict")
    )
    whole = replayed("three")[0].chips
    assert [chip["frames"][0]["time"] for chip in report["chips"]] == [
        whole[n].frames[0].time for n in (2, 0)
    ]
    with pytest.raises(
        InputError, match=r"'enable1_n', 'enable2_n', 'enable3_n' look like .* several"
    ):
        replay(capture, "MM5450")
    with pytest.raises(InputError, match="chips 1 and 2 have the same channels"):
        replay_equipment(capture, ["MM5450", "M5450"], enable="enable1_n")


def pwm(levels, seconds=0.5):
    """Output 1 is on for so many of each 16 frames, and output 2 for the rest."""
    host = Host()
    for level in levels:
        for frame in range(round(seconds / 1e-3)):
            host.frame([1 if frame % 16 < level else 2]).wait(1e-3 - 72e-6)
    return host.changes


def test_what_is_steady_to_the_eye_is_one_picture(tmp_path):
    result = replay(pwm([4, 12, 16], 0.52), "MM5451")
    assert [each.shares[0] for each in result.pictures] == pytest.approx([0.25, 0.75, 1], abs=0.03)
    assert [each.time for each in result.pictures] == pytest.approx([0, 0.52, 1.04], abs=0.06)
    (tmp_path / "a.vcd").write_bytes(formats.exact_vcd(pwm([4])))
    assert printed(tmp_path / "a.vcd", "--part=MM5451").count(" ms  ") == 1
    assert printed(tmp_path / "a.vcd", "--part=MM5451", "--all").count(" ms  ") == 500


def test_a_long_report_leaves_out_pictures_but_not_the_last(tmp_path):
    host = Host()
    for number in range(300):
        host.frame([number % 7 + 1]).wait(0.1)
    (tmp_path / "a.vcd").write_bytes(formats.exact_vcd(host.frame([7, 15, 23, 31]).changes))
    report = printed(tmp_path / "a.vcd", "--part=TSM5034")
    assert 80 < len(report.splitlines()) < 100 and '"----"' in report and "more: see" in report


def test_a_stretch_starts_from_the_chips_state():
    changes = Host().frame([1]).wait(1).frame([2]).wait(1).frame([3]).wait(1).changes
    result = replay(changes, "MM5451", start=0.5, end=1.5)
    assert [frame.bits for frame in result.frames] == [(2,)]
    assert result.duty[:3] == pytest.approx([0.5, 0.5, 0], abs=0.001)
    assert [list(picture.shares[:3]) for picture in result.pictures] == [[1, 0, 0], [0, 1, 0]]


def test_a_version_2_layout_with_every_kind_of_entry(tmp_path):
    k, w = [5, 6, 7, 11, 14], [17, 18, 21, 22, 28, 30, 31]
    one, two = (
        Host().frame(bits).wait(1).changes for bits in ([*k, *w, 32, 33], [1, 2, 3, 11, 12, 13, 17])
    )
    times = sorted({change.time for change in one + two})
    at = [[[c for c in host if c.time <= time][-1] for host in (one, two)] for time in times]
    rows = (
        f"{time:.9f},{a.clock},{a.data},{b.data},0\n"
        for time, (a, b) in zip(times, at, strict=True)
    )
    (tmp_path / "a.csv").write_text("Time [s],clk,one,two,row\n" + "".join(rows))
    result = replay_equipment(tmp_path / "a.csv", layout=DATA / "layout-v2.toml")
    [picture] = result.pictures
    assert picture.text == "K:W. 7"
    assert draw_text(result.layout, picture)[5:] == ["lit: Low", "Level    ##...", "...", "#.."]
    assert (
        ElementTree.fromstring(draw_svg(result.layout, picture))
        .find("{*}title")
        .text.endswith("K:W. 7")
    )


def test_dimmer_lamps_are_drawn_darker():
    result, _ = replayed("software")
    dots = ElementTree.fromstring(draw_svg(result.layout, result.pictures[0])).findall("{*}rect")
    reds = [int(dot.get("fill")[1:3], 16) for dot in dots[1:34]]
    assert reds == sorted(reds) and len(set(reds)) > 20


def test_an_animation_switches_each_led_at_its_time():
    result = replay(Host().frame([1]).wait(1).frame([2]).wait(3).changes, "M5450")
    svg = ElementTree.fromstring(draw_animation(result.layout, result.pictures))
    one, two = svg.findall(".//{*}animate")
    assert one.get("values").split(";") == two.get("values").split(";")[::-1]
    assert float(one.get("keyTimes").split(";")[1]) == pytest.approx(0.25, abs=0.001)
    assert one.get("dur") == "4.000s"


@pytest.mark.parametrize(
    ("entry", "count", "words"),
    [
        ('[[matrix]]\ncolumns = "1-140"\nrows = "1-140"\n', 2000, "over 100,000"),
        ('[[bar]]\noutputs = "1-999"\nchip = [1, 2, 3]\n', 2000, "over 100,000"),
        ("[[bar]]\noutputs = [" + '"1-999",' * 50_000 + "]\n", 1, "1 to 20,000"),
    ],
    ids=["matrices", "bars", "one list"],
)
def test_a_small_layout_cannot_stand_for_a_vast_display(entry, count, words, tmp_path):
    (tmp_path / "a.toml").write_text("version = 2\n" + entry * count)
    with pytest.raises(InputError, match=words):
        load_layout(tmp_path / "a.toml")
