"""The report: its time for a year's log, and its measures against reference heel strikes.

python tests/benchmarks/bench_report.py year | python tests/benchmarks/bench_report.py reference SET_FOLDER...
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1]))

from gait_reference import compare
from made_logs import log_busy_days, rows


def year():
    with tempfile.TemporaryDirectory() as scratch:
        log, page = log_busy_days(Path(scratch, "year.db"), 365, walks_a_day=200), Path(scratch, "year.html")
        ((steps, bouts),) = rows(log, "SELECT sum(steps), count(*) FROM bouts")
        before = os.times()
        subprocess.run([sys.executable, "-m", "gaitbelt", "report", log, "--out", page], check=True)
        cpu_s = sum(os.times()[2:4]) - sum(before[2:4])
        print(f"{steps:,} steps and {bouts:,} bouts in {log.stat().st_size / 1e6:.0f} MB")
        print(f"{cpu_s:.1f} s of CPU time (target: under 10), for a page of {page.stat().st_size / 1e6:.1f} MB")


def reference(folder):
    print(f"{folder.name:<20}{'wearers':>8}{'reference':>11}{'report':>9}{'mean |error|':>14}{'worst':>8}{'r':>7}")
    for measure, pairs in compare(folder).items():
        truth, found = pairs[np.isfinite(pairs).all(axis=1)].T
        errors = abs(found - truth)
        print(
            f"{measure:<20}{f'{len(truth)}/{len(pairs)}':>8}{truth.mean():>11.2f}{found.mean():>9.2f}"
            f"{errors.mean():>14.2f}{errors.max():>8.2f}{np.corrcoef(truth, found)[0, 1]:>7.2f}"
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["year"]:
            year()
        case ["reference", *folders] if folders:
            for folder in folders:
                reference(Path(folder))
        case _:
            sys.exit(__doc__)
