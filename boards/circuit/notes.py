"""What the wiring sheet says below its tables."""

from collections.abc import Iterator

from mm545x.gateware import BrightnessInput, Core, OutputStage
from mm545x.gateware.ports import ports_of
from mm545x.parts import carrier
from mm545x.parts.e24 import nearest_e24
from mm545x.parts.interface import (
    ICE40_MAX_CURRENT,
    TLC5916,
    TRANSISTOR_ARRAY,
    TRANSISTOR_ARRAY_CLAMP,
)
from mm545x.quantity import format_quantity

from ..fit import Fit
from ..ice40.pll import NO_PLL
from .components import SUPPLY, sink_current


def notes_for(fit: Fit) -> Iterator[str]:
    if fit.board.plug is None:
        yield from _input_notes(fit)
        yield from _output_notes(fit)
    else:
        yield from _plug_notes(fit)
        yield from _current_notes(fit)
    yield from _dimming_notes(fit)
    yield from _part_notes(fit)
    yield from _clock_notes(fit)
    yield from _board_notes(fit)


def _input_notes(fit: Fit) -> Iterator[str]:
    inputs = [pad.signal for pad in fit.pads if pad.source is None]
    for port in ports_of(fit.part, fit.options):
        if port.name not in inputs:
            continue
        if fit.part.package.label(port.name) is None:
            yield f"{port.name}: {port.meaning}."
        if port.may_be_tied_low:
            yield f"If the equipment does not drive {port.name}, tie it low."
    yield (
        "Measure VDD before you fit the 4.7 kΩ pull-ups. If it is above the host's own supply, "
        "they would put that voltage on the host: take them to the host's 5 V instead."
    )


def _output_notes(fit: Fit) -> Iterator[str]:
    part, options = fit.part, fit.options
    if part.digits:
        yield _digits_note(fit)
    if part.has_backplane:
        yield from _glass_notes(fit)
    elif options.outputs == OutputStage.SERIAL:
        yield _r_ext_note(fit)
    elif options.outputs == OutputStage.ACTIVE_HIGH:
        yield (
            "Without its pull-down, an output may turn on while the FPGA configures. For relays, "
            f"join pin {TRANSISTOR_ARRAY_CLAMP} of each {TRANSISTOR_ARRAY.name} to their supply."
        )
    else:
        yield (
            "Feed the LEDs from 3.3 V, not from the equipment, each through a resistor for at most "
            f"{format_quantity(ICE40_MAX_CURRENT, 'A')}. To keep the equipment's LED supply, "
            "use --outputs serial."
        )
    if options.brightness == BrightnessInput.SENSE and options.outputs != OutputStage.SERIAL:
        yield "The knob dims from full current, so choose the LED resistors for the brightest."


def _digits_note(fit: Fit) -> str:
    if fit.options.outputs == OutputStage.OPEN_DRAIN:
        supply = SUPPLY
    elif pin := fit.part.package.label("vled"):
        supply = f"the equipment's LED supply, on pin {pin}"
    else:
        supply = "the equipment's LED supply"
    return (
        f"The module's LEDs are inside it, so fit {fit.part.digits} common-anode digits. Their "
        f"anodes go to {supply}."
    )


def _glass_notes(fit: Fit) -> Iterator[str]:
    yield (
        "The outputs drive the glass directly, at 3.3 V, so it must be glass for that voltage. "
        "Leave OSC IN open."
    )
    if "backplane_out" in fit.pins:
        yield (
            "Join backplane_out, backplane_in and the glass's backplane, as the equipment may "
            "already do. Nothing else may drive them."
        )
    else:
        yield "The direct core has no oscillator: give backplane_in a square wave of exactly 50 %."
    yield (
        "DC ruins the glass. Its backplane and all of its segments must swing between the same 0 "
        "and 3.3 V, so no chip on a higher supply may drive any of them."
    )


def _r_ext_note(fit: Fit) -> str:
    current = sink_current(fit.part, fit.options)
    if current is None:
        return f"R-EXT is {TLC5916.current_times_r_ext:g} V divided by the LED current."
    exact = TLC5916.current_times_r_ext / current
    stocked = nearest_e24(exact)
    note = f"R-EXT is {format_quantity(exact, 'Ω')} for {format_quantity(current, 'A')}"
    if stocked != exact:
        given = format_quantity(TLC5916.current_times_r_ext / stocked, "A")
        note += f"; the nearest common value, {format_quantity(stocked, 'Ω')}, gives {given}"
    if fit.options.brightness == BrightnessInput.SENSE:
        return (
            f"{note}. That is the full current, which the equipment's brightness resistor then "
            "dims. Do not raise R-EXT to match that resistor: it would dim the display twice."
        )
    return f"{note}. `mm545x power` gives the value for your equipment's own current."


def _plug_notes(fit: Fit) -> Iterator[str]:
    part = fit.part
    seat = "the socket"
    if fit.adapter is not None:
        seat = f"the adapter (hardware/{fit.adapter} in that repository), and that into the socket"
    yield f"There is nothing to wire. Match the marks for pin 1, and plug it into {seat}."
    if part.package.unconfirmed:
        pins = " ".join(f"{pin}?" for pin in part.package.unconfirmed)
        yield f"The adapter relies on the chip's pins {pins}."
    if part.has_enable:
        yield "Jumper: bridge PIN 23 to ENABLE. Left open, the clone ignores the host's ENABLE."
    elif last := part.outputs_of([35]):
        yield f"Jumper: bridge PIN 23 to OUT 35. Left open, output {last[0]} stays dark."
    else:
        yield "Jumper: leave it open."


def _current_notes(fit: Fit) -> Iterator[str]:
    if fit.variant is None:
        most = carrier.MOST_LED_CURRENT
        yield (
            "This build is for the standard carrier. Its outputs' current follows the current into "
            f"the brightness pin, up to {format_quantity(most, 'A', 2)}."
        )
        if isinstance(fit.options.brightness, BrightnessInput):
            yield "The display is dark unless the equipment feeds that pin."
        else:
            yield "With this --brightness it never goes dark: unfed, that pin gives 2 to 4 mA."
    else:
        most = fit.variant.led_current
        yield (
            "This build is for a carrier that ignores the brightness pin. R23, R24 and R25 are "
            f"{format_quantity(fit.variant.r_iref, 'Ω')}, so each output sinks "
            f"{format_quantity(most, 'A')}. Give the assembler bom.csv from this folder, in place "
            "of carrier-bom.csv."
        )
    yield (
        f"The board draws up to {format_quantity(carrier.max_supply_current(most), 'A', 2)} from "
        "VDD. It has no thermal shutdown, so first see what `mm545x power` says of it, with "
        "your chip and your supplies."
    )
    if most > carrier.QUIET_LED_CURRENT:
        yield (
            f"Above {format_quantity(carrier.QUIET_LED_CURRENT, 'A')} an output, a new frame can "
            "upset its inputs. Then fit 10 µF from the LEDs' supply to VSS, close to the socket."
        )


def _dimming_notes(fit: Fit) -> Iterator[str]:
    """`--undimmed` counts outputs, and a repairer traces pins."""
    part, options = fit.part, fit.options

    def with_pin(output: int) -> str:
        pin = part.package.label(f"out{output}")
        return f"{output} (pin {pin})" if pin else str(output)

    if options.undimmed:
        yield f"The undimmed outputs are {', '.join(map(with_pin, options.undimmed))}."
    elif fit.board.plug and not isinstance(options.brightness, str) and options.brightness < 100:
        outputs = ", ".join(map(with_pin, range(1, part.output_count + 1)))
        yield (
            "Dimming chops every output. If any switch banks or loads, give --undimmed their "
            f"numbers, and not their pins. The outputs are {outputs}."
        )


def _part_notes(fit: Fit) -> Iterator[str]:
    if fit.part.package.legend:
        yield fit.part.package.legend
    yield from fit.part.remarks
    figures = fit.part.electrical
    if (
        fit.options.brightness == BrightnessInput.SENSE
        and figures
        and not figures.brightness_pin_fitted
    ):
        yield (
            f"The {fit.part.name} has no brightness pin fitted, so the equipment gives `sense` "
            "nothing to read. The display stays dark unless you feed that input yourself."
        )


def _clock_notes(fit: Fit) -> Iterator[str]:
    if not fit.board.can_filter:
        yield (
            "This board has no clock that is fast enough for the glitch filter, so the build has "
            "the direct core. The host must give clean CLOCK edges, and some hold time on DATA."
        )
    elif fit.board.pll == NO_PLL and fit.options.core == Core.FILTERED:
        sampling = fit.options.sampling
        needs = (
            f"CLOCK pulses of {format_quantity(sampling.shortest_pulse, 's')}, and DATA steady "
            f"from {format_quantity(sampling.setup, 's')} before CLOCK rises"
        )
        if sampling.hold:
            needs += f" until {format_quantity(sampling.hold, 's')} after"
        yield (
            "With no PLL that it can use, the clone runs at the board's own "
            f"{format_quantity(sampling.sys_clock, 'Hz')}. So it needs {needs}."
        )


def _board_notes(fit: Fit) -> Iterator[str]:
    board = fit.board
    headers = {board.header_pins[pin].split()[0] for pin in fit.pins.values()}
    for subject, caution in board.caution.items():
        if subject in headers or subject == fit.boot_speed:
            yield caution
    yield from board.notes
    wait = "some time"
    if board.start_up is not None:
        bound = "typically" if board.start_up_is_typical else "up to"
        wait = f"{bound} {format_quantity(board.start_up[fit.boot_speed], 's')}"
    cause = f", since {board.loader}" if board.loader else ""
    yield f"The clone starts {wait} after power-on{cause}. It misses what is sent until then."
    if fit.options.find_frame:
        yield "If it wakes in the middle of a frame, it finds the next one by the host's rests."
    if board.led:
        yield f"The board's LED on FPGA pin {board.led} {_what_the_led_does(fit)}"
    elif fit.options.self_test:
        yield "The board has no LED to show the self-test's verdict, so watch the outputs."


def _what_the_led_does(fit: Fit) -> str:
    if fit.options.self_test:
        return (
            "blinks once a second while the core latches what it is sent. After one wrong or "
            "missing frame, it blinks five times a second for good. It cannot see the pins."
        )
    if fit.board.plug is not None:
        return "blinks up to five times a second while frames arrive, and is steady when none do."
    return (
        "toggles with each frame. With more than about 100 frames a second, it looks steady and "
        "half as bright."
    )
