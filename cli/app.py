"""The `mm545x` command, and the one place where errors become a line on stderr."""

import gc
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, cast

import click

from mm545x import Error, __version__
from mm545x.files import printable

from .output import encodable, say

# Each command's module is imported only when it runs, since some take long to load.
_COMMANDS = "boards build decoder demo parts power replay test verilog watch".split()
_MODULES = {name: name for name in _COMMANDS}
_MODULES["flash"] = "build"


_ARGUMENT = re.compile(r"`(\w+)(?:='?([\w-]+)'?)?`")


def in_flags(message: str, command: click.Command) -> str:
    """`message`, with each argument that the library names shown as the command's own flag."""
    flags = {option.name: option for option in command.params if isinstance(option, click.Option)}

    def as_flag(argument: re.Match[str]) -> str:
        name, value = argument.groups("")
        if name not in flags:
            return argument[0]
        if value == "False":
            return flags[name].secondary_opts[-1]
        return f"{flags[name].opts[-1]} {value}".rstrip()

    return _ARGUMENT.sub(as_flag, message)


def _drop_unwritable_output() -> None:
    """Python would try to write it again as it exits, and print a traceback."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _App(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_MODULES)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _MODULES:
            return None
        return cast(click.Command, getattr(import_module(f".{_MODULES[name]}", __package__), name))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with self._one_line_errors(ctx):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with self._one_line_errors(ctx):
            if sys.stdout is None:
                raise Error("standard output is closed")
            result = super().invoke(ctx)
            sys.stdout.flush()  # so that a full disk is one line too
            return result

    @contextmanager
    def _one_line_errors(self, ctx: click.Context) -> Iterator[None]:
        try:
            yield
        except (click.exceptions.NoArgsIsHelpError, BrokenPipeError):
            raise
        except click.UsageError as error:
            message = printable(" ".join(error.format_message().split()))
            # Without a context, click leaves out its lines of usage.
            raise click.UsageError(encodable(message, err=True)) from None
        except MemoryError:
            raise click.ClickException("out of memory: try a shorter capture") from None
        except (Error, OSError) as error:
            _drop_unwritable_output()
            for log in getattr(error, "__notes__", ()):
                say(log.expandtabs(), err=True)
            command = self.get_command(ctx, ctx.invoked_subcommand or "") or self
            message = printable(in_flags(str(error), command))
            raise click.ClickException(encodable(message, err=True)) from None


@click.group(
    "mm545x",
    cls=_App,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """An FPGA clone of the MM5450/MM5451 family of LED drivers. Start with `mm545x demo`."""
    logging.basicConfig(format="%(message)s")
    gc.freeze()  # a long replay would otherwise search the imported modules again and again
