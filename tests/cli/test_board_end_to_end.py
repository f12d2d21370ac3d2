"""The real `mm545x test` and `watch`, against the bitstreams that they hand to the programmer."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest

from mm545x.boards.bitstream import make_bitstream
from mm545x.boards.loading.bridge import fit_bridge
from mm545x.boards.top import BridgeTop
from mm545x.gateware import Options, bridge, protocol
from mm545x.parts.part import word_of
from mm545x.sim import Host, Model
from tests import icarus, verilated_board
from tests.fake_board import pseudo_terminal
from tests.support import TRACES, heeding_ctrl_c, study

pytestmark = [pytest.mark.slow, *verilated_board.NEEDS]

# From the makers' schematics and constraint files: package, rx, tx, and the oscillator.
BOARDS = {
    "icestick": ("tq144", "9", "8", "21", 12e6),
    "icebreaker": ("sg48", "6", "9", "35", 12e6),
    "hx8k-breakout": ("ct256", "B10", "B12", "J3", 12e6),
    "icesugar-nano": ("cm36", "A3", "B3", "D1", 12e6),
    "nandland-go": ("vq100", "73", "74", "15", 25e6),
    "mine.toml": ("vq100", "46", "45", "13", 8e6),
}


@pytest.fixture
def run_test(tmp_path):
    """Runs the command. The port is away until just after the programmer has finished."""
    programmer, loaded, port = tmp_path / "programmer", tmp_path / "loaded.bin", tmp_path / "port"
    programmer.write_text(
        f'#!/bin/sh\nfor last; do :; done; cp "$last" {loaded}.new; mv {loaded}.new {loaded}\n'
        f"while [ -e {loaded} ]; do sleep 0.1; done\n"
    )
    programmer.chmod(0o755)
    environment = os.environ | dict.fromkeys(
        ["ICEPROG", "ICESPROG", "OPENFPGALOADER"], str(programmer)
    )

    def run(part, board, *flags, spoil=lambda bitstream: None, job="test", until=None, **line):
        arguments = [job, part, "--board", board, "--port", port, "--timeout", "30s", *flags]
        if "--no-load" not in flags:
            arguments.append("--flash")
            port.symlink_to(os.devnull)  # it is there until the load
        command = subprocess.Popen(
            [sys.executable, "-m", "mm545x", *arguments],
            cwd=tmp_path,
            env=environment,
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=heeding_ctrl_c,
        )
        stack.callback(command.kill)
        while command.poll() is None and not loaded.exists():
            time.sleep(0.1)
        if loaded.exists():
            port.unlink()
            spoil(loaded)
            far_end, device = stack.enter_context(pseudo_terminal())
            wiring = zip(
                ("package", "rx", "tx", "oscillator_pin", "oscillator"), BOARDS[board], strict=True
            )
            fpga = verilated_board.start(loaded, far_end, **dict(wiring), **line)
            stack.callback(fpga.wait)
            stack.callback(fpga.kill)
            loaded.unlink()
            time.sleep(0.5)
            port.symlink_to(device)
        said = ""
        if until is not None:
            while not until(said) and (more := command.stdout.readline()):
                said += more
            command.send_signal(signal.SIGINT)
        said += command.stdout.read()
        command.wait(60)
        return command.returncode, said

    with ExitStack() as stack:
        stack.callback(loaded.unlink, missing_ok=True)  # or the programmer would wait for ever
        yield run


@pytest.mark.parametrize(
    ("part", "board", "flags"),
    [
        ("MM5450", "icestick", []),
        study("MM5452", "icesugar-nano", ["--reset-pad"]),
        study("MM5481", "nandland-go", ["--glitch", "250ns"]),
    ],
)
def test_the_filtered_core_passes(part, board, flags, run_test):
    status, said = run_test(part, board, *flags, baud_error=0.02)
    assert status == 0 and said.endswith("\nPASS\n"), said
    assert "ok      ENABLE\n" in said and "ok      spikes on CLOCK\n" in said
    assert "power-on" not in said


@pytest.mark.study
def test_a_direct_lcd_driver_passes_again_without_a_load(run_test, tmp_path):
    request = ["MM5452", "icebreaker", "--core", "direct", "--reset-pad"]
    for flags in ([], ["--no-load"]):
        status, said = run_test(*request, *flags, baud_error=-0.02)
        assert status == 0 and said.endswith("\nPASS\n"), said
        assert "ok      RESET\nok      BACKPLANE IN high\n" in said
        assert ("power-on" in said) == bool(flags)

    # The simulation has no delays. On a chip, the core's hold time rests on a global clock net.
    tiles = subprocess.check_output(["icebox_explain", "top.asc"], cwd=tmp_path, text=True)
    clocks = set(re.findall(r"buffer (\S+) lutff_global/clk", tiles))
    assert len(clocks) == 2 and all(clock.startswith("glb_netwk") for clock in clocks)


def test_a_board_of_the_users_own_whose_flash_shares_the_uart(run_test, tmp_path):
    (tmp_path / "mine.toml").write_text(
        'device = "iCE40HX1K"\npackage = "VQ100"\nclock = { pin = "13", frequency = "8MHz" }\n'
        'led = "59"\npins = ["1", "2"]\nuart = { rx = "46", tx = "45", hold_high = ["49"] }\n'
    )
    flags = ["--programmer", "openfpgaloader", "--core", "direct"]
    status, said = run_test("MM5451", "mine.toml", *flags, high=["49"])
    assert status == 0 and said.endswith("\nPASS\n"), said


def test_a_bitstream_with_two_outputs_swapped_fails(run_test, monkeypatch):
    def spoil(bitstream):
        fit = fit_bridge("MM5451", "hx8k-breakout", Options(core="direct"))
        sound_greeting = bridge.greeting(fit.part, fit.options)
        monkeypatch.setattr(bridge, "greeting", lambda *_, **__: sound_greeting)
        bits = (*range(1, 20), 21, 20, *range(22, 36))
        latches = protocol.Latches(replace(fit.part, serial_bits=bits))
        monkeypatch.setattr(protocol, "Latches", lambda part: latches)
        bitstream.write_bytes(make_bitstream(BridgeTop(fit, fit.board.uart), fit)[0])

    status, said = run_test("MM5451", "hx8k-breakout", "--core", "direct", spoil=spoil)
    assert status == 1 and said.endswith("\nFAIL\n"), said
    assert re.search(
        "ok all on and all off FAILED every output alone: at .{1,12} the model shows outputs 20, "
        "but the gateware shows outputs 21 ",
        " ".join(said.split()),
    )


def test_watch_gives_every_frame_of_real_hosts_and_of_a_burst_of_500(run_test):
    burst = Host()
    for number in range(500):
        burst.frame(bit for bit in range(1, 36) if 5450 * number**3 >> bit & 1)
    traces = [trace.changes for trace in TRACES if not trace.needs_short_filter]
    # They are cut to fit, so the queue gets time to drain before the burst.
    changes = icarus.end_to_end(traces, start=9e-3, longest=20e-6)
    begin = changes[-1].time + 0.1
    changes += [change._replace(time=change.time + begin) for change in burst.changes]
    frames = Model("MM5450").play(changes)
    host = {"host_pins": ("B4", "B5", "E1"), "changes": changes}
    status, said = run_test(
        *("MM5450", "icesugar-nano", "--json", "--duration", "300s"),
        job="watch",
        until=lambda said: said.count("\n") == len(frames),
        **host,
    )
    seen = list(map(json.loads, said.splitlines()))
    assert status == 0 and not any(each["follows_a_gap"] for each in seen)
    assert [(tuple(s["bits"]), tuple(s["outputs"])) for s in seen] == [
        (frame.bits, frame.outputs) for frame in frames
    ]
    assert [s["time"] for s in seen] == pytest.approx([frame.time for frame in frames], abs=1e-5)


@pytest.mark.parametrize(
    ("board", "pins"), [("icesugar-nano", ("B4", "B5")), study("icebreaker", ("4", "2"))]
)
def test_watch_gives_runs_of_a_host_that_never_pauses_and_its_last_frame(board, pins, run_test):
    host, count = Host().wait(9e-3), 1500
    for number in range(1, count + 1):
        host.frame(bit + 1 for bit in range(35) if (number | ~number << 16) >> bit & 1)

    def numbers_in(said):
        lines = map(json.loads, said.splitlines())
        return [(word_of(s["bits"]), s["follows_a_gap"]) for s in lines]

    status, said = run_test(
        *("MM5451", board, "--json", "--duration", "300s"),
        job="watch",
        until=lambda said: '"follows_a_gap": true' in said,
        host_pins=pins,
        changes=host.changes,
    )
    *run, last = numbers_in(said)
    whole = [(number | ~number << 16) % 2**35 for number in range(1, count + 1)]
    assert status == 0 and len(run) > 512
    assert run == [(word, False) for word in whole[: len(run)]] and last == (whole[-1], True)
