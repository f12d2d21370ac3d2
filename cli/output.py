"""Printing. No text is ever read as markup, since some of it comes from users' files.

rich is imported where it is used, so that a command that needs none of it starts sooner.
"""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from mm545x.files import printable, write_file
from mm545x.progress import reporting_to

STANDARD_OUTPUT = "-"

_SPELLINGS = {"Ω": "ohm", "µ": "u", "°": "deg", "×": "x", "−": "-"}


def say(text: str = "", *, colour: str | None = None, err: bool = False) -> None:
    """Print lines, with any control character spelt out."""
    text = "\n".join(map(printable, text.split("\n")))
    click.secho(encodable(text, err=err), fg=colour, err=err)


def encodable(text: str, *, err: bool) -> str:
    """`text` in the characters that standard output can take, or with `err` standard error."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    for sign, spelling in _SPELLINGS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, spelling)
    return text.encode(encoding, "replace").decode(encoding)


def say_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2 if sys.stdout.isatty() else None, allow_nan=False))


def write_output(path: str, text: str) -> None:
    """Write a file, or standard output for "-"."""
    if path == STANDARD_OUTPUT:
        click.echo(text.encode(), nl=False)
    else:
        write_file(path, text)


def say_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*map(str, row))
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


@contextmanager
def redrawn() -> Iterator[Callable[[list[str]], None]]:
    """A function that replaces the lines that it last drew, if there is a terminal."""
    if not sys.stdout.isatty():
        yield lambda lines: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(), refresh_per_second=10) as live:
        yield lambda lines: live.update(
            Text(encodable("\n".join(map(printable, lines)), err=False), no_wrap=True)
        )


@contextmanager
def progress_bar(label: str) -> Iterator[None]:
    """Show the progress that the block reports as a bar on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        with reporting_to(lambda share: bar.update(task, completed=share)):
            yield
