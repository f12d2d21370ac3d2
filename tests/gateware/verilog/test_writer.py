"""Generated Verilog is fit to be read, and to be linted beside other people's files."""

import re
import subprocess

import pytest

from mm545x.gateware.verilog.names import KEYWORDS
from tests.gateware.builds import CORES, every_build
from tests.support import needs


def code_of(build):
    """The lines that are left without comments, the blank ones included."""
    lines = build.text[build.text.index("\nmodule ") + 1 :].splitlines()
    return [line for line in lines if not line.lstrip().startswith(("//", "/*"))]


def lint(folder, *files):
    command = ["verilator", "--lint-only", "-Wall", *files]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stderr


@every_build
def test_lines_are_short_and_names_are_plain(build):
    assert build.text.isascii()
    assert max(map(len, build.text.splitlines())) <= 120
    code = "\n".join(code_of(build))
    assert not re.search(r"[\\$]|\b_", code)
    declared = re.findall(r"\b(?:wire|reg) +(?:\[\d+:0\] )?(\w+)", code)
    assert len(declared) == len(set(declared))
    assert not KEYWORDS & set(declared)


@pytest.mark.parametrize(("core", "most"), [("synchronous", 50), ("filtered", 90), ("direct", 50)])
def test_a_core_is_short_and_in_the_datasheets_words(core, most):
    lines = code_of(CORES[core])
    assert len(lines) <= most
    code = "\n".join(lines)
    assert "reg [34:0] shift_register" in code
    assert "if (clock_36) latches <= " in code
    assert "?" not in code
    assert not re.search(r"wire \w+_\d =", code)


@needs("verilator", "verilator")
@every_build
def test_verilators_strictest_lint_has_nothing_to_say(build, tmp_path):
    assert re.findall(r"lint_off (\w+)", build.text) == ["TIMESCALEMOD"]
    (tmp_path / "generated.v").write_text(build.text)
    assert lint(tmp_path, "generated.v") == (0, "")


@needs("verilator", "verilator")
@pytest.mark.parametrize("timescale", ["", "`timescale 1ns/1ps\n"])
@pytest.mark.parametrize("files", [("generated.v", "mine.v"), ("mine.v", "generated.v")])
def test_beside_a_file_with_or_without_a_timescale(timescale, files, tmp_path):
    (tmp_path / "generated.v").write_text(CORES["filtered"].text)
    (tmp_path / "mine.v").write_text(
        f"{timescale}module mine (input wire a, b, c, output wire [34:0] lamps);\n"
        "  generated chip (.clock(a), .data(b), .sys_clk(c), .out(lamps));\n"
        "endmodule\n"
    )
    assert lint(tmp_path, *files) == (0, "")
