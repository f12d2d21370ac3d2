"""A self-checking Verilog testbench for a generated module.

The text of the testbench is here. What it sends, and what the outputs must then be, is in
`vectors.py`.
"""

from collections.abc import Collection, Sequence

from mm545x import InputError
from mm545x.gateware.finder import RESOLUTION
from mm545x.gateware.options import BrightnessInput, Core, Options, OutputStage
from mm545x.gateware.verilog.writer import comment
from mm545x.parts import Part
from mm545x.parts.part import word_of

from .vectors import Action, Pause, Pulse, ResetAtClock36, Send, actions_for

_LONGEST_WAIT = 1_000_000  # cycles, which take Icarus a few seconds
_PAUSE = 2000  # cycles
_LONGEST_DARK = 1e-3  # seconds, many periods of the dimmer

_TEXT = """\
{header}
`timescale 1ns/1ns

module {module}_tb;
  localparam PHASE = {phase};  // cycles for which CLOCK is low, and then high
  localparam WAKING = {waking};  // cycles from power-on to the first of them

  reg sys_clk = 0, sys_rst = 0, sys_ce = 1;
  reg clock = 0, data = 0, enable_n = 0, reset = 0, backplane_in = 0;
  wire [{top}:0] out;

  {module} under_test (
{connections}
  );

  integer frame = 0;
  reg [8*40-1:0] label = "power-on";
  reg [{top}:0] expected = 0;  // the outputs that are on

  task cycles(input integer count);
    repeat (count) begin
{cycle}
    end
  endtask

  task check;
    if ({is_wrong}) begin
      $display("FAIL: frame %0d (%0s): out is %h, but should be %h", frame, label, out, {levels});
      $fatal(1);
    end
  endtask

  task start(input [8*40-1:0] name);
    begin
      frame = frame + 1;
      label = name;
    end
  endtask

  // The low `count` bits of `bits` go to DATA, from left to right, and those of `masked` go to
  // ENABLE. Both pins turn wrong as soon as CLOCK has risen. The outputs must stay as they are
  // until the last clock, and then be `after`.
  task send(input integer count, input [35:0] bits, input [35:0] masked, input [{top}:0] after);
    integer n;
    for (n = count - 1; n >= 0; n = n - 1) begin
      {{clock, data, enable_n}} = {{1'b0, bits[n], masked[n]}};
      cycles(PHASE);
      check;
      clock = 1;
      #1 {{data, enable_n}} = ~{{data, enable_n}};
      cycles(PHASE);
{take_frame}
      check;
    end
  endtask

  task pause(input integer count, input level);
    begin
      clock = level;
      cycles(count);
      check;
    end
  endtask

  // An x in most registers would never reach `out`, so this looks inside the module.
  task check_initial_values;
`ifdef VERILATOR
    $display("Not checked: the initial values, since Verilator has no x.");
`elsif NETLIST
    $display("Not checked: the initial values, since NETLIST is defined.");
`else
    if ({has_initial_values}) begin
      if (^{{
{registers}
      }} === 1'bx) begin
        $display("FAIL: frame 0 (power-on): a register has no initial value");
        $fatal(1);
      end
      check;
    end else $display("Not checked: the initial values, since the module has none.");
`endif
  endtask

  initial begin
    #1 check_initial_values;
{steps}

{verdict}
    $finish;
  end
endmodule
"""

_CYCLE = ["#10 sys_clk = 1;", "#10 sys_clk = 0;"]
_IDLE_NOTE = (
    "// Around each enabled cycle are two that are not. The module's pins are inverted then."
)
_IDLE_CYCLE = [
    "sys_ce = 0;",
    *_CYCLE,
    "sys_ce = 1;",
]
_SYS_RST = [
    "{clock, sys_rst, sys_ce} = 3'b010;",  # it must not wait for sys_ce
    "repeat (3) begin",
    *(f"  {line}" for line in _CYCLE),
    "end",
    "{sys_rst, sys_ce} = 2'b01;",
    "expected = 0;",
    "pause(WAKING, 0);",
]


def testbench(
    part: Part, options: Options, *, module: str, ports: Collection[str], registers: Sequence[str]
) -> str:
    """The text of `{module}_tb.v`, for a module that has these `ports` and `registers`."""
    _require_frames_to_show(options)
    phase, width = _phase(options), part.output_count
    time_out = _time_out(options)
    if time_out is not None and time_out > _LONGEST_WAIT:
        time_out = None
    pause = _PAUSE if time_out is None else max(time_out - 3 * phase, 0)
    steps = actions_for(part, phase=phase, pause=pause, time_out=time_out, ports=ports)
    first = _SYS_RST if "sys_rst" in ports else ["pause(WAKING, 0);"]
    lines = [*first, *(line for step in steps for line in _lines_of(step, width, options))]
    gaps = _unchecked(part, options)
    levels = f"expected ^ {{{width}{{backplane_in}}}}" if part.has_backplane else "expected"
    is_wrong = f"out !== ({levels})" if part.has_backplane else "out !== expected"
    take_frame = ["if (n == 0) expected = after;"]
    if options.brightness not in (100, BrightnessInput.PIN):
        steady = word_of(options.undimmed)
        is_wrong = f"out !== expected && out !== (expected & {width}'h{steady:x})"
        take_frame = _awaiting_light(options)

    cycle = [_IDLE_NOTE, *_IDLE_CYCLE, *_CYCLE, *_IDLE_CYCLE] if "sys_ce" in ports else _CYCLE
    header = [
        f"Testbench for {module}. SPDX-License-Identifier: BSD-2-Clause",
        "Generated by mm545x. The expected outputs come from its golden model.",
        "It prints PASS, or names the frame that went wrong and exits with a failure. It counts "
        "cycles, so the rate of its own sys_clk means nothing. Run it in either of these ways:",
        f"  $ iverilog -o tb {module}_tb.v {module}.v && vvp tb",
        f"  $ verilator --binary -o tb {module}_tb.v {module}.v && obj_dir/tb",
        "Define NETLIST to run it on a module whose registers have other names.",
        *(f"Not checked: {gap}." for gap in gaps),
    ]
    verdict = [*(f'$display("Not checked: {gap}.");' for gap in gaps), '$display("PASS");']
    return _TEXT.format(
        header=comment(header),
        module=module,
        phase=phase,
        # The frame finder leaves a frame alone if a longer gap comes before it than any inside it.
        waking=2 * phase + options.sampling.cycles(3 * RESOLUTION) if options.find_frame else phase,
        top=width - 1,
        connections=",\n".join(f"    .{port}({_signal_for(port, ports)})" for port in ports),
        cycle=_indented(cycle, 6),
        is_wrong=is_wrong,
        levels=levels,
        take_frame=_indented(take_frame, 6),
        # With sys_rst, a module for an ASIC may have no initial values at all.
        has_initial_values="^out !== 1'bx" if "sys_rst" in ports else "1",
        registers=",\n".join(f"        under_test.{name}" for name in registers),
        steps=_indented(lines, 4),
        verdict=_indented(verdict, 4),
    )


def _require_frames_to_show(options: Options) -> None:
    if options.self_test:
        raise InputError("the kit's testbench cannot check `self_test`, which ignores the host")
    if options.brightness == 0 or _longest_dark(options) > _LONGEST_WAIT:
        raise InputError(
            "the kit's testbench cannot check outputs that are as good as dark: raise `brightness`"
        )


def _unchecked(part: Part, options: Options) -> list[str]:
    time_out = _time_out(options)
    gaps = {
        "the glitch filter, and set-up and hold times": options.core == Core.FILTERED,
        "the frame finder, which stops after the first frame": bool(options.find_frame),
        "the brightness input, which is held high": isinstance(options.brightness, str),
        "the duty of the dimming": options.brightness not in (100, BrightnessInput.PIN),
        "the pins to the current sinks": options.outputs == OutputStage.SERIAL,
        "backplane_out": part.has_backplane and options.core != Core.DIRECT,
        "the time-out, which is too long to simulate": (time_out or 0) > _LONGEST_WAIT,
    }
    return [gap for gap, applies in gaps.items() if applies]


def _phase(options: Options) -> int:
    """The fewest cycles that cover the core's set-up time, and its latency."""
    if options.core == Core.DIRECT:
        return 1
    sampling = options.sampling
    return max(sampling.cycles(sampling.latency), sampling.data_lookback)


def _time_out(options: Options) -> int | None:
    return None if options.resync_idle is None else options.sampling.cycles(options.resync_idle)


def _longest_dark(options: Options) -> int:
    """Cycles. At a low duty, a few pulses of one cycle each may take longer than the usual time."""
    percent = 100 if isinstance(options.brightness, str) else options.brightness
    return max(options.sampling.cycles(_LONGEST_DARK), round(4 * 100 / percent))


def _awaiting_light(options: Options) -> list[str]:
    return [
        "if (n == 0 && after != expected) begin : await_light",
        "  integer waited;",
        "  expected = after;",
        "  for (waited = 0; out !== expected; waited = waited + 1) begin",
        f"    if (waited == {_longest_dark(options)}) begin",
        '      $display("FAIL: frame %0d (%0s): the outputs never light", frame, label);',
        "      $fatal(1);",
        "    end",
        "    check;",
        "    cycles(1);",
        "  end",
        "end",
    ]


def _signal_for(port: str, ports: Collection[str]) -> str:
    if port in ("clock", "data", "enable_n", "reset"):
        return f"{port} ^ !sys_ce" if "sys_ce" in ports else port
    if port == "brightness":
        return "1'b1"
    return port if port in ("sys_clk", "sys_rst", "sys_ce", "backplane_in", "out") else ""


def _lines_of(step: Action, width: int, options: Options) -> list[str]:
    match step:
        case str():
            return ["", f'start("{step}");']
        case Send(levels=levels, masked=masked, outputs=outputs):
            bits = "".join(map(str, levels))
            mask = f"36'b{''.join(map(str, masked))}" if any(masked) else "0"
            after = word_of(outputs)
            return [f"send({len(levels)}, 36'b{bits}, {mask}, {width}'h{after:x});"]
        case Pause(cycles=cycles, clock=clock):
            return [f"pause({cycles}, {clock});"]
        case Pulse(port="sys_rst"):
            # A pulse between two edges must do nothing.
            return ["#1 sys_rst = 1;", "#1 sys_rst = 0;", "#1 check;", *_SYS_RST]
        case ResetAtClock36():
            both = ["reset = 1;", "cycles(1);", "clock = 1;"]
            if options.core == Core.FILTERED:  # which takes longer to see CLOCK than RESET
                both = ["clock = 1;", f"cycles({options.sampling.samples});", "reset = 1;"]
            rest = ["pause(PHASE, 1);", "reset = 0;", "pause(PHASE, 0);"]
            return ["{data, enable_n} = 2'b10;", "pause(PHASE, 0);", *both, *rest]
        case Pulse(port=port):
            return [f"{port} = 1;", "pause(PHASE, 0);", f"{port} = 0;", "pause(PHASE, 0);"]


def _indented(lines: list[str], depth: int) -> str:
    return "\n".join(f"{'':{depth}}{line}".rstrip() for line in lines)
