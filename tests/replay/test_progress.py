"""A long job reports how far it has come, in order, to whoever listens."""

from contextlib import contextmanager

import pytest

from mm545x import progress
from mm545x.replay import json_text, read_capture, replay
from mm545x.replay.capture import text
from tests.replay.test_equipment import replayed
from tests.support import DATA, trace


@contextmanager
def running_to_the_end():
    shares = []
    with progress.reporting_to(shares.append):
        yield
    assert len(set(shares)) > 3 and shares == sorted(shares)
    assert shares[0] >= 0 and shares[-1] == pytest.approx(1, abs=0.05)


def test_steps_nest():
    shares = []
    with progress.reporting_to(shares.append):
        with progress.step(0.5, 1), progress.equal_step(1, 4):
            progress.report(0.5)
        progress.report(0.75)
    progress.report(1)
    assert shares == [0.6875, 0.75]


def test_reading_several_files():
    shares = []
    files = [DATA / "captures" / f"tek-tds-F0000CH{n}.CSV" for n in (1, 2)]
    with progress.reporting_to(shares.append):
        read_capture(files, clock="CH1", data="CH2")
    assert shares == [0.5, 1]


def test_replaying_several_chips_and_writing_their_json(monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 1000)
    monkeypatch.setattr(json_text, "_BATCH_SIZE", 2)
    with running_to_the_end():
        result, _ = replayed("three")
    with running_to_the_end():
        list(result.json_text())


def test_checking(monkeypatch):
    monkeypatch.setattr("mm545x.sim.bench._REPORT_EVERY", 10)
    result = replay(trace("four").path, "TSM5034")
    with running_to_the_end():
        result.check()
