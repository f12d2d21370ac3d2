"""Each board's .bin, unpacked by IceStorm and simulated on the pins that report.json names."""

import json
import re
import subprocess
from itertools import groupby, pairwise

import pytest

from mm545x.boards import build
from mm545x.gateware import Options
from mm545x.sim import Host, Model
from tests import icarus, icestorm, tlc5916
from tests.gateware.rig import with_toggles
from tests.support import ALL_ON, DATA, each_output_in_turn, slow, study

pytestmark = icestorm.NEEDS

# The pin and the frequency of each board's oscillator. IceStorm shows the internal one as pin 23.
OSCILLATORS = {
    "hx8k-breakout": ("J3", 12e6),
    "icebreaker": ("35", 12e6),
    "icestick": ("21", 12e6),
    "upduino-v3": ("23", 48e6),
    "tinyfpga-bx": ("B2", 16e6),
    "icesugar": ("35", 12e6),
    "blackice-ii": ("129", 100e6),
    "blackice": ("129", 100e6),
    "hx1k-blink": ("13", 3.3e6),
    "up5k-breakout": ("35", 12e6),
    "icebreaker-bitsy": ("35", 12e6),
    "icesugar-nano": ("D1", 12e6),
    "nandland-go": ("15", 25e6),
    "upduino-v1": ("23", 48e6),
    "upduino-v2": ("23", 48e6),
    "board-v1": ("21", 25e6),
}


def with_pll_simulated(source, reference, rate, lock_time):
    """Check the PLL's dividers against Lattice's ranges and `rate`, and put a clock there."""
    pll = re.search(r"^SB_PLL40_\w+ #\(.*?^\);", source, re.MULTILINE | re.DOTALL)
    if pll is None:
        return source
    settings = dict(re.findall(r"\.(\w+)\((.*)\)", pll[0]))
    divr, divf, divq = (int(settings[name].split("b")[1], 2) for name in ("DIVR", "DIVF", "DIVQ"))
    detector = reference / (divr + 1)
    vco = detector * (divf + 1)
    assert settings["FEEDBACK_PATH"] == '"SIMPLE"'
    assert 10e6 <= detector <= 133e6 and 533e6 <= vco <= 1066e6
    assert vco / 2**divq == pytest.approx(rate, rel=1e-5)

    # A PLL on its own pad has no wire to wait for.
    start = f"@(posedge {settings['REFERENCECLK']})" if "REFERENCECLK" in settings else ""
    clock = f"""
        reg pll = 0, locked = 0;
        initial #{round(lock_time * 1e12)} locked = 1;
        assign {settings["LOCK"]} = locked;
        initial {start} forever #{round(0.5e12 * 2**divq / vco)} pll = ~pll;
        assign {settings["PLLOUTGLOBAL"]} = pll & {settings["RESETB"]} & ~{settings["BYPASS"]};
    """
    return source.replace(pll[0], clock)


def on_its_pins(
    folder, part, board, changes, *, pins=None, boot_speed="low", lock_time=0, wired=(), **options
):
    """Rows of the output pins' levels and then the LED's.

    `wired` gives the bench's signal for each input that a `Change` does not have.
    """
    options = Options(**options)
    built = build(part, board, options, directory=folder, pins=pins, boot_speed=boot_speed)
    report = json.loads((folder / "report.json").read_text())
    assert report["fmax_mhz"] >= 48 and report["boot_speed"] == boot_speed
    source, ports = icestorm.unpack(built)

    driven = {name: name for name in changes[0]._fields} | dict(wired)
    inputs = {pin: driven[name] for name, pin in report["pins"].items() if name in driven}
    outputs = [*(pin for pin in report["pins"].values() if pin not in inputs), report["led"]]
    wires = inputs | {pin: f"watched[{n}]" for n, pin in enumerate(outputs)}
    oscillator, frequency = OSCILLATORS[report["board"]]
    wires[oscillator] = "oscillator"
    assert ports <= set(wires), "a pin is used that the report does not name"

    rate = float(re.search(r"--sys-clock (.*?)MHz|$", report["options"])[1] or 0) * 1e6
    source = with_pll_simulated(source, frequency, rate, lock_time)
    if pin := report["pins"].get("brightness"):
        source = icestorm.with_pull_up(source, pin)
    connections = {f"pin_{pin}": signal for pin, signal in wires.items() if pin in ports}
    return icarus.run(
        folder, source, "chip", connections, changes, width=len(outputs), oscillator=frequency
    )


@pytest.mark.slow
@pytest.mark.parametrize("core", ["filtered", "direct"])
def test_the_host_traces(core, tmp_path):
    changes = icarus.all_traces(with_fastest=core == "direct")
    rows = on_its_pins(tmp_path, "MM5450", "hx8k-breakout", changes, core=core)
    icarus.assert_shows(rows, Model("MM5450").play(changes), on="0", off="z")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "board"), [("MM5451", "blackice-ii"), ("M5480", "tinyfpga-bx"), ("MM5481", "icesugar")]
)
def test_open_drain_outputs(part, board, tmp_path):
    changes = each_output_in_turn().changes
    rows = on_its_pins(tmp_path, part, board, changes)
    icarus.assert_shows(rows, Model(part).play(changes), on="0", off="z")


@pytest.mark.slow
def test_the_default_build_finds_the_frame_of_a_host_that_was_already_sending(tmp_path):
    host = Host(rate=2e6).clocks([1, 0, 0] * 4)
    for _ in range(2):
        host.wait(3e-6).frame([5])
    rows = on_its_pins(tmp_path, "M5482", "icestick", host.changes)
    shown = [outputs for outputs, _ in groupby(pins[:-1] for _, pins in rows)]  # less the LED
    assert shown == ["z" * 15, "0" + "z" * 14]
    assert Model("M5482").play(host.changes)[0].outputs not in ((), (1,))  # with no finder


@pytest.mark.slow
def test_active_high_outputs_with_a_moved_pin_the_reset_pad_and_a_fast_boot(tmp_path):
    changes = each_output_in_turn().clocks([1] * 5).reset().frame([5]).changes
    options = {"outputs": "active-high", "reset_pad": True, "boot_speed": "high"}
    rows = on_its_pins(tmp_path, "M5482", "icestick", changes, pins={"out3": "44"}, **options)
    icarus.assert_shows(rows, Model("M5482").play(changes))
    assert json.loads((tmp_path / "report.json").read_text())["pins"]["out3"] == "44"


@pytest.mark.slow
def test_the_sense_pin_is_read_and_pulled_low_in_turn(tmp_path):
    changes = Host(rate=4e6).frame([5]).changes
    rows = on_its_pins(tmp_path, "M5482", "icestick", changes, brightness="sense")
    assert "".join(level for level, _ in groupby(pins[0] for _, pins in rows)).startswith("10101")
    assert rows[-1][1][1:16] == "0" + "z" * 14


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "wait"), [("icestick", 30e-6), ("icebreaker", 30e-6), ("upduino-v3", 100e-6 * 1.2)]
)
def test_nothing_is_shown_until_the_clock_is_stable(board, wait, tmp_path):
    host = Host(rate=4e6).wait(wait - 15e-6).frame(ALL_ON).clocks([1] * 9).wait(5e-6).frame([5])
    rows = on_its_pins(tmp_path, "M5482", board, host.changes, lock_time=wait)
    assert [pins[:-1] for _, pins in rows] == ["z" * 15, "0" + "z" * 14]


@pytest.mark.slow
def test_the_upduinos_led_has_its_current_limited_to_4_ma(tmp_path):
    bitstream = build("M5482", "upduino-v3", directory=tmp_path).bitstream
    subprocess.run(["iceunpack", bitstream, "top.asc"], cwd=tmp_path, check=True)
    tiles = subprocess.check_output(["icebox_explain", "top.asc"], cwd=tmp_path, text=True)
    # In IceStorm's database, these bits are the RGB driver's enable and RGB0's lowest current.
    assert re.findall(r"IpConfig (\w+)", tiles) == ["CBIT_5", "CBIT_6"]
    convert = ["icebox_vlog", "-l", "-s", "-d", "sg48", "top.asc"]
    assert "pin_39" not in subprocess.check_output(convert, cwd=tmp_path, text=True)


def lit_by_sinks(rows, chips):
    levels = [(time, *map(int, pins[:4])) for time, pins in rows]
    return [outputs for _, outputs in tlc5916.play(levels, chips)]


@pytest.mark.slow
def test_serial_outputs(tmp_path):
    changes = each_output_in_turn().frame([1], enable_n=1).changes
    rows = on_its_pins(
        tmp_path, "M5450", "icebreaker", changes, outputs="serial", boot_speed="medium"
    )
    assert lit_by_sinks(rows, 5) == [frame.outputs for frame in Model("M5450").play(changes)]


@pytest.mark.parametrize(
    ("part", "board", "core"),
    [
        ("M5482", "hx1k-blink", "direct"),
        slow("MM5451", "blackice", "filtered"),
        slow("M5482", "up5k-breakout", "filtered"),
        slow("M5482", "icebreaker-bitsy", "filtered"),
        slow("M5480", "upduino-v1", "filtered"),
        slow("M5480", "upduino-v2", "filtered"),
    ],
)
def test_a_pin_for_each_output_on_the_later_boards(part, board, core, tmp_path):
    changes = icarus.end_to_end([each_output_in_turn().changes], start=125e-6, longest=1e-6)
    rows = on_its_pins(tmp_path, part, board, changes, core=core)
    icarus.assert_shows(rows, Model(part).play(changes), on="0", off="z")


@pytest.mark.parametrize(
    ("part", "board", "chips"), [("M5480", "icesugar-nano", 3), slow("M5450", "nandland-go", 5)]
)
@pytest.mark.slow
def test_a_board_with_no_pll_counts_time_at_its_own_rate(part, board, chips, tmp_path):
    """A pause just over the time-out drops half a frame, and one just under it does not."""
    host = each_output_in_turn(rate=500e3)
    host.clocks([1] * 9).wait(52e-6).frame([5])
    expected = [frame.outputs for frame in Model(part).play(each_output_in_turn().changes)]
    expected += [Model(part).play(Host().frame([bit]).changes)[0].outputs for bit in (5, 2)]
    host.clocks([1, 0, 1]).wait(46e-6).clocks([0] * 33)
    rows = on_its_pins(tmp_path, part, board, host.changes, outputs="serial", resync_idle=50e-6)
    assert lit_by_sinks(rows, chips) == expected
    assert len(list(groupby(pins[-1] for _, pins in rows))) == 1 + len(expected)  # the LED


@pytest.mark.slow
def test_a_board_file(tmp_path):
    changes = each_output_in_turn().changes
    rows = on_its_pins(tmp_path, "M5450", DATA / "board-v1.toml", changes, outputs="serial")
    assert lit_by_sinks(rows, 5) == [frame.outputs for frame in Model("M5450").play(changes)]
    assert {pins[-1] for _, pins in rows} == {"0", "z"}  # its LED is active low


@pytest.mark.slow
def test_the_self_test_on_the_internal_oscillator(tmp_path):
    options = {"outputs": "serial", "self_test": True, "self_test_dwell": 1e-6}
    rows = on_its_pins(tmp_path, "M5482", "upduino-v3", Host().wait(425e-6).changes, **options)
    assert lit_by_sinks(rows, 2) == [tuple(range(1, 16)), (1,), (2,)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "board", "core"),
    [("MM5452", "hx8k-breakout", "direct"), ("MM5453", "blackice-ii", "filtered")],
)
def test_an_lcd_drivers_outputs_follow_its_backplane(part, board, core, tmp_path):
    changes = each_output_in_turn().wait(1e-6).changes
    frames = Model(part).play(changes)
    toggled = with_toggles(changes, "reset", [frame.time + 0.33e-6 for frame in frames])
    rows = on_its_pins(tmp_path, part, board, toggled, wired={"backplane_in": "reset"}, core=core)

    model, expected = Model(part), []
    for number, frame in enumerate(frames):
        model.play(Host().wait(number * 1e-3).frame(frame.bits).changes)
        expected += [model.levels(number % 2), model.levels(1 - number % 2)]
    shown = [tuple(map(int, pins[-1 - model.part.output_count : -1])) for _, pins in rows]
    assert [levels for levels, _ in groupby(shown)][1:] == expected


@pytest.mark.slow
@pytest.mark.parametrize("part", ["MM5452", study("MM5453")])
def test_an_lcd_driver_puts_no_dc_on_its_glass(part, tmp_path):
    changes = Host().wait(1e-6).frame([1, 32]).wait(20.1e-3).changes
    joined = {"backplane_in": "watched[0]"}
    rows = on_its_pins(tmp_path, part, "hx8k-breakout", changes, wired=joined)
    period = [(time, pins[0], pins[1:-1]) for time, pins in rows if time > 1e-3]
    first, second = (after[0] - before[0] for before, after in pairwise(period))
    assert first == pytest.approx(second, abs=1e-11) and first == pytest.approx(1 / 150, rel=1e-3)
    assert [backplane for _, backplane, _ in period] == ["0", "1", "0"]
    for _, backplane, segments in period:
        assert set(segments) == {"0", "1"}
        assert [n for n, level in enumerate(segments, 1) if level != backplane] == [1, 32]
