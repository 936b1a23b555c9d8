"""Reading recordings."""

import argparse
import csv
import gzip
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaitbelt.samples import Samples, concatenate


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file that does not say it itself."""


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ReadOptions to a command that takes recordings."""


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions()


def open_recording(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Iterator[Samples]:
    """A recording in blocks, in bounded memory."""
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt") as file:
        rows = csv.reader(file)
        header = next(rows)
        while block := list(itertools.islice(rows, 8192)):
            columns = dict(zip(header, zip(*block, strict=True), strict=True))
            acc, gyro = ([columns[n] for n in header if n.endswith(unit)] for unit in ("_g", "_dps"))
            yield Samples(
                np.array(columns["time_s"], float),
                np.array(acc, float).T,
                np.array(gyro, float).T if gyro else None,
                np.array(columns["label"]) if "label" in columns else None,
                np.array(columns["heel_strike"]) == "1" if "heel_strike" in columns else None,
            )


def read_recording(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Samples:
    """A whole recording."""
    return concatenate(list(open_recording(path, options)))
