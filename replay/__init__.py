"""Replays a capture of real equipment: what the chips latched, what was shown, and what is wrong.

Data flows from `capture` (a file to pin changes) through `diagnosis` (to frames, cause and advice)
to `display` (to pictures).
"""

from .capture.capture import Capture
from .capture.reader import read_capture
from .decoder.install import install_decoder
from .diagnosis.advice.target import Target
from .diagnosis.advice.verdict import Advice
from .diagnosis.finding import Finding, FindingKind
from .display.layout import Digit, Lamp, Layout
from .display.layoutfile import load_layout
from .display.live import LiveDisplay
from .display.pictures import Picture
from .display.svg import draw_animation, draw_svg
from .display.terminal import draw_text
from .display.views import View
from .result import Equipment, Replay
from .run import replay, replay_equipment

__all__ = [
    "Advice",
    "Capture",
    "Digit",
    "Equipment",
    "Finding",
    "FindingKind",
    "Lamp",
    "Layout",
    "LiveDisplay",
    "Picture",
    "Replay",
    "Target",
    "View",
    "draw_animation",
    "draw_svg",
    "draw_text",
    "install_decoder",
    "load_layout",
    "read_capture",
    "replay",
    "replay_equipment",
]
