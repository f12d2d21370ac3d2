"""The bytes of an iCE40's bitstream, in the format that Project IceStorm has documented.

After a comment and the sync word come commands. Each is one byte, with its kind in the high half
and the length of its argument in the low half.
"""

from binascii import crc_hqx

from mm545x import InputError

BOOT_SPEEDS = ("low", "medium", "high")

_SYNC = bytes.fromhex("7EAA997E")
_LONGEST_COMMENT = 4096
_ACTION, _CHECK_CRC, _BOOT_ADDRESS, _BOOT_SPEED = 0, 2, 4, 5
_BANK_WIDTH, _BANK_HEIGHT, _BANK_OFFSET = 6, 7, 8
_WRITE_CRAM, _WRITE_BRAM, _RESET_CRC, _WAKE_UP, _REBOOT = 1, 3, 5, 6, 8
_CRC_START = 0xFFFF

# The devices that share a die, by the width and the height of its largest bank.
_DIES = {
    (182, 80): "iCE40LP384",
    (332, 144): "iCE40LP1K iCE40HX1K",
    (872, 272): "iCE40LP4K iCE40HX4K iCE40LP8K iCE40HX8K",
    (692, 336): "iCE40UP3K iCE40UP5K",
    (692, 176): "iCE5LP1K iCE5LP2K iCE5LP4K",
}


def require_for(device: str, image: bytes) -> None:
    """Refuse a bitstream that is not whole, or that is for another die. None names its package."""
    devices = _DIES.get(require_whole(image), "").split()
    if device not in devices:
        other = " or ".join(devices) or "FPGA of another kind"
        raise InputError(f"it is for an {other}, but the board has an {device}")


def require_whole(image: bytes) -> tuple[int, int]:
    """Follow the commands as the FPGA would, and refuse a bitstream that would not start it.

    Returns the size of the largest bank that it configures.
    """
    at = crc_from = _after_sync(image, 0)
    width = height = offset = boot_address = 0
    largest = (0, 0)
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
        elif kind == _BANK_OFFSET:
            offset = argument
        elif kind == _BOOT_ADDRESS:
            boot_address = argument % 2**24  # after the flash's command to read
        elif kind == _CHECK_CRC and crc_hqx(image[crc_from:at], _CRC_START):
            raise InputError("it is damaged, since its CRC is wrong: copy it or build it again")
        elif kind == _ACTION and argument in (_WRITE_CRAM, _WRITE_BRAM):
            at += width * height // 8 + 2  # two zeros end the data
            if argument == _WRITE_CRAM:
                largest = max(largest, (width, offset + height))
        elif kind == _ACTION and argument == _RESET_CRC:
            crc_from = at
        elif kind == _ACTION and argument == _REBOOT and at <= boot_address < len(image):
            at = crc_from = _after_sync(image, boot_address)  # the first of several images
        elif kind == _ACTION and argument == _WAKE_UP:
            return largest
    raise InputError("it is cut short: copy it or build it again")


def _after_sync(image: bytes, start: int) -> int:
    place = image.find(_SYNC, start, start + _LONGEST_COMMENT)
    if place < 0:
        raise InputError("it is not an iCE40 bitstream")
    return place + len(_SYNC)


def with_boot_speed(image: bytes, boot_speed: str) -> bytes:
    """That command comes first, before the CRC starts."""
    opening = _SYNC + bytes([_BOOT_SPEED * 16 + 1])
    at = image.index(opening) + len(opening)
    return image[:at] + bytes([BOOT_SPEEDS.index(boot_speed)]) + image[at + 1 :]
