"""`replay --out` on a million frames, beside the same dump without the bus."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.long_captures import write_dump

FRAMES = 1_000_000
MOST_SLOWER = 3

REPLAY = [str(Path(sys.executable).with_name("mm545x")), "replay", "--part=MM5450"]


def seconds_for(dump: Path, *flags: str, expected: str) -> float:
    write_dump(dump, FRAMES, with_bus=bool(flags))
    started = time.perf_counter()
    report = subprocess.check_output([*REPLAY, dump, *flags], text=True)
    if expected not in report:
        sys.exit(f"the report does not say {expected!r}")
    return time.perf_counter() - started


def main() -> None:
    with TemporaryDirectory() as folder:
        dump = Path(folder, "dump.vcd")
        without = seconds_for(dump, expected=f"latches: {FRAMES}")
        with_out = seconds_for(dump, "--out=lamps", expected=f"on {FRAMES} of {FRAMES} frames")
    print(f"{FRAMES} frames: {without:.1f} s without the bus, and {with_out:.1f} s with --out")
    if with_out > MOST_SLOWER * without:
        sys.exit(f"--out takes over {MOST_SLOWER} times as long")


if __name__ == "__main__":
    main()
