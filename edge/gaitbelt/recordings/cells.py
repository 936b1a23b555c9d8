"""Single lines and cells, read slowly and tolerantly."""

import csv
import functools
import math
import re
import unicodedata
from collections.abc import Sequence

SPACES = " "  # as a separator, any run of white space
MAX_LABEL_LENGTH = 80
FORMULA_SIGNS = ("=", "+", "-", "@")
ACTIVITIES = ("level", "stairs_up", "stairs_down", "slope_up", "slope_down", "run", "rest", "other")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_MISSING = re.compile(r"|[+-]?(nan|inf|infinity)|n/?a|null|none|ovf|-+|\?|#.*", re.IGNORECASE)
_TERMINAL_CODE = re.compile(r"\x1b\[[\d;]*[a-zA-Z]")


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(separator)]


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1]), 0)


def is_number(cell: str) -> bool:
    cell = _ascii(cell)
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def parse_number(cell: str, decimal_marks: str) -> float | None:
    """NaN for a cell that says its value is missing, and None for one that cannot be read."""
    cell = _ascii(cell)
    if (grouped := _GROUPED.fullmatch(cell)) and (grouped[1] not in decimal_marks or grouped[2] or grouped[3]):
        cell = cell.replace(grouped[1], "")
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return math.nan if _MISSING.fullmatch(cell) else None


def find_decimal_marks(rows: Sequence[Sequence[str]]) -> str:
    """Which of the point and the comma are decimal marks here. The other groups thousands."""
    decimal, grouping, seen = set[str](), set[str](), set[str]()
    for column in zip(*rows, strict=True):
        numbers = [cell for cell in map(_ascii, column) if is_number(cell)]
        has_integers = any(cell.lstrip("+-").isdecimal() and cell != "0" for cell in numbers)
        for cell in numbers:
            seen.update(cell)
            grouped = _GROUPED.fullmatch(cell)
            if grouped is None or grouped[3]:
                decimal.update(re.findall("[.,]", cell)[-1:])
            elif grouped[2] or has_integers:  # 1.234 beside 987 is over a thousand
                grouping.add(grouped[1])
    marks = decimal or seen - grouping
    return "".join(mark for mark in ".," if mark in marks) or ("," if "." in grouping else ".")


@functools.lru_cache(maxsize=256)
def clean_label(cell: str) -> str:
    """One printable line. The shipped activities are known in any letter case, and with spaces for underscores."""
    text = " ".join(_TERMINAL_CODE.sub("", cell).split())
    text = "".join(c for c in unicodedata.normalize("NFC", text) if unicodedata.category(c) != "Cc")
    if text.startswith("'") and text[1:].startswith(FORMULA_SIGNS):
        text = text[1:]
    plain = re.sub("[ -]", "_", unicodedata.normalize("NFKC", text).lower().rstrip("."))
    return plain if plain in ACTIVITIES else text[:MAX_LABEL_LENGTH]


def _ascii(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").strip()
