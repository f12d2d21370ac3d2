"""A build's folder, whose report vouches for the other files. The user's own may be there too."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from mm545x.files import locked
from mm545x.ours import content_of, digest, replace_ours, require_room, seal_of

WIRING, BOM, REPORT = "wiring.txt", "bom.csv", "report.json"
BITSTREAM = ".bin"

_TEXT_KEYS = {"part", "board", "options", "bitstream"}
_KEYS_OF_EVERY_REPORT = {*_TEXT_KEYS, "logic_cells", "pins", "led"}
_KEYS_BEFORE_SEALS = _KEYS_OF_EVERY_REPORT | set(
    "boot_speed device package fmax_mhz led_current_a programmer sram sha256".split()
)


def read_report(folder: Path) -> dict[str, Any] | None:
    """The folder's report, if it has one that a build of ours wrote. It may have been edited."""
    try:
        report = json.loads(content_of(folder / REPORT) or b"")
    except (ValueError, RecursionError):
        return None
    if not isinstance(report, dict) or not report.keys() >= _KEYS_OF_EVERY_REPORT:
        return None
    has_names = all(isinstance(report[key], str) for key in _TEXT_KEYS)
    return report if has_names and isinstance(report.get("sha256", {}), dict) else None


def require_room_for(folder: Path, names: Collection[str]) -> None:
    """Refuse if a build with these files could not be stored."""
    earlier = _earlier_build(folder)
    # The first that is in the way is named, and without a report's digests all of them are.
    require_room(folder, [*names, REPORT] if earlier else [REPORT, *names], earlier)


def store(folder: Path, facts: Mapping[str, Any], files: Mapping[str, bytes]) -> dict[str, Any]:
    """Put a whole build in the place of any earlier one, and return its report."""
    report = {**facts, "sha256": {name: digest(content) for name, content in files.items()}}
    report = {"seal": seal_of(_as_json(report)), **report}
    with locked(folder):
        replace_ours(folder, {REPORT: _as_json(report), **files}, _earlier_build(folder))
    return report


def _as_json(report: Mapping[str, Any]) -> bytes:
    return (json.dumps(report, indent=2) + "\n").encode()


def _earlier_build(folder: Path) -> dict[str, str]:
    """The digest that each file of the last build there had when it was written."""
    report = read_report(folder)
    if report is None or "sha256" not in report:
        return {}
    present = {file.name for file in folder.iterdir()}  # a report may name no path
    digests = {name: known for name, known in report["sha256"].items() if name in present}
    if _is_as_written_before_seals(report, content_of(folder / WIRING) or b""):
        digests[REPORT] = digest(_as_json(report))
    return digests


def _is_as_written_before_seals(report: Mapping[str, Any], wiring: bytes) -> bool:
    """A report of release 0.3.0 has no seal, but its sheet repeats what was asked for."""
    asked = [str(report.get(key)) for key in ("part", "board", "options", "boot_speed")]
    sheet = wiring.decode(errors="replace")
    return report.keys() <= _KEYS_BEFORE_SEALS and all(text in sheet for text in asked)
