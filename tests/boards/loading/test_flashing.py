"""Flashing a folder that an earlier build wrote, perhaps on another computer."""

import json
import shutil

import pytest

from mm545x import InputError
from mm545x.boards import build, flash
from tests.bitstreams import tiny_bitstream, without_tools
from tests.support import DATA

IMAGE = tiny_bitstream()
NAME = "m5482-icestick.bin"


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Builds with no tools, and moves the folder."""
    without_tools(monkeypatch)

    def make(board="icestick", /, **changes):
        report = build("M5482", board, directory=tmp_path / "here").report
        (tmp_path / "here" / "report.json").write_text(json.dumps(report | changes))
        return (tmp_path / "here").rename(tmp_path / "over there")

    return make


@pytest.mark.parametrize("release", ["first-release", "second-release"])
def test_a_folder_of_an_earlier_release(release, tmp_path, fake_programmer):
    record = fake_programmer("iceprog")
    folder = shutil.copytree(DATA / "builds" / release, tmp_path / "old")
    (folder / NAME).write_bytes(IMAGE)
    flash(str(folder))
    assert (record / "bytes").read_bytes() == IMAGE


def test_a_read_only_folder_is_left_as_it_is(saved, fake_programmer):
    record, folder = fake_programmer("flashrom"), saved("carrier")
    before = sorted(folder.iterdir())
    folder.chmod(0o555)
    flash(folder, programmer="ft232h")
    assert (record / "bytes").read_bytes().rstrip(b"\xff") == IMAGE
    assert sorted(folder.iterdir()) == before


def test_a_bitstream_that_was_damaged_on_the_way_is_refused(saved):
    folder = saved()
    (folder / NAME).write_bytes(tiny_bitstream(1))
    with pytest.raises(InputError, match="has changed since it was built"):
        flash(folder, dry_run=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bitstream": "../outside.bin"}, "which is no .bin file in it"),
        ({"bitstream": "absent.bin"}, "which is no .bin file in it"),
        ({"bitstream": "wiring.txt"}, "which is no .bin file in it"),
        ({"bitstream": "link.bin"}, "is a link"),
        ({"bitstream": "text.bin", "sha256": {"text.bin": ""}}, "is not an iCE40 bitstream"),
        ({"bitstream": ["a.bin"]}, "no report.json of a build of ours"),
        ({"sha256": NAME}, "no report.json of a build of ours"),
        ({"sha256": {}}, "no digest for"),
        ({"sha256": {NAME: None}}, "has changed"),
        ({"programmer": "sh -c true"}, "unknown programmer"),
        ({"board": "mine.toml"}, "unknown board"),
    ],
)
def test_a_report_can_pick_nothing_but_a_bitstream_beside_it(changes, message, saved, tmp_path):
    folder = saved(**changes)
    (tmp_path / "outside.bin").write_bytes(IMAGE)
    (folder / "link.bin").symlink_to(tmp_path / "outside.bin")
    (folder / "text.bin").write_text("mine")
    with pytest.raises(InputError, match=message):
        flash(folder, dry_run=True)


@pytest.mark.parametrize("length", [8, 30, -5, -2])
def test_a_bitstream_that_is_cut_short_is_refused_without_a_digest(length, tmp_path):
    folder = shutil.copytree(DATA / "builds" / "second-release", tmp_path / "old")
    (folder / NAME).write_bytes(IMAGE[:length])
    with pytest.raises(InputError, match="cut short"):
        flash(folder, dry_run=True)


def test_a_wrong_bit_is_refused_without_a_digest(tmp_path):
    folder = shutil.copytree(DATA / "builds" / "second-release", tmp_path / "old")
    (folder / NAME).write_bytes(IMAGE[:40] + b"\x01" + IMAGE[41:])
    with pytest.raises(InputError, match="its CRC is wrong"):
        flash(folder, dry_run=True)


def test_a_folder_with_digests_but_no_seal(fake_programmer):
    record, folder = fake_programmer("iceprog"), DATA / "builds" / "with-digests"
    flash(folder)
    assert (record / "bytes").read_bytes() == (folder / NAME).read_bytes()
