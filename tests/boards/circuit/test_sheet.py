import csv
import re
from collections import Counter

import pytest

from mm545x import parse_quantity
from mm545x.boards import replacements
from mm545x.boards.circuit.bom import bill_of_materials
from mm545x.boards.circuit.components import circuit_for
from mm545x.boards.circuit.sheet import wiring_table
from mm545x.boards.fit import fit
from mm545x.gateware import Options, OutputStage


def wiring_rows(part, board, boot_speed="low", **options):
    table = wiring_table(fit(part, board, Options(**options), boot_speed=boot_speed))
    return [" ".join(line.split()) for line in table.splitlines()]


def test_the_wiring_table_runs_from_the_socket_through_the_interface_chips():
    rows = wiring_rows("M5450", "icebreaker", outputs="serial", resync_idle=1e-3)
    assert "not 5 V tolerant" in rows[0]
    assert "--outputs serial --resync-idle 1ms" in rows[4]
    assert "21 clock 74HC4050 pin 3 (in), 2 (out) PMOD1A pin 1 4" in rows
    assert "- sink_latch every TLC5916 pin 4 PMOD1A pin 9 46" in rows
    assert "18 out1 TLC5916 #1 pin 5 (OUT0) - -" in rows
    assert "24 out34 TLC5916 #5 pin 6 (OUT1) - -" in rows
    assert "- chain4: TLC5916 #4 pin 14; TLC5916 #5 pin 2" in rows
    assert "- If the equipment does not drive enable_n, tie it low." in rows


def test_the_wiring_table_follows_the_order_codes_package_and_asks_for_pull_downs():
    sheet = "\n".join(wiring_rows("M5451Q", "hx8k-breakout", outputs="active-high"))
    assert "\n26 out35 R71; ULN2803A #5 pin 16 (out), 3 (in)" in sheet
    assert "2.2 kΩ fpga_out35 vss pull-down" in sheet


@pytest.mark.parametrize(
    ("part", "r_ext"), [("M5450", "1.25 kΩ for 15"), ("TSM5034", "1 kΩ for 18")]
)
def test_with_sense_r_ext_is_for_the_full_current(part, r_ext):
    sheet = " ".join(wiring_rows(part, "icebreaker", outputs="serial", brightness="sense"))
    assert f"R-EXT is {r_ext}" in sheet and "mm545x power" not in sheet


@pytest.mark.parametrize("stage", OutputStage)
@pytest.mark.parametrize("brightness", [100, "pin", "sense"])
def test_no_net_leads_nowhere(stage, brightness):
    options = Options(outputs=stage, brightness=brightness, reset_pad=True)
    request = fit("M5450", "hx8k-breakout", options)
    circuit = circuit_for(request)
    ends = Counter({net: len(pins) for net, pins in circuit.nets.items()})
    ends.update(pin for pin in request.part.package.pins if pin in ends)
    ends.update(circuit.path_of(signal)[-1] for signal in request.pins)
    assert [net for net, count in ends.items() if count < 2] == ["reset"]  # no package has it


def test_the_bom_counts_the_same_parts():
    request = fit("M5450", "icestick", Options(outputs="serial", brightness="sense"))
    counts = Counter()
    for row in csv.DictReader(bill_of_materials(request).split("\n")):
        counts[row["Order code"] or row["Value"]] += int(row["Quantity"])
    expected = {"TLC5916IN": 5, "1.3 kΩ": 5, "100 nF": 6, "CD74HC4050E": 1, "2N3906": 1, "1 nF": 1}
    assert expected.items() <= counts.items()


@pytest.mark.parametrize(
    ("part", "board", "stage", "expected"),
    [
        ("M5450", "icesugar", "serial", ["PMOD2 pin 11 43", "the maker's pin 7 is 3.3 V"]),
        ("M5450", "tinyfpga-bx", "serial", ["stays in its bootloader", "up to 16.8 s"]),
        ("M5482", "upduino-v3", "open-drain", ["left row, 1st or 10th", "labels are swapped"]),
        ("M5450", "hx8k-breakout", "open-drain", ["J4 has only bare holes", "carry 1.2 V"]),
        ("MM5450V", "icestick", "serial", [" 26 enable_n", "typically 53 ms"]),
        ("M5482", "carrier", "serial", ["adapter-dip20", "to OUT 35. Left open, output 15"]),
        (
            "NSM4202A",
            "icestick",
            "serial",
            ["3?? clock", "fit 4 common-anode", "supply, on pin 7?"],
        ),
        ("MM5453V", "hx8k-breakout", "active-high", [" 24 clock", " 29 out33", "DC ruins"]),
        ("M5450", "nandland-go", "serial", ["--sys-clock 25MHz", "CLOCK pulses of 120 ns"]),
        ("M5482", "icesugar-nano", "serial", ["PMOD3 pin 12 C6", "Leave PMOD1 empty"]),
        ("M5482", "icebreaker-bitsy", "serial", ["pin 0 47", "would erase its bootloader"]),
        ("M5482", "up5k-breakout", "serial", ["J3 has only bare holes", "J3 pin 7 48"]),
        ("M5482", "blackice", "serial", ["has not been checked"]),
        ("M5482", "upduino-v2", "serial", ["JP5 pin 4 25", "either 3.3 V or 1.2 V"]),
        ("M5480", "carrier", "serial", ["adapter-dip28", "Jumper: leave it open"]),
    ],
)
def test_a_boards_quirks_reach_the_wiring_sheet(part, board, stage, expected):
    sheet = " ".join(wiring_rows(part, board, outputs=stage))
    assert [text for text in expected if text not in sheet] == []


def test_a_faster_boot_than_the_carriers_own_comes_with_a_warning():
    low, medium = (wiring_rows("M5450", "carrier", s, outputs="serial") for s in ("low", "medium"))
    assert "too fast" in " ".join(medium) and "too fast" not in " ".join(low)


@pytest.mark.parametrize("code", ["MM5453V", "MM5450V", "M5451Q", "MM5451N", "M5450"])
def test_a_suggested_build_keeps_the_order_code_and_so_its_pins(code):
    assert f"`mm545x build {code} " in replacements(code)[-1].how


def test_the_pull_ups_come_with_a_warning_about_vdd():
    sheet = " ".join(wiring_rows("M5450", "icebreaker", outputs="serial"))
    assert "4.7 kΩ clock vdd only for a TTL host whose own 5 V is also VDD" in sheet
    assert "they would put that voltage on the host" in sheet


def test_sensing_is_warned_against_where_the_module_has_no_brightness_pin():
    for part, is_warned in (("NSM4202A", True), ("TSM5034", False)):
        sheet = " ".join(wiring_rows(part, "icebreaker", outputs="serial", brightness="sense"))
        assert ("nothing to read" in sheet) == is_warned


def resistors_on(net, **options):
    """The ohms from this net to each other net."""
    circuit = circuit_for(fit("M5450", "hx8k-breakout", Options(**options)))
    return {
        other: parse_quantity(part.value, "Ω")
        for part, _ in circuit.nets[net]
        if part.reference.startswith("R")
        for other in set(part.pins.values()) - {net}
    }


def test_the_clamp_keeps_the_brightness_input_between_its_threshold_and_the_supply():
    """The FPGA may need 2.0 V for a high, and the transistor adds about 0.7 V to its base."""
    divider = resistors_on("clamp", brightness="sense")
    assert 2.0 < 3.3 * divider["vss"] / sum(divider.values()) + 0.7 < 3.3


def test_the_sinks_are_held_dark_until_the_fpga_runs():
    assert resistors_on("sink_enable_n", outputs="serial").keys() == {"3.3 V"}


def test_each_input_of_a_transistor_array_is_paired_with_the_output_opposite():
    sheet = " ".join(wiring_rows("MM5451", "hx8k-breakout", outputs="active-high"))
    pairs = re.findall(r"pin (\d+) \(out\), (\d+) \(in\)", sheet)
    assert len(pairs) == 35 and {int(out) + int(into) for out, into in pairs} == {19}


@pytest.mark.parametrize(
    ("board", "times"),
    [("icestick", (53, 25, 13)), ("hx8k-breakout", (230, 110, 70)), ("icebreaker", (140, 50, 26))],
)
def test_the_time_to_start_is_lattices(board, times):
    for speed, time in zip(("low", "medium", "high"), times, strict=True):
        bound = "up to" if board == "icebreaker" else "typically"
        assert f"starts {bound} {time} ms" in " ".join(wiring_rows("M5482", board, speed))
