"""The bytes of an iCE40's bitstream, in the format that Project IceStorm has documented.

After a comment and the sync word come commands. Each is one byte, with its kind in the high half
and the length of its argument in the low half.
"""

from binascii import crc_hqx

from mm545x import InputError

BOOT_SPEEDS = ("low", "medium", "high")

_SYNC = bytes.fromhex("7EAA997E")
_LONGEST_COMMENT = 4096
_ACTION, _CHECK_CRC, _BOOT_SPEED, _BANK_WIDTH, _BANK_HEIGHT = 0, 2, 5, 6, 7
_WRITE_CRAM, _WRITE_BRAM, _RESET_CRC, _WAKE_UP = 1, 3, 5, 6
_CRC_START = 0xFFFF


def require_whole(image: bytes) -> None:
    """Follow the commands as the FPGA would, and refuse a bitstream that would not start it."""
    if _SYNC not in image[:_LONGEST_COMMENT]:
        raise InputError("it is not an iCE40 bitstream")
    at = crc_from = image.index(_SYNC) + len(_SYNC)
    width = height = 0
    while at < len(image):
        kind, length = divmod(image[at], 16)
        argument = int.from_bytes(image[at + 1 : at + 1 + length], "big")
        at += 1 + length
        if at > len(image):
            break
        if kind == _BANK_WIDTH:
            width = argument + 1
        elif kind == _BANK_HEIGHT:
            height = argument
        elif kind == _CHECK_CRC and crc_hqx(image[crc_from:at], _CRC_START):
            raise InputError("it is damaged, since its CRC is wrong: copy it or build it again")
        elif kind == _ACTION and argument in (_WRITE_CRAM, _WRITE_BRAM):
            at += width * height // 8 + 2  # two zeros end the data
        elif kind == _ACTION and argument == _RESET_CRC:
            crc_from = at
        elif kind == _ACTION and argument == _WAKE_UP:
            return
    raise InputError("it is cut short: copy it or build it again")


def with_boot_speed(image: bytes, boot_speed: str) -> bytes:
    """That command comes first, before the CRC starts."""
    opening = _SYNC + bytes([_BOOT_SPEED * 16 + 1])
    at = image.index(opening) + len(opening)
    return image[:at] + bytes([BOOT_SPEEDS.index(boot_speed)]) + image[at + 1 :]
