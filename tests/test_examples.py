"""The examples run, and the manual's pictures, links and commands are current."""

import re
import runpy
import shlex
import shutil
import subprocess
from importlib import import_module

import click
import pytest

from mm545x.cli import main
from mm545x.gateware import Options, generate_verilog
from tests.support import PACKAGES, ROOT, needs
from tools.figures import figures

PAGES = sorted(
    page
    for pages in ("README.md", "CONTRIBUTING.md", "docs/*.md", "hardware/*/*.md")
    for page in ROOT.glob(pages)
)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("repairer", ["read 54.50.", "Exceeded dissipation", "1300 ohms", "Would run: iceprog"]),
        ("fpga_author", ["follows the model through 3 frames"]),
        ("raspberry_pi", ["shows 5450", "shows 2026"]),
        ("firmware_author", ["short-frame", "working.csv shows ['8888', 'HELP', '54.50']"]),
    ],
)
def test_the_python_examples(name, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ICEPROG", raising=False)
    runpy.run_path(ROOT / "examples" / f"{name}.py")
    output = capsys.readouterr().out
    assert [text for text in expected if text not in output] == []


@needs("iverilog", "iverilog")
def test_the_verilog_example(tmp_path):
    (tmp_path / "core.v").write_text(generate_verilog("MM5451", Options(sys_clock=25e6)))
    subprocess.run(
        ["iverilog", ROOT / "examples/fpga_author.v", "core.v"], cwd=tmp_path, check=True
    )
    assert "out = 400005451" in subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_in_the_manual_runs(page, tmp_path, monkeypatch):
    """A page's snippets run in order, as one program."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    snippets = re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text("utf-8"))
    assert len(snippets) == page.read_text("utf-8").count("```py")
    exec("\n".join(snippets), {"__name__": "__main__"})


def test_the_api_page_has_a_line_for_every_public_name():
    listed = re.findall(
        r"(?m)^\| `(mm545x[\w.]+)` \| \w", (ROOT / "docs/api.md").read_text("utf-8")
    )
    modules = [import_module(f"mm545x{package}") for package in PACKAGES]
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    assert sorted(listed) == sorted(public)


def test_the_figures_are_what_the_simulation_gives():
    assert [name for name, text in figures().items() if (ROOT / name).read_text() != text] == []


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text)
    assert links
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), (path, anchor)
    for line in re.findall(r"^mm545x (.*)", text.replace("\\\n", ""), re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        main.get_command(click.Context(main), name).make_context(name, arguments)
