"""Long captures of random frames, for the benchmark. In a sample, bit 0 is CLOCK and bit 1 DATA."""

from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from mm545x.parts.part import FRAME_CLOCKS

CLOCK, DATA = 1, 2
DENSE_MEGAHERTZ, SPARSE_MEGAHERTZ = 8, 10  # the sample rates

_FRAMES_IN_A_CHUNK = 50


def _random_frames(count: int) -> Iterator[np.ndarray]:
    """Chunks with a row for each frame, and DATA's bit of a sample for each of its clocks."""
    random = np.random.default_rng(0)
    for _ in range(count // _FRAMES_IN_A_CHUNK):
        bits = random.integers(0, 2, (_FRAMES_IN_A_CHUNK, FRAME_CLOCKS), np.uint8)
        bits[:, 0] = 1  # the start bit
        yield bits * np.uint8(DATA)


def dense(frames: int) -> Iterator[np.ndarray]:
    """Chunks of samples: frames back to back at 500 kHz, with DATA changing while CLOCK is low."""
    samples_in_a_clock, data_delay = 16, 4
    one_clock = np.repeat(np.uint8([0, CLOCK]), samples_in_a_clock // 2)
    last_data = 0
    for chunk in _random_frames(frames):
        data = chunk.repeat(samples_in_a_clock)
        delayed = np.r_[np.full(data_delay, last_data, np.uint8), data[:-data_delay]]
        last_data = data[-1]
        yield np.tile(one_clock, chunk.size) | delayed


def sparse(frames: int) -> Iterator[np.ndarray]:
    """Chunks of samples: a frame at 250 kHz every 500 µs, which is 5,000 samples."""
    samples_in_a_phase, phases_in_a_frame = 20, 250
    first, after_last = 2, 2 + 2 * FRAME_CLOCKS
    for chunk in _random_frames(frames):
        phases = np.zeros((len(chunk), phases_in_a_frame), np.uint8)
        phases[:, first:after_last:2] = chunk
        phases[:, first + 1 : after_last : 2] = chunk | CLOCK
        yield phases.repeat(samples_in_a_phase)


def write_session(path: Path, chunks: Iterator[np.ndarray], *, megahertz: int) -> None:
    """Write a sigrok .sr file."""
    metadata = (
        f"[device 1]\ncapturefile=logic-1\ntotal probes=2\nsamplerate={megahertz} MHz\n"
        "probe1=CLK\nprobe2=DATA\nunitsize=1\n"
    )
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", metadata)
        for number, chunk in enumerate(chunks, 1):
            archive.writestr(f"logic-1-{number}", chunk.tobytes())


def write_vcd_and_csv(
    vcd: Path, csv: Path, chunks: Iterator[np.ndarray], *, megahertz: int
) -> None:
    """Write a VCD as sigrok does, and a CSV file as Saleae's Logic 2 does."""
    with vcd.open("w") as dump, csv.open("w") as table:
        dump.write('$timescale 1 ns $end\n$var wire 1 ! CLK $end\n$var wire 1 " DATA $end\n')
        dump.write("$enddefinitions $end\n")
        table.write("Time [s],CLK,DATA\n")
        for index, sample, changed in _changes(chunks):
            nanoseconds = index * 1000 // megahertz
            clock, data = sample & 1, sample >> 1
            clock_change = f" {clock}!" if changed & CLOCK else ""
            data_change = f' {data}"' if changed & DATA else ""
            dump.write(f"#{nanoseconds}{clock_change}{data_change}\n")
            table.write(f"{nanoseconds / 1e9:.9f},{clock},{data}\n")


def write_dump(path: Path, frames: int, *, with_bus: bool) -> None:
    """Write a simulator's VCD of `dense`, perhaps with an MM5450's outputs as `lamps`."""
    period, half = 2000, 1000  # nanoseconds
    with path.open("w") as dump:
        dump.write('$timescale 1 ns $end\n$var wire 1 ! CLK $end\n$var wire 1 " DATA $end\n')
        dump.write('$var wire 34 # lamps [33:0] $end\n$enddefinitions $end\n#0\nb0 #\n0!\n0"\n')
        time = period
        for frame in (frame.tolist() for chunk in _random_frames(frames) for frame in chunk):
            dump.writelines(
                f'#{start}\n0!\n{bit >> 1}"\n#{start + half}\n1!\n'
                for start, bit in zip(range(time, 2**63, period), frame, strict=False)
            )
            time += period * FRAME_CLOCKS
            if with_bus:
                dump.write(f"b{''.join(str(bit >> 1) for bit in frame[34:0:-1])} #\n")


def _changes(chunks: Iterator[np.ndarray]) -> Iterator[tuple[int, int, int]]:
    """For each sample that differs from the one before: its index, itself, and the changed bits."""
    done = 0
    last = CLOCK | DATA  # the first sample has both low, so both are written
    for chunk in chunks:
        changed = chunk ^ np.r_[last, chunk[:-1]]
        rows = np.flatnonzero(changed)
        yield from zip(
            (done + rows).tolist(), chunk[rows].tolist(), changed[rows].tolist(), strict=True
        )
        done += len(chunk)
        last = chunk[-1]
