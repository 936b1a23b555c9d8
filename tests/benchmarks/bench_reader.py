"""The reader's CPU time for an hour at 100 Hz, beside pandas, and its memory for one hour and for ten.

python tests/benchmarks/bench_reader.py
"""

import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from cpu_time import best_cpu_s

sys.path.insert(0, str(Path(__file__).parents[1]))
import exports
from gaitbelt.recordings import open_recording
from gaitbelt.recordings.writer import write_rows
from gaitbelt.samples import Samples

PEAK_MB = """
import re, sys
from gaitbelt.recordings import open_recording
sum(map(len, open_recording(sys.argv[1])))
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


def main(folder):
    hour = exports.walk(script=(("level", 3600),))
    for hours in (1, 10):
        with (folder / f"{hours}.csv").open("w") as file:
            for n in range(hours):
                write_rows(file, Samples(hour.time_s + 3600 * n, hour.acc_g, hour.gyro_dps, hour.label), header=not n)
    paths = {
        "gaitbelt's own": folder / "1.csv",
        "the same, gzipped": exports.save(folder, gzip.compress((folder / "1.csv").read_bytes(), 6), "1.csv.gz"),
        "Shimmer": exports.save(folder, exports.shimmer(hour), "shimmer.csv"),
        "OpenLog, with dates": exports.save(folder, exports.openlog(hour), "openlog.csv"),
    }
    pandas_s = best_cpu_s(repeats=3, work=lambda: pd.read_csv(folder / "1.csv"))
    print(f"{'pandas, on our own':<22}{pandas_s:6.2f} s")
    for name, path in paths.items():
        ours_s = best_cpu_s(repeats=3, work=lambda path=path: sum(map(len, open_recording(path))))
        print(f"{name:<22}{ours_s:6.2f} s, {ours_s / pandas_s:.2f} of that")
    for hours in (1, 10):
        peak_mb = float(subprocess.check_output([sys.executable, "-c", PEAK_MB, folder / f"{hours}.csv"]))
        print(f"{hours:>2} h: {peak_mb:.0f} MB at most, whole process")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
