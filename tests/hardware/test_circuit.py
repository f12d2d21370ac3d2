"""The carrier's circuit against the datasheets, with the values on the routed board."""

import math

import pytest

from mm545x.parts import carrier
from mm545x.parts.power.carrier_heat import CarrierHeat
from tests.hardware import sinks
from tests.hardware.inputs import THRESHOLDS
from tests.hardware.netlist import Netlist, read_board

BOARD = read_board("carrier")
FPGA = BOARD.one("ICE40").nets
VSS, KNOB, VDD = (BOARD.plug[pin] for pin in (1, 19, 20))
CORE, IO = FPGA[5], FPGA[22]


def test_no_socket_pin_but_vss_goes_straight_to_the_fpga():
    assert set(BOARD.plug.values()) & set(FPGA.values()) == {VSS} == {FPGA[49]}


def test_the_supplies_come_up_in_lattices_order():
    raw, core, switch = (BOARD.one(name).nets for name in ("TPS709", "TLV755", "TPS22"))
    watch = BOARD.named("U8").nets
    assert raw[6] == VDD and len(BOARD.on(raw[4])) == 1  # its EN must be left open
    assert raw[1] == watch[5] == watch[6] == core[6] == switch[1]
    assert core[4] == watch[1]
    assert core[1] == switch[3] == FPGA[30] == CORE
    assert switch[6] == FPGA[1] == FPGA[24] == FPGA[33] == IO


def test_the_flash_and_the_programming_pads_are_on_the_fpgas_spi_pins():
    flash, pads = BOARD.one("W25Q16").nets, BOARD.one("Programming").nets
    spi = [FPGA[pin] for pin in (16, 15, 14, 17)]  # SS, SCK, SO, SI
    assert [flash[pin] for pin in (1, 6, 5, 2, 4, 8)] == [*spi, VSS, IO]
    assert [pads[pin] for pin in range(1, 7)] == [VDD, VSS, *spi]
    assert BOARD.resistor(pads[7], FPGA[8]).ohm == 100
    assert {BOARD.resistor(net, IO).ohm for net in (*spi[:2], flash[3], flash[7])} == {10e3}


def test_the_sinks_are_powered_and_dark_at_first():
    for sink in BOARD.all("TLC59282"):
        nets = sink.nets
        assert [nets[pin] for pin in (sinks.VCC, sinks.GND, sinks.PAD)] == [IO, VSS, VSS]
        assert BOARD.resistor(nets[sinks.BLANK], IO).ohm == 10e3


def test_with_the_link_each_iref_has_one_resistor_to_ground_and_nothing_else():
    everything = read_board("carrier", unfitted=True)
    assert {part.reference for part in everything} - {part.reference for part in BOARD} >= {"R39"}
    [drive] = set(everything.named(carrier.LINK).nets.values()) - {VSS}
    fixed = Netlist(part for part in BOARD if part.reference not in carrier.BRIGHTNESS_PARTS)
    assert sorted(part.reference for part in fixed.on(drive)) == ["R23", "R24", "R25"]
    for sink in fixed.all("TLC59282"):
        assert fixed.resistor(sink.nets[sinks.IREF], drive)
        assert len(fixed.on(sink.nets[sinks.IREF])) == 2
    assert [part.reference for part in fixed.on(KNOB)] == ["J1"]


def test_the_amplifier_is_powered():
    amplifier = BOARD.one("TLV9061").nets
    assert (amplifier[5], amplifier[2]) == (IO, VSS)


def test_the_grounded_pin_is_low_against_the_fpgas_strongest_pull_up():
    assert BOARD.resistor(FPGA[int(carrier.GROUNDED_PIN)], VSS).ohm * 128e-6 < 0.4


def test_the_second_source_gives_the_same_current():
    # 42 × 1.20 V, from TI's SBVS139B.
    assert carrier.SINK.current_times_r_ext == pytest.approx(42 * 1.20, rel=0.002)


def gap_to_the_plug(part):
    """In millimetres. It takes the part's pads to have sharp corners."""
    return min(
        math.hypot(max(abs(x - pin_x) - width / 2, 0), max(abs(y - pin_y) - height / 2, 0))
        - diameter / 2
        for x, y, width, height in part.pads
        for pin_x, pin_y, diameter, _ in BOARD.one("350-").pads
    )


def test_there_is_room_to_solder_the_plug_by_hand():
    gaps = {
        part.reference: gap_to_the_plug(part)
        for part in BOARD
        if part.order_code and part.reference != "J1"
    }
    assert min(gaps.values()) > 0.6
    assert gaps[BOARD.resistor(FPGA[15], IO).reference] > 1.4  # a bridge to SCK kills the FPGA


def test_the_buffers_thresholds_suit_ttl_at_the_worst_of_its_rail():
    rail = BOARD.one("74HC4050").nets[1]
    upper, lower = BOARD.resistor(IO, rail).ohm, BOARD.resistor(rail, VSS).ohm
    # The regulator is within 1 %, and its load takes up to 50 mV off. The resistors are 1 %.
    highest = 3.3 * 1.01 / (1 + upper * 0.99 / (lower * 1.01))
    lowest = (3.3 * 0.99 - 0.05) / (1 + upper * 1.01 / (lower * 0.99))
    # Nexperia gives the thresholds at 2 V and 4.5 V.
    assert 1.5 + (highest - 2) * (3.15 - 1.5) / 2.5 == pytest.approx(THRESHOLDS[-1], abs=0.005)
    assert 0.5 + (lowest - 2) * (1.35 - 0.5) / 2.5 == pytest.approx(THRESHOLDS[0], abs=0.005)


@pytest.mark.parametrize(("vdd", "watts", "junction"), [(5, 0.128, 43.6), (13.2, 0.743, 91.4)])
def test_the_regulators_heat_at_the_most_current(vdd, watts, junction):
    # (VDD - 3.3 V) × 75.1 mA, and 25 °C + 35 °C/W × VDD × 75.1 mA + 42.6 °C/W × that.
    heat = CarrierHeat(vdd, vout=0, outputs=0, current=carrier.MOST_LED_CURRENT)
    assert heat.regulator_dissipation == pytest.approx(watts, abs=0.001)
    assert heat.regulator_junction == pytest.approx(junction, abs=0.1)


def test_all_outputs_from_5_v_with_no_resistors_are_too_hot():
    heat = CarrierHeat(vdd=5, vout=5 - 1.7, outputs=35, current=15e-3)
    assert heat.sinks_dissipation == pytest.approx(1.73, abs=0.01)
    assert heat.board > carrier.MAX_BOARD_TEMPERATURE


@pytest.mark.parametrize(("vdd", "current"), [(5, 5e-3), (5, 25e-3), (13.2, 25e-3)])
def test_at_the_boards_limit_no_junction_is_over_125_c(vdd, current):
    limit = CarrierHeat(vdd, 1, 35, current).max_sinks_dissipation
    heat = CarrierHeat(vdd, limit / 35 / current, 35, current)
    assert heat.board == pytest.approx(85, abs=0.01) and heat.regulator_junction < 125
    assert heat.board + 23 * limit < 125  # all of it in one sink, with TI's 23 °C/W to the board
