"""`gaitbelt calibrate`"""

import argparse
import json
import shlex
from dataclasses import asdict
from pathlib import Path

from gaitbelt.cli import say
from gaitbelt.modelfile import check_writable, read_model_file, write_model_file
from gaitbelt.models import SHIPPED_MODEL, load_model
from gaitbelt.presenting import add_model_argument, printable
from gaitbelt.recordings import add_read_arguments, read_options
from gaitbelt_host.datasets import Recording, read_labelled
from gaitbelt_host.gallery.calibration import ClassCheck, calibrate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", type=Path, metavar="RECORDING", help="labelled, and all of one wearer")
    parser.add_argument("--out", type=Path, required=True, metavar="MODEL", help="the personal model to write")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON object")
    add_model_argument(parser)
    add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_writable(args.out)
    load_model(args.model)  # refuses a damaged one by name
    recordings = [
        Recording("own", "own", path.name, read_labelled(path, read_options(args))) for path in args.recordings
    ]
    calibration = calibrate(read_model_file(args.model or SHIPPED_MODEL), recordings)
    write_model_file(calibration.file, args.out)

    checks = calibration.checks
    before, after = (round(sum(getattr(c, when) for c in checks) / len(checks), 3) for when in ("before", "after"))
    if args.json:
        print(
            json.dumps({"model": str(args.out), "before": before, "after": after, "classes": list(map(asdict, checks))})
        )
    else:
        print(_table(checks, before, after))
        print(f"Wrote {args.out}. On the Pi, switch to it with: gaitbelt service --model {shlex.quote(str(args.out))}")
    if after < before:
        say("the result is worse than the model that it began from; check the labels, or record each class for longer")
    return 0


def _table(checks: list[ClassCheck], before: float, after: float) -> str:
    width = max(8, *(len(check.activity) for check in checks))
    lines = [
        "Recall on strides that were kept out of a trial fit:",
        f"{'activity':{width}}  strides  kept out  before  after",
    ]
    lines += [
        f"{printable(c.activity):{width}}  {c.strides:7}  {c.checked:8}  {c.before:6.0%}  {c.after:5.0%}"
        for c in checks
    ]
    return "\n".join([*lines, f"{'mean':{width + 19}}  {before:6.0%}  {after:5.0%}"])
