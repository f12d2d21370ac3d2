"""`Replay.check` holds the gateware to the golden model, and replay's own frames to both."""

from dataclasses import replace

import pytest

from mm545x.gateware import Options
from mm545x.replay import replay
from mm545x.replay.diagnosis import clocks
from mm545x.sim import Difference, Frame, Host, Model
from tests.replay.test_findings import GAP, A, B, bursts, levels, spiked, two_frames


def test_the_model_is_run(monkeypatch):
    result = replay(two_frames(), "MM5451")
    assert result.check() is None
    edge = Model.edge
    monkeypatch.setattr(Model, "edge", lambda self, time, data, enable_n: edge(self, time, 1))
    assert result.check() == Difference(result.frames[0].time, tuple(range(1, 36)), A)


def test_a_fault_in_replays_own_framing_is_a_difference(monkeypatch):
    words_from = clocks.Clocks.words_from
    monkeypatch.setattr(clocks.Clocks, "words_from", lambda self, at: words_from(self, at + 1))
    difference = replay(two_frames(), "MM5451").check()
    assert difference.gateware == A and difference.model != A


def test_frames_that_were_changed_are_a_difference():
    result = replay(two_frames(), "MM5451")
    first, second = result.frames
    extra = Frame(1, (3,), (3,))
    assert replace(result, frames=[first]).check() == Difference(second.time, None, B)
    assert replace(result, frames=[first, second, extra]).check() == Difference(1, (3,), None)


def test_a_stretch_is_checked_with_the_rest_of_the_capture():
    assert replay(two_frames(), "MM5451", start=GAP / 2).check() is None
    slow = Host().frame(A).wait(GAP).changes
    too_fast = Host(rate=20e6).wait(slow[-1].time).frame(B).changes[1:]
    assert replay(slow + too_fast, "MM5451", end=GAP / 2).check().model == B


@pytest.mark.parametrize(("width", "is_ignored"), [(20e-9, True), (120e-9, False)])
def test_only_the_gateware_gets_the_glitches(width, is_ignored):
    assert (replay(spiked(width), "MM5451").check() is None) == is_ignored


def test_the_model_has_the_builds_time_out():
    result = replay(bursts([1] * 9, levels(A)), "MM5451", options=Options(resync_idle=GAP / 2))
    assert [frame.bits for frame in result.frames] == [A] and result.check() is None
