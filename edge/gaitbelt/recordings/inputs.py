"""From a path to the files of one recording: a file and its companions, a folder, a zip, or standard input."""

import contextlib
import functools
import os
import re
import stat
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from gaitbelt.errors import GaitbeltError

MAX_FILES = 200
MAX_PIPED_BYTES = 2 << 30
_TABLE_NAME = re.compile(r"[^.].*\.(csv|tsv|txt|dat|log)(\.gz)?", re.IGNORECASE)
_SENSOR_WORD = re.compile(
    r"(?<![a-z])((total|linear)?[ _-]?acc(el(eration|erometer)?)?|[ _-]?(gyr(o(scope)?)?|gravity|metadata))(?![a-z])"
)


@dataclass(frozen=True, eq=False)
class Input:
    """A file that can be read from its start any number of times."""

    name: str  # for messages
    file_name: str  # which may tell what sensor it holds
    open: Callable[[], IO[bytes]]
    path: Path | None = None  # where it was named on its own, and so may have companions


@contextlib.contextmanager
def open_inputs(name: str) -> Iterator[list[Input]]:
    with contextlib.ExitStack() as stack:
        try:
            inputs = _inputs(name, stack)
        except OSError as error:
            raise GaitbeltError(f"cannot read {name}: {error.strerror}; check the path and its permissions") from None
        except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
            raise GaitbeltError(f"{name} is a damaged or unfinished zip; export or copy it again") from None
        if not inputs:
            raise GaitbeltError(f"{name} holds no CSV file; export the recording as CSV")
        if len(inputs) > MAX_FILES:
            raise GaitbeltError(f"{name} holds over {MAX_FILES} tables; name the files of one recording")
        yield inputs


def companions(source: Input) -> list[Input]:
    """The files beside this one whose names differ from it only in the sensor and its rate."""
    if source.path is None or (recording := _recording_name(source.file_name)) is None:
        return []
    with contextlib.suppress(OSError):
        others = (path for path in sorted(source.path.parent.iterdir()) if path.name != source.file_name)
        return [_file(path) for path in others if _recording_name(path.name) == recording and path.is_file()]
    return []


def _recording_name(file_name: str) -> str | None:
    name, found = _SENSOR_WORD.subn("/", re.sub(r"[\d.]+hz", "", file_name.lower()))
    return name if found else None


def _file(path: Path) -> Input:
    return Input(str(path), path.name, lambda: path.open("rb"))


def _inputs(name: str, stack: contextlib.ExitStack) -> list[Input]:
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise GaitbeltError("nothing is piped to standard input; pipe a recording in, or name its file")
        return _unpack(_spool(sys.stdin.buffer, stack), "standard input", None, stack)
    path, mode = Path(name), os.stat(name).st_mode
    if stat.S_ISDIR(mode):
        return _folder(path)
    if stat.S_ISFIFO(mode):
        with path.open("rb") as pipe:
            return _unpack(_spool(pipe, stack), name, None, stack)
    if not stat.S_ISREG(mode):
        raise GaitbeltError(f"{name} is a device, not a recording; save one with 'gaitbelt record'")
    return _unpack(path, name, path, stack)


def _folder(folder: Path) -> list[Input]:
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "__")))
    if len(entries) == 1 and entries[0].is_dir() and not entries[0].is_symlink():
        return _folder(entries[0])
    return [_file(path) for path in entries if _TABLE_NAME.fullmatch(path.name) and path.is_file()]


def _unpack(path: Path, name: str, named_path: Path | None, stack: contextlib.ExitStack) -> list[Input]:
    with path.open("rb") as file:
        if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
            return [Input(name, named_path.name if named_path else "", lambda: path.open("rb"), named_path)]
    archive = stack.enter_context(zipfile.ZipFile(path))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise GaitbeltError(f"{name} is a spreadsheet workbook; export or save it as CSV")
    return [
        Input(f"{name}/{ascii(member)[1:-1]}", file_name, functools.partial(archive.open, member))
        for member in sorted(archive.namelist())
        if _TABLE_NAME.fullmatch(file_name := PurePosixPath(member.replace("\\", "/")).name)
    ]


def _spool(pipe: IO[bytes], stack: contextlib.ExitStack) -> Path:
    """Copy a pipe to a private temporary file, because units are judged before the first sample is given out."""
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gaitbelt-")), "piped")
    with path.open("wb") as file:
        while data := pipe.read(1 << 20):
            if file.tell() + len(data) > MAX_PIPED_BYTES:
                raise GaitbeltError(f"over {MAX_PIPED_BYTES >> 30} GB was piped in; save it to a file, and name that")
            file.write(data)
    return path
