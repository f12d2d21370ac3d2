import sys

import pytest

from mm545x import InputError
from mm545x.boards.loading.usb import FT2232H, STM32, likely_port

ARDUINO = ("/dev/ttyACM0", "2341:0043")


def test_the_one_port_with_the_boards_numbers_is_taken(serial_ports):
    serial_ports(("/dev/ttyS0", None), ARDUINO, ("/dev/ttyACM1", STM32))
    assert likely_port([STM32]) == "/dev/ttyACM1"


def test_with_no_numbers_any_usb_port_is_likely(serial_ports):
    serial_ports(("/dev/ttyS0", None), ARDUINO)
    assert likely_port() == "/dev/ttyACM0"


@pytest.mark.parametrize(
    ("system", "first", "second"),
    [
        ("linux", ("/dev/ttyUSB1", FT2232H, "1-2:1.0"), ("/dev/ttyUSB10", FT2232H, "1-2:1.1")),
        ("darwin", ("/dev/cu.usbserial-100", FT2232H, "1-1"), ("/dev/cu.usbserial-101", FT2232H)),
        ("win32", ("COM9", FT2232H, None, "ib12A"), ("COM10", FT2232H, None, "ib12B")),
    ],
)
def test_an_ft2232h_s_uart_is_its_second_port(system, first, second, serial_ports, monkeypatch):
    monkeypatch.setattr(sys, "platform", system)
    serial_ports(first, second)
    assert likely_port([FT2232H]) == second[0]


def test_another_devices_port_is_named_but_not_taken(serial_ports):
    serial_ports(ARDUINO)
    with pytest.raises(InputError, match=r"no serial port looks like.*here are /dev/ttyACM0"):
        likely_port([STM32])


def test_two_likely_ports_are_both_named(serial_ports):
    serial_ports(("COM4", STM32), ("COM3", STM32))
    with pytest.raises(InputError, match="name one of COM3, COM4 with `port`"):
        likely_port([STM32])
