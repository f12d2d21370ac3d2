"""Says how far a long job has come, without passing an argument through every function.

Whoever starts the job listens with `reporting_to`. The job marks its parts with `step`, and calls
`report` as it goes. If nobody listens, those do nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Progress = Callable[[float], None]  # is given the share of the work that is done, from 0 to 1

_listener: ContextVar[Progress] = ContextVar("listener", default=lambda share: None)


def report(share: float) -> None:
    """Say that this share of the current step is done."""
    _listener.get()(share)


@contextmanager
def reporting_to(listener: Progress) -> Iterator[None]:
    """Send the reports from inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def step(start: float, end: float) -> AbstractContextManager[None]:
    """The block takes the current step from share `start` to share `end`.

    A generator must not yield inside it, or its caller would report into this step too.
    """
    outer = _listener.get()
    return reporting_to(lambda share: outer(start + share * (end - start)))


def equal_step(index: int, count: int) -> AbstractContextManager[None]:
    """The block is one of `count` equal steps, which are numbered from 0."""
    return step(index / count, (index + 1) / count)
