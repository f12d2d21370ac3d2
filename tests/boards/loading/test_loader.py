import os
import platform
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from mm545x import InputError, ToolError
from mm545x.boards import BOARDS, Build, find_board, flash
from mm545x.boards.loading import hints, loader, usb
from mm545x.boards.loading.hints import install_hint
from mm545x.boards.loading.usb import FT232H, FT2232H, ICELINK, STM32
from tests.bitstreams import tiny_bitstream
from tests.support import needs

IMAGE = tiny_bitstream() + bytes(range(256))


@pytest.fixture
def built(tmp_path):
    (tmp_path / "my board.bin").write_bytes(IMAGE)
    return lambda board: Build(find_board(board), tmp_path / "my board.bin", {}, "")


@pytest.mark.parametrize(
    ("board", "sram", "command"),
    [
        ("hx8k-breakout", False, "iceprog -d i:0x0403:0x6010"),
        ("hx8k-breakout", True, "iceprog -S -d i:0x0403:0x6010"),
        ("icebreaker", False, "iceprog -d i:0x0403:0x6010"),
        ("icestick", False, "iceprog -d i:0x0403:0x6010"),
        ("upduino-v3", False, "iceprog -d i:0x0403:0x6014"),
        ("tinyfpga-bx", False, "tinyprog -p"),
        ("icesugar", False, "icesprog"),
        ("blackice-ii", False, "dfu-util -d 0483:df11 --alt 0 --dfuse-address 0x0801F000 -D"),
        ("blackice", False, "dfu-util -d 0483:df11 --alt 0 --dfuse-address 0x0801F000 -D"),
        ("hx1k-blink", False, "iCEburn -evw"),
        ("up5k-breakout", True, "iceprog -S -d i:0x0403:0x6010"),
        ("icebreaker-bitsy", False, "dfu-util -d 1d50:6146 --alt 0 -D"),
        ("icesugar-nano", False, "icesprog"),
        ("nandland-go", False, "iceprog -d i:0x0403:0x6010"),
        ("upduino-v1", False, "iceprog -d i:0x0403:0x6014"),
        ("upduino-v2", False, "iceprog -d i:0x0403:0x6014"),
    ],
)
def test_each_board_gets_its_programmer(board, sram, command, built, fake_programmer):
    program, *arguments = command.split()
    record = fake_programmer(program)
    flash(built(board), sram=sram)
    assert (record / "arguments").read_text().splitlines()[:-1] == arguments
    assert (record / "bytes").read_bytes() == IMAGE


def test_a_serial_board_gets_every_byte_unchanged(built):
    ours, theirs = os.openpty()
    flash(built("blackice-ii"), sram=True, port=os.ttyname(theirs))
    assert os.read(ours, 1000) == IMAGE
    os.close(ours)
    os.close(theirs)


def test_a_serial_board_that_answers_with_a_failure_has_not_loaded(built):
    ours, theirs = os.openpty()

    def board():
        os.read(ours, 1000)
        os.write(ours, b"CRC error..rbits failed\n\r")

    threading.Thread(target=board, daemon=True).start()
    with pytest.raises(ToolError, match=r"did not load: .*rbits failed.*Reset it"):
        flash(built("blackice-ii"), sram=True, port=os.ttyname(theirs))
    os.close(ours)
    os.close(theirs)


def test_icesprog_has_failed_if_it_says_so_whatever_its_status(built, fake_programmer):
    fake_programmer("icesprog", says="iCELink CMD_FLASH_READ_SECTOR failed.\ndone")
    with pytest.raises(ToolError, match="icesprog failed: it may have written only a part"):
        flash(built("icesugar"))


def test_a_dry_run_runs_nothing(built, fake_programmer):
    record = fake_programmer("iceprog")
    assert flash(built("icestick"), dry_run=True).startswith("iceprog ")
    assert not (record / "arguments").exists()


@pytest.mark.parametrize(
    ("system", "release", "hint"),
    [
        ("linux", {"ID": "ubuntu", "ID_LIKE": "debian"}, "sudo apt install fpga-icestorm"),
        ("linux", {"ID": "fedora"}, "sudo dnf install icestorm"),
        ("linux", {"ID": "nixos"}, "get the OSS CAD Suite"),
        ("darwin", {}, "brew install icestorm"),
        ("win32", {}, "get the OSS CAD Suite"),
    ],
)
def test_the_install_hint_suits_the_system(system, release, hint, monkeypatch):
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: release)
    assert install_hint(find_board("icestick").flash.via).startswith(hint)


def test_a_missing_programmer_comes_with_its_install_command(built, fake_programmer, monkeypatch):
    monkeypatch.setattr(hints, "_systems", lambda: ["debian"])
    with pytest.raises(ToolError, match=r"iceprog was not found.*apt install fpga-icestorm"):
        flash(built("icestick"))


def test_no_board_found_comes_with_the_likely_causes(built, fake_programmer, tmp_path):
    fake_programmer("iceprog", status=2)
    with pytest.raises(ToolError, match=r"no board is plugged in.*cable.*permission.*jumpers"):
        flash(built("hx8k-breakout"))
    with pytest.raises(ToolError, match=r"cannot write to .*no board is plugged in"):
        flash(built("blackice-ii"), sram=True, port=str(tmp_path / "absent"))


def test_a_board_that_cannot_load_sram_says_so(built, fake_programmer):
    with pytest.raises(InputError, match="leave out `sram`"):
        flash(built("tinyfpga-bx"), sram=True)


GENERIC = "--board ice40_generic --verify"
BY_OPENFPGALOADER = {
    "hx8k-breakout": GENERIC,
    "icebreaker": GENERIC,
    "icestick": GENERIC,
    "up5k-breakout": GENERIC,
    "nandland-go": GENERIC,
    "icebreaker-bitsy": "--board icebreaker-bitsy",
    **{f"upduino-v{n}": "--board ice40_generic --cable ft232 --verify" for n in (1, 2, 3)},
}


@pytest.mark.parametrize("board", [board.name for board in BOARDS])
def test_openfpgaloader_writes_the_flash_of_the_boards_that_it_can(board, built, fake_programmer):
    record = fake_programmer("openFPGALoader", says="Erasing: Done")
    if board not in BY_OPENFPGALOADER:
        with pytest.raises(InputError, match=f"openFPGALoader cannot load {board}"):
            flash(built(board), programmer="openfpgaloader")
        return
    flash(built(board), programmer="openFPGALoader")
    arguments = (record / "arguments").read_text().splitlines()
    assert " ".join(arguments[:-1]) == f"{BY_OPENFPGALOADER[board]} --write-flash"
    assert (record / "bytes").read_bytes() == IMAGE


def test_openfpgaloader_loads_sram_only_where_the_board_can(built):
    how = {"programmer": "openfpgaloader", "sram": True, "dry_run": True}
    assert " --write-sram " in flash(built("hx8k-breakout"), **how)
    with pytest.raises(InputError, match="leave out `sram`"):
        flash(built("icestick"), **how)


@needs("openFPGALoader", "openfpgaloader")
def test_the_real_openfpgaloader_knows_those_boards_cables_and_flags():
    """Its lists and its help open no device."""
    known = " ".join(
        subprocess.run(["openFPGALoader", flag], capture_output=True, text=True, check=False).stdout
        for flag in ("--list-boards", "--list-cables", "--help")
    )
    used = {word for board in BOARDS for word in board.openfpgaloader.split()}
    assert used | {"--write-flash", "--write-sram"} <= set(known.split())


@pytest.mark.parametrize(
    ("board", "program", "says"),
    [
        ("icestick", "openFPGALoader", "Wait for CDONE FAIL"),
        ("icestick", "openFPGALoader", "Reset and Wait for CDONE:\nFail"),
        ("icestick", "openFPGALoader", "Verification failed at 256"),
        ("icestick", "openFPGALoader", "Error: block protection is set"),
        ("hx1k-blink", "iCEburn", "verification failure at 000100: ff != 00"),
    ],
)
def test_a_failure_with_status_0_is_a_failure(board, program, says, built, fake_programmer):
    fake_programmer(program, says=says)
    with pytest.raises(ToolError, match=f"{program} failed"):
        flash(built(board), programmer=program)


def test_the_one_likely_port_is_taken(built, serial_ports):
    ours, theirs = os.openpty()
    serial_ports(("elsewhere", "2341:0043"), (os.ttyname(theirs), STM32))
    assert flash(built("blackice-ii"), sram=True).endswith(os.ttyname(theirs))
    assert os.read(ours, 1000) == IMAGE
    os.close(ours)
    os.close(theirs)

    serial_ports(("COM7", "2e8a:000a"))
    assert "serprog:dev=COM7:" in flash(built("carrier"), dry_run=True)


@pytest.mark.parametrize(("system", "port"), [("win32", "COM3"), ("darwin", "/dev/cu.usbmodem")])
def test_linuxs_port_is_not_tried_elsewhere(system, port, built, monkeypatch):
    monkeypatch.setattr(loader, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(usb, "sys", SimpleNamespace(platform=system))
    assert f"to {port}" in flash(built("blackice-ii"), sram=True, dry_run=True)
    with pytest.raises(InputError, match=f"no serial port looks like.*{port}"):
        flash(built("blackice-ii"), sram=True)


def test_a_bitstream_is_never_sent_to_a_port_on_the_off_chance(built, serial_ports):
    serial_ports(("/dev/ttyACM0", "2341:0043"))
    with pytest.raises(InputError, match="no serial port looks like"):
        flash(built("blackice-ii"), sram=True)


TWO_BOARDS = [
    ("ttyUSB0", FT2232H, "1-2:1.0", "first"),
    ("ttyUSB1", FT2232H, "1-2:1.1", "first"),
    ("ttyUSB3", FT2232H, "1-3:1.1", "second"),
]


def test_a_board_with_another_ftdi_chip_is_no_match(built, serial_ports):
    serial_ports(*TWO_BOARDS, ("ttyUSB4", FT232H, "1-4"))
    assert "iceprog -d i:0x0403:0x6014 " in flash(built("upduino-v3"), dry_run=True)


def test_an_ft2232h_with_both_its_ports_is_one_board(built, serial_ports):
    serial_ports(*TWO_BOARDS[:2])
    assert "iceprog -d i:0x0403:0x6010 " in flash(built("icestick"), dry_run=True)


@pytest.mark.parametrize(
    ("board", "programmer", "ports", "words"),
    [
        ("icestick", "iceprog", TWO_BOARDS, "-d s:0x0403:0x6010:second"),
        ("icestick", "openFPGALoader", TWO_BOARDS, "--ftdi-serial second"),
        (
            "carrier",
            "ft232h",
            [(p, FT232H, *rest) for p, _, *rest in TWO_BOARDS],
            "30,serial=second",
        ),
        (
            "tinyfpga-bx",
            "tinyprog",
            [("ttyUSB1", "1d50:6130"), ("ttyUSB3", "1d50:6130")],
            "-c ttyUSB3",
        ),
    ],
)
def test_of_several_boards_the_user_must_choose(
    board, programmer, ports, words, built, serial_ports, fake_programmer
):
    record = fake_programmer("flashrom" if board == "carrier" else programmer)
    serial_ports(*ports)
    with pytest.raises(InputError, match=r"several boards.*one of ttyUSB1, ttyUSB3 with `port`"):
        flash(built(board), programmer=programmer)
    with pytest.raises(InputError, match="'ttyUSB9' is no such board's"):
        flash(built(board), programmer=programmer, port="ttyUSB9")
    assert not (record / "arguments").exists()
    flash(built(board), programmer=programmer, port="ttyUSB3")
    assert words in " ".join((record / "arguments").read_text().split())


@pytest.mark.parametrize(("board", "usb_id"), [("icestick", FT2232H), ("icesugar", ICELINK)])
def test_boards_that_cannot_be_told_apart_are_refused(board, usb_id, built, serial_ports):
    serial_ports(("one", usb_id, "1-2:1.1"), ("other", usb_id, "1-3:1.1"))
    with pytest.raises(InputError, match="unplug the others"):
        flash(built(board), port="one", dry_run=True)


def test_on_linux_a_board_counts_even_without_its_port(built, serial_ports, tmp_path, monkeypatch):
    """iceprog takes an FT232H's only port away."""
    for socket, number in (("1-2", 7), ("1-3", 12)):
        (tmp_path / socket).mkdir()
        facts = {"idVendor": "0403", "idProduct": "6014", "busnum": 1, "devnum": number}
        for name, value in facts.items():
            (tmp_path / socket / name).write_text(f"{value}\n")
    monkeypatch.setattr(usb, "SYSFS", tmp_path)
    serial_ports(("ttyUSB0", FT232H, "1-3"))
    with pytest.raises(InputError, match="name one of 1-2, ttyUSB0"):
        flash(built("upduino-v3"), dry_run=True)
    assert " -d d:001/007 " in flash(built("upduino-v3"), port="1-2", dry_run=True)
    assert " -d d:001/012 " in flash(built("upduino-v3"), port="ttyUSB0", dry_run=True)


@pytest.mark.parametrize(
    ("program", "says"),
    [
        ("iceprog", "cdone: high\nreset..\ncdone: low\nVERIFY OK\ncdone: {}\nBye."),
        ("openFPGALoader", "Wait for CDONE\n{}"),
    ],
)
def test_a_last_low_cdone_is_a_failure_wherever_it_is_wired(program, says, built, fake_programmer):
    good, bad = ("high", "low") if program == "iceprog" else ("Done", "Fail")
    fake_programmer(program, says=says.format(good))
    flash(built("hx8k-breakout"), programmer=program)
    fake_programmer(program, says=says.format(bad))
    flash(built("upduino-v1"), programmer=program)
    with pytest.raises(ToolError, match=r"did not start.*set jumpers J6 and J7"):
        flash(built("hx8k-breakout"), programmer=program)


@pytest.mark.parametrize(
    ("board", "program", "status", "says", "hint"),
    [
        ("icestick", "iceprog", 3, "Found difference between flash and file!", "read back wrongly"),
        ("icestick", "iceprog", 2, "Write error (chunk, rc=-1).", "only a part"),
        ("icestick", "iceprog", 1, "out of memory", "status 1: out of memory$"),
        ("blackice", "dfu-util", 74, "Download done.\nError during download get_status", "whole"),
        ("carrier", "flashrom", 1, "No EEPROM/flash device found.", "the flash does not"),
        ("carrier", "flashrom", 3, "Verifying flash... FAILED at 0x00000000!", "read back wrongly"),
    ],
)
def test_a_failures_hint_fits_it(board, program, status, says, hint, built, fake_programmer):
    fake_programmer(program, status=status, says=says)
    with pytest.raises(ToolError, match=hint) as failure:
        flash(built(board))
    assert "no board is plugged in" not in str(failure.value)
    assert "install" not in str(failure.value)


@pytest.mark.parametrize(
    ("board", "zadig"),
    [
        ("icestick", "Zadig installs it, on an FT2232H for interface 0 only"),
        ("upduino-v3", "Zadig installs it)"),
        ("tinyfpga-bx", None),
        ("icesugar", None),
        ("carrier", None),
    ],
)
def test_zadig_is_suggested_only_where_it_does_no_harm(board, zadig, monkeypatch):
    monkeypatch.setattr(hints, "sys", SimpleNamespace(platform="win32"))
    hint = hints.not_found_hint(find_board(board).flash)
    assert zadig in hint if zadig else "Zadig" not in hint
