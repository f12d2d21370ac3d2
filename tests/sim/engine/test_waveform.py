import re
from dataclasses import replace
from pathlib import Path

import pytest
from vcd.reader import TokenKind, tokenize

from mm545x.gateware import DirectCore, FilteredCore
from mm545x.sim import Host, Model, find_difference, simulate
from tests.gateware.rig import assert_follows

CHANGES = Host(rate=4e6).frame([1]).frame([2, 3]).changes
FIRST, SECOND = Model("MM5450").play(CHANGES)
WRONG = [FIRST, replace(SECOND, outputs=(4,))]


def signals_in(vcd):
    """Each change (seconds, value) of each signal, by the name that GTKWave gives it."""
    scope, by_code, by_name, time = [], {}, {}, 0
    with vcd.open("rb") as file:
        for token in tokenize(file):
            match token.kind:
                case TokenKind.SCOPE:
                    scope.append(token.data.ident)
                case TokenKind.UPSCOPE:
                    scope.pop()
                case TokenKind.VAR:
                    bits = f"[{token.data.size - 1}:0]" if token.data.size > 1 else ""
                    name = ".".join([*scope, token.data.reference]) + bits
                    by_name[name] = by_code.setdefault(token.data.id_code, [])
                case TokenKind.CHANGE_TIME:
                    time = token.data * 1e-15
                case TokenKind.CHANGE_SCALAR | TokenKind.CHANGE_VECTOR:
                    by_code[token.data.id_code].append((time, int(token.data.value)))
    return by_name


@pytest.mark.parametrize("kind", [DirectCore, FilteredCore])
@pytest.mark.parametrize("origin", [0, -1e-3])
def test_gtkwave_is_shown_the_pins_and_both_sides_outputs(kind, origin, tmp_path):
    changes, frames = (
        [each._replace(time=each.time + origin) for each in CHANGES],
        (replace(frame, time=frame.time + origin) for frame in WRONG),
    )
    assert find_difference(kind("MM5450"), changes, frames, vcd=tmp_path / "my core.vcd")
    layout = (tmp_path / "my core.gtkw").read_text()
    assert re.findall(r'\[dumpfile\] "(.*)"', layout) == [str(tmp_path / "my core.vcd")]

    signals = signals_in(tmp_path / "my core.vcd")
    traces = re.findall(r"(?m)^bench\..*", layout)
    names = [trace.rpartition(".")[2] for trace in traces]
    assert names == ["clock", "data", "enable_n", "out[33:0]", "expected[33:0]"]
    clock, _, _, out, expected = (signals[trace] for trace in traces)
    assert sum(level for _, level in clock) == 72
    assert [value for _, value in out] == [0, 0b1, 0b110]
    assert [value for _, value in expected] == [0, 0b1, 0b1000]
    assert [time for time, _ in expected] == pytest.approx([0, FIRST.time, SECOND.time], abs=1e-12)


def test_only_our_own_gtkwave_file_is_replaced(tmp_path):
    vcd, layout = tmp_path / "core.vcd", tmp_path / "core.gtkw"
    simulate(DirectCore("MM5450"), CHANGES, vcd=vcd)
    assert "expected" not in layout.read_text()
    find_difference(DirectCore("MM5450"), CHANGES, WRONG, vcd=vcd)
    assert "expected" in layout.read_text()
    mine = layout.read_text() + "bench.mine\n"
    layout.write_text(mine)
    find_difference(DirectCore("MM5450"), CHANGES, WRONG, vcd=vcd)
    assert layout.read_text() == mine


def test_nothing_is_written_beside_a_device(tmp_path):
    (tmp_path / "core.vcd").symlink_to("/dev/null")
    assert len(simulate(DirectCore("MM5450"), CHANGES, vcd=tmp_path / "core.vcd")) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["core.vcd"]


def test_a_failure_in_our_own_tests_leaves_a_waveform(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert_follows(FilteredCore("MM5450"), CHANGES, [FIRST, SECOND])
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(AssertionError, match="the model shows outputs 4") as failure:
        assert_follows(FilteredCore("MM5450"), CHANGES, WRONG)
    layout = Path(re.search(r"gtkwave (.*\.gtkw)", str(failure.value))[1])
    assert "expected" in layout.read_text()
    assert "bench.expected[33:0]" in signals_in(layout.with_suffix(".vcd"))
