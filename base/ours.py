"""The one rule for a file that the user did not name: it is ours only while it is what we wrote.

A text file shows that by a seal, which is a line with the digest of all its other lines. It may
also hold the seals of the files that were written with it. No other file is replaced or removed.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

from .errors import InputError
from .files import errors_naming, require_writable

# A seal stands in a comment, or in JSON under a key of its own.
_SEAL_LINE = re.compile(rb'(?:# |// |\[\*\] |  "seal": ")(sha256 [0-9a-f]{64})(?:",)?')


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def seal_of(content: bytes) -> str:
    """It leaves out the seals themselves, and the line endings, which git may have changed."""
    lines = [line for line in content.splitlines() if not _SEAL_LINE.fullmatch(line)]
    return "sha256 " + digest(b"\n".join(lines))


def sealed(text: str, comment: str, *companions: bytes) -> bytes:
    """`text`, and then the seals of its `companions` and its own, each behind `comment`."""
    seals = [seal_of(content) for content in (*companions, text.encode())]
    return (text + "".join(f"{comment} {seal}\n" for seal in seals)).encode()


def content_of(file: Path) -> bytes | None:
    """What an ordinary file holds. A link is not followed, since it could lead anywhere."""
    with errors_naming(file):
        return file.read_bytes() if file.is_file() and not file.is_symlink() else None


def ours_among(folder: Path, names: Collection[str], digests: Mapping[str, str]) -> set[str]:
    """The names whose files match a seal in one of them, or else their own entry in `digests`."""
    contents = {name: content_of(folder / name) for name in names}
    files = {name: content for name, content in contents.items() if content is not None}
    lines = (line for content in files.values() for line in content.splitlines())
    seals = {seal[1].decode() for line in lines if (seal := _SEAL_LINE.fullmatch(line))}
    return {
        name
        for name, content in files.items()
        if seal_of(content) in seals or digest(content) == digests.get(name)
    }


def require_room(folder: Path, names: Collection[str], digests: Mapping[str, str]) -> None:
    """Refuse if any of these names is taken by something that is not ours."""
    ours = ours_among(folder, names, digests)
    for name in names:
        with errors_naming(folder / name):
            if os.path.lexists(folder / name) and name not in ours:
                raise InputError(
                    "it is in the way: mm545x did not write it, or cannot tell that it is "
                    "unchanged. Move it, or use another folder"
                )
            require_writable(folder / name)


def replace_ours(
    folder: Path, files: Mapping[str, bytes], earlier: Mapping[str, str] | None = None
) -> None:
    """Put all of `files` into `folder`, or else leave it as it was.

    `earlier` has the digest of each file that was written there last time. Those that are unchanged
    go, so that nothing old is left beside the new.
    """
    earlier = earlier or {}
    already_so = {
        name: digest(new) for name, new in files.items() if content_of(folder / name) == new
    }
    require_room(folder, files, {**earlier, **already_so})
    old = {name for name in files if (folder / name).exists()} | ours_among(
        folder, earlier, earlier
    )

    scratch = folder / f".mm545x-{os.urandom(4).hex()}"
    out_of_the_way = [(folder / name, scratch / f"old {name}") for name in sorted(old)]
    into_place = [(scratch / f"new {name}", folder / name) for name in files]
    with errors_naming(folder):
        scratch.mkdir(parents=True)
        try:
            for name, content in files.items():
                (scratch / f"new {name}").write_bytes(content)
            _move_all_or_none([*out_of_the_way, *into_place])
        finally:
            shutil.rmtree(scratch)


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if not source.exists():
                target.replace(source)
        raise
