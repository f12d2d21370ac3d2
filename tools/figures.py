"""Makes the pictures in docs/ and the captures in examples/, all from simulations."""

from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from mm545x.gateware import FilteredCore
from mm545x.parts import find_part
from mm545x.replay import draw_animation, read_capture, replay
from mm545x.replay.display.font import outputs_for
from mm545x.replay.display.layout import built_in_layout
from mm545x.sim import Host, simulate

ROOT = Path(__file__).parent.parent

MODULE = find_part("TSM5034")
LAYOUT = built_in_layout(MODULE)

# The timing diagram's scale, in pixels.
PIXELS_PER_SECOND, ROW_PITCH, SWING = 10e6, 32, 18

# Each row's label, and its signal in the core's waveform.
ROWS = {
    "CLOCK": "clock",
    "DATA": "data",
    "LOAD": "load_reset.load",
    "RESET": "load_reset.reset",
    "OUT 1": "out[0]",
    "OUT 2": "out[1]",
    "OUT 35": "out[34]",
}


def capture_of(texts: list[str], *, clocks: int) -> str:
    """A host that sends so many clocks for each text, as Saleae's Logic 2 would export it."""
    host = Host(rate=96e3)
    for text in texts:
        on = outputs_for(text, LAYOUT)
        host.clocks([1, *(bit in on for bit in range(1, clocks))]).wait(20e-3)
    rows = (f"{change.time:.9f},{change.clock},{change.data}\n" for change in host.changes)
    return "Time [s],CLK,DATA\n" + "".join(rows)


def scrolling_display() -> str:
    """A message scrolls in, and the host then fades it out by leaving frames blank."""
    host = Host()
    message, width = "   HELL0 5450", len(LAYOUT.digits)
    for start in range(len(message) - width + 1):
        host.frame(outputs_for(message[start : start + width], LAYOUT)).wait(0.3)
    last, period = outputs_for(message[-width:], LAYOUT), 5e-3
    for duty in (1, 0.5, 0.2, 0.05):
        for _ in range(60):
            host.frame(last).wait(period * duty).frame([]).wait(period * (1 - duty))
    return draw_animation(LAYOUT, replay(host.wait(0.5).changes, MODULE).pictures)


def timing_diagram(vcd: Path) -> str:
    """One frame through the filtered core. Its waveform is written to `vcd` on the way."""
    changes = Host().clocks([0]).frame([1, 3, 4, 34, 35]).clocks([0]).changes
    simulate(FilteredCore("MM5451"), changes, vcd=vcd)
    end = changes[-1].time

    def x(time: float) -> str:
        return f"{50 + min(time, end) * PIXELS_PER_SECOND:.1f}"

    shapes = []
    for row, (label, signal) in enumerate(ROWS.items()):
        y_low = 54 + ROW_PITCH * row
        steps = "".join(
            f"H{x(time)}V{y_low - SWING if level else y_low}"
            for time, level in edges_of(signal, vcd)
        )
        shapes.append(f'<text x="6" y="{y_low - 4}">{label}</text>')
        shapes.append(f'<path d="M60 {y_low}{steps}H{x(end)}" fill="none" stroke="#036"/>')
    # The idle clock before the start bit is rises[0], so the frame's clocks count from 1.
    rises = [after.time for before, after in pairwise(changes) if after.clock > before.clock]
    for clock in (1, 2, 10, 20, 30, 36):
        shapes.append(f'<text x="{x(rises[clock])}" y="24" text-anchor="middle">{clock}</text>')
        shapes.append(f'<path d="M{x(rises[clock])} 28V252" stroke="#0363" stroke-dasharray="2"/>')
    font = 'font-family="sans-serif" font-size="12"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 860 260" {font}>'
    return "\n".join([head, '<rect width="860" height="260" fill="#fff"/>', *shapes, "</svg>\n"])


def edges_of(signal: str, vcd: Path) -> list[tuple[float, int]]:
    """The time and the new level of each change. The signal is read as if it were a CLOCK."""
    changes = read_capture(vcd, clock=signal, data="sys_clk", enable="none").changes()
    return [(now.time, now.clock) for before, now in pairwise(changes) if now.clock != before.clock]


def figures() -> dict[str, str]:
    """Each file's contents, by its path in the project."""
    texts = ["8888", "HELP", "54.50"]
    files = {
        "examples/captures/working.csv": capture_of(texts, clocks=36),
        "examples/captures/garbled.csv": capture_of(texts, clocks=35),
        "docs/display.svg": scrolling_display(),
    }
    with TemporaryDirectory() as folder:
        files["docs/timing.svg"] = timing_diagram(Path(folder, "core.vcd"))
    return files


if __name__ == "__main__":
    for name, content in figures().items():
        (ROOT / name).write_bytes(content.encode())
