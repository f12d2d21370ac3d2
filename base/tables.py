"""Reads the user's TOML files, and checks each key and value as it is taken."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .errors import InputError, require_keys
from .files import PathLike, encoding_of
from .quantity import MAX_NUMBER_LENGTH

_MAX_TOML_BYTES = 1 << 20
_MAX_KEY_DEPTH = 16
# tomllib takes minutes over a key with very many dots, or a very long number. These find them.
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}\.[ \t]*+){{{_MAX_KEY_DEPTH}}}")
_LONG_NUMBER = re.compile(rf"[=\[,][ \t]*+[-+]?[0-9][\w.]{{{MAX_NUMBER_LENGTH}}}")


@dataclass(frozen=True)
class Table:
    """One table of a file. `place` is what errors call it, and is empty for the top level."""

    values: dict[str, Any]
    place: str = ""

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else cause)

    def allow_only(self, keys: Collection[str]) -> None:
        require_keys(self.values, keys, f"key in {self.place}" if self.place else "key")

    def require(self, key: str, *, example: str) -> None:
        if self.values.get(key, []) == []:
            raise InputError(
                f"{self.place or 'it'} has no {key}; write a line such as {key} = {example}"
            )

    def get(self, key: str, *types: type, wanted: str, default: Any = None) -> Any:
        """The value of `key`. If it has none of these types, the error says what is `wanted`."""
        value = self.values.get(key, default)
        if key in self and type(value) not in types:
            raise self.error(f"{key} must be {wanted}, not {value!r:.40}")
        return value

    def text(self, key: str, default: str | None = None) -> Any:
        return self.get(key, str, wanted="text in quotes", default=default)

    def flag(self, key: str, *, default: bool) -> bool:
        return bool(self.get(key, bool, wanted="true or false", default=default))

    def pin(self, key: str) -> str:
        self.require(key, example='"R15"')
        return str(self.get(key, str, int, wanted='an FPGA pin such as "R15" or 44'))


def read_short_text(path: PathLike) -> str:
    """The text of a file that a person wrote, with plain line endings."""
    with Path(path).open("rb") as file:
        content = file.read(_MAX_TOML_BYTES + 1)
    if len(content) > _MAX_TOML_BYTES:
        raise InputError("over 1 MiB, too large to be this kind of file")
    try:
        return "\n".join(content.decode(encoding_of(content)).splitlines())
    except UnicodeError:
        raise InputError("not UTF-8 text; save it as UTF-8") from None


def read_toml(path: PathLike, *, version: int) -> Table:
    return table_in(read_short_text(path), version=version)


def table_in(text: str, *, version: int) -> Table:
    """What this TOML holds, less its optional `version` key, which must not be a later one."""
    if _DEEP_KEY.search(text):
        raise InputError(f"it has a key of over {_MAX_KEY_DEPTH} dotted parts")
    if _LONG_NUMBER.search(text):
        raise InputError(f"it has a number of over {MAX_NUMBER_LENGTH} characters")
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    found = table.pop("version", 1)
    if type(found) is not int:
        raise InputError(f"version must be a whole number without quotes, not {found!r}")
    if not 1 <= found <= version:
        raise InputError(f"format version {found!r}, but this release reads up to {version}")
    return Table(table)
