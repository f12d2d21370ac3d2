"""`mm545x watch`, with a fake for the tools, the programmer and the board."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import time
import tracemalloc
from itertools import count, cycle, islice

import pytest
from click.testing import CliRunner

from mm545x.boards import watch
from mm545x.boards.loading.bridge import fit_bridge
from mm545x.cli import main
from mm545x.gateware.bridge import greeting
from mm545x.parts import find_part
from mm545x.parts.part import word_of
from mm545x.replay import LiveDisplay, load_layout
from mm545x.replay.display.font import outputs_for
from mm545x.replay.display.layout import built_in_layout
from mm545x.sim import Frame
from tests.cli.test_board_test import programmer  # noqa: F401
from tests.fake_board import port_to, pseudo_terminal
from tests.support import heeding_ctrl_c

TICK = 64 / 48e6
MODULE = built_in_layout(find_part("TSM5034"))
TWO_BANKS = """
[[digit]]
segments = [1, 2, 3, 4, 5, 6, 7]
bank = 33
[[digit]]
segments = [1, 2, 3, 4, 5, 6, 7]
bank = 34
"""
ONE, SEVEN = (2, 3, 33), (1, 2, 3, 34)


class FakeListener:
    """Speaks for a board that has latched `frames`, each a time and its bits, until `end`."""

    def __init__(self, part, frames, *, end, clock_moves=True, left_out=lambda n: False):
        fit = fit_bridge(part, "icestick", None, listen=True)
        self.greeting = greeting(fit.part, fit.options, listens=True).encode() + b"\n"
        statuses = [(n * 0.02, None) for n in range(round(end / 0.02) + 1)]
        self.stream, numbers, latched, gap = b"", count(), 0, False
        for when, bits in sorted([*statuses, *frames], key=lambda event: event[0]):
            if bits is None:
                word = latched << 4 | clock_moves << 60
            else:
                latched += 1
                if left_out(latched):
                    gap = True
                    continue
                word, gap = word_of(bits) << 4 | 1 << 59 | gap << 60, False
            number = next(numbers)
            word |= number % 16 | round(when / TICK) % 2**20 << 39 | number % 8 << 61
            self.stream += word.to_bytes(8, "little") * 2
        self._unsent = b""

    def __call__(self, message):
        if b"\xd2" in message:
            self._unsent = self.stream
        answer, self._unsent = self._unsent[:2048], self._unsent[2048:]
        return self.greeting * message.count(b"\xd5") + answer


def run(board, *flags, part="TSM5034"):
    with port_to(board) as port:
        words = ["watch", part, "--board=icestick", "--port", port, "--duration=0.7s", *flags]
        return CliRunner().invoke(main, words if "--flash" in flags else [*words, "--no-load"])


def texts_in(output):
    return re.findall(r'"(.+)"', output)


def test_it_prints_the_wires_and_then_each_change_once(programmer):  # noqa: F811
    texts = [text for text in ("12.34", "HELP", "12.34") for _ in range(50)]
    frames = [(n / 100, outputs_for(text, MODULE)) for n, text in enumerate(texts)]
    result = run(FakeListener("TSM5034", frames, end=1.5), "--flash")
    assert result.exit_code == 0 and (programmer / "bytes").exists()
    assert result.output.startswith("WARNING") and "level shifter" in result.output
    wires = re.findall(r"(?m)^(CLOCK|DATA|ENABLE|Ground) .* (\S+)$", result.output)
    assert wires == [("CLOCK", "78"), ("DATA", "79"), ("ENABLE", "80"), ("Ground", "-")]
    assert texts_in(result.output) == ["12.34", "HELP", "12.34"]
    assert "100 frames a second." in result.output and "left out" not in result.output


def test_it_asks_before_it_writes_the_flash(programmer):  # noqa: F811
    result = CliRunner().invoke(main, f"watch MM5450 --board icestick --port {os.devnull}")
    assert "add --flash" in result.stderr and not (programmer / "bytes").exists()


@pytest.mark.parametrize("period", [2.1e-3, 72e-6])
def test_banks_pair_up_even_if_only_runs_of_frames_come(period, tmp_path):
    (tmp_path / "two.toml").write_text(TWO_BANKS)
    frames = [(n * period, bits) for n, bits in enumerate(islice(cycle([ONE, SEVEN]), 1600))]
    is_fast = period < 1e-3
    board = FakeListener(
        "MM5450", frames, end=frames[-1][0], left_out=lambda n: is_fast and 500 < n < 1100
    )
    result = run(board, "--layout", str(tmp_path / "two.toml"), part="MM5450")
    assert texts_in(result.output) == ["17"]
    assert ("Some frames are left out" in result.output) == is_fast


def test_a_dimmed_output_has_a_shade():
    frames = [(n * 2e-3, (1, 2) if n % 4 == 0 else (1,)) for n in range(500)]
    output = run(
        FakeListener("M5482", [(t, [b + 4 for b in bits]) for t, bits in frames], end=1),
        part="M5482",
    ).output
    assert re.findall(r"ms  (\S+)", output) == ["#:..."]


@pytest.mark.parametrize(
    ("clock_moves", "words"),
    [(True, "No frames, although CLOCK moves"), (False, "No frames, and CLOCK does not move")],
)
@pytest.mark.parametrize("end", [0.3, 3])
@pytest.mark.slow
def test_with_no_frames_it_says_whether_clock_moves(clock_moves, words, end):
    assert (
        run(FakeListener("TSM5034", [], end=end, clock_moves=clock_moves)).output.count(words) == 1
    )


def test_json_has_a_line_for_each_frame_and_nothing_else():
    result = run(
        FakeListener("M5482", [(0.5, (1, 5)), (2.5, ())], end=3), "--json", "--flash", part="M5482"
    )
    assert list(map(json.loads, result.stdout.splitlines())) == [
        {"time": 0.5, "bits": [1, 5], "outputs": [1], "follows_a_gap": False},
        {"time": 2.5, "bits": [], "outputs": [], "follows_a_gap": False},
    ]


@pytest.mark.parametrize("place", [0, 1, 7, 8, 9, 15])
@pytest.mark.parametrize("noise", [b"", b"\0", b"\0" * 40, b"\xff" * 40], ids=len)
@pytest.mark.slow
def test_noise_loses_frames_but_invents_none(place, noise):
    frames = [(0.001 + n * 1e-3, (1, 35) if n % 3 else (7,)) for n in range(9)]
    board = FakeListener("MM5451", frames, end=0)
    at = 16 * 4 + place
    board.stream = board.stream[:at] + noise + board.stream[at + 1 :]
    with port_to(board) as port, watch("MM5451", "icestick", port=port) as watcher:
        seen = []
        for frame in watcher:
            seen.append((round(frame.time, 3), frame.bits))
            if seen[-1][0] == 0.009:
                break
    assert set(seen) <= {(round(when, 3), bits) for when, bits in frames}
    assert len(seen) >= 8 and (len(seen) == 9 or watcher.gaps == 1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--board upduino-v3", "use `mm545x replay`"),
        ("--board icestick --layout wires.toml", "just one chip's pins"),
        ("--board icestick --duration 0", "--duration must be"),
    ],
)
def test_what_cannot_be_watched_is_refused_before_any_load(flags, words, programmer):  # noqa: F811
    with open("wires.toml", "w") as layout:  # noqa: PTH123
        layout.write(TWO_BANKS.replace("33", '"row1"').replace("34", '"row2"'))
    result = CliRunner().invoke(main, f"watch MM5450 --flash {flags}")
    assert result.exit_code == 1 and words in result.stderr and not result.stdout


def started(port, **streams):
    words = ["watch", "TSM5034", "--board=icestick", "--no-load", "--port", port]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    command = [sys.executable, "-m", "mm545x", *words]
    return subprocess.Popen(command, env=environment, preexec_fn=heeding_ctrl_c, **streams)


def test_on_a_terminal_it_redraws_and_ctrl_c_ends_it_cleanly():
    board = FakeListener("TSM5034", [(0.1, outputs_for("5450", MODULE))], end=0.5)
    with port_to(board) as port, pseudo_terminal() as (screen, terminal):
        with open(terminal, "w") as output:  # noqa: PTH123
            command = started(port, stdout=output, stderr=subprocess.PIPE)
        shown, deadline = b"", time.monotonic() + 60
        while shown.count(b'"5450"') < 2 and time.monotonic() < deadline:
            shown += os.read(screen, 4096) if select.select([screen], [], [], 0.1)[0] else b""
        command.send_signal(signal.SIGINT)
        assert (command.communicate(timeout=30)[1], command.returncode) == (b"", 0)
    assert b"\x1b[1A" in shown and b"frames a second" in shown


def test_a_board_that_is_unplugged_gets_one_line():
    board = FakeListener("TSM5034", [(0.1, outputs_for("5450", MODULE))], end=0.5)
    with port_to(board) as port:
        command = started(port, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert any("5450" in line for line in command.stdout)
    [line] = command.communicate(timeout=30)[1].splitlines()
    assert command.returncode == 1 and "unplugged" in line


def test_the_display_keeps_only_the_last_moments(tmp_path):
    (tmp_path / "two.toml").write_text(TWO_BANKS)
    display = LiveDisplay(load_layout(tmp_path / "two.toml"), find_part("MM5450"))
    tracemalloc.start()
    for number, outputs in enumerate(islice(cycle([ONE, SEVEN]), 6000)):
        display.add(Frame(number * 2e-3, outputs, outputs))
        display.new_pictures(number * 2e-3)
        if number == 1000:
            early = tracemalloc.get_traced_memory()[0]
    late = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert late - early < 100_000
