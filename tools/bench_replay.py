"""`mm545x replay --json` beside sigrok-cli's SPI decoder. It fails if a target is missed."""

import os
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tools.long_captures import (
    DENSE_MEGAHERTZ,
    SPARSE_MEGAHERTZ,
    dense,
    sparse,
    write_session,
    write_vcd_and_csv,
)

ROUNDS = 3
FRAMES_IN_10_S, SPARSE_FRAMES = 138_900, 20_000
SLACK = 1.25  # six times the capture may take this much more than six times as long

REPLAY = [str(Path(sys.executable).with_name("mm545x")), "replay", "--part=TSM5034", "--json"]
SIGROK = ["sigrok-cli", "-P", "spi:clk=CLK:mosi=DATA:wordsize=36", "-A", "spi=mosi-data", "-i"]

# An installed wheel has its bytecode, so a clone must not be timed compiling itself at each run.
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}


class Case(NamedTuple):
    """A capture, and the targets for it.

    Attributes:
        file: What replay reads.
        frames: How many it must find.
        most_megabytes: The most memory that it may take.
        session: The same capture as a .sr file, if sigrok-cli is to read it too.
        least_speed_up: How many times as fast as sigrok-cli replay must then be.
    """

    file: str
    frames: int
    most_megabytes: int
    session: str | None = None
    least_speed_up: float = 0


CASES = [
    Case("10s.sr", FRAMES_IN_10_S, most_megabytes=300, session="10s.sr", least_speed_up=8),
    Case("10s.vcd", FRAMES_IN_10_S, most_megabytes=300, session="10s.sr", least_speed_up=5),
    Case("10s.csv", FRAMES_IN_10_S, most_megabytes=300, session="10s.sr", least_speed_up=4),
    Case("60s.sr", 6 * FRAMES_IN_10_S, most_megabytes=1000),
    Case("sparse.sr", SPARSE_FRAMES, most_megabytes=150, session="sparse.sr", least_speed_up=5),
]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # at its peak


def measure(command: list[str], case: Case, folder: Path, *, marker: str) -> Run:
    """Run a command on the case's file. It must print `marker` once for every frame."""
    command = [*command, case.file]
    started = time.perf_counter()
    with (folder / "output").open("w") as output:
        process = subprocess.Popen(command, stdout=output, cwd=folder, env=ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    # Read here, the output would add to this process's memory, and so to its children's peak.
    count = subprocess.check_output(f"grep -o '{marker}' output | wc -l", shell=True, cwd=folder)
    if status or int(count) != case.frames:
        sys.exit(f"{' '.join(command)} did not give {case.frames} frames")
    return Run(seconds, megabytes=usage.ru_maxrss * 1024 / 1e6)


def write_captures(folder: Path) -> None:
    write_session(folder / "10s.sr", dense(FRAMES_IN_10_S), megahertz=DENSE_MEGAHERTZ)
    write_session(folder / "60s.sr", dense(6 * FRAMES_IN_10_S), megahertz=DENSE_MEGAHERTZ)
    write_session(folder / "sparse.sr", sparse(SPARSE_FRAMES), megahertz=SPARSE_MEGAHERTZ)
    write_vcd_and_csv(
        folder / "10s.vcd", folder / "10s.csv", dense(FRAMES_IN_10_S), megahertz=DENSE_MEGAHERTZ
    )


def main() -> None:
    if not shutil.which("sigrok-cli"):
        sys.exit("this needs sigrok-cli: sudo apt install sigrok-cli")
    our_runs: dict[str, list[Run]] = defaultdict(list)
    sigroks_runs: dict[str, list[Run]] = defaultdict(list)
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_captures(folder)
        for case in CASES * ROUNDS:
            our_runs[case.file].append(measure(REPLAY, case, folder, marker='"bits"'))
            if case.file == case.session:
                sigroks_runs[case.file].append(measure(SIGROK, case, folder, marker="spi-1"))

    seconds = {file: median(run.seconds for run in runs) for file, runs in our_runs.items()}
    missed = []
    if seconds["60s.sr"] > 6 * SLACK * seconds["10s.sr"]:
        missed.append("the time for 60s.sr is out of proportion")
    for case in CASES:
        megabytes = max(run.megabytes for run in our_runs[case.file])
        line = f"{case.file:10}{seconds[case.file]:6.2f} s{megabytes:6.0f} MB"
        if megabytes > case.most_megabytes:
            missed.append(f"{case.file} takes over {case.most_megabytes} MB")
        if case.session is not None:
            sigroks_seconds = median(run.seconds for run in sigroks_runs[case.session])
            speed_up = sigroks_seconds / seconds[case.file]
            line += f"   sigrok-cli {sigroks_seconds:5.1f} s, {speed_up:4.1f} times as long"
            if speed_up < case.least_speed_up:
                missed.append(f"{case.file} is not {case.least_speed_up} times as fast")
        print(line)
    if missed:
        sys.exit(f"Targets were missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
