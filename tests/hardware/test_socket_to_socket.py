"""The carrier's bitstream between the pins of a socket, joined to them by the boards' own nets."""

from bisect import bisect_right
from dataclasses import replace
from itertools import combinations, groupby, pairwise

import pytest

from mm545x.boards import build, find_board
from mm545x.gateware.sampling import Sampling
from mm545x.parts import find_part
from mm545x.parts.carrier import GLITCH
from mm545x.parts.interface import INPUT_DELAYS
from mm545x.sim import Host, Model
from tests import icarus, icestorm
from tests.hardware import sinks
from tests.hardware.inputs import Corner
from tests.hardware.netlist import read_board
from tests.support import TRACES, each_output_in_turn, study

pytestmark = icestorm.NEEDS

BUFFERS = {3: 2, 5: 4, 7: 6, 9: 10, 11: 12, 14: 15}  # of the 74HC4050
JUMPER_ENABLE, JUMPER_MIDDLE, JUMPER_OUT_35 = 1, 2, 3
OSCILLATOR = "23"  # where IceStorm shows it
DETECTOR, GROUNDED = "37", "3"  # test_brightness.py and test_circuit.py check what is on them
START_UP = 155e-6  # the slowest oscillator holds the core in reset for 150 µs
LATENCY = 5e-6

# The boards that delay the edges most: falling ones from 12 V, and rising ones from 5 V.
AT_12_V = Corner(low=0.4, high=13.2, clock_threshold=0.8, data_threshold=0.8, slow_clock=False)
AT_5_V = Corner(low=0, high=4.5, clock_threshold=2.17, data_threshold=2.07, slow_clock=True)

# Each part's adapter, and the pad of the jumper that is bridged to its middle.
CASES = {
    "MM5450": (None, JUMPER_ENABLE),
    "MM5451": (None, JUMPER_OUT_35),
    "M5480": ("adapter-dip28", None),
    "M5482": ("adapter-dip20", JUMPER_OUT_35),
    "MM5481": ("adapter-dip20", JUMPER_ENABLE),
}


def dip40_pins(adapter):
    """The pin of the DIP-40 that each pin of the equipment's socket reaches."""
    if adapter is None:
        return {pin: pin for pin in range(1, 41)}
    board = read_board(adapter)
    socket = board.one("310-").nets
    return {
        pin: min(other for other in socket if socket[other] == net)
        for pin, net in board.plug.items()
    }


class Socket:
    """The carrier in the place of `part`. `nets` gives its net for each of the part's signals."""

    def __init__(self, part):
        self.part = find_part(part)
        adapter, bridged = CASES[part]
        self.board = read_board("carrier")
        if bridged:
            jumper = self.board.one("5450 / 5451").nets
            self.board = self.board.joined(jumper[JUMPER_MIDDLE], jumper[bridged])
        pins = dip40_pins(adapter)
        signals = enumerate(self.part.package.pins, 1)
        self.nets = {signal: self.board.plug[pins[pin]] for pin, signal in signals}

    def play(self, folder, changes, corner, *, oscillator=48e6, low_pins=None, **options):
        """For each kind of sink, the (time, nets that sink current).

        By default current flows into the brightness pin, so the board pulls two FPGA pins low.
        """
        carrier = find_board("carrier")
        built = build(self.part, carrier, replace(carrier.options, **options), directory=folder)
        source, ports = icestorm.unpack(built)
        fpga = {str(pad): net for pad, net in self.board.one("ICE40").nets.items()}
        chips = self.board.all("TLC59282")

        wires = {OSCILLATOR: "oscillator"}
        driven = [pin for pin in fpga if pin in ports and self.reaches(fpga[pin], chips)]
        wires |= {pin: f"watched[{n}]" for n, pin in enumerate(driven)}
        for pin in ports - set(wires):
            if pin in ((DETECTOR, GROUNDED) if low_pins is None else low_pins):
                wires[pin] = "1'b0"
            elif pin in (DETECTOR, GROUNDED):
                wires[pin] = "1'b1"
            elif signal := self.buffered_from(fpga[pin]):
                wires[pin] = signal

        connections = {f"pin_{pin}": signal for pin, signal in wires.items()}
        delayed = corner.at_the_fpga(changes)
        rows = icarus.run(
            folder, source, "chip", connections, delayed, width=len(driven), oscillator=oscillator
        )
        nets = [fpga[pin] for pin in driven]
        levels = [(time, dict(zip(nets, map(int, row), strict=True))) for time, row in rows]
        return [sinks.play(kind, chips, levels) for kind in sinks.KINDS]

    @staticmethod
    def reaches(net, chips):
        return any(net in chip.nets.values() for chip in chips)

    def behind_resistors(self, net, count):
        """The nets that are up to `count` resistors away."""
        reached = {net}
        for _ in range(count):
            resistors = [each.nets.values() for each in self.board.all("RC0")]
            reached |= {end for ends in resistors if reached & set(ends) for end in ends}
        return reached

    def buffered_from(self, net):
        """The host's signal that a buffer copies to `net`, through its RC."""
        buffer = self.board.one("74HC4050").nets
        sources = [buffer[pin] for pin, output in BUFFERS.items() if buffer[output] == net]
        reached = {each for source in sources for each in self.behind_resistors(source, 1)}
        return next((name for name, its in self.nets.items() if its in reached), None)


def follows(sinking, nets, frames, *, within=LATENCY):
    """Whether the socket's outputs show each frame `within` a time, and never anything else.

    Dimming may darken all of them for a moment. No other net may sink current.
    """
    shown = [(frame.time, {nets[f"out{output}"] for output in frame.outputs}) for frame in frames]
    lit = [next(run) for _, run in groupby(filter(lambda row: row[1], sinking), lambda row: row[1])]
    wanted = [
        next(run) for _, run in groupby(filter(lambda row: row[1], shown), lambda row: row[1])
    ]
    if [on for _, on in lit] != [on for _, on in wanted]:
        return False
    times = [time for time, _ in sinking]
    for (start, on), (end, _) in pairwise([*shown, (frames[-1].time + within + 1e-6, None)]):
        states = sinking[bisect_right(times, start + within) - 1 : bisect_right(times, end)]
        seen = {state for _, state in states}
        if seen - {frozenset()} != {frozenset(on)} - {frozenset()}:
            return False
    return True


def host_traces(glitch):
    """Every pause is cut to the shortest low pulse that a 12 V host may give the slowest core."""
    longest = Sampling(glitch=glitch).shortest_pulse / 0.8 + INPUT_DELAYS["12 V"].low
    usual = [trace.changes for trace in TRACES if not trace.needs_short_filter]
    each_output = each_output_in_turn(rate=500e3).changes
    return icarus.end_to_end([each_output, *usual], start=START_UP, longest=longest)


@pytest.mark.slow
@pytest.mark.parametrize("part", ["MM5450", *(study(part) for part in CASES if part != "MM5450")])
def test_the_host_traces_and_no_swap_of_two_outputs(part, tmp_path):
    socket, changes = Socket(part), host_traces(GLITCH)
    sinking, second_source = socket.play(tmp_path, changes, AT_12_V)
    frames = Model(part).play(changes)
    assert len(frames) > 40
    assert follows(sinking, socket.nets, frames)
    assert second_source == sinking

    outputs = [name for name in socket.nets if name.startswith("out")]
    for one, other in combinations(outputs, 2):
        swapped = socket.nets | {one: socket.nets[other], other: socket.nets[one]}
        assert not follows(sinking, swapped, frames)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("corner", "oscillator", "glitch"),
    [
        pytest.param(AT_12_V, 0.8, 100e-9, id="12 V, slowest"),
        study(AT_5_V, 1.2, 100e-9, id="5 V, fastest"),
        study(AT_5_V, 1, 250e-9, id="5 V, a longer filter"),
    ],
)
def test_the_host_traces_at_other_corners(corner, oscillator, glitch, tmp_path):
    socket, changes = Socket("MM5450"), host_traces(glitch)
    frames = Model("MM5450").play(changes)
    for sinking in socket.play(
        tmp_path, changes, corner, oscillator=48e6 * oscillator, glitch=glitch
    ):
        assert follows(sinking, socket.nets, frames, within=LATENCY / min(oscillator, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("low_pins", "is_lit"),
    [((DETECTOR, GROUNDED), True), ((GROUNDED,), False), ((DETECTOR,), False)],
    ids=["fed", "unfed", "a board that leaves the grounded pin open"],
)
def test_the_default_build_is_steady_or_else_dark(low_pins, is_lit, tmp_path):
    socket = Socket("MM5450")
    changes = Host().wait(START_UP).frame([1, 2]).wait(300e-6).frame([1, 2]).changes
    sinking, _ = socket.play(tmp_path, changes, AT_5_V, low_pins=low_pins)
    both = frozenset(socket.nets[f"out{n}"] for n in (1, 2))
    assert [on for _, on in sinking] == [frozenset(), *[both] * is_lit]


@pytest.mark.slow
@pytest.mark.parametrize("undimmed", [(), (1,)], ids=["by BLANK", "by copies"])
def test_both_kinds_of_sink_take_dimming_from_the_fastest_oscillator(undimmed, tmp_path):
    """Dimming by copies sends them back to back, so SCLK follows LAT as soon as it ever does."""
    socket = Socket("MM5450")
    changes = Host().wait(START_UP).frame([1, 2]).wait(1e-3).frame([1, 2]).changes
    options = {"brightness": 2, "undimmed": undimmed, "oscillator": 48e6 * 1.2}
    sinking, second_source = socket.play(tmp_path, changes, AT_5_V, **options)
    assert second_source == sinking and len(sinking) > 6
    both, steady = ({socket.nets[f"out{n}"] for n in each} for each in ((1, 2), undimmed))
    assert {on for _, on in sinking[1:]} == {frozenset(both), frozenset(steady)}


@pytest.mark.parametrize(
    ("part", "stand_in"), [("M5480", "MM5451"), ("M5482", "MM5451"), ("MM5481", "MM5450")]
)
def test_a_real_chip_on_an_adapter_shows_the_same_serial_bits(part, stand_in):
    part, real = find_part(part), find_part(stand_in).package.pins
    reached = [real[pin - 1] for _, pin in sorted(dip40_pins(CASES[part.name][0]).items())]
    same_bit = {f"out{n}": f"out{bit}" for n, bit in enumerate(part.serial_bits, 1)}
    assert reached == [same_bit.get(signal, signal) for signal in part.package.pins]


def test_an_mm5450_on_the_dip_28_adapter_is_enabled():
    socket = read_board("adapter-dip28").one("310-").nets
    assert socket[23] == socket[1]
