"""One file's rows, in blocks. The kernel reads the plain ones, and the rest are mended or left out here."""

import contextlib
import itertools
import math
import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np

from gaitbelt.errors import GaitbeltError
from gaitbelt.kernel.rows import RowFormat, scan_rows
from gaitbelt.recordings import cells
from gaitbelt.recordings.columns import find_sensors, parse_name
from gaitbelt.recordings.dialects import find_dialect
from gaitbelt.recordings.inputs import Input
from gaitbelt.recordings.layout import find_layout
from gaitbelt.recordings.notes import Notes, quoted
from gaitbelt.recordings.options import ReadOptions
from gaitbelt.recordings.text import decode, line_chunks

# A few damaged rows are glitches. More than this many, and this share of a block, is a format that we misread.
_GLITCHES, _GLITCH_SHARE = 10, 0.2
_MAX_LINES_IN_CELL = 5


@dataclass(frozen=True, eq=False)
class Texts:
    """A column of text, in which most cells repeat the one above."""

    values: list[bytes]
    index: np.ndarray  # (rows,) into values


@dataclass(frozen=True, eq=False)
class Rows:
    line: np.ndarray  # (rows,), counted from 1
    numbers: np.ndarray  # (columns, rows), NaN where missing or damaged
    texts: list[Texts]
    unfinished: bool  # this is the file's last row alone, and it has no line end, so it may be cut


class Table:
    def __init__(self, source: Input, options: ReadOptions, notes: Notes) -> None:
        self.source, self.name = source, source.name
        self._encoding, self._notes = options.encoding, notes
        with contextlib.closing(line_chunks(source, options.encoding, notes)) as chunks:
            head = decode(b"".join(itertools.islice(chunks, 2)))
        self.layout = find_layout(self.name, head.split("\n"), options.columns, notes)
        self.names = [parse_name(cell) for cell in self.layout.header]
        self.sensors = find_sensors(self.names, source.file_name)
        self.dialect = find_dialect(self.layout.header)
        numeric = (n for row in self.layout.examples[:5] for n, cell in enumerate(row) if cells.is_number(cell))
        self._least_width = max(numeric, default=2) + 1  # a row may lack a label, but with less it may be shifted

    def rows(self, number_columns: Sequence[int], text_columns: Sequence[int] = ()) -> Generator[Rows, None, None]:
        """Read from the start. Blank rows and lines of prose are left out."""
        layout, spaced = self.layout, self.layout.separator == cells.SPACES
        separator = "\t" if spaced else layout.separator
        mark = "." if separator == "," else layout.decimal_marks[0]
        form = RowFormat(separator, mark, len(layout.header), number_columns, text_columns)
        line = 1
        for chunk in line_chunks(self.source, self._encoding, self._notes):
            if (skip := layout.skipped_lines + 1 - line) > 0:
                *skipped, chunk = chunk.split(b"\n", skip)
                line += len(skipped)
                if len(skipped) < skip or not chunk:
                    continue
            if spaced:
                chunk = b"\n".join(b"\t".join(text.split()) for text in chunk.split(b"\n"))
            rows, count = self._parse(chunk, form, line)
            line += count
            if len(rows.line):
                yield rows

    def _parse(self, chunk: bytes, form: RowFormat, first_line: int) -> tuple[Rows, int]:
        cut = not chunk.endswith(b"\n")
        scan = scan_rows(chunk + b"\n" * cut, form)
        count = len(scan.plain)
        rows = Rows(
            np.arange(first_line, first_line + count), scan.numbers, [_texts(chunk, s) for s in scan.spans], cut
        )
        if self.layout.decimal_marks == "," == form.separator:  # the kernel would take "1.234" for a fraction
            scan.plain[:] = False
        if scan.plain.all():
            return rows, count
        keep = self._mend(rows, scan.plain, chunk.split(b"\n"), form)
        texts = [Texts(column.values, column.index[keep]) for column in rows.texts]
        return Rows(rows.line[keep], rows.numbers[:, keep], texts, cut), count

    def _mend(self, rows: Rows, plain: np.ndarray, lines: list[bytes], form: RowFormat) -> np.ndarray:
        """Fill in the rows that are not plain, and return which rows are samples."""
        keep, damaged, resume = plain.copy(), [], 0
        for index in np.flatnonzero(~plain).tolist():
            if index < resume:
                continue
            text, resume = _whole_row(lines, plain, index)
            row = cells.split(text.decode(errors="surrogateescape"), form.separator)
            if not any(row):
                continue
            fits = len(row) >= self._least_width and cells.filled_width(row) <= form.width
            row += [""] * (form.width - len(row))
            values = [cells.parse_number(row[column], self.layout.decimal_marks) for column in form.number_columns]
            if fits and None not in values:
                keep[index], rows.numbers[:, index] = True, values
                for texts, column in zip(rows.texts, form.text_columns, strict=True):
                    texts.index[index] = len(texts.values)
                    texts.values.append(row[column].encode(errors="surrogateescape"))
            elif not rows.unfinished and _resembles_data(row):
                keep[index], rows.numbers[:, index] = True, math.nan
                unread = (
                    row[column] for column, value in zip(form.number_columns, values, strict=True) if value is None
                )
                problem = f"{quoted(next(unread))} is not a number" if fits else f"it does not have {form.width} cells"
                damaged.append(f"line {rows.line[index]}: {problem}")
        if len(damaged) > max(_GLITCHES, _GLITCH_SHARE * keep.sum()):
            raise GaitbeltError(f"{self.name}, {damaged[0]}, and many rows are alike; save it with plain numbers")
        return keep


def _resembles_data(row: list[str]) -> bool:
    return sum(bool(re.search(r"\d", cell)) for cell in row) >= 2 and any(map(cells.is_number, row))


def _texts(chunk: bytes, spans: np.ndarray) -> Texts:
    changed = np.ones(len(spans), bool)
    packed = np.ascontiguousarray(spans).view(np.int64)[:, 0]
    changed[1:] = packed[1:] != packed[:-1]
    return Texts([chunk[start : start + length] for start, length in spans[changed].tolist()], np.cumsum(changed) - 1)


def _whole_row(lines: list[bytes], plain: np.ndarray, index: int) -> tuple[bytes, int]:
    """A row and the index after it. A quoted cell may hold line breaks."""
    if lines[index].count(b'"') % 2:
        for last in range(index + 1, min(index + _MAX_LINES_IN_CELL, len(plain))):
            if plain[last]:
                break
            if lines[last].count(b'"') % 2:
                return b" ".join(lines[index : last + 1]), last + 1
    return lines[index], index + 1
