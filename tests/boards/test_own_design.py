"""`build_design`, its example, and `flash` with any bitstream."""

import os
import runpy
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import pytest
from amaranth import Elaboratable, Module, Signal
from amaranth.lib import io
from amaranth_boards.icebreaker import ICEBreakerPlatform
from click.testing import CliRunner

from mm545x import InputError, ToolError
from mm545x.boards import build, build_design, flash
from mm545x.cli import main
from mm545x.sim import Change
from tests import icarus, icestorm
from tests.support import DATA, ROOT, needs, slow

# From the maker's icebreaker.pcf and its example 7seg_count: segments A to G, and the digit.
PMOD1A = "4 2 47 45 3 48 46 44".split()
LIT = "abcdef bc abdeg abcdg bcfg acdfg acdefg abc abcdefg abcdfg".split()


class Blinky(Elaboratable):
    def __init__(self, width=20, led=0):
        self.width, self.led = width, led

    def elaborate(self, platform):
        m = Module()
        m.submodules.led = led = io.Buffer("o", platform.request("led", self.led, dir="-"))
        count = Signal(max(self.width, 1))
        if self.width:
            m.d.sync += count.eq(count + 1)
        m.d.comb += led.o.eq(count[-1])
        return m


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@needs("iverilog", "iverilog")
@needs("icebox_vlog", "fpga-icestorm")
def test_the_example_counts_on_the_makers_pins(monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "examples")
    example = runpy.run_path(ROOT / "examples" / "icebreaker_counter.py", run_name="__main__")
    command = capsys.readouterr().out.split("mm545x ")[1]
    assert "Would run: iceprog" in CliRunner().invoke(main, f"{command} --dry-run").output

    built = build_design(example["Counter"](slowness=3), "icebreaker", directory="quick")
    source, pins = icestorm.unpack(built)
    assert pins == {*PMOD1A, "35"}
    wires = {f"pin_{pin}": f"watched[{n}]" for n, pin in enumerate(PMOD1A)}
    idle = [Change(0, 0, 0), Change(5e-3, 0, 0)]
    source += icestorm.block_ram()
    wires["pin_35"] = "oscillator"
    rows = icarus.run(Path(), source, "chip", wires, idle, width=8, oscillator=12e6)
    for level, digits in (("0", [0, 1]), ("1", [*range(10), 0, 1])):
        turns = [pins[:7] for _, pins in rows if pins[7] == level and "0" in pins[:7]]
        shapes = [
            "".join(s for s, pin in zip("abcdefg", t, strict=True) if pin == "0") for t in turns
        ]
        assert [shape for shape, _ in groupby(shapes)] == [LIT[digit] for digit in digits]


@pytest.mark.parametrize(
    ("board", "width"),
    [("icestick", 20), slow("icestick", 0), slow("carrier", 20), slow(DATA / "board-v1.toml", 20)],
)
def test_flash_takes_the_result_and_its_folder(board, width):
    built = build_design(Blinky(width), board)
    assert built.bitstream.parent.name.startswith("blinky-")
    assert flash(built, dry_run=True) == flash(built.bitstream.parent, dry_run=True)
    assert (built.report["fmax_mhz"] is None) == (width == 0)


@pytest.mark.slow
def test_a_listed_platform_with_more_resources_keeps_its_programmer():
    platform = ICEBreakerPlatform()
    platform.add_resources(platform.break_off_pmod)
    built = build_design(Blinky(led=2), platform)
    assert "26" in built.report["pins"].values()
    assert flash(built, dry_run=True).startswith("iceprog")


@pytest.mark.slow
def test_a_design_that_misses_its_clock_is_refused():
    with pytest.raises(ToolError, match="FAIL at 100"):
        build_design(Blinky(200), "blackice-ii")
    assert not Path("build").exists() or not list(Path("build").rglob("*.*"))


@pytest.mark.slow
def test_the_manuals_line_gives_our_tools_to_amaranth():
    [line] = [
        each
        for each in (ROOT / "docs/boards.md").read_text("utf-8").splitlines()
        if each.startswith("YOSYS=")
    ]
    Path("top.py").write_text(
        "from amaranth_boards.icestick import *; from amaranth_boards.test.blinky import *\n"
        "ICEStickPlatform().build(Blinky())"
    )
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    subprocess.run(line, shell=True, env=environment, check=True)
    assert flash("build/top.bin", board="icestick", dry_run=True)


@pytest.fixture
def image():
    return build("M5482", "icestick").bitstream.read_bytes()


@pytest.mark.slow
def test_any_whole_bitstream_for_the_boards_fpga_is_loaded(image, fake_programmer):
    programmer = fake_programmer("iceprog")
    Path("-mine.BIN").write_bytes(image + b"\xff" * 99)
    result = CliRunner().invoke(main, "flash --board nandland-go -- -mine.BIN")
    assert result.exit_code == 0 and (programmer / "bytes").read_bytes().startswith(image)


@needs("icemulti", "fpga-icestorm")
def test_a_file_of_several_images_is_judged_by_the_one_that_boots(image):
    Path("one.bin").write_bytes(image)
    subprocess.run(["icemulti", "-o", "all.bin", "one.bin", "one.bin"], check=True)
    assert flash("all.bin", board="icestick", dry_run=True)
    with pytest.raises(InputError, match="iCE40HX1K, but"):
        flash("all.bin", board="icebreaker", dry_run=True)


@pytest.mark.parametrize(
    ("spoil", "flags", "words"),
    [
        (
            bytes,
            "--board icebreaker",
            "for an iCE40LP1K or iCE40HX1K, but the board has an iCE40UP5K",
        ),
        (bytes, "--board hx8k-breakout", "but the board has an iCE40HX8K"),
        (bytes, "", "does not say which board"),
        (bytes, "--board icestick --self-test", "--self-test would do nothing"),
        (lambda image: image[:-9], "--board icestick", "cut short"),
        (lambda image: b"", "--board icestick", "not an iCE40 bitstream"),
    ],
)
def test_anything_else_is_refused(spoil, flags, words, image, fake_programmer):
    programmer = fake_programmer("iceprog")
    Path("mine.bin").write_bytes(spoil(image))
    result = CliRunner().invoke(main, f"flash mine.bin {flags}")
    assert result.exit_code == 1 and words in result.stderr and not (programmer / "bytes").exists()
