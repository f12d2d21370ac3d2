import threading
from dataclasses import replace

import pytest

from mm545x import InputError, ToolError
from mm545x.boards import BOARDS, find_board
from mm545x.boards.ice40.platforms import Uart
from mm545x.boards.loading.bridge import (
    connect,
    fit_bridge,
    has_ready_sram,
    load_bridge,
    preparations,
)
from mm545x.gateware import Options
from mm545x.parts import PARTS
from tests.fake_board import FakeBridge, port_to
from tests.support import board_with

WITH_UART = [board for board in BOARDS if board.uart]


@pytest.mark.parametrize("board", WITH_UART, ids=lambda board: board.name)
def test_every_part_fits_every_board_with_a_uart(board):
    for part in PARTS:
        fit = fit_bridge(part, board, Options(reset_pad=True))
        assert fit.options.sys_clock == board.sys_clock and set(fit.pins) == {"rx", "tx"}


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ("upduino-v3", "no UART"),
        ("carrier", "no UART"),
        (
            board_with(None, "iCE40UP5K", "SG48", uart=Uart("6", "9")),
            "internal oscillator, up to 20 %",
        ),
        (replace(find_board("icestick"), uart=Uart(rx="49", tx="8")), "whose input the PLL takes"),
    ],
)
def test_a_board_that_cannot_talk_is_pointed_to_the_self_test(board, message):
    with pytest.raises(InputError, match=f"{message}.*`self_test`"):
        fit_bridge("MM5450", board, None)


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ("hx1k-blink", "no UART"),
        (board_with(1e6, uart=Uart("7", "8")), "1 MHz, which is too slow"),
    ],
)
def test_a_board_that_cannot_run_the_self_test_is_not_pointed_to_it(board, message):
    with pytest.raises(InputError, match=f"{message}.*too slow for the self-test$"):
        fit_bridge("MM5450", board, None)


@pytest.mark.parametrize(
    "option",
    [
        {"core": "synchronous"},
        {"sys_clock": 24e6},
        {"resync_idle": 1e-3},
        {"outputs": "serial"},
        {"brightness": 50},
        {"undimmed": [1]},
        {"self_test": True},
    ],
    ids=str,
)
def test_what_cannot_be_tested_is_refused_by_name(option):
    with pytest.raises(InputError, match=f"`{next(iter(option))}"):
        fit_bridge("MM5450", "icestick", Options(**option))


def test_sram_is_the_default_only_where_it_takes_no_soldering():
    ready = {board.name for board in WITH_UART if has_ready_sram(board)}
    assert ready == {"hx8k-breakout", "blackice-ii", "blackice"}


def test_the_user_is_told_of_jumpers_sockets_and_shared_pins():
    assert preparations(find_board("icestick")) == []
    jumpers, shared = preparations(find_board("icesugar"))
    assert "J5" in jumpers and "PMOD1 pin 11 and PMOD1 pin 2" in shared
    assert "USB2" in preparations(find_board("blackice-ii"))[0]
    with port_to(lambda message: message) as port, pytest.raises(ToolError, match="J5"):
        connect("MM5450", "icesugar", port=port, timeout=0.3)


def test_an_error_about_the_loaders_port_names_that_argument():
    with pytest.raises(InputError, match="`load_port` 'anything' is no such board"):
        load_bridge("MM5450", "icestick", sram=False, load_port="anything")


def test_a_bitstream_is_not_sent_to_a_port_that_is_neither_named_nor_likely(serial_ports):
    serial_ports(("a modem", "1234:5678"))
    with pytest.raises(InputError, match=r"no serial port looks like.*`load_port`"):
        load_bridge("MM5450", "blackice-ii", sram=True)


def test_the_likely_port_is_waited_for_and_the_programmers_is_left_alone(serial_ports):
    sent = bytearray()
    with (
        port_to(lambda message: sent.extend(message) or b"") as first,
        port_to(FakeBridge("MM5450")) as second,
    ):
        ports = [(first, "0403:6010", "1-2:1.0"), (second, "0403:6010", "1-2:1.1")]
        threading.Timer(0.4, serial_ports, ports).start()
        with connect("MM5450", "icestick", timeout=30) as link:
            assert link.port == second
    assert not sent


@pytest.mark.parametrize("choice", [{}, {"sram": None}, {"sram": True}])
def test_only_sram_false_writes_the_flash(choice):
    with pytest.raises(InputError, match="`sram=False` overwrites"):
        load_bridge("MM5450", "icestick", **choice)
