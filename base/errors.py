"""The errors that this package raises on purpose. Each message is one line, fit for a user.

A message names an argument in backticks, as `sys_clock` or `core='direct'`. The command line shows
those as its flags.
"""

import difflib
from collections.abc import Collection, Iterable
from enum import StrEnum
from typing import TypeVar

Choice = TypeVar("Choice", bound=StrEnum)


class Error(Exception):
    """Something went wrong that the user can mend."""


class InputError(Error, ValueError):
    """A name, an option or a file cannot be used."""


class ToolError(Error):
    """An outside program is missing or has failed."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest matches."""
    spellings = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name.lower(), spellings)
    if nearest:
        hint = f"did you mean {', '.join(spellings[match] for match in nearest)}?"
    else:
        hint = f"choose from {', '.join(spellings.values())}"
    return InputError(f"unknown {kind} {name!r}: {hint}")


def member_of(choices: type[Choice], name: str, kind: str) -> Choice:
    """The member of `choices` with this name, or else the error for an unknown `kind`."""
    try:
        return choices(name)
    except ValueError:
        raise unknown(kind, name, choices) from None


def require_keys(keys: Iterable[str], known: Collection[str], kind: str = "key") -> None:
    """Refuse a misspelt key, which would otherwise do nothing in silence."""
    for key in keys:
        if key not in known:
            raise unknown(kind, key, known)
