"""The one table of ports.

The cores, `Driver`, generated Verilog, a board's pads and the wiring sheet all take their ports
from here.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

from amaranth.lib.wiring import In, Member, Out

from mm545x.parts import Part
from mm545x.parts.interface import SINK, SINK_PINS

from .options import BrightnessInput, Core, Options, OutputStage


class Direction(StrEnum):
    INPUT = "input"
    OUTPUT = "output"


class Owner(Enum):
    """The innermost block that has a port. Every block around it passes the port on."""

    CORE = auto()
    DRIVER = auto()
    CLOCK_DOMAIN = auto()  # a part of `sync` in Amaranth; in Verilog, a port if it is asked for


class Drive(Enum):
    """What a board's pad does to its pin."""

    NONE = auto()
    PULL_UP = auto()
    PUSH_PULL = auto()
    OPEN_DRAIN = auto()  # low while the port is high, and otherwise floating
    CURRENT_SINK = auto()  # the same, through a driver that limits the current


@dataclass(frozen=True, kw_only=True)
class Port:
    """A row of the table.

    Attributes:
        name: The same in Amaranth, in Verilog, in pin files and on the wiring sheet.
        direction: As seen from the design.
        meaning: A few words, for the Verilog header and the wiring sheet.
        drive: What its pad does, or `None` if it has no pad.
        when: Whether a part, built with some options, has the port.
        owner: The innermost block that has it.
        is_per_output: Whether it has a bit for each of the part's outputs, or just one bit.
        init: Its level at power-on.
        in_verilog: False for a port that only Amaranth designs see.
        on_pad_of: For an output that has no pin of its own, the input whose pin it drives.
        may_be_tied_low: True for an input that some equipment does not drive.
    """

    name: str
    direction: Direction
    meaning: str
    drive: Drive | None = None
    when: Callable[[Part, Options], bool] = lambda part, options: True
    owner: Owner = Owner.CORE
    is_per_output: bool = False
    init: int = 0
    in_verilog: bool = True
    on_pad_of: str | None = None
    may_be_tied_low: bool = False


_SYS_CLK = Port(
    name="sys_clk",
    direction=Direction.INPUT,
    meaning="system clock",
    when=lambda part, options: options.core != Core.DIRECT,
    owner=Owner.CLOCK_DOMAIN,
)
_SYS_RST = Port(
    name="sys_rst",
    direction=Direction.INPUT,
    meaning="system reset, active high; hold it for three cycles of sys_clk",
    when=lambda part, options: options.core == Core.FILTERED,
    owner=Owner.CLOCK_DOMAIN,
)
# With no synchronisers to flush, one cycle is enough.
_SHORT_SYS_RST = replace(
    _SYS_RST,
    meaning="system reset, active high; one cycle of sys_clk is enough",
    when=lambda part, options: options.core == Core.SYNCHRONOUS,
)


def _outputs(stage: OutputStage, drive: Drive | None) -> Port:
    return Port(
        name="out",
        direction=Direction.OUTPUT,
        meaning="out[0] is output 1, and 1 means on",
        drive=drive,
        when=lambda part, options: options.outputs == stage,
        is_per_output=True,
    )


def _to_sinks(name: str, *, init: int = 0) -> Port:
    return Port(
        name=name,
        direction=Direction.OUTPUT,
        meaning=f"to pin {SINK_PINS[name]} of the {SINK.name}",
        drive=Drive.PUSH_PULL,
        when=lambda part, options: options.outputs == OutputStage.SERIAL,
        owner=Owner.DRIVER,
        init=init,
    )


SINK_PORTS = (
    _to_sinks("sink_clock"),
    _to_sinks("sink_data"),
    _to_sinks("sink_latch"),
    _to_sinks("sink_enable_n", init=1),
)

# This is the order of the ports in Verilog. People connect them by position, so add at the end.
PORTS = (
    Port(name="clock", direction=Direction.INPUT, meaning="CLOCK", drive=Drive.NONE),
    Port(name="data", direction=Direction.INPUT, meaning="DATA", drive=Drive.NONE),
    Port(
        name="enable_n",
        direction=Direction.INPUT,
        meaning="DATA ENABLE, active low",
        drive=Drive.NONE,
        when=lambda part, options: part.has_enable,
        may_be_tied_low=True,
    ),
    _SYS_CLK,
    _SYS_RST,
    _SHORT_SYS_RST,
    _outputs(OutputStage.OPEN_DRAIN, Drive.OPEN_DRAIN),
    _outputs(OutputStage.ACTIVE_HIGH, Drive.PUSH_PULL),
    _outputs(OutputStage.SERIAL, None),
    Port(
        name="heartbeat",
        direction=Direction.OUTPUT,
        meaning="toggles as each frame is latched",
        in_verilog=False,
    ),
    Port(
        name="reset",
        direction=Direction.INPUT,
        meaning="RESET pad, active high; clears the shift register, not the outputs",
        drive=Drive.NONE,
        when=lambda part, options: options.reset_pad,
        may_be_tied_low=True,
    ),
    Port(
        name="backplane_in",
        direction=Direction.INPUT,
        meaning="BACKPLANE IN; each output is its bit XOR this",
        drive=Drive.NONE,
        when=lambda part, options: part.has_backplane,
    ),
    Port(
        name="backplane_out",
        direction=Direction.OUTPUT,
        meaning="about 75 Hz at 50 %; join it to backplane_in and to the glass",
        drive=Drive.PUSH_PULL,
        when=lambda part, options: part.has_backplane and options.core != Core.DIRECT,
    ),
    Port(
        name="brightness",
        direction=Direction.INPUT,
        meaning="BRIGHTNESS CONTROL as a logic level; high means lit",
        drive=Drive.PULL_UP,  # so that an unconnected pin means fully on
        when=lambda part, options: options.brightness == BrightnessInput.PIN,
        owner=Owner.DRIVER,
    ),
    Port(
        name="brightness",
        direction=Direction.INPUT,
        meaning="the level on the capacitor that the brightness current charges",
        drive=Drive.NONE,
        when=lambda part, options: options.brightness == BrightnessInput.SENSE,
        owner=Owner.DRIVER,
    ),
    Port(
        name="discharge",
        direction=Direction.OUTPUT,
        meaning="pull the brightness capacitor low while this is high",
        drive=Drive.OPEN_DRAIN,
        when=lambda part, options: options.brightness == BrightnessInput.SENSE,
        owner=Owner.DRIVER,
        on_pad_of="brightness",
    ),
    *SINK_PORTS,
    Port(
        name="failed",
        direction=Direction.OUTPUT,
        meaning="high for good once the self-test has seen a wrong frame",
        when=lambda part, options: options.self_test,
        owner=Owner.DRIVER,
        in_verilog=False,
    ),
    Port(
        name="sys_ce",
        direction=Direction.INPUT,
        meaning="clock enable; a cycle of sys_clk counts only if this is high",
        when=lambda part, options: options.core == Core.SYNCHRONOUS,
        owner=Owner.CLOCK_DOMAIN,
    ),
)

# A transmitter has no options. It has `enable_n` if its part does.
TRANSMITTER_PORTS = (
    Port(name="clock", direction=Direction.OUTPUT, meaning="CLOCK"),
    Port(name="data", direction=Direction.OUTPUT, meaning="DATA"),
    Port(
        name="enable_n",
        direction=Direction.OUTPUT,
        meaning="DATA ENABLE, active low",
    ),
    _SYS_CLK,
    _SYS_RST,
    Port(
        name="frames_payload",
        direction=Direction.INPUT,
        meaning="bit 0 is output 1, and 1 means on",
        is_per_output=True,
    ),
    Port(
        name="frames_valid",
        direction=Direction.INPUT,
        meaning="hold it and the payload until frames_ready is high at a rise of sys_clk",
    ),
    Port(
        name="frames_ready",
        direction=Direction.OUTPUT,
        meaning="high while the transmitter is idle",
    ),
)


def ports_of(part: Part, options: Options, *owners: Owner) -> list[Port]:
    """The ports of this build, in the table's order. With `owners`, only theirs."""
    present = [port for port in PORTS if port.when(part, options)]
    return [port for port in present if not owners or port.owner in owners]


def require_listed(names: Iterable[str], ports: Iterable[Port]) -> None:
    """Stop at a port that the table lacks, which would be missing from Verilog and bitstreams."""
    if unlisted := set(names) - {port.name for port in ports}:
        raise LookupError(f"gateware/ports.py has no row for the port {min(unlisted)!r}")


def members_of(ports: Iterable[Port], *, output_count: int = 0) -> dict[str, Member]:
    """The members of a component that has these ports."""
    members = {}
    for port in ports:
        flow = In if port.direction == Direction.INPUT else Out
        members[port.name] = flow(output_count if port.is_per_output else 1, init=port.init)
    return members
