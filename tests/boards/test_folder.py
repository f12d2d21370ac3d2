"""A build touches no file of the user's, and what is flashed is what was built."""

import json
import shutil

import pytest

from mm545x import InputError, ToolError
from mm545x.boards import build, flash
from mm545x.gateware import Options
from tests.bitstreams import tiny_bitstream, without_tools
from tests.support import DATA, contents

A_BUILD = {"m5481-icestick.bin", "bom.csv", "report.json", "wiring.txt"}


@pytest.fixture(autouse=True)
def quick_tools(monkeypatch):
    without_tools(monkeypatch)


def stored(name, tmp_path):
    return shutil.copytree(DATA / "builds" / name, tmp_path / "out")


def test_a_folder_with_digests_but_no_seal_is_replaced(tmp_path):
    folder = stored("with-digests", tmp_path)
    assert build("M5481", "icestick", directory=folder).report == json.loads(
        (folder / "report.json").read_text()
    )
    assert contents(folder).keys() == A_BUILD


@pytest.mark.parametrize("release", ["first-release", "second-release"])
def test_a_folder_without_digests_is_in_the_way(release, tmp_path):
    folder = stored(release, tmp_path)
    before = contents(folder)
    with pytest.raises(InputError, match=r"report\.json: it is in the way"):
        build("M5481", "icestick", directory=folder)
    assert contents(folder) == before


@pytest.mark.parametrize("is_sealed", [True, False])
@pytest.mark.parametrize("edit", [{"note": "the good one"}, {"options": "the good one"}])
def test_an_edited_report_is_the_users(edit, is_sealed, tmp_path):
    folder = stored("with-digests", tmp_path)
    if is_sealed:
        build("M5482", "icestick", directory=folder)
    report = json.loads((folder / "report.json").read_text())
    (folder / "report.json").write_text(json.dumps(report | edit, indent=2) + "\n")
    with pytest.raises(InputError, match=r"report\.json: it is in the way"):
        build("M5481", "icestick", directory=folder)


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, ToolError])
def test_the_last_good_build_survives_a_failure(trouble, tmp_path, monkeypatch):
    build("M5482", "icestick", directory=tmp_path)
    before = contents(tmp_path)

    def fail(*_):
        raise trouble

    monkeypatch.setattr("mm545x.boards.building.make_bitstream", fail)
    with pytest.raises(trouble):
        build("M5481", "icestick", directory=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", sorted(A_BUILD))
@pytest.mark.parametrize("beside", ["nothing", "with-digests", "a new build"])
@pytest.mark.parametrize("content", [b"mine", b'{"part": "R1"}', b"\xff\xfe\xff"])
def test_a_users_file_in_the_way_is_named_and_nothing_changes(name, beside, content, tmp_path):
    if beside == "a new build":
        build("M5482", "icestick", directory=tmp_path)
    elif beside != "nothing":
        shutil.copytree(DATA / "builds" / beside, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_bytes(content)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: it is in the way"):
        build("M5481", "icestick", directory=tmp_path)
    assert contents(tmp_path) == before


def test_a_sheet_that_the_user_has_added_to_is_theirs(tmp_path):
    build("M5481", "icestick", directory=tmp_path)
    with (tmp_path / "bom.csv").open("a") as bom:
        bom.write("1,case,,,\n")
    with pytest.raises(InputError, match=r"bom\.csv: it is in the way"):
        build("M5481", "icestick", directory=tmp_path)


def test_an_edited_sheet_stays_even_if_the_next_build_does_not_need_its_name(tmp_path):
    build("M5481", "icestick", directory=tmp_path)
    with (tmp_path / "bom.csv").open("a") as bom:
        bom.write("1,case,,,\n")
    build("M5481", "carrier", directory=tmp_path)
    assert contents(tmp_path).get("bom.csv", b"").endswith(b"1,case,,,\n")


def test_a_bitstream_that_the_user_has_kept_here_stays(tmp_path):
    (tmp_path / "mm5450-icebreaker.bin").write_bytes(tiny_bitstream())
    for _ in range(2):
        build("M5481", "icestick", directory=tmp_path)
    assert contents(tmp_path).keys() == A_BUILD | {"mm5450-icebreaker.bin"}


def test_files_that_are_not_in_the_way_stay(tmp_path):
    mine = {
        "bom.csv": b"mine",
        ".lock": b"",
        "m5450-icestick.bin": b"mine",
        "good.bin": tiny_bitstream(),
    }
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    flash(build("M5482", "carrier", directory=tmp_path), dry_run=True)
    build("M5481", "carrier", directory=tmp_path)
    left = contents(tmp_path)
    assert mine.items() < left.items()
    assert left.keys() - mine == {"m5481-carrier.bin", "report.json", "wiring.txt"}


def test_a_backup_of_the_flash_stays(tmp_path, fake_programmer):
    fake_programmer("flashrom")
    folder, backup = tmp_path / "out", tiny_bitstream(99).ljust(2 << 20, b"\xff")
    built = build("M5482", "carrier", directory=folder)
    (folder / "m5482-carrier.rom").write_bytes(backup)
    flash(built, programmer="ft232h")
    build("M5482", "carrier", directory=folder)
    assert contents(folder)["m5482-carrier.rom"] == backup


@pytest.mark.parametrize(("part", "reason"), [("M5482", "has changed"), ("M5481", "is gone")])
def test_a_build_that_a_later_one_replaced_is_not_flashed(part, reason, tmp_path, fake_programmer):
    record = fake_programmer("iceprog")
    first = build("M5482", "icestick", directory=tmp_path)
    second = build(part, "icestick", Options(self_test=True), directory=tmp_path)
    with pytest.raises(InputError, match=reason):
        flash(first)
    assert not (record / "bytes").exists()
    flash(second)
    assert (record / "bytes").read_bytes() == tiny_bitstream(1)


def test_no_two_boards_share_a_default_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    names = "mine other/mine Mine my_board my-board плата макет board icestick".split()
    files = [shutil.copy(DATA / "board-v1.toml", f"{name}.toml") for name in names]
    serial = Options(outputs="serial")
    folders = [build("M5482", board, serial).bitstream.parent for board in [*files, "icestick"]]
    assert len({folder.name.lower() for folder in folders}) == len(folders)
    assert (folders[0].name, folders[-1].name) == ("m5482-mine", "m5482-icestick")
