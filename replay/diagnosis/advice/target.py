"""What the advice is for, and so which builds it may choose from.

`mm545x.boards` is imported only where a board is given, so that other replays start sooner.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from mm545x.gateware import Options
from mm545x.gateware.sampling import SYS_CLOCK
from mm545x.parts import Part

if TYPE_CHECKING:
    from mm545x.boards import Board


@dataclass(frozen=True)
class Target:
    """What the advice is for, if that is not a `Board`. The default is any FPGA, already awake.

    Attributes:
        options: What is built unless flags ask for something else.
        start_up: For a capture whose time 0 is power-on, the most seconds until the FPGA runs.
            There is a time for each boot speed, and the default speed comes first.
    """

    options: Options = field(default_factory=Options)
    start_up: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Builds:
    """The builds of one part that the advice may choose from.

    Attributes:
        target: The defaults, which the flags are relative to, and the times to start up.
        nearest: Those defaults, with another output stage if the part does not fit with theirs.
        accepts: Whether some options can be built.
        board: The board, if the advice is for one.
        misfit: Why no build of this part fits that board, if none does.
    """

    target: Target
    nearest: Options
    accepts: Callable[[Options], bool] = lambda options: True
    board: "Board | None" = None
    misfit: str | None = None

    @property
    def sys_clock(self) -> float:
        """The system clock that needs no flag."""
        return SYS_CLOCK if self.board is None else self.board.options.sampling.sys_clock

    @property
    def has_exact_clock(self) -> bool:
        """False for the FPGA's own oscillator. A crystal's error is too small to matter."""
        return self.board is None or self.board.pll is not None

    @property
    def is_carrier(self) -> bool:
        return self.board is not None and self.board.plug is not None


def builds_for(part: Part, target: "Target | Board | str | None", *, from_power_on: bool) -> Builds:
    """Resolve these arguments of `replay_equipment`.

    LEDs can be wired by hand to a board that does not fit their driver, so that is no error. An LCD
    would be ruined, so that is one.
    """
    if target is not None and not isinstance(target, Target):
        return _on_board(part, target, from_power_on)
    target = target or Target()
    if part.has_backplane:
        target.options.check(part)
    return Builds(target, nearest=target.options)


def _on_board(part: Part, board: "Board | str", from_power_on: bool) -> Builds:
    from mm545x.boards.catalogue import find_board
    from mm545x.boards.fit import fits, misfit, stages_that_fit

    board = find_board(board)
    target = Target(board.options, board.safe_start_up if from_power_on else None)
    if error := misfit(part, board):
        if part.has_backplane:
            raise error
        return Builds(target, nearest=board.options, board=board, misfit=str(error))
    accepts = partial(fits, part, board)
    nearest = board.options
    if not accepts(nearest):
        nearest = replace(nearest, outputs=stages_that_fit(part, board)[0])
    return Builds(target, nearest, accepts, board)
