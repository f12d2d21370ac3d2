"""`mm545x replay --check` beside Amaranth's simulator. It fails if a target is missed."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from platformdirs import user_cache_dir

from mm545x.gateware import FilteredCore
from mm545x.replay import read_capture
from mm545x.sim import Model, find_difference
from mm545x.sim.engine.compiler import find_compiler
from mm545x.toolchain import run_tool
from tools.bench_replay import FRAMES_IN_10_S
from tools.long_captures import DENSE_MEGAHERTZ, dense, write_session

PART = "TSM5034"
CAPTURE_SECONDS = 10
SAMPLE_FRAMES = 200  # Amaranth's simulator would need an hour for them all
LEAST_SPEED_UP = 400
ROUNDS = 3


def amaranth_seconds(sample: Path) -> float:
    """What Amaranth's simulator would take for the whole capture, going by its first frames."""
    changes = list(read_capture(sample).changes())
    frames = Model(PART).play(changes)
    started = time.perf_counter()
    if find_difference(FilteredCore(PART), changes, frames) or len(frames) != SAMPLE_FRAMES:
        sys.exit("Amaranth's simulator did not show the sample's frames")
    return (time.perf_counter() - started) * FRAMES_IN_10_S / SAMPLE_FRAMES


def command_seconds(capture: Path, cache: Path) -> float:
    """What the whole command takes, with its compiled gateware kept in `cache`."""
    command = [Path(sys.executable).with_name("mm545x"), "replay", capture, f"--part={PART}"]
    environment = {
        "YOWASP_CACHE_DIR": user_cache_dir("YoWASP", appauthor=False),
        **os.environ,
        "XDG_CACHE_HOME": str(cache),
    }
    limit = 10 * CAPTURE_SECONDS
    started = time.perf_counter()
    try:
        output = subprocess.check_output(
            [*command, "--check"], env=environment, text=True, timeout=limit
        )
    except subprocess.TimeoutExpired:
        sys.exit(f"the check took over {limit} s, so it cannot have been compiled")
    seconds = time.perf_counter() - started
    if "agree on every frame" not in output or str(FRAMES_IN_10_S) not in output.replace(",", ""):
        sys.exit(f"the command did not check {FRAMES_IN_10_S} frames")
    return seconds


def main() -> None:
    if find_compiler() is None:
        sys.exit("this needs a C++ compiler: sudo apt install g++")
    amaranth, first, later = [], [], []
    with TemporaryDirectory() as name:
        folder = Path(name)
        run_tool("yosys", "-V", cwd=folder)  # it compiles itself on first use
        write_session(folder / "sample.sr", dense(SAMPLE_FRAMES), megahertz=DENSE_MEGAHERTZ)
        write_session(folder / "10s.sr", dense(FRAMES_IN_10_S), megahertz=DENSE_MEGAHERTZ)
        for number in range(ROUNDS):
            cache = folder / f"cache-{number}"
            amaranth.append(amaranth_seconds(folder / "sample.sr"))
            first.append(command_seconds(folder / "10s.sr", cache))
            later.append(command_seconds(folder / "10s.sr", cache))

    print(f"{'Amaranth, scaled up':24}{median(amaranth):7.0f} s")
    missed = []
    for label, runs in {"--check, compiling": first, "--check, cached": later}.items():
        speed_up = median(amaranth) / median(runs)
        print(f"{label:24}{median(runs):7.2f} s   {speed_up:4.0f} times as fast")
        if speed_up < LEAST_SPEED_UP:
            missed.append(f"{label} should be {LEAST_SPEED_UP} times as fast")
    if median(later) > CAPTURE_SECONDS:
        missed.append(f"--check, cached should take under the capture's {CAPTURE_SECONDS} s")
    if missed:
        sys.exit(f"a target was missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
