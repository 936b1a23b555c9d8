"""From a file's bytes to chunks of whole lines, whatever its compression, encoding and line ends."""

import codecs
import gzip
import itertools
import zipfile
import zlib
from collections.abc import Generator, Iterator

from gaitbelt.errors import GaitbeltError
from gaitbelt.recordings.inputs import Input
from gaitbelt.recordings.notes import Notes

MAX_LINE_BYTES = 1 << 16
# Chunks start small, so that a look at the head of a file is cheap.
FIRST_CHUNK_BYTES, CHUNK_BYTES = 1 << 15, 1 << 19
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def line_chunks(source: Input, encoding: str | None, notes: Notes) -> Generator[bytes, None, None]:
    """Lines that end in LF, in UTF-8 or an unnamed code page. A last line with no end comes alone, with none."""
    rest = b""
    for piece in _transcode(_read(source, notes), encoding):
        text = rest + piece
        if b"\0" in text:  # padding, or what a power cut leaves
            text = text.replace(b"\0", b"")
        held = b"\r" if text.endswith(b"\r") else b""  # perhaps half of a CRLF
        if b"\r" in text:
            text = text.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = text.rfind(b"\n") + 1
        rest = text[end:] + held
        if len(rest) > MAX_LINE_BYTES:
            raise GaitbeltError(f"{source.name} has a line of over {MAX_LINE_BYTES >> 10} kB; export it as CSV")
        if end:
            yield text[:end]
    if rest:
        yield rest.replace(b"\r", b"\n")


def decode(text: bytes) -> str:
    """UTF-8, or else the Western code page, which keeps a header's µ, ° and ²."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _read(source: Input, notes: Notes) -> Iterator[bytes]:
    pieces: list[bytes] = []
    wanted = size = FIRST_CHUNK_BYTES
    try:
        with source.open() as file:
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            read = gzip.GzipFile(fileobj=file).read1 if packed else file.read
            while piece := read(wanted):
                pieces.append(piece)
                if not (wanted := wanted - len(piece)):
                    yield b"".join(pieces)
                    pieces.clear()
                    wanted = size = min(2 * size, CHUNK_BYTES)
    except EOFError:
        notes.add(f"{source.name} is cut short; read as far as it goes")
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise GaitbeltError(
            f"{source.name} is damaged, locked or packed oddly ({error}); export or copy it again"
        ) from None
    except OSError as error:
        raise GaitbeltError(f"cannot read {source.name}: {error.strerror or error}; check the file") from None
    yield b"".join(pieces)


def _transcode(pieces: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    first, encoding = next(pieces), encoding and codecs.lookup(encoding).name
    if first.startswith(codecs.BOM_UTF8):
        first, encoding = first.removeprefix(codecs.BOM_UTF8), None
    else:
        encoding = _wide_encoding(first) or encoding
    if encoding in ("utf-16", "utf-32") and not _wide_encoding(first):
        encoding += "-le"
    pieces = itertools.chain([first], pieces)
    if not encoding:
        return pieces
    return (text.encode(errors="replace") for text in codecs.iterdecode(pieces, encoding, "replace"))


def _wide_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        return marked
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
