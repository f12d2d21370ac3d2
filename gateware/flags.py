"""How a dataclass's fields are typed on a command line.

Each field says so once, through `option`. The commands make their flags from that, and so do
headers, reports and replay's advice. So none of them can name a flag that does not exist.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from mm545x.quantity import as_typed


@dataclass(frozen=True)
class Flag:
    """A flag takes a quantity in `unit`, or one of `words`, or either.

    With neither, it is a list of outputs if its `default` is `()`, and otherwise a switch. A switch
    whose default is `None` has an opposite.
    """

    field_name: str
    default: Any
    help: str
    unit: str | None
    words: tuple[str, ...]

    @property
    def name(self) -> str:
        return "--" + self.field_name.replace("_", "-")

    @property
    def opposite(self) -> str:
        return "--no-" + self.name.removeprefix("--")

    def typed(self, value: Any) -> list[str]:
        """What to type for this value."""
        if isinstance(value, bool):
            return [self.name if value else self.opposite]
        if isinstance(value, str):
            return [self.name, str(value)]
        if self.unit is None:
            return [self.name, ",".join(map(str, value))]
        return [self.name, as_typed(value, self.unit)]


def option(default: Any, *, help: str, unit: str | None = None, words: Iterable[str] = ()) -> Any:
    """A field that has a `Flag`."""
    metadata = {"help": help, "unit": unit, "words": tuple(map(str, words))}
    return field(default=default, metadata=metadata)


def flags_of(options: Any) -> list[Flag]:
    """The flag of each field of a dataclass."""
    return [Flag(option.name, option.default, **option.metadata) for option in fields(options)]


def flags_for(options: Any, *, unless_as_in: Any) -> tuple[str, ...]:
    """What to type for each field that is set, and that differs between the two."""
    words = []
    for flag in flags_of(options):
        value = getattr(options, flag.field_name)
        is_set = value is not None and (value is not False or flag.default is None)
        if is_set and value != getattr(unless_as_in, flag.field_name):
            words += flag.typed(value)
    return tuple(words)
