"""The clone, or a transmitter for it, as one Verilog module with a header that explains it."""

from collections.abc import Sequence

from amaranth import ClockDomain, EnableInserter, Module, Signal

from mm545x import InputError, __version__
from mm545x.parts import Part, find_part
from mm545x.parts.catalogue import MAX_CLOCK_RATE
from mm545x.parts.lookup import plain_name
from mm545x.quantity import as_typed, format_quantity

from ..driver import Driver
from ..finder import WINDOW
from ..options import BrightnessInput, Core, Options, OutputStage, require_system_clock
from ..ports import TRANSMITTER_PORTS, Direction, Owner, Port, ports_of, require_listed
from ..sampling import SKEW, SYS_CLOCK
from ..transmitter import Transmitter
from .names import require_module_name
from .netlist import netlist_of
from .writer import comment, flat_module

_ALL_SYNCHRONOUS = "Asynchronous inputs: none. Every input must be synchronous to sys_clk."


def generate_verilog(
    part: Part | str,
    options: Options | None = None,
    *,
    module: str | None = None,
    sys_reset: bool = False,
    clock_enable: bool = False,
) -> str:
    """The clone as one self-contained Verilog-2005 module.

    Arguments:
        part: The part to be, or its name.
        options: What to build. The default is `Options()`.
        module: The module's name. The default is the part's, in lower case.
        sys_reset: Add the input `sys_rst`, which is active high and synchronous to `sys_clk`.
        clock_enable: Add the input `sys_ce` to the synchronous core. Only the cycles in which it is
            high then count, so `options.sys_clock` is their rate. `sys_rst` acts in any cycle.
    """
    options = options or Options()
    if sys_reset:
        require_system_clock(options, "`sys_reset`")
    if clock_enable and options.core != Core.SYNCHRONOUS:
        raise InputError(
            "`clock_enable` goes only with `core='synchronous'`: the other cores must watch their "
            "pins all the time"
        )
    driver = Driver(find_part(part, in_an_fpga=True), options)
    display = "LCD" if driver.part.has_backplane else "LED"
    return _file(
        driver,
        ports_of(driver.part, options),
        sync=None if options.core == Core.DIRECT else ClockDomain("sync", reset_less=not sys_reset),
        module=module,
        usual_module=default_module(driver.part),
        summary=f"a clone of the {driver.part.name} serial {display} driver",
        flags=options.flags(),
        notes=[
            *_timing_notes(options),
            *_rate_notes(driver.part, options, clock_enable=clock_enable),
            "",
            *_constraint_notes(driver.part, options),
        ],
        clock_enable=clock_enable,
    )


def generate_transmitter(
    part: Part | str,
    *,
    sys_clock: float = SYS_CLOCK,
    rate: float = MAX_CLOCK_RATE,
    module: str | None = None,
    sys_reset: bool = False,
) -> str:
    """A `Transmitter` as Verilog. The names of its stream's ports begin with `frames_`.

    Arguments:
        part: The part to send to, or its name.
        sys_clock: The rate of `sys_clk`, in hertz.
        rate: The highest rate for CLOCK, in hertz.
        module: The module's name. The default is the part's, with `_transmitter` after it.
        sys_reset: Add the input `sys_rst`, which is active high and synchronous to `sys_clk`.
    """
    transmitter = Transmitter(part, sys_clock=sys_clock, rate=rate)
    flags = f"--transmitter --sys-clock {as_typed(sys_clock, 'Hz')} --rate {as_typed(rate, 'Hz')}"
    return _file(
        transmitter,
        TRANSMITTER_PORTS,
        sync=ClockDomain("sync", reset_less=not sys_reset),
        module=module,
        usual_module=f"{default_module(transmitter.part)}_transmitter",
        summary=f"a transmitter for the {transmitter.part.name}",
        flags=flags,
        notes=[
            "After it, 35 zero clocks bring the chip into step.",
            "",
            _ALL_SYNCHRONOUS,
        ],
    )


def default_module(part: Part) -> str:
    return plain_name(part.name).lower()


def _timing_notes(options: Options) -> list[str]:
    if options.core == Core.DIRECT:
        return [
            "The direct core needs clean edges on `clock`, and some hold time on `data`, which a "
            "simulator may not give. For a host in the same design, use --core synchronous."
        ]
    if options.core == Core.SYNCHRONOUS:
        return [
            "At each rise of CLOCK, DATA and ENABLE are taken from the last cycle in which it was "
            "low. A phase may last one cycle. The latches change one cycle after clock 36 rises."
        ]
    sampling = options.sampling
    setup = f"{format_quantity(sampling.setup, 's')} of set-up"
    hold = f"{format_quantity(sampling.hold, 's')} of hold" if sampling.hold else "no hold time"
    finder = (
        f"The frame finder does nothing if CLOCK is still for {format_quantity(WINDOW, 's')} after "
        "power-on."
    )
    return [
        f"Around each rising edge of CLOCK, DATA and ENABLE need {setup} and {hold}.",
        f"Those times allow for up to {format_quantity(SKEW, 's')} of skew between the pins.",
        *([finder] if options.find_frame else []),
    ]


def _rate_notes(part: Part, options: Options, *, clock_enable: bool) -> list[str]:
    """What the synchronous core takes its clock's rate to be."""
    if options.core != Core.SYNCHRONOUS:
        return []
    counts_time = (
        part.has_backplane
        or options.self_test
        or options.resync_idle is not None
        or options.outputs == OutputStage.SERIAL
        or options.brightness not in (0, 100, BrightnessInput.PIN)
    )
    rate = format_quantity(options.sampling.sys_clock, "Hz")
    if not counts_time:
        return ["Nothing here counts time, so sys_clk may have any rate."]
    if clock_enable:
        return [f"Times are counted in the cycles that sys_ce enables: {rate}, evenly spaced."]
    return [f"Times are counted in cycles of sys_clk, which must run at {rate}."]


def _constraint_notes(part: Part, options: Options) -> list[str]:
    """Which inputs are asynchronous, for the user's timing constraints."""
    ports = ports_of(part, options, Owner.CORE, Owner.DRIVER)
    inputs = [port.name for port in ports if port.direction == Direction.INPUT]
    if options.core == Core.DIRECT:
        timed = [name for name in inputs if name in ("data", "enable_n")]
        others = [name for name in inputs if name not in ("clock", *timed)]
        return [
            f"Asynchronous inputs: {', '.join(others) or 'none'}.",
            f"Declare clock as a clock, and time {' and '.join(timed)} against it. The outputs are "
            "asynchronous to your own clocks.",
        ]
    if options.core == Core.FILTERED:
        asynchronous = inputs
    else:
        asynchronous = ["brightness"] if options.brightness == BrightnessInput.SENSE else []
    if not asynchronous:
        return [_ALL_SYNCHRONOUS]
    return [
        f"Asynchronous inputs: {', '.join(asynchronous)}.",
        "Do not time those against sys_clk, but keep their paths short and alike. Any other input "
        "must be synchronous to it.",
    ]


def _file(
    design: Driver | Transmitter,
    table: Sequence[Port],
    *,
    sync: ClockDomain | None,
    module: str | None,
    usual_module: str,
    summary: str,
    flags: str,
    notes: list[str],
    clock_enable: bool = False,
) -> str:
    module = usual_module if module is None else module
    top = Module()
    sys_ce = Signal()
    top.submodules.driver = EnableInserter(sys_ce)(design) if clock_enable else design
    signals = {"_".join(path): signal for path, _, signal in design.signature.flatten(design)}
    command = f"mm545x verilog {design.part.name} {flags}"
    if sync is not None:
        top.domains.sync = sync
        signals["sys_clk"] = sync.clk
        if sync.rst is not None:
            signals["sys_rst"] = sync.rst
            command += " --sys-reset"
    if clock_enable:
        signals["sys_ce"] = sys_ce
        command += " --clock-enable"
    require_listed(signals, table)
    ports = [port for port in table if port.in_verilog and port.name in signals]

    if module != usual_module:
        command += f" --module {module}"
    lines = [
        # Tools take a comment that begins with their name for an order, and `module` might.
        f"Module {module}: {summary}. SPDX-License-Identifier: BSD-2-Clause",
        f"Generated by mm545x {__version__} with this command:",
        f"  {command}",
        "",
        "Ports:",
    ]
    for port in ports:
        width = f"[{design.part.output_count - 1}:0]" if port.is_per_output else ""
        lines.append(f"  {port.direction:6} {width:6} {port.name:14} {port.meaning}")
    lines += ["", "Power-on reset is the registers' initial values.", *notes]
    require_module_name(module)
    signals = {port.name: signals[port.name] for port in ports}
    outputs = {port.name for port in ports if port.direction == Direction.OUTPUT}
    text = flat_module(netlist_of(top, signals), module, outputs)
    return f"{comment(lines)}\n{text}"
