"""The cache of compiled gateware, with a stand-in for the compiler so that it is quick."""

import subprocess
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import mkdtemp

import pytest

from mm545x import ToolError
from mm545x.sim.engine import compiler

FAKE_COMPILER = """#!/bin/sh
here=$(dirname "$0")
for last; do :; done
[ "$last" = --version ] && exec cat "$here/version"
echo >>"$here/runs"
[ -e "$here/broken" ] && printf 'In file:\\nx.cc:1: error: no good\\n1 problem\\n' && exit 1
printf '#!/bin/sh\\necho %s\\n[ ! -e "%s" ]\\n' "$(cat design.il)" "$here/unrunnable" >"$last"
chmod +x "$last"
"""


@pytest.fixture(autouse=True)
def tools(tmp_path, monkeypatch):
    """The stand-in's folder, which has a space in its name."""
    (folder := tmp_path / "my tools").mkdir()
    (folder / "cxx").write_text(FAKE_COMPILER)
    (folder / "cxx").chmod(0o700)
    (folder / "version").write_text("1")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CXX", "my tools/cxx")
    monkeypatch.setattr(compiler, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(compiler, "run_tool", lambda *_, **__: "")
    return folder


def build_and_run(design="first"):
    folder = Path(mkdtemp(dir=Path.cwd())).absolute()
    program = compiler.compile_harness(design, compiler.find_compiler(), folder)
    return subprocess.check_output([program], text=True).strip()


def compilations():
    return len(Path("my tools/runs").read_text())


def entries():
    return list(Path("cache/cxxrtl").iterdir())


def test_each_design_is_compiled_once():
    designs = ["first", "second", "first", "second"]
    assert [build_and_run(design) for design in designs] == designs
    assert compilations() == 2


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: Path("my tools/version").write_text("2"),
        lambda patch: patch.setenv("CXX", "'my tools/cxx' -march=native"),
        lambda patch: patch.setattr(compiler, "HARNESS", "// another"),
        lambda patch: patch.setattr(compiler, "_SCRIPT", "another"),
        lambda patch: patch.setattr(compiler, "_FLAGS", ("-O3",)),
        lambda patch: patch.setattr("importlib.metadata.Distribution.version", "99"),
        lambda patch: patch.setattr("platform.machine", lambda: "another"),
    ],
)
def test_a_change_of_any_ingredient_compiles_it_again(change, monkeypatch):
    build_and_run()
    change(monkeypatch)
    build_and_run()
    assert compilations() == 2


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:-9], lambda old: old.replace(b"first", b"worst")]
)
def test_a_damaged_entry_is_never_run_and_is_mended(damage):
    build_and_run()
    [entry] = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [build_and_run(), build_and_run()] == ["first", "first"]
    assert compilations() == 2


def test_a_cache_that_cannot_be_written_costs_only_time(caplog):
    Path("cache").write_text("mine")
    assert build_and_run() == "first"
    assert "cannot be kept for next time" in caplog.text
    assert Path("cache").read_text() == "mine"


def test_a_compiler_that_fails_gives_its_reason_and_leaves_nothing(tools):
    (tools / "broken").touch()
    with pytest.raises(ToolError, match=r"cxx failed: x\.cc:1: error: no good$"):
        build_and_run()
    assert not Path("cache").exists()


def test_a_cached_program_that_no_longer_runs_is_compiled_again(tools):
    build_and_run()
    (tools / "unrunnable").touch()
    with pytest.raises(ToolError, match=r"harness\.exe failed"):
        build_and_run()
    assert compilations() == 2


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_several_processes_may_fill_the_cache_at_once():
    with ProcessPoolExecutor(4, get_context("fork")) as pool:
        assert list(pool.map(build_and_run, ["first"] * 12)) == ["first"] * 12
    assert len(entries()) == 1
