"""Bitstreams that take no tools, in IceStorm's documented format."""

from binascii import crc_hqx
from itertools import count

from mm545x.boards import building


def tiny_bitstream(fill=0):
    """Whole, with a right CRC, and with one row of an HX1K's configuration set to `fill`."""
    checked = bytes.fromhex("62014B 720002 820000 1100 0101") + bytes([fill]) * 83 + b"\0\0\x22"
    crc = crc_hqx(checked, 0xFFFF).to_bytes(2, "big")
    return bytes.fromhex("FF0000FF 7EAA997E 5100 0105") + checked + crc + bytes.fromhex("010600")


def without_tools(monkeypatch):
    """Each build then gets another tiny bitstream, at once."""
    fills = count()
    facts = {"device": "iCE40HX1K", "package": "tq144", "logic_cells": 1, "fmax_mhz": 99.0}
    monkeypatch.setattr(building, "make_bitstream", lambda *_: (tiny_bitstream(next(fills)), facts))
    monkeypatch.setattr(building, "Top", lambda fit: None)
