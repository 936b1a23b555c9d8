"""Plain rows of delimited text as arrays: rows.c, and its NumPy twin.

Either may pass over any row, for the caller to read slowly. The twin passes over all of them if one is odd.
"""

import contextlib
import ctypes
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaitbelt.kernel import load_library


@dataclass(frozen=True)
class RowFormat:
    separator: str
    decimal_mark: str
    width: int  # cells in a row
    number_columns: Sequence[int]
    text_columns: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class Scan:
    plain: np.ndarray  # (rows,) of bool: whether the arrays below hold this row
    numbers: np.ndarray  # (number columns, rows), NaN for an empty cell
    spans: np.ndarray  # (text columns, rows, 2): the start and length of each cell, or of an equal one above it


def scan_rows(text: bytes, form: RowFormat) -> Scan:
    """Scan every line that ends in a newline."""
    rows = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
    numbers = np.empty((len(form.number_columns), rows))
    scan = Scan(np.zeros(rows, bool), numbers, np.zeros((len(form.text_columns), rows, 2), np.int32))
    if library := load_library("rows"):
        _scan_compiled(library, text, form, scan)
    elif rows:
        _scan_numpy(text, form, scan)
    return scan


def _scan_compiled(library: ctypes.CDLL, text: bytes, form: RowFormat, scan: Scan) -> None:
    columns = [*form.number_columns, *form.text_columns]
    slots = np.full(form.width, -1, np.int32)
    slots[columns] = range(len(columns))
    library.scan_rows(
        text,
        ctypes.c_int64(len(scan.plain)),
        ctypes.c_char(form.separator.encode()),
        ctypes.c_char(form.decimal_mark.encode()),
        ctypes.c_void_p(slots.ctypes.data),
        form.width,
        len(form.number_columns),
        *(ctypes.c_void_p(array.ctypes.data) for array in (scan.numbers, scan.spans, scan.plain)),
    )


def _scan_numpy(text: bytes, form: RowFormat, scan: Scan) -> None:
    codes = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero((codes == ord(form.separator)) | (codes == ord("\n")))
    line_ends = ends[form.width - 1 :: form.width]
    if len(ends) != len(scan.plain) * form.width or (codes[line_ends] != ord("\n")).any() or b'"' in text:
        return
    if form.decimal_mark != "." and b"." in text:
        return
    starts = np.concatenate([[0], ends[:-1] + 1])
    spans = np.column_stack([starts, ends - starts]).reshape(-1, form.width, 2)
    for slot, column in enumerate(form.text_columns):
        scan.spans[slot] = _first_of_runs(codes, spans[:, column])
    lines = text.decode("latin-1").replace(form.decimal_mark, ".").split("\n")[:-1]
    with contextlib.suppress(ValueError):
        table = np.loadtxt(lines, delimiter=form.separator, usecols=form.number_columns, comments=None, ndmin=2)
        scan.numbers[:] = table.T
        scan.plain[:] = np.isfinite(table).all(axis=1)


def _first_of_runs(codes: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Each span, or the first of the equal cells above it. Long cells are not compared."""
    start, length = spans.T
    changed = (np.diff(length, prepend=-1) != 0) | (length > 32)
    for offset in range(min(length.max(), 32)):
        letter = codes[start + np.minimum(offset, length)]
        changed[1:] |= letter[1:] != letter[:-1]
    return spans[changed][np.cumsum(changed) - 1]
