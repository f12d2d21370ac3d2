"""Reads users' files with clear errors, and writes them whole or not at all."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from .errors import InputError

PathLike = str | os.PathLike[str]


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def encoding_of(start: bytes) -> str:
    """The encoding of a text file that begins so. Windows programs often save UTF-16."""
    return "utf-16" if start[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"


@contextmanager
def errors_naming(path: PathLike) -> Iterator[None]:
    """Turn any error about the file into an `InputError` that begins with its name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _resolved(path: PathLike) -> Path:
    try:
        return Path(path).resolve()
    except RuntimeError:
        raise OSError(errno.ELOOP, "its links form a loop") from None


def require_apart(inputs: Iterable[PathLike], outputs: Iterable[PathLike]) -> None:
    """Refuse an output that would land on an input or on another output, by any path or link."""

    def identity(path: PathLike) -> object:
        with errors_naming(path), suppress(FileNotFoundError):
            status = _resolved(path).stat()
            return status.st_dev, status.st_ino
        # Some file systems ignore the letters' case.
        return str(_resolved(path)).casefold()

    taken = {identity(path): "it is being read" for path in inputs}
    for path in outputs:
        key = identity(path)
        if key in taken and not Path(path).is_char_device():
            raise InputError(f"{path}: {taken[key]}, so write to another file")
        taken[key] = "it is already another output"


def locked(folder: Path) -> AbstractContextManager[object]:
    """Keeps this user's other builds out of `folder`. The lock's own file lies elsewhere."""
    from filelock import FileLock  # slow to import, and few commands need it

    key = hashlib.sha256(os.fsencode(_resolved(folder))).hexdigest()
    # Not even root may open another user's lock. On Windows, each user has a temporary folder.
    user = os.geteuid() if hasattr(os, "geteuid") else ""
    return FileLock(Path(gettempdir(), f"mm545x-{user}-{key}.lock"))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a path to write to, whose contents go to `path` only if all goes well."""
    with errors_naming(path):
        target = Path(path)
        name = os.path.basename(path)  # noqa: PTH119 (`Path` would drop a last slash)
        if name in ("", ".", "..") and not target.is_dir():
            raise InputError("that names a folder: give a file's name")
        if (descriptor := _descriptor_of(target)) is not None:
            yield from _through_descriptor(descriptor)
        elif target.exists() and not target.is_file():
            yield target  # renaming would replace a device or a pipe instead of writing to it
        else:
            yield from _by_renaming(_resolved(target))


def _descriptor_of(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout stands for, if it stands for one."""
    _resolved(path)  # refuses a loop of links
    while path.parent.resolve() != Path("/dev/fd").resolve():
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name) if path.name.isdecimal() else None


def _through_descriptor(descriptor: int) -> Iterator[Path]:
    """Opening its path afresh would empty the file that the shell has put behind it."""
    with TemporaryDirectory() as folder:
        partial = Path(folder, "partial")
        yield partial
        with partial.open("rb") as source, open(descriptor, "wb", closefd=False) as stream:
            shutil.copyfileobj(source, stream)


def require_writable(file: Path) -> None:
    """A rename ignores the old file's permissions, and so does `os.access` for root."""
    if file.exists() and not (os.access(file, os.W_OK) and file.stat().st_mode & 0o222):
        raise InputError("it is read-only")


def _by_renaming(target: Path) -> Iterator[Path]:
    require_writable(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write the whole of `content`, or leave `path` as it was."""
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
