"""The decoder, as Debian's sigrok-cli runs it."""

import ast
import os
import re
import subprocess

import pytest
from click.testing import CliRunner

from mm545x import InputError
from mm545x.cli import main
from mm545x.replay import install_decoder
from mm545x.sim import Host
from tests.replay import formats
from tests.support import TRACES, needs, trace

needs_sigrok = needs("sigrok-cli", "sigrok-cli")


@pytest.fixture
def decode(tmp_path):
    """Each annotation's longest text. Every stretch between changes is made one sample long."""
    install_decoder(tmp_path / "decoders")

    def run(changes, kind, settings):
        samples = [change[1:4] for change in changes]
        (tmp_path / "a.sr").write_bytes(formats.sr_1(samples + samples[-1:], 1e6))
        decoder = f"mm545x:clock=CLK:data=DATA:{settings}"
        command = ["sigrok-cli", "-i", "a.sr", "-P", decoder, "-A", f"mm545x={kind}"]
        environment = os.environ | {"SIGROKDECODE_DIR": str(tmp_path / "decoders")}
        result = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert (result.returncode, result.stderr) == (0, "")
        return [line.partition(": ")[2] for line in result.stdout.splitlines()]

    return run


@needs_sigrok
@pytest.mark.parametrize("each", TRACES, ids=str)
def test_the_host_traces(each, decode):
    texts = decode(each.changes, "frame", "enable=nEN:part=M5482")
    assert [tuple(map(int, re.findall(r"\d+", text))) for text in texts] == each.frames


@needs_sigrok
def test_bits_outputs_and_text(decode):
    changes = Host().clocks([0, 0]).frame([5, 35]).changes
    assert decode(changes, "start", "part=M5482") == ["Start"]
    assert decode(changes, "bit", "part=M5482")[3:5] == ["Bit 4: 0", "Bit 5: 1"]
    assert decode(changes, "outputs", "part=M5482") == ["Outputs on: 1 15"]
    for name in ("M5451 B7", "mm5451n/nopb", "MM5451_YV"):
        assert decode(changes, "outputs", f"part={name}") == ["Outputs on: 5 35"]
    for name in ("TSM5034", "tsm5234p", "LTM8328"):
        assert decode(trace("four").changes, "text", f"part={name}")[2] == "Shows [56.78]"


@needs_sigrok
def test_a_long_capture_and_no_enable_channel(decode):
    assert (
        len(decode(Host().clocks([1] * 36 * 300, enable_n=1).changes, "frame", "part=MM5450"))
        == 300
    )


@needs_sigrok
def test_sigrok_finds_it_in_the_users_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for variable in ("XDG_DATA_HOME", "SIGROKDECODE_DIR"):
        monkeypatch.delenv(variable, raising=False)
    assert CliRunner().invoke(main, ["decoder"]).exit_code == 0
    assert "ID: mm545x" in subprocess.check_output(
        ["sigrok-cli", "-P", "mm545x", "--show"], text=True
    )


def test_every_installed_file_is_python_3_4(tmp_path):
    """PulseView for Windows has that version. `feature_version` alone lets some syntax through."""
    paths = list(install_decoder(tmp_path).iterdir())
    assert len(paths) == 3
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 4))):
            assert not isinstance(node, ast.JoinedStr | ast.AnnAssign)
            if isinstance(node, ast.Import):
                assert [alias.name for alias in node.names] == ["sigrokdecode"]
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1
            if isinstance(node, ast.List | ast.Tuple | ast.Set):
                assert not any(isinstance(item, ast.Starred) for item in node.elts)
            if isinstance(node, ast.Dict):
                assert None not in node.keys
            for hint in (getattr(node, "annotation", None), getattr(node, "returns", None)):
                assert isinstance(hint, ast.Name | ast.Constant | None)


@pytest.mark.parametrize("name", ["__init__.py", "pd.py", "tables.py"])
@pytest.mark.parametrize("is_installed", [False, True])
def test_a_file_that_is_not_ours_is_left_alone(name, is_installed, tmp_path):
    folder = install_decoder(tmp_path) if is_installed else tmp_path / "mm545x"
    folder.mkdir(exist_ok=True)
    (folder / name).write_text("mine")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match="in the way"):
        install_decoder(tmp_path)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_our_decoder_is_replaced_until_it_is_edited(tmp_path, monkeypatch):
    folder = install_decoder(tmp_path)
    monkeypatch.setattr("mm545x.replay.decoder.install.__version__", "9.9")
    install_decoder(tmp_path)
    text = (folder / "pd.py").read_text("utf-8")
    assert "mm545x 9.9" in text
    (folder / "pd.py").write_text(text + "mine = 1\n", "utf-8")
    with pytest.raises(InputError, match=r"pd\.py: it is in the way"):
        install_decoder(tmp_path)


def test_the_advice_for_another_folder_holds_on_macos(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    said = CliRunner().invoke(main, ["decoder", "-o", str(tmp_path)]).stdout
    assert str(tmp_path / "data" / "libsigrokdecode" / "decoders") in said and "macOS" in said
