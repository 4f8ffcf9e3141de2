"""Read text as people save it, and write a file whole or not at all."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from noninf.symbolic.errors import InputError

PathLike = str | os.PathLike[str]
MOST_BYTES = 5_000_000
_ROOT = ContextVar[Path | None]("root", default=None)


@contextmanager
def reading_only_below(root: Path) -> Iterator[None]:
    before = _ROOT.set(Path(os.path.realpath(root)))
    try:
        yield
    finally:
        _ROOT.reset(before)


def may_read(path: Path) -> bool:
    """A link counts as what it leads to."""
    return (root := _ROOT.get()) is None or Path(os.path.realpath(path)).is_relative_to(root)


def readable(path: Path) -> Path:
    if not may_read(path):
        raise InputError(f"{path} lies outside the folder in which noninf was started, so it is not read.")
    return path


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"A file's path is needed; got {path!r:.60}.")
    return Path(os.path.expanduser(path))


def read_bytes(path: PathLike, most: int = MOST_BYTES) -> bytes:
    try:
        with readable(as_path(path)).open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > most:
        raise InputError(f"{path} is larger than the limit of {most // 10**6} MB.")
    return data


def decoded(data: bytes, path: PathLike) -> str:
    """UTF-8, UTF-16 or Windows-1252, with any line ending, as text with plain newlines."""
    from ftfy import guess_bytes

    try:
        text = guess_bytes(data)[0].lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not text in UTF-8, Windows-1252, or UTF-16 with its byte-order mark.")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def read_text(path: PathLike) -> str:
    return decoded(read_bytes(path), path)


def output_path(path: PathLike, what: str, suffixes: tuple[str, ...] = ()) -> Path:
    """A place to write, checked before any work is done."""
    target = as_path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{what} takes a file that ends in {' or '.join(suffixes)}; got {path}.")
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(
            f"Cannot write {path}: {'it is a folder' if os.path.isdir(target) else 'its folder does not exist'}."
        )
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise InputError(f"Cannot write {path}: it is read-only.")
    return target


def write(path: Path, content: str | bytes, is_new: bool = False) -> None:
    """Replace the file in one step, so that a failure leaves what was there. One that `is_new` replaces nothing."""
    if is_new and os.path.lexists(path):
        raise InputError(f"Cannot write {path}: it exists.")
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".noninf-{os.urandom(8).hex()}.partial")
    try:
        if path.exists() and not path.is_file():  # a pipe or a terminal
            path.write_bytes(data)
            return
        try:
            partial.write_bytes(data)
            if target.exists():
                partial.chmod(stat.S_IMODE(target.stat().st_mode))
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
