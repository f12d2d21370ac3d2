"""The computer's side, against fakes on a pseudo-terminal."""

import random
import termios
import threading

import pytest

from mm545x import InputError, ToolError
from mm545x.boards.loading.link import Link
from mm545x.gateware import Options
from mm545x.parts import find_part
from mm545x.sim import Change, Host
from tests.fake_board import FakeBridge, port_to, pseudo_terminal

PATIENT, HASTY = 30, 0.3  # seconds: for what must work, and for what must time out


def link_to(port, part="MM5450", timeout=PATIENT, **options):
    return Link(find_part(part), Options(**options), str(port), timeout=timeout)


def test_each_frame_is_returned_with_the_change_that_latched_it():
    frames = [(1, 34), (1, 34), (), *((bit,) for bit in range(1, 8))]
    host = Host()
    for bits in frames:
        host.frame(bits)
    changes = host.changes
    rises = [index for index, change in enumerate(changes) if change.clock]
    bridge = FakeBridge("MM5450")
    with port_to(bridge) as port, link_to(port) as link:
        assert link.play(changes) == [(0, ()), *zip(rises[35::36], frames, strict=True)]
    assert 100 < bridge.longest_burst <= 128


def test_every_call_starts_as_from_power_on_but_a_fresh_board_is_left_as_it_is():
    bridge, changes = FakeBridge("MM5450"), Host().frame([3]).clocks([1, 1]).changes
    with port_to(bridge) as port:
        with link_to(port) as link:
            assert link.is_fresh
            first = link.play(changes)
            assert [frame.outputs for frame in bridge.model.frames] == [(3,)]
        with link_to(port) as link:
            assert not link.is_fresh
            assert link.play(changes) == first


def test_the_first_change_is_no_edge():
    with port_to(bridge := FakeBridge("MM5450")) as port, link_to(port) as link:
        assert link.play([Change(0, clock=5, data=True)]) == [(0, ())]
    assert bridge.model.count == 0 and bridge.steps[-1] == 0b1000_0011


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ([], {}, "`changes` is empty"),
        (Host().reset().changes, {}, "without `reset_pad`"),
        (Host().changes, {"backplane_in": 1}, "has no backplane"),
        (Host().changes, {"spikes": True}, "has no filter"),
    ],
)
def test_what_the_core_cannot_take_is_refused(changes, arguments, message):
    bridge = FakeBridge("MM5450", Options(core="direct"))
    with port_to(bridge) as port, link_to(port, core="direct") as link:
        with pytest.raises(InputError, match=message):
            link.play(changes, **arguments)
    assert not bridge.steps


def test_rubbish_a_lost_request_and_late_greetings_do_not_spoil_the_start():
    bridge, held = FakeBridge("MM5450"), []

    def answer(message):
        held.extend(message)
        if len(held) < 4 and not bridge.longest_burst:
            return b"\xff\x00mm545x 0.\n"[: 13 * len(message)] if len(held) == 1 else b""
        message = bytes(held)
        held.clear()
        return bridge(message)

    with port_to(answer) as port, link_to(port) as link:
        assert link.play(Host().frame([2]).changes)[-1][1] == (2,)


def test_a_port_that_comes_back_late_is_waited_for(tmp_path):
    with port_to(FakeBridge("MM5450")) as port:
        threading.Timer(0.4, (tmp_path / "port").symlink_to, [port]).start()
        link_to(tmp_path / "port").close()


def endless_noise(message, chance=random.Random(1)):  # noqa: B008
    return chance.randbytes(40)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda message: b"", "is silent.*not loaded"),
        (lambda message: message, "only echoes"),
        (lambda message: b"ERROR\r\n" * len(message), "ERROR.*no bridge's greeting"),
        (endless_noise, "no bridge's greeting.*another rate"),
        (lambda message: b"mm545x 0.\xff\n" * len(message), "its greeting is garbled"),
    ],
)
@pytest.mark.slow
def test_a_port_with_no_bridge_is_given_up_with_its_cause(answer, message):
    sent = bytearray()
    with port_to(lambda asked: sent.extend(asked) or answer(asked)) as port:
        with pytest.raises(ToolError, match=message):
            link_to(port, timeout=1)
    assert set(sent) == {0xD5} and len(sent) <= 5


@pytest.mark.parametrize(
    ("part", "options"),
    [("MM5451", Options()), ("MM5450", Options(core="direct")), ("MM5450", Options(glitch=1e-7))],
)
def test_another_bridge_is_named_and_not_played_into(part, options):
    with port_to(bridge := FakeBridge(part, options)) as port:
        with pytest.raises(ToolError, match=f"another bridge: it says '.*{part} {options.flags()}"):
            link_to(port)
    assert not bridge.steps


def test_a_port_that_is_missing_or_taken_or_a_plain_file(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with port_to(FakeBridge("MM5450")) as taken, link_to(taken):
        for port in (tmp_path / "missing", tmp_path / "notes", taken):
            with pytest.raises(ToolError, match=r"cannot open .*Likely causes"):
                link_to(port, timeout=0.01)
    assert (tmp_path / "notes").read_text() == "mine"


def flipped(message, at):
    return message[:at] + bytes([message[at] ^ 2]) + message[at + 1 :]


@pytest.mark.parametrize(
    ("spoilt", "message"),
    [
        (lambda bridge, sent: bridge(flipped(sent, 9)), "to the board .* lost or garbled"),
        (lambda bridge, sent: bridge(sent[1:]), "to the board .* lost or garbled"),
        (lambda bridge, sent: bridge(b"A" + sent), "to the board .* lost or garbled"),
        (lambda bridge, sent: FakeBridge("MM5450")(sent), "the board was reset"),
        (lambda bridge, sent: flipped(bridge(sent), 0), "from the board .* garbled"),
        (lambda bridge, sent: bridge(sent)[1:], "from the board .* garbled"),
        (lambda bridge, sent: bytes(64), "from the board .* garbled"),
        (lambda bridge, sent: b"", "stopped answering"),
    ],
)
def test_trouble_on_the_line_is_never_blamed_on_the_core(spoilt, message):
    bridge = FakeBridge("MM5450")
    with port_to(lambda sent: spoilt(bridge, sent) if len(sent) > 20 else bridge(sent)) as port:
        with link_to(port) as link, pytest.raises(ToolError, match=message):
            link._timeout = 1
            link.play(Host().frame([1]).changes)


def test_a_board_that_is_unplugged():
    with port_to(FakeBridge("MM5450")) as port:
        link = link_to(port)
    with link, pytest.raises(ToolError, match=r"stopped working.*unplugged"):
        link.play(Host().changes)


def test_a_port_that_takes_nothing_does_not_hang():
    with pseudo_terminal() as (_, port), open(port, "wb", buffering=0) as device:  # noqa: PTH123
        termios.tcflow(device, termios.TCOOFF)
        with pytest.raises(ToolError, match="stopped working"):
            link_to(port, timeout=HASTY)
