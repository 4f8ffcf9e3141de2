"""A manuscript that comes as a folder or an archive. Nothing is unpacked to disk, and no link is followed."""

import gzip
import json
import os
import re
import stat
import tarfile
import tomllib
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from noninf.files import MOST_BYTES, decoded, read_bytes
from noninf.symbolic.errors import InputError

MOST_UNPACKED, MOST_ENTRIES = 200_000_000, 20_000
DAMAGED = (OSError, EOFError, ValueError, RuntimeError, NotImplementedError, zlib.error, zipfile.BadZipFile)
_TEX, _OTHERS = (".tex", ".ltx", ".rnw", ".snw"), (".md", ".markdown", ".rmd", ".qmd", ".ipynb", ".docx")
_KEPT = (*_TEX, *_OTHERS, *".sty .cls .clo .def .cfg .txt .html .yml .yaml".split())
_NOT_A_MANUSCRIPT = re.compile(r"(?i)(?:\d*readme|licen[cs]e|changelog|news|contributing|code_of_conduct)\b|[_~]")
_MOST_NAMED = 12

#: A file's name, and what reads so many of its bytes.
_Entry = tuple[str, Callable[[int], bytes]]


class Bundle(NamedTuple):
    """`files` are named as if `root` were a folder. Each gives its bytes."""

    root: Path
    files: Mapping[Path, Callable[[], bytes]]


def first_bytes(path: Path) -> bytes:
    """Enough to tell what kind of file it is."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(512)
    return b""


def too_large(path: Path) -> InputError:
    return InputError(f"{path} is past the limit of {MOST_UNPACKED // 10**6} MB unpacked, or {MOST_ENTRIES:,} files.")


def opened_zip(source: Path | IO[bytes], path: Path) -> zipfile.ZipFile:
    """Its list of contents is enough to refuse one that is too large."""
    archive = zipfile.ZipFile(source)
    if sum(each.file_size for each in archive.infolist()) > MOST_UNPACKED or archive.infolist()[MOST_ENTRIES:]:
        archive.close()
        raise too_large(path)
    return archive


def _of_zip(path: Path) -> Generator[_Entry, None, None]:
    with opened_zip(path, path) as archive:
        for each in archive.infolist():
            if each.flag_bits & 1:
                raise InputError(f"{path} is locked with a password. Unpack it, and review its folder.")
            if not each.is_dir() and not stat.S_ISLNK(each.external_attr >> 16):
                with archive.open(each) as member:
                    yield each.filename, member.read


class _Gzip(gzip.GzipFile):
    """A header of a tar file may claim any size, and would be read whole."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(min(size or 0, MOST_UNPACKED + 1))


def _of_tar(path: Path, is_compressed: bool) -> Generator[_Entry, None, None]:
    with _Gzip(path) if is_compressed else path.open("rb") as file:
        if file.read(512)[257:262] != b"ustar":  # arXiv sends a paper of one file so
            file.seek(0)
            yield path.stem if Path(path.stem).suffix.lower() in _KEPT else f"{path.stem}.tex", file.read
            return
        file.seek(0)
        with tarfile.open(fileobj=file, mode="r:") as archive:
            for count, each in enumerate(archive):
                if each.offset_data + each.size > MOST_UNPACKED or count >= MOST_ENTRIES:
                    raise too_large(path)
                if each.isfile() and (member := archive.extractfile(each)):
                    yield each.name, member.read


def _in_folder(folder: Path) -> Iterator[Path]:
    count = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = [each for each in folders if each[0] != "." and each not in ("__MACOSX", "node_modules", "renv")]
        if (count := count + len(names) + len(folders)) > MOST_ENTRIES:
            raise InputError(
                f"{folder} holds more than the limit of {MOST_ENTRIES:,} files. Name the manuscript itself."
            )
        yield from (path for name in names if not (path := Path(parent, name)).is_symlink() and path.is_file())


def _limit(name: str) -> int:
    return MOST_UNPACKED if name.lower().endswith(".docx") else MOST_BYTES


def _checked(path: Path, data: bytes) -> bytes:
    if len(data) > _limit(path.name):
        raise InputError(f"{path} is larger than the limit of {_limit(path.name) // 10**6} MB.")
    return data


def is_an_archive(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")) or head[257:262] == b"ustar"


def bundle_at(root: Path) -> Bundle:
    """Of an archive, only the sources are kept."""
    if root.is_dir():
        return Bundle(root, {path: partial(read_bytes, path, _limit(path.name)) for path in _in_folder(root)})
    head, files = first_bytes(root), dict[Path, Callable[[], bytes]]()
    try:
        with closing(_of_zip(root) if head[:2] == b"PK" else _of_tar(root, head[:2] == b"\x1f\x8b")) as entries:
            for name, read in entries:
                inside = PurePosixPath(os.path.normpath(name.replace("\\", "/")).lstrip("/"))
                if not any(part[0] == "." or part == "__MACOSX" for part in inside.parts):
                    is_kept = inside.suffix.lower() in _KEPT or inside.name.upper().startswith("00README")
                    files[root / inside] = partial(_checked, root / inside, read(_limit(name) + 1) if is_kept else b"")
    except InputError:
        raise
    except (*DAMAGED, tarfile.TarError):
        raise InputError(f"{root} is damaged, or is not a .zip or .tar.gz archive.") from None
    return Bundle(root, files)


def _usages(readme: Path, text: str) -> dict[Path, str]:
    """What arXiv's 00README says of each file: in JSON, YAML or TOML, or in lines such as `main.tex toplevelfile`."""
    import yaml

    readers: dict[str, Callable[[str], Any]] = {".json": json.loads, ".toml": tomllib.loads}
    readers |= dict.fromkeys((".yaml", ".yml"), yaml.safe_load)
    if not (read := readers.get(readme.suffix.lower())):
        pairs = re.findall(r"(?m)^\s*(\S.*?)[ \t]+(toplevel|ignore)(?:file)?\s*$", text)
    else:
        try:
            pairs = [(each["filename"] + "", each.get("usage", "toplevel")) for each in read(text).get("sources", ())]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, yaml.YAMLError):
            raise InputError(f"{readme} cannot be read. Name the main file, as {readme.parent / 'FILE.tex'}.") from None
    return {Path(os.path.normpath(readme.parent / name)): usage for name, usage in pairs}


def _rank(data: bytes) -> int:
    """How much a TeX file is like a main one. A subfile or a standalone figure is not."""
    text = re.sub(rb"(?<!\\)%[^\r\n]*", b"", data.replace(b"\0", b""))
    named = re.search(rb"\\document(?:class|style)\s*(?:\[[^]]*\]\s*)?\{([^{}]*)\}", text)
    if named and named[1].strip() in (b"subfiles", b"standalone"):
        return 1
    return 2 * bool(named) + 3 * bool(re.search(rb"\\begin\s*\{document\}", text))


def main_file(bundle: Bundle) -> Path:
    """The one that 00README names, or else the one with \\documentclass, or else the only manuscript."""
    root, files = bundle
    readmes = sorted((x for x in files if x.name.upper().startswith("00README")), key=lambda x: len(x.parts))
    usages = _usages(readmes[0], decoded(files[readmes[0]](), readmes[0])) if readmes else {}
    found = [path for path, usage in usages.items() if usage == "toplevel" and path.suffix.lower() in _TEX]
    for path in (each for each in found if each not in files):
        raise InputError(f"{readmes[0]} names {path.name} as the main file, and there is no such file.")
    if not found:
        ranks = dict.fromkeys(
            (x for x in files if x.suffix.lower() in _OTHERS and not _NOT_A_MANUSCRIPT.match(x.name)), 1
        )
        for path in (x for x in files if x.suffix.lower() in _TEX and usages.get(x) != "ignore"):
            with suppress(InputError):  # one that is too large is a figure
                ranks[path] = _rank(files[path]())
        found = [path for path, rank in ranks.items() if rank == max(ranks.values())]
    if len(found) == 1:
        return found[0]
    if not found:
        has_a_pdf = any(path.suffix.lower() == ".pdf" for path in files)
        raise InputError(f"{root} holds no manuscript's source.{' A PDF cannot be reviewed.' * has_a_pdf}")
    names = sorted(path.relative_to(root).as_posix() for path in found)
    listed = ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    raise InputError(f"Several files in {root} could be the main one: {listed}. Name one, as {root / names[0]}.")
