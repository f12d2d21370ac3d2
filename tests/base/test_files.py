import os

import pytest

from mm545x import InputError
from mm545x.files import locked, replacing, write_file


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    write_file(tmp_path / "out.v", "old")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "out.v") as partial:
        partial.write_text("half")
        raise ZeroDivisionError
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"out.v": "old"}


def test_a_folder_in_the_way_is_named(tmp_path):
    with pytest.raises(InputError, match=f"{tmp_path.name}: Is a directory"):
        write_file(tmp_path, "text")


def test_a_read_only_file_is_left_alone(tmp_path):
    write_file(tmp_path / "out.v", "old")
    (tmp_path / "out.v").chmod(0o444)
    with pytest.raises(InputError, match=r"out\.v: it is read-only"):
        write_file(tmp_path / "out.v", "new")
    assert (tmp_path / "out.v").read_text() == "old"


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    write_file(tmp_path / "out.v", "old")
    (tmp_path / "out.v").chmod(0o600)
    write_file(tmp_path / "out.v", "new")
    assert (tmp_path / "out.v").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["out/", "out/.", "out/in/.."])
def test_a_folders_name_makes_no_file(name, tmp_path):
    with pytest.raises(InputError, match="names a folder"):
        write_file(f"{tmp_path}/{name}", "text")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_an_open_descriptor_is_written_where_it_stands(mode, tmp_path):
    with (tmp_path / "log").open(mode, buffering=0) as log:
        log.write(b"before ")
        (tmp_path / "link").symlink_to(f"/dev/fd/{log.fileno()}")
        write_file(f"/dev/fd/{log.fileno()}", "ours ")
        write_file(tmp_path / "link", "again ")
        log.write(b"after")
    assert (tmp_path / "log").read_text() == "before ours again after"


def test_each_user_has_a_lock_of_their_own(tmp_path, monkeypatch):
    """Not even root may open another user's file in the shared temporary folder."""
    ours = locked(tmp_path).lock_file
    monkeypatch.setattr(os, "geteuid", lambda: 12345)
    assert locked(tmp_path).lock_file != ours
