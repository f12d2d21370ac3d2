"""The outputs' current against the original's datasheets, in ngspice."""

from functools import cache
from itertools import pairwise

import pytest
from pytest import approx

from mm545x.parts import carrier, estimate_power
from tests.hardware import brightness, spice
from tests.hardware.brightness import CORNERS, TYPICAL

pytestmark = spice.NEEDS

LOW, HIGH = 0.8, 2.0  # the FPGA's input levels
MICROAMPERES = sorted({*range(0, 1500, 25), *(round(row[0] * 1e6) for row in carrier.BRIGHTNESS)})
WATCHED = {"iref": "i(Vsink0)", "pin": "v(pin)", "dark": "v(dark)"}


@cache
def swept(corner):
    """For each current into the pin: each output's current, and the pin's voltage.

    Between the FPGA's levels, the outputs are taken to be lit in the bright corners alone.
    """
    measurements = [
        f".meas dc {name}{current} find {signal} at={current}u"
        for current in MICROAMPERES
        for name, signal in WATCHED.items()
    ]
    found = spice.measure(
        "\n".join([brightness.cards(corner), "Ihost 0 pin 0", ".dc Ihost 0 7m 5u", *measurements])
    )
    threshold = {1: HIGH, 0: 1.5, -1: LOW}[corner.lean]
    return {
        current: (
            found[f"iref{current}"] * corner.ratio * (found[f"dark{current}"] < threshold),
            found[f"pin{current}"],
        )
        for current in MICROAMPERES
    }


def fed_from(volts, ohm, corner, **conditions):
    measurements = [f".meas dc {name} find {signal} at=0" for name, signal in WATCHED.items()]
    host = f"Vhost host 0 {volts}\nRhost host pin {ohm}\nVidle idle 0 0\n.dc Vidle 0 1 1"
    return spice.measure("\n".join([brightness.cards(corner, **conditions), host, *measurements]))


@pytest.mark.parametrize("corner", [TYPICAL, *CORNERS], ids=str)
def test_it_keeps_to_the_originals_datasheet(corner):
    points = swept(corner)
    assert points[0][0] == 0
    assert 2e-3 <= points[100][0] <= 4e-3
    assert 15e-3 <= points[750][0] <= 25e-3 and 3 <= points[750][1] <= 4.3
    leds = [led for led, _ in points.values()]
    assert all(2e-3 <= led <= 25e-3 for led in leds if led)  # TI's least, and the regulator's most
    assert all(later > earlier - 1e-6 for earlier, later in pairwise(leds))
    rising = [points[current][0] for current in range(150, 775, 25)]
    assert all(later > earlier + 0.3e-3 for earlier, later in pairwise(rising))


@pytest.mark.parametrize("corner", CORNERS, ids=str)
def test_13_2_v_on_the_pin_harms_nothing(corner):
    found = fed_from(13.2, 0.01, corner)
    assert 15e-3 < found["iref"] * corner.ratio <= carrier.MOST_LED_CURRENT < 25e-3
    assert abs(fed_from(13.2, 0.01, corner, powered=False)["dark"]) < 0.3


def test_the_table_that_power_uses():
    for current, pin, led in carrier.BRIGHTNESS:
        leds, volts = zip(*(swept(each)[round(current * 1e6)] for each in CORNERS), strict=True)
        typical_led, typical_volts = swept(TYPICAL)[round(current * 1e6)]
        assert led == approx((min(leds), typical_led, max(leds)), abs=0.1e-3)
        assert pin == approx((min(volts), typical_volts, max(volts)), abs=0.02)


@pytest.mark.parametrize(("vdd", "ohm"), [(5, 47e3), (5, 10e3), (5, 1200), (9, 33e3), (12, 8200)])
def test_power_covers_every_corner_and_little_more(vdd, ohm):
    own = estimate_power("M5450", vdd=vdd, brightness_resistor=ohm).clone.carrier_current
    typical, *others = (
        fed_from(vdd, ohm, each)["iref"] * each.ratio for each in (TYPICAL, *CORNERS)
    )
    least, most = own.current_range_a
    assert own.typical_current_a == approx(typical, rel=0.03)
    assert 0.8 * min(others) < least < min(others) + 0.05e-3
    assert max(others) - 0.05e-3 < most < 1.15 * max(others)


@pytest.mark.parametrize("corner", [TYPICAL, CORNERS[1], CORNERS[-2]], ids=str)
@pytest.mark.parametrize("ohm", [1200, 10e3])
@pytest.mark.parametrize("capacitor", [1e-12, 1e-9], ids=["bare", "with the datasheet's 1 nF"])
def test_it_follows_pulses_of_10_us(corner, ohm, capacitor):
    """The host drives the resistor with 5 V logic. With 1 nF, only a small resistor is so fast."""
    found = spice.measure(
        f"""
        {brightness.cards(corner)}
        Vhost host 0 pulse(0 5 10u 20n 20n 10u 40u)
        Rhost host pin {ohm}
        Chost pin 0 {capacitor}
        Blight light 0 v=i(Vsink0)*(v(dark)<1.5)
        .tran 20n 90u
        .meas tran mean avg v(light) from=50u to=90u
        .meas tran peak max v(light) from=50u to=90u
        .meas tran settled find v(light) at=59.9u
        .meas tran after find v(light) at=89u
        """
    )
    steady = fed_from(5, ohm, corner)["iref"]
    assert found["after"] == 0 and found["peak"] < 1.05 * steady
    assert found["mean"] == approx(steady / 4, rel=0.25)
    if ohm * capacitor < 2e-6:
        assert found["settled"] == approx(steady, rel=0.02)
        assert found["mean"] == approx(steady / 4, rel=0.1)


@pytest.mark.parametrize("second_pole", [0.5e6, 2e6, 20e6])
@pytest.mark.parametrize("into_the_pin", [50e-6, 750e-6])
def test_iref_rings_no_more_than_with_a_plain_resistor(second_pole, into_the_pin):
    """All three regulators are disturbed at once, which is the worst for the shared amplifier."""
    steady = fed_from(into_the_pin * 1e9, 1e9, TYPICAL)["iref"]
    circuit = brightness.cards(second_pole=second_pole)
    for number in range(3):
        circuit = circuit.replace(f"ref{number} 0 1.205", f"ref{number} 0 1.205 ac 1")
    found = spice.measure(
        f"""
        {circuit}
        Ihost 0 pin {into_the_pin}
        {brightness.iref(9, "1.205 ac 1", second_pole)}
        Rplain iref9 0 {brightness.REFERENCE / steady}
        .save v(iref0) v(iref9)
        .ac dec 50 1k 100meg
        .meas ac driven max vm(iref0)
        .meas ac plain max vm(iref9)
        """
    )
    assert 0.99 < found["driven"] < 1.02 * found["plain"]


def test_a_fixed_current_leaves_off_exactly_this_circuit():
    amplifier = brightness.BOARD.one("TLV9061").reference
    circuit = {part.reference for part in brightness.PARTS} - {"R23", "R24", "R25"}
    its_bypass = "C29"
    assert set(carrier.BRIGHTNESS_PARTS) == {*circuit, amplifier, its_bypass}
