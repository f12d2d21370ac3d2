"""The folders import one way, and a light job loads nothing heavy."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.support import ROOT

# What each folder may import, besides itself and base.
MAY_IMPORT = {
    "base": [],
    "parts": [],
    "gateware": ["parts"],
    "sim": ["parts", "gateware"],
    "boards": ["parts", "gateware"],
    "replay": ["parts", "gateware", "sim", "boards"],
    "cli": ["parts", "gateware", "sim", "boards", "replay"],
}
EXCEPTIONS = {
    "base/__main__.py": ["cli"],
}
REPLAY_STEPS = ["capture", "diagnosis", "display"]
SOURCES = sorted(
    file.relative_to(ROOT) for folder in MAY_IMPORT for file in (ROOT / folder).rglob("*.py")
)


def imports(file, source=None):
    """The path below `mm545x` of each name that the file imports from the project."""
    package = ".".join(["mm545x", *(name for name in file.parent.parts if name != "base")])
    names = []
    for node in ast.walk(ast.parse(source or (ROOT / file).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return [name.split(".")[1:] for name in names if name.startswith("mm545x.")]


def forbidden(file, source=None):
    folder = file.parts[0]
    allowed = [folder, *MAY_IMPORT[folder], *EXCEPTIONS.get(file.as_posix(), [])]
    return {name[0] for name in imports(file, source) if name[0] in MAY_IMPORT} - set(allowed)


def test_folders_import_one_way():
    assert {file: wrong for file in SOURCES if (wrong := forbidden(file))} == {}


@pytest.mark.parametrize(
    "line", ["from ..cli import main", "from .. import cli", "def f(): import mm545x.cli.app"]
)
def test_a_wrong_import_is_seen_however_it_is_written(line):
    assert forbidden((ROOT / "parts/part.py").relative_to(ROOT), line) == {"cli"}


@pytest.mark.parametrize("step", REPLAY_STEPS)
def test_a_step_of_replay_imports_no_later_one(step):
    files = [file for file in SOURCES if file.parts[:2] == ("replay", step)]
    used = {name[1] for file in files for name in imports(file) if name[0] == "replay"}
    assert step in used
    assert used <= set(REPLAY_STEPS[: REPLAY_STEPS.index(step) + 1])


def test_no_imports_form_a_circle():
    def name_of(file):
        return tuple(
            part for part in file.with_suffix("").parts if part not in ("base", "__init__")
        )

    modules = {name_of(file) for file in SOURCES}
    needs = {
        name_of(file): {
            tuple(name if tuple(name) in modules else name[:-1]) for name in imports(file)
        }
        for file in SOURCES
    }
    order = list(TopologicalSorter(needs).static_order())  # which raises at a circle
    assert order.index(("gateware", "protocol")) < order.index(("gateware", "cores"))


def test_no_error_of_the_library_speaks_in_flags():
    raised = [
        ast.unparse(node)
        for file in SOURCES
        if file.parts[0] != "cli"
        for node in ast.walk(ast.parse((ROOT / file).read_text("utf-8")))
        if isinstance(node, ast.Call) and re.search("Error|require_", ast.unparse(node.func))
    ]
    assert raised
    assert [text for text in raised if re.search("--[a-z{]", text)] == []


def loaded_by(*arguments):
    """The packages that a fresh Python imports. Any warning is an error."""
    command = [sys.executable, "-W", "error", "-X", "importtime", *arguments]
    log = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    return set(re.findall(r"\| +(\w+)", log))


def test_the_model_and_the_host_load_neither_amaranth_nor_numpy():
    assert not {"amaranth", "numpy"} & loaded_by("-c", "from mm545x.sim import Host, Model")
    assert {"amaranth", "numpy"} <= loaded_by("-c", "from mm545x.sim import *")


def test_a_replay_with_no_board_loads_none():
    loaded = loaded_by("-m", "mm545x", "replay", "examples/captures/garbled.csv", "--part=M5450")
    assert "numpy" in loaded and "amaranth_boards" not in loaded
