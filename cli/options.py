"""The commands' options. Those that shape the gateware are made from the fields of `Options`."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import click
from click.core import ParameterSource

from mm545x import InputError, parse_quantity
from mm545x.gateware import Options
from mm545x.gateware.flags import Flag, flags_of

Decorator = Callable[[Any], Any]


class Quantity(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A number with a unit, or one of `words`."""

    def __init__(self, unit: str, name: str, words: tuple[str, ...] = ()) -> None:
        self.name = name
        self._unit = unit
        self._words = words

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if (text := str(value)).lower() in self._words:
            return text.lower()
        try:
            return parse_quantity(text, self._unit)
        except InputError as error:
            self.fail(", or ".join([str(error), *self._words]), param, ctx)


class Outputs(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Outputs' numbers, with commas between them."""

    name = "n,n,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        numbers = str(value).replace(",", " ").split()
        if not all(re.fullmatch("[0-9]{1,9}", number) for number in numbers):
            self.fail(f"{value!r} is not a list of outputs, such as 33,34", param, ctx)
        return tuple(map(int, numbers))


def together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def one_of(name: str, choices: Iterable[str], help: str) -> Decorator:
    """An option that takes one of `choices`, by default the first."""
    words = [str(choice) for choice in choices]  # click would show an enum's names
    kind = click.Choice(words, case_sensitive=False)
    return click.option(name, type=kind, default=words[0], show_default=True, help=help)


def typed(values: dict[str, Any]) -> dict[str, Any]:
    """Those of the running command's options that the user gave, to lay over a board's own."""
    source_of = click.get_current_context().get_parameter_source
    return {name: values[name] for name in values if source_of(name) != ParameterSource.DEFAULT}


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


_QUANTITIES = {"s": "time", "Hz": "frequency", "%": "percent"}


def _option(flag: Flag) -> Decorator:
    if flag.unit is not None:
        placeholder = "|".join([_QUANTITIES[flag.unit], *flag.words])
        kind = Quantity(flag.unit, placeholder, flag.words)
        return click.option(flag.name, type=kind, help=flag.help)
    if flag.words:
        return one_of(flag.name, flag.words, flag.help)
    if isinstance(flag.default, bool):
        return click.option(flag.name, is_flag=True, help=flag.help)
    if flag.default is None:
        return click.option(f"{flag.name}/{flag.opposite}", default=None, help=flag.help)
    return click.option(flag.name, type=Outputs(), help=flag.help)


_OPTIONS = {flag.field_name: _option(flag) for flag in flags_of(Options)}

sys_clock = _OPTIONS["sys_clock"]
reset_pad = _OPTIONS["reset_pad"]
core = together(_OPTIONS["core"], _OPTIONS["glitch"], _OPTIONS["resync_idle"])
filtered_core = together(_OPTIONS["glitch"], _OPTIONS["find_frame"], _OPTIONS["resync_idle"])
# A board has its own clock, so `build` leaves that one out.
driver = together(*(option for option in _OPTIONS.values() if option is not sys_clock))
