"""The carrier's choice of current. Expected values are worked by hand from TI's figures."""

from itertools import product

import pytest
from pytest import approx

from mm545x import InputError
from mm545x.parts import carrier, estimate_power
from mm545x.parts.e24 import e96_at_most
from mm545x.parts.power.carrier_heat import CarrierHeat


@pytest.mark.parametrize(
    ("wanted", "ohm", "gives", "supply", "watts_at_5_v", "watts_at_13_2_v"),
    [
        (5e-3, 10e3, 5.05e-3, 23e-3, 1.6, 1.4),
        (10e-3, 4990, 10.1e-3, 36e-3, 1.5, 1.2),
        (15e-3, 3320, 15.2e-3, 49e-3, 1.5, 1.1),
        (20e-3, 2490, 20.3e-3, 64e-3, 1.4, 0.9),
        (25e-3, 2000, 25.2e-3, 81e-3, 1.3, 0.6),
    ],
)
def test_each_variant(wanted, ohm, gives, supply, watts_at_5_v, watts_at_13_2_v):
    variant = carrier.variant_for(wanted)
    assert variant.r_iref == ohm
    assert variant.led_current == approx(gives, abs=0.05e-3)
    assert carrier.max_supply_current(gives) == approx(supply, abs=0.7e-3)
    allowed = [CarrierHeat(vdd, 0, 0, gives).max_sinks_dissipation for vdd in (5, 13.2)]
    assert allowed == approx([watts_at_5_v, watts_at_13_2_v], abs=0.05)


def test_every_current_is_reached():
    for current in (step / 10_000 for step in range(50, 251)):
        assert 0.9999 <= carrier.variant_for(current).led_current / current <= 1.031


@pytest.mark.parametrize("wanted", [4.9e-3, 25.1e-3, 25, float("nan")])
def test_a_current_outside_the_range_is_refused(wanted):
    with pytest.raises(InputError, match="`led_current` must be from 5 mA to 25 mA"):
        carrier.variant_for(wanted)


def test_the_e96_series():
    asked = [1000, 999, 2049, 2050, 4750, 6900, 9090, 10199]
    assert [e96_at_most(ohm) for ohm in asked] == [1000, 976, 2000, 2050, 4750, 6810, 9090, 10e3]


@pytest.mark.parametrize(
    ("current", "flag"), [(2e-3, 5e-3), (7.21e-3, 7.2e-3), (12e-3, 12e-3), (30e-3, 25e-3)]
)
def test_power_names_the_current_to_build_with(current, flag):
    assert estimate_power("M5450", led_current=current).clone.carrier_variant.led_current_a == flag


def test_power_judges_the_variant_beside_the_standard_board():
    clone = estimate_power("M5450", led_current=25e-3, vdd=13.2, vout=1, segments=20).clone
    assert [fault.rating for fault in clone.carrier.exceeded] == ["output current"]
    variant = clone.carrier_variant
    assert variant.sinks.exceeded == ()
    # 25 °C + 35 °C/W × (13.2 V × 81 mA + 20 × 25 mW), and 42.6 °C/W × 9.9 V × 81 mA more.
    assert variant.sinks.temperature_c == approx(80.1, abs=0.1)
    assert variant.regulator_junction_c == approx(114.2, abs=0.1)


def test_a_variant_that_is_too_hot_or_too_dim_says_so():
    clone = estimate_power("M5450", led_current=30e-3, vdd=13.2, vout=1).clone
    faults = [fault.rating for fault in clone.carrier_variant.sinks.exceeded]
    assert faults == ["output current", "board temperature", "regulator temperature"]
    assert estimate_power("M5451Q").clone.carrier_variant is None


@pytest.mark.parametrize(
    ("part", "current", "warned"),
    [("M5450", 15e-3, False), ("M5450", 16e-3, True), ("M5451Q", 16e-3, False)],
)
def test_a_brighter_carrier_needs_a_capacitor_at_the_socket(part, current, warned):
    warnings = estimate_power(part, led_current=current).clone.warnings
    assert any("10 µF" in warning for warning in warnings) == warned


def test_the_heat_is_that_of_the_carriers_own_current():
    """ngspice gives 6.3 mA through 10 kΩ from 5 V. test_brightness.py holds the range to it."""
    power = estimate_power("M5450", vled=5, brightness_resistor=10e3, segments=28, ambient=50)
    own = power.clone.carrier_current
    assert power.typical_current_a < 4e-3 and own.typical_current_a == approx(6.3e-3, abs=0.1e-3)
    assert power.clone.carrier.dissipation_w == approx(28 * 3.3 * own.current_range_a[1])
    assert power.clone.carrier.temperature_c > 78


@pytest.mark.parametrize(("vdd", "wanted"), list(product([5, 12], [3e-3, 3.8e-3, 10e-3, 18e-3])))
def test_the_matching_resistor_gives_the_wanted_current(vdd, wanted):
    ohm = estimate_power(
        "M5450", vdd=vdd, led_current=wanted
    ).clone.carrier_current.matching_resistor_ohm
    own = estimate_power("M5450", vdd=vdd, brightness_resistor=ohm).clone.carrier_current
    assert own.typical_current_a == approx(wanted, rel=0.06)


@pytest.mark.parametrize(("wanted", "nearest"), [(1e-3, 2.9e-3), (24e-3, 21.7e-3)])
def test_a_current_that_it_cannot_give_gets_no_resistor(wanted, nearest):
    own = estimate_power("M5450", vdd=12, led_current=wanted).clone.carrier_current
    assert (own.typical_current_a, own.matching_resistor_ohm) == (nearest, None)


@pytest.mark.parametrize("part", ["M5450", "MM5450YN", "M5482"])
@pytest.mark.parametrize(
    "current",
    [{"brightness_resistor": ohm} for ohm in (2200, 10e3, 47e3)]
    + [{"brightness_resistor": 10e3, "brightness_voltage": 4}]
    + [{"led_current": wanted} for wanted in (1e-3, 7.21e-3, 10e-3)],
    ids=str,
)
def test_the_advised_shared_resistor_passes_when_it_is_fed_back(part, current):
    for vled, ambient in [(5, 25), (5, 50), (12, 70)]:
        conditions = {"vled": vled, "ambient": ambient, "segments": 14, **current}
        asked = estimate_power(part, **conditions)
        for ohm in ("best", asked.shared_resistor.e24_ohm):
            fitted = estimate_power(part, shared_resistor=ohm, **conditions)
            clone = fitted.clone
            sinks = (clone.tlc5916, clone.carrier, clone.carrier_variant.sinks)
            faults = [*fitted.exceeded, *(fault for each in sinks for fault in each.exceeded)]
            assert "output headroom" not in [fault.rating for fault in faults]
        is_warned = any("Even with a shared" in each for each in asked.clone.warnings)
        assert is_warned == bool(clone.carrier.exceeded)
        # No shared resistor changes the pin's current.
        assert ambient == 70 or {fault.rating for fault in faults} <= {"brightness current"}
