"""`gaitbelt log`: total a log by day and activity."""

import argparse
import sys

from gaitbelt.log.database import reading
from gaitbelt.log.days import read_days
from gaitbelt.log.listing import write_csv, write_json, write_table
from gaitbelt.log.selection import add_selection_arguments, selected


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON object, with every bout")
    form.add_argument("--csv", action="store_true", help="print a row for each day and activity")


def run(args: argparse.Namespace) -> int:
    path, selection = selected(args)
    write = write_json if args.json else write_csv if args.csv else write_table
    with reading(path) as connection:
        write(read_days(connection, selection), sys.stdout)
    return 0
