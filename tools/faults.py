"""Realistic faults, each as one edit to the source, with the checks that must catch it."""

from typing import NamedTuple

_GATEWARE, _FORMAL = "tests/gateware/test_{}.py", "tests/formal/test_{}.py"

# The arguments for pytest.
CHECKS = {
    "simulation": [
        *map(_GATEWARE.format, ("cores", "resync", "noise")),
        *("-k", "not TestEveryPart or MM5450 or M5482"),
    ],
    "proof": [_FORMAL.format("protocol"), "-k", "not core_matches or MM5450 or M5482"],
    "host proof": [_FORMAL.format("free_running_host"), "-k", "what_the_host_sent"],
    "monitor": ["tests/sim/test_monitor.py", "tests/replay/test_out.py"],
    "finder": [_GATEWARE.format("finder"), "-k", "not every_board"],
    "finder proof": [_FORMAL.format("finder"), "-k", "not window or 48000000"],
    "dimming": [_GATEWARE.format("dimming")],
    "sinks": [_GATEWARE.format("sinks")],
    "sinks proof": [_FORMAL.format("sinks"), "-k", "16-0"],
    "serial dimming": [_GATEWARE.format("sinks"), "-k", "names_outputs or saved_up or whole_copy"],
    "long turns": [_GATEWARE.format("dimming"), "-k", "short_turn or long_turns or chops"],
    "glass": [_GATEWARE.format("lcd"), "-k", "self_test"],
    "settings": ["tests/boards/test_bitstream_settings.py", "-k", "not blackice"],
    "latency": ["tests/sim/test_bench.py", "-k", "5_us"],
    "transmitter": [_GATEWARE.format("transmitter")],
    "transmitter proof": [_FORMAL.format("transmitter"), "-k", "MM5450"],
    "lcd": [_GATEWARE.format("lcd")],
    "lcd proof": [_FORMAL.format("protocol"), "-k", "backplane or MM5452"],
    "verilog": ["tests/gateware/verilog/test_module.py", "-k", "flip_flops or xilinx or sys_rst"],
    "synchronous": [_GATEWARE.format("synchronous"), "-k", "agrees"],
    "synchronous proof": [_FORMAL.format("protocol"), "-k", "allows_a_gap or clock_enable"],
    "verilog proof": [_FORMAL.format("verilog"), "-k", "equals and transmitter"],
    "bitstream": ["tests/boards/test_bitstream_on_its_pins.py", "-k", "open_drain or stable"],
    "verdict": [_GATEWARE.format("selftest"), _GATEWARE.format("blinker")],
    "bridge": [_GATEWARE.format("uart"), _GATEWARE.format("bridge")],
    "board test": ["tests/sim/test_checkup.py", "tests/boards/loading/test_link.py"],
    "folder": ["tests/boards/test_folder.py"],
    "power": ["tests/parts"],
    "readers": ["tests/replay/test_layouts.py", "-k", "multiplier or peak_detect or users_unit"],
    "judge": [
        "tests/replay/test_judge.py",
        "-k",
        "cut_frame_is_left or noise_is_unexplained or odd_burst",
    ],
    "thresholds": [
        *map("tests/replay/test_{}.py".format, ("thresholds", "judge", "findings", "causes")),
        *("-m", "not slow and not study"),
    ],
    "advice": ["tests/replay/test_advice_holds.py", "-m", "not slow and not study"],
}


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str
    checks: tuple[str, ...]


def _in(file: str, checks: str, *edits: tuple[str, str, str]) -> list[Fault]:
    return [
        Fault(name, file, right, wrong, tuple(checks.split(", "))) for name, right, wrong in edits
    ]


def _without(module: str, **values: str) -> list[Fault]:
    """Each of these thresholds of the diagnosis, set to a value at which it does nothing."""
    edits = [
        (f"no {module}.{name}", f"\n{name} = ", f"\n{name} = {value}  # in place of ")
        for name, value in values.items()
    ]
    return _in(f"replay/diagnosis/{module}.py", "thresholds", *edits)


FAULTS = [
    *_in("boards/ice40/clock.py", "settings", ("no oscillator", "i_CLKHFEN=1", "i_CLKHFEN=0")),
    *_in("boards/top.py", "settings", ("no LED driver", '"RGBLEDEN", 1', '"RGBLEDEN", 0')),
    *_in(
        "gateware/driver.py",
        "verdict",
        ("the self-test obeys ENABLE", "enable_n.eq(host.enable_n)", "enable_n.eq(self.enable_n)"),
        ("the self-test obeys RESET", "core.reset.eq(0)", "core.reset.eq(self.reset)"),
    ),
    *_in(
        "gateware/selftest.py",
        "verdict",
        ("every sixth output unseen", "first + _BITS_AT_A_TIME)", "first + _BITS_AT_A_TIME - 1)"),
    ),
    *_in(
        "sim/compare.py",
        "monitor",
        ("a frame behind passes", "return is_overtaken or time", "return time"),
        ("a reset forgives all", "self._cut_off + waiting", "waiting"),
        ("x is never a fault", "if self._has_started and self._unknown", "if False"),
    ),
    *_in(
        "sim/dimmed.py",
        "monitor",
        ("a lamp need never light", "was_dark and unlit <= ever_lit", "True"),
    ),
    *_in(
        "gateware/finder.py",
        "finder",
        ("rests are not compared", "(is_longest | is_still)", "is_still"),
        ("a guess is trusted at once", "~self.is_guess & (self.clock_36", "(self.clock_36"),
        ("giving up keeps the last guess", "(guesses | gives_up)", "guesses"),
    ),
    *_in(
        "gateware/finder.py",
        "finder proof",
        ("the finder never gives up", "(is_sure | gives_up | self.stop)", "(is_sure | self.stop)"),
        ("it guesses after it has stopped", "drop.eq(self.searching & ~", "drop.eq(~"),
        ("the window is too long", "WINDOW = 8e-3", "WINDOW = 8.1e-3"),
    ),
    *_in(
        "gateware/protocol.py",
        "simulation, proof",
        ("latch on the 35th clock", "self.stages[0]", "self.stages[1]"),
        ("latch on the 37th clock", "stages: Out(DATA_BITS,", "stages: Out(36,"),
        (
            "start bit lost after RESET",
            "register.data.eq(self.data)",
            "register.data.eq(self.data & ~(load_reset.load | load_reset.reset))",
        ),
        ("no RESET after LOAD", "m.If(start_bit)", "m.If(0)"),
        ("transparent latches", "m.If(self.enable)", "m.If(1)"),
        (
            "reversed bit order",
            "register.stages[1:], self.data)",
            "register.stages[1:], self.data)[::-1]",
        ),
        ("no power-on reset", "POWER_ON_RESET = 0", "POWER_ON_RESET = 0b1010"),
    ),
    *_in(
        "parts/catalogue.py",
        "simulation, proof",
        ("one wrong map entry", "24, 29, 30)", "24, 28, 30)"),
    ),
    *_in(
        "gateware/cores.py",
        "simulation, proof",
        (
            "enable gates the direct clock",
            "protocol.shift.eq(1)",
            "protocol.shift.eq(~getattr(self, 'enable_n', 0) & 1)",
        ),
        ("falling clock edge", "host.clk.eq(self.clock)", "host.clk.eq(~self.clock)"),
        ("RESET pad not connected", "protocol.clear.eq(clear)", "protocol.clear.eq(0)"),
        ("time-out not restarted", "start.eq(front_end.rose)", "start.eq(0)"),
        (
            "DATA inverted without ENABLE",
            "front_end.data.eq(self.data)",
            "front_end.data.eq(self.data ^ (not self.part.has_enable))",
        ),
    ),
    *_in(
        "gateware/frontend.py",
        "simulation, proof, host proof",
        ("enable of the wrong polarity", "& ~synchronised", "& synchronised"),
        ("data taken late", "m.If(~clock)", "m.If(1)"),
        ("a shift on both edges", "clock & ~self.level", "clock != self.level"),
        ("glitches add up", "repeats.eq(0)", "repeats.eq(repeats)"),
        (
            "a glitch takes DATA again",
            "            with m.If(~clock):\n    ",
            "        with m.If(~clock):\n",
        ),
    ),
    *_in(
        "gateware/frontend.py",
        "proof, verilog",
        (
            "one flip-flop to synchronise",
            'm.submodules[f"{pin.name}_synchroniser"] = FFSynchronizer(pin, signal)',
            "m.d.sync += signal.eq(pin)",
        ),
    ),
    *_in(
        "gateware/sampling.py",
        "simulation, proof, host proof",
        ("filter too short", "floor(periods) + 2", "floor(periods / 4) + 2"),
        ("filter too long", "floor(periods) + 2", "floor(periods) + 3"),
        ("data look-back fixed at 1", "enough = 1 + self.cycles_at_least(SKEW)", "enough = 1"),
    ),
    *_in(
        "gateware/dimmer.py",
        "dimming",
        ("each turn restarts the period", "point + 1", "0"),
        ("the period runs free", "phase.eq(start << (len(phase) - _START_BITS))", "[]"),
    ),
    *_in(
        "gateware/dimmer.py",
        "long turns",
        ("long turns beat", "was_long.eq(is_long)", "was_long.eq(0)"),
        ("a short turn taken for long", "Mux(was_long,", "Mux(is_long,"),
        ("pulses are never joined", "(self.lit | ~spacing.running)", "1"),
    ),
    *_in(
        "gateware/driver.py",
        "serial dimming",
        ("undimmed by serial bit", "index + 1 in options.undimmed", "bit in options.undimmed"),
        ("light saved up in the dark", "lit & sinks.ready", "lit"),
        ("pulses shorter than a copy", "max(pulse, self._chain.copy_cycles(sampling))", "pulse"),
    ),
    *_in(
        "gateware/driver.py",
        "glass",
        (
            "no backplane in the self-test",
            "if member.flow == In:\n",
            "if member.flow == In and options.self_test:\n                pass\n"
            "            elif member.flow == In:\n",
        ),
    ),
    *_in(
        "gateware/sinks.py",
        "sinks proof",
        ("no update while latching", "m.If(self.update)", "m.If(self.update & ~self.sink_latch)"),
    ),
    *_in(
        "sim/bench.py",
        "latency",
        ("a millisecond's latency", "    return MAX_LATENCY\n", "    return 1e-3\n"),
    ),
    *_in(
        "boards/top.py",
        "settings",
        ("pull-ups inverted", "drive is Drive.PULL_UP", "drive is not Drive.PULL_UP"),
        (
            "a synchronous start-up reset",
            "            m.domains.sync = sync = ClockDomain(async_reset=True)",
            "            m.domains.sync = sync = ClockDomain()",
        ),
    ),
    *_in(
        "boards/pins.py",
        "settings",
        ("the LED's drives swapped", "if board.led_is", "if not board.led_is"),
    ),
    *_in(
        "boards/ice40/clock.py",
        "settings",
        ("the PLL's filter is wrong", "=pll.filter_range", "=7"),
        ("the oscillator is halved", '"0b00"', '"0b01"'),
    ),
    *_in(
        "gateware/sense.py",
        "dimming",
        ("sensed light comes in lumps", "error[-1] & ~owed[-1]", "~owed[-1]"),
        ("more light than was earned", "error[-1] & ~owed[-1]", "error[-1]"),
    ),
    *_in(
        "gateware/driver.py",
        "dimming",
        (
            "the wrong output undimmed",
            "word_of(self.options.undimmed)",
            "2 * word_of(self.options.undimmed)",
        ),
    ),
    *_in(
        "gateware/sinks.py",
        "sinks, sinks proof",
        ("sinks lit too early", "self.ready & self.lit", "self.lit"),
        ("sinks' mode switch", "m.If(sent[0])", "m.If(1)"),
        ("a word latched a bit early", "len(copy) - 1", "len(copy) - 2"),
        ("a new frame tears the word", "pending.eq(1)", "[pending.eq(1), copy.eq(self.word)]"),
    ),
    *_in(
        "gateware/sinks.py",
        "sinks",
        ("lost light not made up", "self._lost, 0)", "0, 0)"),
        ("pulses too short for the sinks", "Timer(self._shortest)", "Timer(1)"),
        ("undimmed channels go dark", "self.word & self._undimmed", "0"),
    ),
    *_in(
        "gateware/cores.py",
        "synchronous, synchronous proof",
        ("time-out a cycle late", "whole_cycles(resync_idle) - 1", "whole_cycles(resync_idle)"),
        ("RESET a cycle early", "clear=last_reset", "clear=getattr(self, 'reset', last_reset)"),
    ),
    *_in(
        "gateware/verilog/expressions.py",
        "verilog proof",
        ("an operator miswritten", '"$sub": "-"', '"$sub": "+"'),
    ),
    *_in(
        "gateware/verilog/writer.py",
        "verilog",
        ("synchronisers not kept", ", keep = 1", ""),
    ),
    *_in(
        "gateware/transmitter.py",
        "transmitter, transmitter proof",
        ("no start bit sent", "Cat(1, *(payload", "Cat(0, *(payload"),
        ("35 clocks a frame", "eq(FRAME_CLOCKS - 1)", "eq(DATA_BITS - 1)"),
        ("ENABLE stays high", "enable_n.eq(~self.frames.valid)", "enable_n.eq(1)"),
    ),
    *_in(
        "gateware/backplane.py",
        "lcd, lcd proof",
        ("a lopsided backplane", "self.out ^ self.timer.start", "self.timer.start"),
        ("a backplane at twice the rate", "0.5 / RATE", "0.25 / RATE"),
    ),
    *_in(
        "gateware/cores.py",
        "lcd, lcd proof",
        ("segments ignore the backplane", "out ^ core.backplane_in", "out | core.backplane_in"),
    ),
    *_in(
        "boards/top.py",
        "bitstream",
        ("pads drive high", "buffer.o.eq(0)", "buffer.o.eq(1)"),
    ),
    *_in(
        "boards/ice40/clock.py",
        "bitstream",
        ("no wait for the PLL", "FFSynchronizer(locked,", "FFSynchronizer(locked | 1,"),
        ("no wait for the oscillator", "2**width - cycles", "2**width - 1"),
    ),
    *_in(
        "boards/ice40/pll.py",
        "bitstream",
        ("wrong PLL divider", "- SYS_CLOCK))", "- SYS_CLOCK * 4 / 3))"),
    ),
    *_in(
        "gateware/selftest.py",
        "verdict",
        (
            "the self-test never fails",
            "                m.d.sync += self.failed.eq(1)",
            "                m.d.sync += self.failed.eq(0)",
        ),
        ("it compares while sending", "~is_sending & (self.latched", "(self.latched"),
    ),
    *_in(
        "gateware/bridge.py",
        "bridge",
        (
            "no set-up in the bridge",
            "self.pins.clock.eq(self.step.clock)",
            "self.pins.eq(self.step)",
        ),
    ),
    *_in(
        "sim/checkup.py",
        "board test",
        ("a board that starts lit passes", "if at_first.outputs", "if False"),
    ),
    *_in(
        "base/ours.py",
        "folder",
        (
            "a user's file is removed",
            "seals or digest(content) == digests.get(name)",
            "seals or name in digests",
        ),
        ("an edited file is ours", "seal_of(content) in seals", "seals"),
    ),
    *_in(
        "parts/power/clone.py",
        "power",
        ("the carrier has the original's current", "replace(load, current=most)", "load"),
    ),
    *_in(
        "parts/power/shared_resistor.py",
        "power",
        ("the shared resistor starves the carrier", "    if on_carrier:", "    if False:"),
    ),
    *_in(
        "parts/power/doubts.py",
        "power",
        ("a plausible result is doubted", "_FAR_BEYOND = 1.5", "_FAR_BEYOND = 1.05"),
    ),
    *_in(
        "parts/modules.py",
        "power",
        ("a module is wired one pin off", "index(signal) + 1", "index(signal)"),
    ),
    *_in(
        "replay/capture/units.py",
        "readers",
        ("a multiplier is dropped", "return count / multiplier if", "return count if"),
    ),
    *_in(
        "replay/capture/volts.py",
        "readers",
        ("peak detect read as samples", "if is_each_time_twice or any(", "if False and any("),
    ),
    *_in(
        "replay/diagnosis/advice/fast_enough.py",
        "advice",
        ("set-up from the clean edge", "rides_out_noise(host.capture, glitches, limits)", "True"),
        ("the input filters cost nothing", " + max(delay.setup for delay in delays)", ""),
    ),
    *_in(
        "replay/diagnosis/cause/search.py",
        "judge",
        ("noise gets no cause", "cause or _unexplained(clocks, score_of)", "cause"),
        ("an odd burst passes", "cause or odd_burst(idle, part)", "cause"),
    ),
    *_without("advice/verdict", _ONE_SAMPLE="0"),
    *_without(
        "cause/burst_mistakes",
        _ACCIDENT="0",
        MOST_UNEVEN="1",
        _FEW_SLIPS="0",
        _MOST_DATA_BITS="69",
        _FEWEST_SHARED="0",
        _ODD_GAP="0",
    ),
    *_without("cause/bursts", FEWEST_DATA_BITS="1", _LOOP_LENGTHS="()", _MOST_CHANGED="1"),
    *_without("cause/search", _FEWEST_ASTRAY="0", _CHATTER="0"),
    *_without("advice/fast_enough", _DIRECT_HOLD="0", _ROUNDING="0"),
    *_without("clocks", CLEAR_STEP="1"),
    *_without("cause/cuts", REST="0", _MID_FRAME="0", _MOST_LIT="1", _SLIVER="0"),
    *_without("cause/cuts", _BEYOND_DOUBT="1e9"),
    *_without("finding", EXACTLY="0"),
    *_without(
        "glitches",
        _DECIMALS="30",
        _GLITCH_SHARE="1",
        _LEGAL_PULSE="1",
        _PHASES_OF_A_BYTE="999",
        _PHASES_OF_A_FRAME="999",
        _FASTEST_SPI_PULSE="0",
        MEDIAN="0.98",
        AMONG_THE_LONGEST="0.5",
    ),
    *_without(
        "cause/judge",
        CLEARLY="0",
        MOST_ODD="1",
        _CHANGE="99",
        _SCROLL="99",
        _NEW_TIMING="0",
        _TORN_FRAME="0",
        _MASKED_ONE="0",
        _NUMERAL="0",
        _UNREADABLE="0",
        _FALSE_START="0",
        _WASTED_CLOCK="0",
        _LATE_START="0",
        _START_AHEAD="0",
        _ALL_LIT="0",
        _MOST_BANKS="1",
        _PIECES="()",
        _USUAL_SHARE="1",
        _FIXED_BITS="99",
        _MOST_CHANGES="-1",
    ),
    *_without("cause/odd_bursts", _FIRM_HABIT="1e9"),
    *_without("cause/mend", SIGN="0"),
    *_without("cause/pin_mistakes", _PLAIN_SIGN="0"),
    *_without("cause/rhythm", PAUSE="1", _FAR_LONGER="99", _MOST_RESTS="99"),
    *_without("advice/start_up", _SOON="1e-9", _JITTER="1", _FEWEST_WAITS="1"),
    *_without(
        "timing",
        _RATE_TOLERANCE="0",
        _SLOW_RATE="1e9",
        _SLOW_DUTY_MARGIN="0",
        _PAUSED_CYCLE="1e9",
        _MOST_UNEVEN="0",
    ),
    *_without("cause/trials", _PERHAPS="0", _TIE="0", FEWEST_BURSTS="0", _MOST_EXCERPTS="1"),
]
