"""A result's public fields are its state, although its lists are made only when they are read."""

import copy
import json
import pickle
from dataclasses import asdict, replace

import pytest

from mm545x import InputError
from mm545x.parts import find_part
from mm545x.replay import Digit, Lamp, Layout, View, json_text, replay, replay_equipment
from mm545x.replay.diagnosis import latched
from mm545x.sim import Frame, Host
from tests.replay.test_equipment import LAYOUTS, replayed
from tests.support import ROOT, trace

ONE, SEVEN, DASH_AND_LED = (2, 3), (1, 2, 3), (7, 33)


def three_seconds(**more):
    """A module shows 1, then 7, and then a dash and its first LED, for a second each."""
    host = Host().frame(ONE).wait(1).frame(SEVEN).wait(1).frame(DASH_AND_LED).wait(1)
    return replay(host.changes, "TSM5034", **more)


def garbled():
    return replay(ROOT / "examples/captures/garbled.csv", "TSM5034")


def texts(result):
    return [frame["text"].rstrip() for frame in result.as_json()["frames"]]


def test_frames_and_views_are_real_lists():
    result = three_seconds()
    assert type(result.frames) is list and type(result.views) is list
    assert result.frames is result.frames and result.views is result.views
    assert [frame.bits for frame in result.frames] == [ONE, SEVEN, DASH_AND_LED]
    assert asdict(result)["frames"][0]["outputs"] == ONE


def test_a_shallow_copy_shares_the_lists_even_before_they_are_read():
    result = three_seconds()
    twin = copy.copy(result)
    assert len(twin.frames) == 3 and result.frames is twin.frames and result.views is twin.views


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))])
def test_a_deep_copy_has_all_of_it_and_shares_nothing(duplicate):
    result = garbled()
    twin = duplicate(result)
    assert twin.as_json() == result.as_json() and twin.meant == result.meant
    assert [picture.text for picture in twin.pictures] == [p.text for p in result.pictures]
    twin.frames.clear()
    assert len(result.frames) == 2


def test_an_interrupt_while_the_frames_are_made_loses_none(monkeypatch):
    def interrupted(time, bits, outputs):
        if bits == SEVEN:
            raise KeyboardInterrupt
        return Frame(time, bits, outputs)

    result = three_seconds()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(latched, "Frame", interrupted)
        _ = result.frames
    assert [frame.bits for frame in result.frames] == [ONE, SEVEN, DASH_AND_LED]


def test_json_and_the_report_make_no_frame_objects(monkeypatch):
    monkeypatch.setattr(latched, "Frame", None)
    result = three_seconds()
    assert texts(result) == ["1", "7", "-"] and result.frame_count == 3
    assert len(result.pictures) == 3 and result.last_view.text == "-   "


def test_everything_follows_replaced_frames_and_views():
    whole = three_seconds()
    result = replace(whole, frames=whole.frames[:2], views=whole.views[:2])
    assert texts(result) == ["1", "7"] and result.frame_count == 2
    assert result.last_view.text == "7   "
    assert [picture.text for picture in result.pictures] == ["1   ", "7   "]
    assert result.duty[:3] == pytest.approx([2 / 3, 1, 1], abs=0.001)
    assert result.as_json()["duty"] == result.duty and result.as_json()["lamps"]["LED 1"] == 0
    assert whole.as_json()["lamps"]["LED 1"] == pytest.approx(1 / 3, abs=0.001)

    empty = replace(whole, frames=[], views=[])
    assert (texts(empty), empty.pictures, empty.last_view.text) == ([], [], "    ")


def test_edits_in_place_reach_the_json():
    result = three_seconds()
    result.views[0] = View((frozenset("abcdefg"),) * 4, (False, True))
    assert result.as_json()["frames"][0]["lamps"] == ["LED 2"] and texts(result)[0] == "8888"
    result.frames[0] = Frame(0.5, (9,), (9,))
    result.notes.append("mine")
    report = result.as_json()
    assert report["frames"][0]["bits"] == [9] and report["notes"][-1] == "mine"
    assert report["duty"][8] == pytest.approx(0.2, abs=0.001)

    del result.frames[0]
    with pytest.raises(InputError, match="`frames` has 2 entries, but `views` has 3"):
        result.as_json()


def test_what_was_meant_survives_replace_and_follows_the_part():
    result = garbled()
    assert replace(result, notes=[]).as_json() == result.as_json() | {"notes": []}
    assert [frame["text"] for frame in result.as_json()["meant"]] == ["8888", "HELP", "54.50"]
    small = find_part("M5482")
    outputs = [frame.outputs for frame in replace(result, part=small).meant]
    assert outputs == [small.outputs_of(frame.bits) for frame in result.meant]


def test_a_stretch_keeps_what_came_before_it_through_replace():
    result = replace(three_seconds(start=0.5, end=1.5), notes=[])
    assert texts(result) == ["7"] and result.duty[0] == pytest.approx(0.5, abs=0.001)
    emptied = replace(result, frames=[], views=[])
    assert emptied.last_view.text == "1   " and emptied.duty[:2] == [0, 1]


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_json_is_the_same_from_arrays_and_from_objects(name, monkeypatch):
    monkeypatch.setattr(json_text, "_BATCH_SIZE", 3)
    result, _ = replayed(name)
    from_arrays = "".join(result.json_text())
    assert from_arrays == json.dumps(json.loads(from_arrays))
    as_objects = replace(result, chips=[replace(chip) for chip in result.chips])
    assert "".join(as_objects.json_text()) == from_arrays
    assert [picture.shares.tolist() for picture in as_objects.pictures] == [
        picture.shares.tolist() for picture in result.pictures
    ]


def test_names_and_digits_are_escaped_in_the_json():
    name = 'a "lamp"\\\n\0 é'
    degree = Digit(dict(zip("abfg", range(1, 5), strict=True)))
    layout = Layout("x", (degree,), (Lamp(name, 5),))
    result = replay(Host().frame(range(1, 6)).frame([]).changes, "MM5451", layout=layout)
    for report in (result.as_json(), replace(result).as_json()):
        shown = [(frame["text"], frame["lamps"]) for frame in report["frames"]]
        assert shown == [("°", [name]), (" ", [])]


def test_equipment_follows_its_chips():
    result = replay_equipment(trace("four").path, "TSM5034")
    [chip] = result.chips
    changed = replace(result, chips=[replace(chip, frames=chip.frames[:2], views=chip.views[:2])])
    assert changed.pictures[-1].text == "1234" and len(changed.as_json()["frames"]) == 2
    assert result.pictures[-1].text == "----"


def test_a_chip_keeps_the_banks_that_another_chip_switches(tmp_path):
    changes = Host().frame([1]).frame([2], enable_n=1).wait(1).changes
    rows = (f"{c.time:.9f},{c.clock},{c.data},{c.enable_n},{1 - c.enable_n}\n" for c in changes)
    (tmp_path / "a.csv").write_text("Time [s],clk,data,one,two\n" + "".join(rows))
    (tmp_path / "a.toml").write_text('[[matrix]]\ncolumns = "1-2"\nrows = "2:1-2"')
    result = replay_equipment(
        tmp_path / "a.csv", "MM5450", layout=tmp_path / "a.toml", enable=["one", "two"]
    )
    first = pickle.loads(pickle.dumps(result.chips[0]))
    # Column 1 and row 2 are on.
    assert replace(first).pictures[-1].view.lamps == (False, False, True, False)
    with pytest.raises(InputError, match="the layout uses chip 2"):
        _ = replace(result, chips=[first]).pictures
