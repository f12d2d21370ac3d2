"""`--out` compares a bus in a simulator's waveform with the model."""

from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from click.testing import CliRunner

from mm545x import InputError
from mm545x.cli import main
from mm545x.parts.part import word_of
from mm545x.replay import replay
from mm545x.replay.capture import text, vcd_changes
from mm545x.sim import Host, Model

FRAMES = [(1, 2, 34), (2, 3), (2, 3), (), (7, 33)]
STYLES = {
    "verilog": lambda letters: [f"b{letters.lstrip('0') or '0'} b"],
    "vhdl": lambda letters: [f"b{letters.replace('x', 'U').replace('1', 'H')} b"],
    "bit by bit": lambda letters: [f"{letter}b{n}" for n, letter in enumerate(letters[::-1])],
}


def letters_of(outputs, width=34):
    return f"{word_of(outputs):0{width}b}"


def dump(path, edit=lambda rows: rows, *, style="verilog", frames=FRAMES, rest=1e-6, origin=0):
    """A waveform of a right design, unless `edit` changes its rows of a time and the letters."""
    host = Host().wait(10e-6)
    for frame in frames:
        host.frame(frame)
    changes = host.wait(rest).changes
    rows = [(0, "x" * 34), (5e-6, letters_of([]))]
    rows += [(f.time + 2e-6 / 100, letters_of(f.outputs)) for f in Model("MM5450").play(changes)]
    events = [(each.time, [f"{each.clock}!", f"{each.data}#"]) for each in changes]
    events += [(time, STYLES[style](letters)) for time, letters in edit(rows)]
    lines = ["$timescale 1ns $end $scope module top $end"]
    lines += [
        "$var wire 1 ! clock $end",
        "$var wire 1 # data $end",
        "$var reg 8 r other [7:0] $end",
    ]
    if style == "bit by bit":
        lines += [f"$var wire 1 b{n} lamps [{n}] $end" for n in reversed(range(34))]
    else:
        lines += ["$var wire 34 b lamps[33:0] $end"]
    lines += ["$upscope $end $enddefinitions $end"]
    by_time = {}
    for time, values in events:
        by_time.setdefault(round((time + origin) * 1e9), []).extend(values)
    for number, (time, values) in enumerate(sorted(by_time.items())):
        lines += [f"#{time}", *values, f"b{number % 256:b} r" if number % 5 else "bx r"]
    path.write_text("\n".join(lines) + "\n")
    return path


def run(path, *flags):
    return CliRunner().invoke(main, ["replay", str(path), "--part", "MM5450", *flags])


def said(result):
    return " ".join(result.output.split())


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("name", ["lamps", "top.lamps", "lamps[33:0]"])
def test_a_right_design_agrees(style, name, tmp_path):
    result = run(dump(tmp_path / "a.vcd", style=style), "--out", name)
    assert result.exit_code == 0 and "agrees with the model on 5 of 5 frames" in said(result)


def with_output(number, letter, since=0):
    place = 34 - number
    return lambda rows: [
        (time, f"{text[:place]}{letter}{text[place + 1 :]}" if time >= since else text)
        for time, text in rows
    ]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (with_output(33, "0"), "at 371 µs: frame 5 was shown wrongly: output 33 should be on"),
        (with_output(9, "1", 1e-6), "at 5 µs: before frame 1, it changed although the model"),
        (with_output(34, "z"), "at 13 µs: before frame 1, it is x or z at output 34"),
        (with_output(1, "x", 100e-6), "after frame 2, it is x or z at output 1"),
        (lambda rows: rows[:-1], "frame 5 was never shown: outputs 7 33 should be on"),
        (lambda rows: rows[:2], "frame 1 was never shown"),
        (lambda rows: rows[:2] + [(t + 72e-6, s) for t, s in rows[2:-1]], "1 was shown too late"),
    ],
)
def test_the_first_difference_is_named(edit, message, style, tmp_path):
    path = dump(tmp_path / "a.vcd", edit, style=style)
    result = run(path, "--out", "lamps")
    assert result.exit_code == 1 and message in result.stderr
    assert "No findings" not in result.stdout and "agree" not in result.stdout
    replayed = replay(path, "MM5450", out="lamps")
    assert replayed.difference.reason.replace("`out`", "it") in result.stderr
    assert replay(path, "MM5450").difference is None


def test_a_last_frame_that_may_still_be_on_its_way_is_not_claimed(tmp_path):
    def slower(rows):
        return [(time and time + 4e-6, letters) for time, letters in rows[:-1]]

    result = run(dump(tmp_path / "a.vcd", slower), "--out", "lamps")
    assert result.exit_code == 0 and "on 4 of 5 frames. The waveform ends too soon" in said(result)


def test_a_waveform_may_begin_in_mid_run(tmp_path):
    path = dump(tmp_path / "a.vcd", lambda rows: [(0, letters_of([9])), *rows[2:]], origin=1)
    assert replay(path, "MM5450", out="lamps").check() is None


def test_no_frame_is_no_pass(tmp_path):
    path = dump(tmp_path / "a.vcd", frames=[])
    result = run(path, "--out", "lamps")
    assert result.exit_code == 1 and "none was compared" in result.stderr
    assert "compared on none" in said(result := run(path, "--check")) and "agree" not in said(
        result
    )


def test_check_says_that_it_ran_only_our_core(tmp_path):
    last = run(dump(tmp_path / "a.vcd"), "--check", "--board", "carrier").stdout.splitlines()[-1]
    assert last.startswith("Our core (--core filtered --sys-clock 48MHz --glitch 100ns) and the")
    assert last.endswith("with --out.")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "other"], "'other' is 8 bits wide, but there are 34 outputs"),
        (["--out", "lamps[20:0]"], "is 21 bits wide"),
        (["--out", "lamps[40:7]"], "has bits that the bus lacks"),
        (["--out", "leds"], "no channel 'leds' among 'lamps', 'other'"),
        (["--out", "lamps", "--out", "other"], "once for each chip"),
    ],
)
def test_a_wrong_name_or_width_gets_one_line(flags, message, tmp_path):
    result = run(dump(tmp_path / "a.vcd"), *flags)
    [line] = result.output.splitlines()
    assert result.exit_code == 1 and message in line


def test_only_a_vcd_has_buses(tmp_path):
    (tmp_path / "a.csv").write_text("time [s],clock,data\n0,0,0\n1,1,0\n")
    with pytest.raises(InputError, match="as one VCD file"):
        replay(tmp_path / "a.csv", "MM5450", out="lamps")


@pytest.mark.parametrize("style", STYLES)
def test_buses_are_read_in_blocks_and_that_changes_nothing(style, tmp_path, monkeypatch):
    chance = Random(5450)

    def scrambled(rows):
        widths = [(time, chance.randint(1, 34)) for time, _ in rows]
        return [(time, "".join(chance.choices("0011xz", k=n)).zfill(34)) for time, n in widths]

    path = dump(tmp_path / "a.vcd", scrambled, style=style, frames=FRAMES * 4)
    with patch.object(vcd_changes.Changes, "_all_at_once", side_effect=text.NotPlain):
        careful = replay(path, "MM5450", out="lamps").capture
    monkeypatch.setattr(text, "BLOCK", 2000)
    method = vcd_changes.Changes._token_by_token
    with patch.object(
        vcd_changes.Changes, "_token_by_token", side_effect=method, autospec=True
    ) as slow:
        quick = replay(path, "MM5450", out="lamps").capture
    assert slow.call_count <= 2
    assert list(quick.changes()) == list(careful.changes())
    assert all(map(np.array_equal, quick.out, careful.out))
