"""The HOLD pad in ngspice, with the board's own parts, from the rise of VDD until it lets go."""

import pytest

from mm545x.boards.ice40.clock import OSCILLATOR_START_UP
from mm545x.gateware.finder import WINDOW
from tests.hardware import spice
from tests.hardware.netlist import read_board

pytestmark = spice.NEEDS

BOARD = read_board("carrier")
FPGA = BOARD.one("ICE40").nets
VSS, VDD, IO, CDONE = BOARD.plug[1], BOARD.plug[20], FPGA[22], FPGA[7]
PAD = BOARD.one("HOLD").nets[1]
TRANSISTORS = [(6, 2, 1), (3, 5, 4)]  # the BSS138PS's drains, gates and sources

# Its threshold is typically 1.2 V, and at most 1.5 V. These leave room for heat and for cold.
GATE_THRESHOLDS = (0.6, 1.7)
# The core's own wait is made 20 % longer, and the oscillator may run 20 % slow.
CORE_IN_RESET = OSCILLATOR_START_UP * 1.2 / 0.8
FINDER_HAS_STOPPED = CORE_IN_RESET + WINDOW / 0.8
SUPERVISOR = BOARD.named("U12").nets
SUPERVISOR_DELAYS = (12e-3, 28e-3)  # TI's least and most, with CT open
LOW = 0.45
MOST_CURRENT = 4e-3
SUPERVISOR_TRIPS = 2.8  # volts on VDD, at the earliest
RAIL_RISES = 3.3 / 0.6e3  # as slowly as the FPGA allows
# The least time that the FPGA takes to load, at the highest boot speed and at the default one.
LOADING, DEFAULT_LOADING = (104_161 * 8 / rate for rate in (71e6, 17e6))


def hold_circuit(threshold, delay):
    """The cards of the supervisor, the transistors, and every R and C between their nets."""
    pins = BOARD.one("BSS138PS").nets
    nodes = {net: f"pin{pin}" for pin, net in pins.items()}
    nodes |= {VSS: "0", VDD: "vdd", IO: "rail", CDONE: "cdone", PAD: "hold"}
    cards = [
        f"M{n} {' '.join(nodes[pins[pin]] for pin in each)} nmos"
        for n, each in enumerate(TRANSISTORS)
    ]
    for part in BOARD:
        ends = [nodes.get(net) for net in part.nets.values()]
        if part.reference[0] in "RC" and None not in ends and set(ends) - {"0", "vdd", "rail"}:
            cards.append(f"{part.reference} {' '.join(ends)} {part.value}")
    model = f"vto={threshold} kp=0.5 rd=1 ksubthres=0.05 cgs=50p cgdmax=8p cgdmin=4p cjo=7p"
    # Its output floats once SENSE and MR have been high for `delay`, and is low from 0.8 V on.
    reset, ground, manual, sense, supply = (nodes[SUPERVISOR[pin]] for pin in (1, 2, 3, 5, 6))
    good = f"(v({sense})>2.79)*(v({manual})>0.7*v({supply}))"
    cards += [
        f"Btimer 0 timer i={good}*(v(timer)<2)*1u-(1-{good})*v(timer)*1m",
        f"Ctimer timer 0 {delay * 1e-6}",
        "Rtimer timer 0 1e12",
        f"Breset {reset} {ground} i=v({reset})/100*(v(timer)<1)*(v({supply})>0.8)",
    ]
    return "\n".join([*cards, f".model nmos vdmos({model})"])


def wave(*points):
    return f"pwl({' '.join(f'{time} {volts}' for time, volts in points)})"


def simulate(*, threshold, delay=SUPERVISOR_DELAYS[0], vdd, rail, loading, host, end, measurements):
    """`vdd`, `rail` and `host` are sources. The FPGA pulls CDONE low while `loading` is 1.

    The host's reset line has a pull-up to `host`, which passes MOST_CURRENT at its highest.
    """
    source, highest = host
    return spice.measure(
        f"""
        {hold_circuit(threshold, delay)}
        Vvdd vdd 0 {vdd}
        Vrail rail 0 {rail}
        Vloading loading 0 {loading}
        Sfpga cdone 0 loading 0 open_drain
        .model open_drain sw(vt=0.5 ron=50 roff=1e9)
        Vhost host 0 {source}
        Rhost host hold {highest / MOST_CURRENT}
        Chost hold 0 20p
        .tran {end / 20_000} {end}
        {chr(10).join(f".meas tran {each}" for each in measurements)}
        """
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("threshold", "delay"), list(zip(GATE_THRESHOLDS, SUPERVISOR_DELAYS, strict=True))
)
@pytest.mark.parametrize("rise", [100e-6, 0.5], ids=["fast", "slow"])
@pytest.mark.parametrize(("supply", "reset"), [(4.75, 4.75), (13.2, 5), (13.2, 13.2)])
def test_it_holds_from_2_v_until_the_finder_has_stopped(supply, reset, rise, threshold, delay):
    """At worst, CDONE follows the 3.3 V rail all the way up before the FPGA pulls it low."""
    rail_starts = rise * SUPERVISOR_TRIPS / supply + 6e-3
    rail_is_up = rail_starts + RAIL_RISES
    configured = rail_is_up + LOADING
    holds_from = rise * 2 / supply + 10e-6  # the gate needs a moment to charge
    end = max(rise, configured) + 70e-3
    results = simulate(
        threshold=threshold,
        delay=delay,
        vdd=wave((0, 0), (rise, supply)),
        rail=wave((rail_starts, 0), (rail_is_up, 3.3)),
        loading=wave(
            (rail_is_up, 0), (rail_is_up + 1e-6, 1), (configured, 1), (configured + 1e-6, 0)
        ),
        host=(wave((0, 0), (rise, reset)), reset),
        end=end,
        measurements=[
            f"held max v(hold) from={holds_from} to={configured + FINDER_HAS_STOPPED}",
            f"released when v(hold)={LOW} rise=last",
            f"after min v(hold) from={end - 10e-3} to={end}",
            "cdone max v(cdone)",
        ],
    )
    assert results["held"] < LOW
    assert 1.3 * FINDER_HAS_STOPPED < 14e-3 < results["released"] - configured < 50e-3
    assert results["after"] > reset - 0.05
    assert results["cdone"] < 3.31


@pytest.mark.parametrize("threshold", GATE_THRESHOLDS)
def test_after_a_dip_it_holds_the_host_again_within_1_ms(threshold):
    dip = 60e-3
    configured = dip + 10e-3 + DEFAULT_LOADING
    results = simulate(
        threshold=threshold,
        vdd=wave((dip, 5), (dip + 1e-4, 2), (dip + 1e-3, 2), (dip + 1.1e-3, 5)),
        rail=wave((dip, 3.3), (dip + 1e-3, 0), (dip + 8e-3, 0), (dip + 10e-3, 3.3)),
        loading=wave((dip, 0), (dip + 1e-6, 1), (configured, 1), (configured + 1e-6, 0)),
        host=("5", 5),
        end=configured + 60e-3,
        measurements=[
            f"before min v(hold) from={dip - 1e-3} to={dip}",
            f"held max v(hold) from={dip + 1e-3} to={configured + FINDER_HAS_STOPPED}",
            f"after find v(hold) at={configured + 55e-3}",
        ],
    )
    assert results["held"] < LOW and min(results["before"], results["after"]) > 4.95


def test_the_supervisor_has_its_fixed_delay():
    assert len(BOARD.on(SUPERVISOR[4])) == 1


def test_a_live_host_feeds_nothing_into_an_unpowered_carrier():
    results = simulate(
        threshold=min(GATE_THRESHOLDS),
        vdd="0",
        rail="0",
        loading="0",
        host=("13.2", 13.2),
        end=1e-3,
        measurements=["drawn min i(Vhost)"],
    )
    assert abs(results["drawn"]) < 1e-6
