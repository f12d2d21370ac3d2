"""sigrok and PulseView sessions (.sr), versions 1 and 2."""

import configparser
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from lzma import LZMAError
from typing import IO
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError, progress
from mm545x.sim.arrays import Levels, Times

from .channels import Channel
from .recording import Recorder, Recording, Request, Source, States, merged, state_type
from .text import find_sample_rate, quoted
from .volts import Vertical, from_volts, require_few_voltages

_MAX_EXPANDED = 32 << 30
_MAX_METADATA = 1 << 20
_MAX_UNIT_SIZE = 128
_VOLTAGE = np.dtype("<f4")
_BLOCK = 1 << 18  # small enough to stay in the processor's cache

# Other zip files that people bring, by a member that gives them away.
_OTHER_KINDS = {
    "header": "a DSView session: export it as CSV, VCD or srzip",
    "meta.json": "a Saleae session: export its raw data as CSV",
    "[Content_Types].xml": "an Office file: save it as CSV",
    "mimetype": "an OpenDocument file: save it as CSV",
}


@contextmanager
def _zip_errors() -> Iterator[None]:
    """Turn the many errors of a damaged archive into one."""
    try:
        yield
    except InputError:
        raise
    except (BadZipFile, zlib.error, LZMAError, EOFError, RuntimeError, ValueError) as error:
        cause = "its index, at the end, is missing" if "not a zip" in str(error) else error
        raise InputError(f"the zip archive is cut short or damaged: {cause}") from None


@_zip_errors()
def open_srzip(file: IO[bytes], request: Request) -> Source:
    archive = ZipFile(file)
    device = _read_metadata(archive)
    logic = _logic_channels(device)
    # If a logic channel and an analog one have the same name, the logic one is meant.
    analog = [
        Channel(name, source=f"analog-1-{found[1]}", scope=("analog",) if logic else ())
        for key, name in device.items()
        if (found := re.fullmatch("analog([0-9]{1,4})", key))
    ]
    if not logic and not analog:
        raise InputError("metadata: it has no channels")
    rate = request.sample_rate or find_sample_rate(f"samplerate: {device.get('samplerate')}")
    if not rate:
        raise InputError("it counts samples but has no sample rate: give one with `sample_rate`")

    @_zip_errors()
    def read(chosen: Sequence[Channel]) -> Recording:
        of_logic = [
            place for place, channel in enumerate(chosen) if isinstance(channel.source, int)
        ]
        groups = [[place] for place in range(len(chosen)) if place not in of_logic]
        stems = [str(chosen[place].source) for [place] in groups]
        members = [_members(archive, stem, _VOLTAGE.itemsize) for stem in stems]
        size = sum(member.file_size for of_channel in members for member in of_channel)
        require_few_voltages(size // _VOLTAGE.itemsize)
        steps = len(groups) + bool(of_logic)
        pieces = []
        for step, (places, of_channel) in enumerate(zip(groups, members, strict=True)):
            with progress.equal_step(step, steps):
                blocks = _voltages(archive, of_channel, rate)
                pieces.append(
                    (from_volts(blocks, [Vertical(per_volt=1)], request.threshold), places)
                )
        if of_logic:
            with progress.equal_step(steps - 1, steps):
                levels = _read_logic(archive, device, [chosen[place] for place in of_logic], rate)
                pieces.append((levels, of_logic))
        recording = merged(pieces)
        return replace(recording, heeded=(*recording.heeded, "sample_rate"))

    return Source(logic + analog, read)


def _logic_channels(device: Mapping[str, str]) -> list[Channel]:
    if "capturefile" not in device:
        return []
    size = device.get("unitsize", "")
    if not re.fullmatch("[0-9]{1,3}", size) or not 1 <= int(size) <= _MAX_UNIT_SIZE:
        raise InputError(f"metadata: unitsize must be 1 to {_MAX_UNIT_SIZE}, not {quoted(size)}")
    return [
        Channel(name, source=bit // 8, bit=bit % 8)
        for bit in range(8 * int(size))
        if (name := device.get(f"probe{bit + 1}"))
    ]


def _read_logic(
    archive: ZipFile, device: Mapping[str, str], chosen: Sequence[Channel], rate: float
) -> Recording:
    recorder = Recorder(len(chosen))
    count, unit_size = 0, int(device["unitsize"])
    members = _members(archive, device["capturefile"], unit_size)
    for samples in _blocks(archive, members, unit_size):
        rows = _changed_rows(samples, chosen)
        recorder.extend((count + rows) / rate, _states_in(samples, rows, chosen))
        count += len(samples)
    return recorder.finish(end=count / rate, sample_period=1 / rate)


def _voltages(
    archive: ZipFile, members: list[ZipInfo], rate: float
) -> Iterator[tuple[Times, list[NDArray[np.float32]]]]:
    count = 0
    for samples in _blocks(archive, members, _VOLTAGE.itemsize):
        yield np.arange(count, count + len(samples)) / rate, [samples.view(_VOLTAGE).ravel()]
        count += len(samples)


def _read_metadata(archive: ZipFile) -> Mapping[str, str]:
    names = set(archive.namelist())
    if not {"version", "metadata"} <= names:
        kinds = (kind for member, kind in _OTHER_KINDS.items() if member in names)
        kind = next(kinds, "another zip file: unpack it")
        raise InputError(f"not a sigrok session, but {kind}")

    def text(name: str) -> str:
        if archive.getinfo(name).file_size > _MAX_METADATA:
            raise InputError(f"{name}: over 1 MiB, too large for a sigrok session")
        return archive.read(name).decode("utf-8-sig", "replace").strip()

    if text("version") not in ("1", "2"):
        raise InputError(f"version: {quoted(text('version'))}, but only 1 and 2 are known")
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        # sigrok 0.2 indented its triggers, which would join them to the line before.
        metadata.read_string(re.sub(r"(?m)^[ \t]+", "", text("metadata")))
        return metadata["device 1"]
    except (configparser.Error, KeyError):
        raise InputError("metadata: it does not describe a device") from None


def _members(archive: ZipFile, stem: str, unit_size: int) -> list[ZipInfo]:
    """The members that hold the samples, in order."""
    present = {member.filename: member for member in archive.infolist()}
    if stem in present:
        names = [stem]
    else:
        count = sum(name.startswith(f"{stem}-") for name in present)
        names = [f"{stem}-{number}" for number in range(1, max(count, 1) + 1)]
    for name in names:
        if name not in present:
            raise InputError(f"{quoted(name)} is missing, and with it some or all of the samples")
    size = sum(present[name].file_size for name in names)
    if size > _MAX_EXPANDED:
        raise InputError(f"it expands to over {_MAX_EXPANDED >> 30} GiB: save a shorter stretch")
    if size % unit_size:
        raise InputError(f"{quoted(names[-1])}: cut short in the middle of a sample")
    return [present[name] for name in names]


def _blocks(archive: ZipFile, members: list[ZipInfo], unit_size: int) -> Iterator[Levels]:
    """The samples, one to a row, a block at a time whatever the size of the members."""
    total = sum(member.file_size for member in members)
    done = 0
    pending = b""
    for member in members:
        with archive.open(member) as stream:
            while piece := stream.read(_BLOCK):
                pending += piece
                done += len(piece)
                if len(pending) >= _BLOCK or done == total:
                    whole = len(pending) - len(pending) % unit_size
                    yield np.frombuffer(pending[:whole], np.uint8).reshape(-1, unit_size)
                    pending = pending[whole:]
                    progress.report(done / total)
    if done != total:
        raise InputError("its samples are cut short: there are fewer than its index says")


def _changed_rows(samples: Levels, chosen: Sequence[Channel]) -> NDArray[np.intp]:
    """The first row, and each in which a chosen channel differs from the row before."""
    changes = []
    for byte in {channel.source for channel in chosen}:
        mask = sum(1 << channel.bit for channel in chosen if channel.source == byte)
        column = samples[:, int(byte)] & mask
        changes.append(column[1:] != column[:-1])
    return np.append(0, np.flatnonzero(reduce(np.logical_or, changes)) + 1)


def _states_in(samples: Levels, rows: NDArray[np.intp], chosen: Sequence[Channel]) -> States:
    needed = {channel.source for channel in chosen}
    bytes_in_rows = {byte: samples[:, int(byte)][rows] for byte in needed}
    states = np.zeros(len(rows), state_type(len(chosen)))
    for number, channel in enumerate(chosen):
        levels = (bytes_in_rows[channel.source] >> channel.bit) & 1
        states |= levels.astype(states.dtype) << number
    return states
