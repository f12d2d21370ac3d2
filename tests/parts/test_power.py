"""Every expected value is worked by hand from a datasheet's equation or table."""

from dataclasses import replace

import pytest
from pytest import approx

from mm545x import InputError
from mm545x.gateware import Options
from mm545x.parts import estimate_power, find_part
from tests.datasheets import LCD_NAMES, PART_NAMES


def exceeded(part, **conditions):
    return [each.rating for each in estimate_power(part, **conditions).exceeded]


@pytest.mark.parametrize(
    ("part", "watts", "junction"),
    [
        ("MM5450N", 0.51, 52.54),  # 1 V × 15 mA × 34, at 54 °C/W
        ("MM5481", 0.21, 39.07),  # 14 outputs, at 67 °C/W
        ("M5450", 0.545, 92.58),  # and 5 V × 7 mA, at 124 °C/W
        ("M5480", 0.38, 75.16),  # 23 outputs, at 132 °C/W
        ("M5482", 0.26, 45.8),  # 15 outputs, at 80 °C/W
    ],
)
def test_each_makers_own_equation(part, watts, junction):
    result = estimate_power(part, led_current=15e-3, vout=1)
    assert (result.dissipation_w, result.junction_c) == approx((watts, junction))
    assert result.exceeded == ()


def test_sts_1_w_at_25_degrees_and_560_mw_at_85():
    at_the_limit = {"led_current": 10e-3, "segments": 25, "vout": 3.86}
    result = estimate_power("M5451", **at_the_limit)
    assert (result.dissipation_w, result.junction_c) == approx((1, 149))
    assert (result.safe_current_a, result.exceeded) == (approx(10e-3), ())
    assert exceeded("M5451", ambient=30, **at_the_limit) == ["dissipation", "junction temperature"]
    ratings = [estimate_power("M5451", ambient=t).max_dissipation_w for t in (0, 25, 55, 85)]
    assert ratings == approx([1, 1, 0.78, 0.56])


@pytest.mark.parametrize(("part", "watts"), [("TSM5034", 0.643), ("TSM5234", 0.611)])
def test_the_modules_10_ma_at_400_ua_and_its_led_drop(part, watts):
    result = estimate_power(part, led_current=10e-3, segments=32, vled=3.5)
    assert result.brightness_current_range_a == approx((400e-6, 400e-6))
    assert result.dissipation_w == approx(watts)
    assert [each.rating for each in result.exceeded] == ["dissipation"]


@pytest.mark.parametrize(
    ("code", "at_25", "at_85", "coldest"),
    [
        ("MM5451", 1, 0.56, -40),
        ("MM5450YV", 1, 0.56, -40),
        ("MM5450BN", 1, 0.56, -40),
        ("MM5451N", 2.3, 1.19, -25),
        ("MM5450V", None, None, -25),
        ("MM5481N", 1.8, 0.906, -25),
        ("M5481", 1.5, 0.8, -25),
    ],
)
def test_ratings_follow_the_order_codes_maker(code, at_25, at_85, coldest):
    ratings = [estimate_power(code, ambient=t).max_dissipation_w for t in (25, 85)]
    assert ratings == approx([at_25, at_85])
    assert exceeded(code, ambient=coldest) == []
    assert exceeded(code, ambient=coldest - 1) == ["ambient temperature"]


@pytest.mark.parametrize("part", [name for name in PART_NAMES if name not in LCD_NAMES])
def test_the_defaults_agree_with_one_another(part):
    result = estimate_power(part)
    assert result.exceeded == result.clone.tlc5916.exceeded == ()


def test_a_resistor_gives_a_typical_current_and_a_range():
    # (5 V − 4.0 to 2.7 V) / 10.4 kΩ, and the gain between the table's two points.
    result = estimate_power("M5450", brightness_resistor=10e3, vdd=5)
    assert result.brightness_current_range_a == approx((96e-6, 221e-6), rel=0.01)
    assert result.led_current_range_a == approx((1.9e-3, 7.9e-3), abs=0.05e-3)
    assert result.typical_current_a == approx(3.8e-3, abs=0.05e-3)
    assert result.clone.r_ext_ohm == approx(4900, abs=50)
    assert (result.clone.r_ext_e24_ohm, result.clone.warnings) == (5100, ())
    assert any("481 µA" in note and "--brightness-voltage" in note for note in result.notes)


def test_400_ohms_inside_the_pin_limit_its_current():
    result = estimate_power("M5450", brightness_resistor=100)
    assert result.brightness_current_range_a == approx((2.0e-3, 4.6e-3))


@pytest.mark.parametrize(
    ("part", "pin", "least_typical_most"),
    [
        ("MM5450", 100e-6, (2e-3, 2.7e-3, 4e-3)),
        ("MM5450", 750e-6, (15e-3, 15e-3, 25e-3)),
        ("M5450", 750e-6, (12e-3, 15e-3, 25e-3)),
    ],
)
def test_a_measured_voltage_settles_the_pins_current(part, pin, least_typical_most):
    result = estimate_power(part, brightness_resistor=3 / pin, vdd=5, brightness_voltage=2)
    assert result.brightness_current_range_a == approx((pin, pin))
    least, most = result.led_current_range_a
    assert (least, result.typical_current_a, most) == approx(least_typical_most)


@pytest.mark.parametrize(
    ("conditions", "ohm"),
    [
        ({"led_current": 15e-3, "vdd": 9}, 6800),  # 5.65 V / 750 µA − 400 Ω = 7.13 kΩ
        ({"led_current": 2.7e-3, "vdd": 5}, 16000),  # 1.65 V / 100 µA − 400 Ω
        ({"led_current": 2.7e-3, "vdd": 5, "brightness_voltage": 2}, 30000),
    ],
)
def test_the_resistor_for_a_wanted_current(conditions, ohm):
    assert estimate_power("M5450", **conditions).brightness_resistor.ohm == ohm


@pytest.mark.parametrize(
    ("part", "conditions"),
    [
        ("M5450", {"vdd": 9, "segments": 8}),
        ("MM5450YN", {"vled": 4}),
        ("MM5450N", {"vdd": 9, "segments": 8}),
    ],
)
def test_the_least_resistor_that_is_safe_for_every_chip(part, conditions):
    safe = estimate_power(part, **conditions).brightness_resistor.least_safe_ohm
    assert exceeded(part, brightness_resistor=safe, **conditions) == []
    assert exceeded(part, brightness_resistor=safe / 1.16, **conditions) != []


@pytest.mark.parametrize(("ohms", "bin"), [(5100, 1), (8200, 2), (9980, 2), (15e3, 3), (20e3, 4)])
def test_any_marked_resistor_gives_a_module_240_to_340_ma(ohms, bin):
    result = estimate_power("TSM5734T", brightness_resistor=ohms, vdd=5.25, segments=32)
    assert result.resistor_bin == bin
    assert result.led_current_range_a == approx((7.5e-3, 10.6e-3), abs=0.05e-3)
    assert result.dissipation_w == approx(0.649, abs=1e-3)
    assert [each.rating for each in result.exceeded] == ["dissipation"]
    assert result.clone.r_ext_ohm == approx(2070, abs=5)


@pytest.mark.parametrize(
    ("part", "vdd", "ohms"), [("TSM5734P", 5, 5100), ("TSM5734T", 11, 20e3), ("TSM5734", 5, 4700)]
)
def test_a_resistor_that_is_not_the_mark_gets_the_gain_of_25(part, vdd, ohms):
    at_pin = vdd - 400e-6 * ohms
    result = estimate_power(part, brightness_resistor=ohms, vdd=vdd, brightness_voltage=at_pin)
    assert result.typical_current_a == approx(10e-3)


def test_a_measurement_can_show_that_a_resistor_is_not_the_mark():
    result = estimate_power("TSM5734T", brightness_resistor=20e3, brightness_voltage=3)
    assert result.typical_current_a == approx(25 * 100e-6)
    assert "does not seem" in result.notes[0]


@pytest.mark.parametrize(
    ("code", "unknown"),
    [
        ("M5450", ()),
        ("TSM5034", ()),
        ("MM5481", ("current",)),
        ("MM5450V", ("heat",)),
        ("LTM-8522", ("voltage", "current", "heat")),
    ],
)
def test_the_result_says_which_ratings_could_not_be_checked(code, unknown):
    assert estimate_power(code).unknown_ratings == unknown


def test_what_no_datasheet_gives_is_unknown():
    assert "junction_c" not in estimate_power("TSM5034").as_json()
    assert estimate_power("M5481").junction_c is None
    assert "are the MM5450's" in " ".join(estimate_power("MM5481").notes)
    result = estimate_power("NSM4202A", vdd=20, vled=20)
    assert (result.max_dissipation_w, result.safe_current_a, result.exceeded) == (None, None, ())
    assert "has no ratings" in result.notes[0]


@pytest.mark.parametrize(
    ("part", "conditions", "ratings"),
    [
        ("MM5450", {"vdd": 11.5}, ["supply"]),
        ("MM5450", {"vdd": 13}, ["supply", "absolute maximum supply"]),
        ("MM5481", {"vdd": 14}, ["supply", "absolute maximum supply"]),
        ("M5481", {"vdd": 16}, ["supply", "absolute maximum supply"]),
        ("M5450", {"vdd": 13}, []),
        ("M5450", {"vdd": 3.3}, ["supply"]),
        ("M5450", {"led_current": 16e-3}, ["brightness current"]),
        ("MM5450N", {"led_current": 30e-3}, []),
        ("M5482", {"led_current": 41e-3}, ["output current", "brightness current"]),
        ("M5450", {"vout": 14, "segments": 1}, ["output voltage"]),
        ("TSM5734", {"led_current": 5e-3, "vled": 24, "segments": 1}, ["output voltage"]),
        ("MM5450", {"vout": 1.7}, ["output headroom"]),
        ("MM5450", {"vout": 0.2, "segments": 0}, []),
        ("TSM5034", {"ambient": 75, "segments": 8}, ["ambient temperature"]),
    ],
)
def test_exceeded_ratings(part, conditions, ratings):
    assert exceeded(part, **conditions) == ratings


@pytest.mark.parametrize("part", ["MM5450", "MM5450N", "MM5481", "TSM5034", "LTM-8328"])
def test_a_brightness_pin_that_is_tied_to_the_supply(part):
    assert "brightness current" in exceeded(part, brightness_resistor=0)


def test_an_output_that_is_off_rises_to_the_led_supply():
    result = estimate_power("M5450", led_current=10e-3, vled=24, led_drop=12, segments=4)
    assert (result.dissipation_w, result.junction_c) == approx((0.515, 88.86))
    for faults, limit in ((result.exceeded, 13.2), (result.clone.tlc5916.exceeded, 20)):
        assert [(each.rating, each.value, each.limit) for each in faults] == [
            ("output voltage", 24, limit)
        ]


def test_too_little_voltage_across_an_output():
    result = estimate_power("M5450", led_current=15e-3, vled=2.2, led_drop=2)
    for faults, limit in ((result.exceeded, 1), (result.clone.tlc5916.exceeded, 0.6)):
        assert [(each.rating, each.value, each.limit) for each in faults] == [
            ("output headroom", approx(0.2), limit)
        ]
    assert result.clone.tlc5916.min_led_supply_v == approx(2.6)


def test_nationals_chip_runs_cooler_than_microchips():
    result = estimate_power("MM5450N", vled=5)
    assert (result.dissipation_w, result.junction_c) == approx((1.683, 115.9), rel=1e-3)
    assert result.exceeded == ()
    result = estimate_power("MM5450YN", vout=1.8, ambient=50)
    figures = result.dissipation_w, result.max_dissipation_w, result.junction_c
    assert figures == approx((0.918, 0.817, 163.8), rel=1e-3)
    assert [each.rating for each in result.exceeded] == ["dissipation", "junction temperature"]


@pytest.mark.parametrize("fitted", ["best", 2 / 0.51])
def test_the_verdict_allows_for_a_shared_resistor_that_is_fitted(fitted):
    conditions = {"led_current": 15e-3, "vled": 5, "led_drop": 2}
    assert exceeded("M5450", **conditions) == ["dissipation", "junction temperature"]
    result = estimate_power("M5450", shared_resistor=fitted, **conditions)
    assert (result.dissipation_w, result.junction_c) == approx((0.609, 100.5), rel=1e-3)
    assert result.exceeded == ()
    assert exceeded("M5450", shared_resistor=4.3, **conditions) == ["output headroom"]


def test_the_supply_current():
    result = estimate_power("M5450", led_current=15e-3)
    assert result.total_supply_current_a == approx(34 * 15e-3 + 15e-3 / 16 + 7e-3)  # least gain
    assert result.clone.tlc5916.supply_current_a == approx(5 * 14e-3)
    assert "leaves out the chip's own" not in " ".join(result.notes)
    assert "leaves out the chip's own" in " ".join(estimate_power("MM5450N").notes)


def test_the_heat_in_the_clones_sinks():
    clone = estimate_power("M5450", led_current=10e-3, vled=5, led_drop=2).clone
    heat = clone.tlc5916.dissipation_w, clone.tlc5916.hottest_chip_w
    assert heat == approx((34 * 30e-3, 8 * 30e-3))
    assert (clone.carrier.dissipation_w, clone.carrier.hottest_chip_w) == approx((1.02, 12 * 30e-3))
    assert (clone.carrier.max_led_supply_v, clone.carrier.exceeded) == (17, ())

    too_hot = estimate_power("M5450", led_current=15e-3, vled=9).clone.carrier
    assert [each.rating for each in too_hot.exceeded] == [
        "board temperature",
        "regulator temperature",
    ]
    assert estimate_power("M5451Q").clone.carrier is None


def test_the_shared_resistor_and_its_worst_case():
    # (12 V − 2 V − 1 V) / (30 × 10 mA); with 17 on, 170 mA × (10 V − 5.1 V) + 35 mW.
    shared = estimate_power(
        "M5450", led_current=10e-3, segments=30, vled=12, led_drop=2
    ).shared_resistor
    assert (shared.ohm, shared.resistor_dissipation_w) == approx((30, 2.7))
    assert (shared.worst_segments, shared.worst_dissipation_w) == (17, approx(0.868))
    assert estimate_power("M5450", vled=2.5).shared_resistor is None


def test_what_the_clone_needs():
    clone = estimate_power("M5450", led_current=15e-3, vled=5, led_drop=1.7).clone
    exact = clone.r_ext_ohm, clone.open_drain_ohm, clone.active_high_ohm
    assert exact == approx((1250, 107, 177), abs=0.5)
    # 200 Ω holds an iCE40's pin to its 8 mA.
    assert (clone.r_ext_e24_ohm, clone.open_drain_e24_ohm) == (1300, 200)
    assert clone.active_high_e24_ohm == 180
    assert "above the iCE40's 8 mA" in clone.warnings[0]
    assert estimate_power("M5450", led_current=3e-3).clone.warnings == ()
    assert "too short" in " ".join(estimate_power("M5450", led_current=61e-3).clone.warnings)


def test_a_current_below_the_sinks_least_is_reached_by_dimming():
    clone = estimate_power("M5450", led_current=2e-3).clone
    assert "TLC5916's 3 mA to 120 mA" in clone.warnings[0]
    assert (clone.r_ext_e24_ohm, clone.brightness_percent) == (6200, 66)  # of 3.02 mA
    dimmest = estimate_power("M5450", led_current=1e-6).clone.brightness_percent
    Options(outputs="serial", brightness=dimmest).check(find_part("M5450"))


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"led_current": -1e-3}, "`led_current` must be"),
        ({"led_current": 12}, "`led_current` must be"),
        ({"brightness_resistor": -1}, "`brightness_resistor` must be"),
        ({"brightness_resistor": 1e3, "brightness_voltage": 5}, "`brightness_voltage` must be"),
        ({"shared_resistor": -1}, "`shared_resistor` must be"),
        ({"shared_resistor": 1, "vout": 1}, "give `vled`, not `vout`"),
        ({"brightness_resistor": 1e3, "led_current": 1e-3}, "not both"),
        ({"brightness_resistor": 1e3, "vdd": 2.5}, "`vdd` must be above"),
        ({"vout": 1, "vled": 5}, "not both"),
        ({"vled": 1}, "`vled` must be"),
        ({"segments": 16}, "`segments` must be from 0 to 15"),
        ({"ambient": -300}, "`ambient` must be"),
    ],
)
def test_an_impossible_value_is_refused_by_name(conditions, message):
    with pytest.raises(InputError, match=message):
        estimate_power("M5482", **conditions)


def test_a_part_without_electrical_figures_gets_no_estimate():
    with pytest.raises(InputError, match="none are known for M5450"):
        estimate_power(replace(find_part("M5450"), electrical=None))


def test_the_carrier_is_offered_by_pinout_and_not_by_the_packages_name():
    part = find_part("M5482")
    assert estimate_power(part).clone.carrier is not None
    other_pins = replace(part.package, pins=part.package.pins[::-1])
    assert estimate_power(replace(part, packages=(other_pins,))).clone.carrier is None
