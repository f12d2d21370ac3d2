"""Every choice that shapes the gateware, and which of them can go together."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from mm545x import InputError
from mm545x.errors import member_of
from mm545x.parts import Part, find_part
from mm545x.parts.catalogue import DATA_SETUP
from mm545x.parts.interface import Sink
from mm545x.quantity import format_quantity, require_within

from .chain import Chain
from .dimmer import pulse_length
from .flags import flags_for, option
from .sampling import GLITCH, SYS_CLOCK, Sampling, SynchronousSampling, check_resync_idle
from .sense import sense_capacitor

_SLOWEST_PWM = 200  # hertz; the eye may see anything slower flicker
_SLOWEST_SENSING = 1 / DATA_SETUP  # the filtered core's least, for which the sensing was made


class Core(StrEnum):
    """How the core is clocked.

    `FILTERED` samples any host on a system clock, behind a glitch filter. `DIRECT` runs on the
    host's CLOCK. `SYNCHRONOUS` is for a host that is itself on the system clock.
    """

    FILTERED = "filtered"
    DIRECT = "direct"
    SYNCHRONOUS = "synchronous"


class OutputStage(StrEnum):
    """How the outputs leave the FPGA: on a pin each, or through a chain of current sinks."""

    OPEN_DRAIN = "open-drain"
    ACTIVE_HIGH = "active-high"
    SERIAL = "serial"


class BrightnessInput(StrEnum):
    """What the equipment puts on the brightness pin: a logic-level PWM, or a current."""

    PIN = "pin"
    SENSE = "sense"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The build options. The command line has a flag of the same name for each.

    A plain string may stand for any enum. A bad value, or a combination that cannot work, raises
    `InputError`.

    Attributes:
        core: Which `Core` to build.
        sys_clock: The system clock in hertz. `None` means 48 MHz.
        glitch: The longest CLOCK pulse that never counts, in seconds. `None` means 40 ns.
        outputs: The `OutputStage`. An LCD driver takes the default as push-pull.
        brightness: A percentage, or a `BrightnessInput`.
        undimmed: The numbers of the outputs that `brightness` leaves steady.
        find_frame: Fall into step with a host that was sending before the FPGA woke. `None` means
            yes on a board if the other options allow it, and otherwise no.
        resync_idle: Drop a half-received frame after so many seconds without a clock.
        reset_pad: Add the bare die's RESET input.
        self_test: Ignore the host, and light all outputs and then each alone.
        self_test_dwell: The seconds for which the self-test shows each step.
    """

    core: Core | str = option(
        Core.FILTERED,
        words=Core,
        help="direct has no oscillator, but needs clean edges and some hold time. synchronous is "
        "for a host in the same design, on the same clock.",
    )
    sys_clock: float | None = option(
        None, unit="Hz", help="The rate of the system clock.  [default: 48MHz]"
    )
    glitch: float | None = option(
        None, unit="s", help="The longest CLOCK pulse that never counts.  [default: 40ns]"
    )
    outputs: OutputStage | str = option(
        OutputStage.OPEN_DRAIN,
        words=OutputStage,
        help="The output stage. serial drives TLC5916 current sinks from four pins.",
    )
    brightness: float | BrightnessInput | str = option(
        100,
        unit="%",
        words=BrightnessInput,
        help="A fixed duty, the host's PWM on a pin, or the equipment's brightness resistor.  "
        "[default: 100%]",
    )
    undimmed: Collection[int] = option(
        (), help="Outputs that --brightness leaves steady, since they switch banks or loads."
    )
    find_frame: bool | None = option(
        None,
        help="Fall into step with a host that was sending before the FPGA woke.  [default: on a "
        "board, with the filtered core]",
    )
    resync_idle: float | None = option(
        None,
        unit="s",
        help="Drop a half-received frame after this long without a clock.  [default: never]",
    )
    reset_pad: bool = option(False, help="Add the bare die's RESET input.")
    self_test: bool = option(False, help="Ignore the host; light all outputs, then each alone.")
    self_test_dwell: float = option(
        0.5, unit="s", help="How long the self-test shows each step.  [default: 500ms]"
    )

    def __post_init__(self) -> None:
        self._set("core", member_of(Core, self.core, "core"))
        self._set("outputs", member_of(OutputStage, self.outputs, "output stage"))
        if isinstance(self.brightness, str):
            self._set("brightness", member_of(BrightnessInput, self.brightness, "brightness input"))
        elif not 0 <= self.brightness <= 100:
            raise InputError(f"`brightness` must be from 0% to 100%, not {self.brightness:g}%")
        for feature in self._clocked_features:
            require_system_clock(self, feature)
        if self.find_frame and self._rules_out_the_finder:
            raise InputError(f"`find_frame` does not go with {self._rules_out_the_finder}")
        if self.resync_idle is not None:
            check_resync_idle(self.resync_idle)
        require_within("`self_test_dwell`", self.self_test_dwell, 1e-6, 10, "s")
        sampling = self.sampling  # refuses a clock or a filter that cannot work
        if isinstance(sampling, SynchronousSampling):
            self._check_synchronous(sampling)
        undimmed = tuple(self.undimmed)
        for output in undimmed:
            if type(output) is not int or output < 1:
                raise InputError(f"`undimmed` takes outputs' numbers, from 1 on, not {output!r}")
        self._set("undimmed", tuple(sorted(set(undimmed))))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)  # the class is frozen

    @property
    def _clocked_features(self) -> list[str]:
        """Those that need a system clock, as errors name them."""
        is_wanted = {
            "`sys_clock`": self.sys_clock is not None,
            "`glitch`": self.glitch is not None,
            "`outputs='serial'`": self.outputs == OutputStage.SERIAL,
            "`brightness` other than pin": self.brightness not in (100, BrightnessInput.PIN),
            "`resync_idle`": self.resync_idle is not None,
            "`self_test`": self.self_test,
        }
        return [feature for feature in is_wanted if is_wanted[feature]]

    @property
    def _rules_out_the_finder(self) -> str | None:
        if self.core != Core.FILTERED:
            return f"`core='{self.core}'`, since only the filtered core has the frame finder"
        if self.resync_idle is not None:
            return "`resync_idle`, which also says where frames end"
        return "`self_test`, which ignores the host" if self.self_test else None

    @property
    def finds_frame_on_a_board(self) -> bool:
        """Whether a board's build with these options has the frame finder."""
        return self.find_frame is not False and not self._rules_out_the_finder

    def _check_synchronous(self, sampling: SynchronousSampling) -> None:
        """The core itself takes any clock, but not all that goes around it does."""
        if self.glitch is not None:
            raise InputError(
                "`glitch` sets the filter, and `core='synchronous'` has none: leave it out, or use "
                "`core='filtered'`"
            )
        if self.self_test:
            sampling.require_timebase("`self_test`")
        if self.outputs == OutputStage.SERIAL:
            sampling.require_timebase("`outputs='serial'`")
        if self.resync_idle is not None:
            sampling.require_timebase("`resync_idle`")
            if sampling.whole_cycles(self.resync_idle) < 2:
                raise InputError(
                    f"`resync_idle` {format_quantity(self.resync_idle, 's')} would drop every "
                    "frame, since rises of CLOCK are at least two cycles of `sys_clock` apart"
                )
        if self.brightness == BrightnessInput.SENSE:
            sampling.require_timebase("`brightness='sense'`", _SLOWEST_SENSING)
        elif not isinstance(self.brightness, str) and 0 < self.brightness < 100:
            sampling.require_timebase("`brightness`")
            # No pulse, and no gap between two, is shorter than a cycle.
            shorter_share = min(self.brightness, 100 - self.brightness) / 100
            if shorter_share * sampling.sys_clock < _SLOWEST_PWM:
                raise InputError(
                    f"`brightness` {self.brightness:g}% would flicker, at under {_SLOWEST_PWM} Hz: "
                    "raise `sys_clock`"
                )

    def check(self, part: Part, chain: Chain | None = None) -> None:
        """Raise `InputError` if these options cannot work for a part.

        Arguments:
            part: The part to build.
            chain: A board's own current sinks, in place of the usual TLC5916s.
        """
        if part.has_backplane:
            self._check_for_glass(part)
        for output in self.undimmed:
            if output > part.output_count:
                raise InputError(
                    f"`undimmed` names output {output}, but the {part.name} has outputs 1 to "
                    f"{part.output_count}"
                )
        if self.brightness == BrightnessInput.SENSE:
            sense_capacitor(part)  # refuses a part for which none is known
        if self.outputs == OutputStage.SERIAL:
            chain = chain or Chain.in_order(part)
            chain.check_latency(self.sampling)
            self._check_sink_pulses(chain.sink)

    def _check_for_glass(self, part: Part) -> None:
        if isinstance(self.sampling, SynchronousSampling):
            self.sampling.require_timebase(f"the {part.name}'s backplane")
        if self.outputs == OutputStage.SERIAL:
            raise sinks_refused(part, "`outputs='serial'`")
        if self.brightness != 100 or self.undimmed:
            culprit = "brightness" if self.brightness != 100 else "undimmed"
            raise InputError(
                f"the {part.name} drives an LCD, which cannot be dimmed: chopping its outputs "
                f"would put DC on the glass. Leave out `{culprit}`"
            )

    def _check_sink_pulses(self, sink: Sink) -> None:
        if isinstance(self.brightness, str):
            return
        if 0 < pulse_length(self.brightness / 100) < sink.min_enable_pulse:
            raise InputError(
                f"`brightness` {self.brightness:g}% needs shorter pulses than the {sink.name}'s "
                f"{format_quantity(sink.min_enable_pulse, 's')}: raise it, and use a larger R-EXT"
            )

    @property
    def sampling(self) -> Sampling:
        """What the system clock and the filter guarantee."""
        sys_clock = SYS_CLOCK if self.sys_clock is None else self.sys_clock
        if self.core == Core.SYNCHRONOUS:
            return SynchronousSampling(sys_clock)
        return Sampling(sys_clock, GLITCH if self.glitch is None else self.glitch)

    def of_the_core(self) -> "Options":
        """Only those that shape the bare core, once any frame finder has stopped."""
        kept = ("core", "sys_clock", "glitch", "resync_idle", "reset_pad")
        return Options(**{name: getattr(self, name) for name in kept})

    def flags(self) -> str:
        """These options as they would be typed. The core and its filter are always given."""
        changed = flags_for(self._spelt_out(), unless_as_in=Options(core=self.core))
        return " ".join(["--core", self.core, *changed])

    def flags_beyond(self, defaults: "Options") -> tuple[str, ...]:
        """The flags that turn `defaults` into these options."""
        return flags_for(self._spelt_out(), unless_as_in=defaults._spelt_out())

    def _spelt_out(self) -> "Options":
        """The same options, with numbers for the filter where `None` stands for them."""
        if self.core != Core.FILTERED:
            return self
        return replace(self, sys_clock=self.sampling.sys_clock, glitch=self.sampling.glitch)


def choose_options(
    defaults: Options, choices: Mapping[str, Any], part: Part | str | None = None
) -> Options:
    """`defaults`, such as a board's, with what a user has asked for by name laid over them."""
    # As a default, open-drain stands for push-pull on an LCD driver. As a choice it is a mistake.
    if choices.get("outputs") == OutputStage.OPEN_DRAIN and part and find_part(part).has_backplane:
        raise sinks_refused(find_part(part), "`outputs='open-drain'`")
    if choices.get("core") == Core.DIRECT:
        defaults = replace(defaults, sys_clock=None)
    elif defaults.core == Core.DIRECT and Options(**choices)._clocked_features:
        defaults = replace(defaults, core=Core.FILTERED)  # which the board can then refuse
    options = replace(defaults, **choices)
    if "self_test_dwell" in choices and not options.self_test:
        raise InputError("`self_test_dwell` goes only with `self_test`")
    return options


def sinks_refused(part: Part, sinks: str) -> InputError:
    return InputError(
        f"the {part.name} drives an LCD, which needs push-pull outputs: {sinks} only sinks "
        "current, and DC ruins the glass"
    )


def require_system_clock(options: Options, feature: str) -> None:
    if options.core == Core.DIRECT:
        raise InputError(
            f"{feature} needs a system clock, and `core='direct'` has none: use `core='filtered'`"
        )
