"""`mm545x demo`."""

from pathlib import Path

import click

from mm545x import Error, gateware, sim
from mm545x.boards import build
from mm545x.ours import replace_ours, sealed
from mm545x.parts import find_part
from mm545x.replay import draw_text, replay
from mm545x.replay.display.font import outputs_for
from mm545x.replay.display.layout import built_in_layout
from mm545x.sim import Host, Model

from .build import say_built
from .output import say

_PART, _BOARD = "TSM5034", "hx8k-breakout"
_MESSAGES = ("HELP", "5450", "-12.5")

_NEXT = """
Next:
  mm545x parts M5450                    your chip's pinout, and ways to replace it
  mm545x boards                         which part fits which board
  mm545x replay CAPTURE --part M5450    will the clone follow your equipment?
  mm545x flash M5450 --board carrier --dry-run
Nothing here has run on a physical board yet, and the iCE40 is not 5 V tolerant:
before you order or wire anything, read docs/repair.md in mm545x's repository."""


@click.command()
def demo() -> None:
    """Simulate a four-digit display, then write its Verilog and bitstream under build/."""
    part = find_part(_PART)
    layout = built_in_layout(part)
    host = Host()
    for message in _MESSAGES:
        host.frame(outputs_for(message, layout))
    frames = Model(part).play(host.changes)
    if difference := sim.find_difference(gateware.FilteredCore(part), host.changes, frames):
        raise Error(f"gateware and model differ: {difference}")

    say(f"{len(frames)} frames to a simulated {part.name}:")
    for view in replay(host.changes, part).views:
        say("\n".join(draw_text(layout, view)), colour="bright_red")
    say(f"\nGateware and model agree on all {len(frames)} frames.\n")

    say("Running the toolchain. The first time, it compiles itself for about a minute.")
    file = Path("build", f"{part.name.lower()}.v")
    replace_ours(file.parent, {file.name: sealed(gateware.generate_verilog(part), "//")})
    say(f"Wrote {file}")
    say_built(build(part, _BOARD))
    say(_NEXT)
