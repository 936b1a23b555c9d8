"""Where a table starts and how it is written: its separator, header, units row and decimal mark."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from gaitbelt.errors import GaitbeltError
from gaitbelt.recordings import cells
from gaitbelt.recordings.columns import find_sensors, parse_name
from gaitbelt.recordings.dates import is_time_text
from gaitbelt.recordings.notes import Notes, quoted
from gaitbelt.recordings.units import parse_unit

SEPARATORS = (",", ";", "\t", "|", cells.SPACES)
MAX_PREAMBLE_LINES = 200
_EXAMPLES = 40
_NAME_THEM = "name the columns in order, as in --columns time,ax,ay,az,gx,gy,gz"


class NotATableError(GaitbeltError):
    """A file with no motion in it, which a folder or zip may hold beside those that have."""


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal_marks: str
    header: list[str]  # one name for each cell of a row, with any unit from a units row
    skipped_lines: int  # before the first row
    examples: list[list[str]]  # some rows from the head of the file


def find_layout(name: str, lines: list[str], given_columns: str | None, notes: Notes) -> Layout:
    """The layout of a file, from its first lines."""
    _refuse_non_tables(name, lines)
    filled = [line for line in lines if any(map(str.isalnum, line))]
    separator = _find_separator(_spread(filled, 12))
    rows = [row for line in _spread(filled, _EXAMPLES) if _is_data(row := cells.split(line, separator))]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    examples = [row for row in rows if len(row) == width]
    head = lines[: MAX_PREAMBLE_LINES + 1]
    data_lines = (
        n for n, line in enumerate(head) if len(row := cells.split(line, separator)) == width and _is_data(row)
    )
    start = next(data_lines, len(head))
    header, header_end = _find_header(head[:start], separator)
    if given_columns is not None:
        header, header_end = [column.strip() for column in given_columns.split(",")], start
        if len(header) > width > 0:
            raise NotATableError(f"{name} has {width} columns, and --columns names {len(header)}; name each one once")
        header += [""] * (width - len(header))
    elif not header:
        header, header_end = _guess_header(name, head[:start], separator, examples, notes), start
    elif examples and (used := min(map(cells.filled_width, examples))) > len(header):
        raise GaitbeltError(
            f"{name} has {used} cells in line {start + 1} under {len(header)} column names; if its commas are decimal "
            f"marks too, export it with semicolons, or else {_NAME_THEM}"
        )
    header = header[: max(width, cells.filled_width(header))]
    header += [""] * (width - len(header))
    quotes = any('"' in line for line in filled[-_EXAMPLES:])
    marks = cells.find_decimal_marks(examples) if separator != "," or quotes else "."
    return Layout(separator, marks, header, header_end, examples)


def _spread(lines: list[str], count: int) -> list[str]:
    """Lines from all over, at uneven steps so as not to fall in with rows that take turns."""
    places = sorted({int(n * 0.618034 % 1 * len(lines)) for n in range(count)})
    return lines if len(lines) <= count else [lines[place] for place in places]


def _refuse_non_tables(name: str, lines: list[str]) -> None:
    start = "".join(lines[:MAX_PREAMBLE_LINES]).strip()[:2000]
    if not start:
        raise NotATableError(f"{name} is empty; record or export it again")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise NotATableError(f"{name} is not text; export it as CSV, plain or in a gzip or zip file")
    if re.match(r'\[?\s*\{\s*"|<[?!a-z]', start):
        raise NotATableError(f"{name} is JSON or XML; export it as CSV")


def _is_data(row: list[str]) -> bool:
    return _values(row) >= 3


def _values(row: list[str]) -> int:
    return sum(cells.is_number(cell) or cell.lower() == "nan" or is_time_text(cell) for cell in row)


def _find_separator(lines: list[str]) -> str:
    """The one that yields the most numbers. With no numbers to go by, the commonest."""

    def score(separator: str) -> tuple[int, int]:
        rows = [cells.split(line, separator) for line in lines]
        numbers = [_values(row) for row in rows]
        return sum(count for count in numbers if count >= 3), 0 if any(n >= 3 for n in numbers) else sum(map(len, rows))

    return max(
        (separator for separator in SEPARATORS if any(separator in line for line in lines)), key=score, default=","
    )


def _find_header(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The last line that names three axes, joined with its rows of groups and units, and the line after them."""
    for number in reversed(range(len(lines))):
        for mark in (separator, *SEPARATORS[:-1]):  # some apps separate the header differently
            header = cells.split(lines[number].lstrip("#/% "), mark)
            if not find_sensors([parse_name(cell) for cell in header]):
                continue
            if number:
                header = _with_groups(header, cells.split(lines[number - 1], mark))
            end = number + 1
            for below in range(end, min(end + 2, len(lines))):
                units = cells.split(lines[below], mark)
                if sum(parse_unit(cell) is not None for cell in units) >= 2 and not any(map(cells.is_number, units)):
                    units += [""] * (len(header) - len(units))
                    header = [_with_unit(*pair) for pair in zip(header, units, strict=False)]
                    end = below + 1
            return header, end
    return [], 0


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if parse_unit(unit) and not parse_name(name).unit else name


def _with_groups(header: list[str], above: list[str]) -> list[str]:
    """Bare axes take the name above them, which a spreadsheet writes once for each group."""
    if cells.filled_width(above) < 2:
        return header
    named, group = [], ""
    for column, cell in enumerate(header):
        group = (above[column] if column < len(above) else "") or group
        name = parse_name(cell)
        named.append(f"{group} {cell}" if name.axis and not name.stem else cell)
    return named if find_sensors([parse_name(cell) for cell in named]) else header


def _guess_header(name: str, above: list[str], separator: str, rows: list[list[str]], notes: Notes) -> list[str]:
    """Names for a dump with no header: perhaps a clock, then three axes or six."""
    if not rows:
        raise NotATableError(f"{name} has no rows of numbers in its first {MAX_PREAMBLE_LINES} lines; export it as CSV")
    if above and len(cells.split(above[-1], separator)) == len(rows[0]):
        raise NotATableError(f"{name} has no x, y and z of acceleration in {quoted(above[-1])}; {_NAME_THEM}")
    columns = list(zip(*rows, strict=True))
    numeric = [index for index, column in enumerate(columns) if sum(map(cells.is_number, column)) > len(rows) / 2]
    first = [cells.parse_number(cell, ".,") or 0 for cell in columns[numeric[0]]] if numeric else []
    rises = sum(a < b for a, b in itertools.pairwise(first)) >= 0.9 * (len(first) - 1)
    axes = ["ax", "ay", "az", "gx", "gy", "gz"] if len(numeric) >= 6 else ["x", "y", "z"]
    names = ["time", *axes] if rises and len(numeric) == len(axes) + 1 else axes
    if len(names) != len(numeric):
        raise NotATableError(f"{name} has {len(numeric)} columns of numbers and no header; {_NAME_THEM}")
    guessed = dict(zip(numeric, names, strict=True))
    header = [guessed.get(n, "time" if is_time_text(cell) else "skip") for n, cell in enumerate(rows[0])]
    notes.add(f"{name} has no header; guessed --columns {','.join(header)}")
    return header
