"""A file is ours only while it is what we wrote, and files are replaced all or none."""

import errno
from pathlib import Path

import pytest

from mm545x import InputError
from mm545x.ours import digest, replace_ours, sealed
from tests.support import contents

OLD = {"a.v": b"old a\n", "b.core": sealed("old b\n", "#", b"old a\n")}
NEW = {"a.v": b"new a\n", "b.core": sealed("new b\n", "#", b"new a\n")}


@pytest.mark.parametrize("name", OLD)
@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text + b"mine\n",
        lambda text: b"mine\n" + text,
        lambda text: text.replace(b"old", b"Old"),
        lambda text: text.rstrip() + b" mine\n",
        lambda text: b"",
    ],
)
def test_any_edit_makes_a_file_the_users(name, edit, tmp_path):
    replace_ours(tmp_path, OLD)
    (tmp_path / name).write_bytes(edit(OLD[name]))
    before = contents(tmp_path)
    with pytest.raises(InputError, match="it is in the way"):
        replace_ours(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_only_the_unchanged_files_of_last_time_go(tmp_path):
    replace_ours(tmp_path, OLD | {"stale": b"ours", "edited": b"mine"})
    replace_ours(tmp_path, NEW, dict.fromkeys(["stale", "edited"], digest(b"ours")))
    assert contents(tmp_path) == NEW | {"edited": b"mine"}


@pytest.mark.parametrize("trouble", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space")])
@pytest.mark.parametrize("is_done_first", [False, True])
@pytest.mark.parametrize(
    ("method", "call"),
    [("write_bytes", 1), ("write_bytes", 2), *(("replace", n) for n in range(1, 6))],
)
def test_trouble_at_any_step_leaves_the_old_files(
    method, call, is_done_first, trouble, tmp_path, monkeypatch
):
    replace_ours(tmp_path, OLD | {"stale": b"ours"})
    real, calls = getattr(Path, method), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) != call or is_done_first:
            real(*arguments)
        if len(calls) == call:
            raise trouble

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises((KeyboardInterrupt, InputError)):
        replace_ours(tmp_path, NEW, {"stale": digest(b"ours")})
    assert contents(tmp_path) == OLD | {"stale": b"ours"}
