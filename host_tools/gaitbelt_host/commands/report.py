"""`gaitbelt report`: write a log as one HTML page."""

import argparse
from pathlib import Path

from gaitbelt.errors import GaitbeltError
from gaitbelt.log.database import reading
from gaitbelt.log.selection import add_selection_arguments, selected
from gaitbelt_host.report.diary import read_diary
from gaitbelt_host.report.page import render


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    parser.add_argument(
        "--out", metavar="PAGE.html", type=Path, help="the page to write (default: DB's name, as .html)"
    )


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"


def run(args: argparse.Namespace) -> int:
    log, selection = selected(args)
    out = args.out or Path(f"{log.stem}.html")
    if _is_database(out):
        raise GaitbeltError(f"{out} is a log, which the page would replace; give --out a name that ends in .html")
    with reading(log) as connection:
        diary = read_diary(connection, selection)
    page = render(diary)
    try:
        out.write_text(page, encoding="utf-8")
    except OSError as error:
        raise GaitbeltError(f"cannot write {out}: {error.strerror}; choose another path") from None
    print(f"Wrote {out}; open it in a browser.")
    return 0
