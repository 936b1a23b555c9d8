"""One sensor's readings in time order, and the readings of another at the same times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaitbelt.recordings.cells import clean_label
from gaitbelt.recordings.clock import Clock, Stamps, Timeline
from gaitbelt.recordings.columns import find_column
from gaitbelt.recordings.notes import Notes, quoted
from gaitbelt.recordings.survey import Survey
from gaitbelt.recordings.table import Texts
from gaitbelt.recordings.text import decode
from gaitbelt.recordings.units import GYRO

_LONGEST_HOLD_S = 0.1  # a reading that stands for longer is a still sensor's, and is kept
_REACH_S, _REACH_AT_ENDS_S = 0.125, 0.5  # from a reading; sensors seldom start and stop together


@dataclass(frozen=True, eq=False)
class Block:
    time_s: np.ndarray  # (rows,)
    values: np.ndarray  # (channels, rows) in the file's units
    label: np.ndarray | None = None
    heel_strike: np.ndarray | None = None

    def __getitem__(self, rows: slice | np.ndarray) -> "Block":
        marks = (None if column is None else column[rows] for column in (self.label, self.heel_strike))
        return Block(self.time_s[rows], self.values[:, rows], *marks)


def read_track(
    found: Survey, notes: Notes, *, beside: Sequence[int] = (), marks: bool = False, origin: Clock | None = None
) -> Iterator[Block]:
    """A sensor's complete rows, with the columns `beside` it, and with `marks`, the labels and heel strikes.

    Time counts from the zero of `origin`, which is another sensor's clock.
    """
    table, clock, axes = found.table, found.clock, len(found.sensor.columns)
    if origin is not None and clock.zero:
        clock = replace(clock, zero=origin.zero * (clock.ticks_per_s / origin.ticks_per_s))
    label = find_column(table.names, "label", "activity") if marks else None
    heel_strike = find_column(table.names, "heel strike") if marks else None
    columns = [*found.sensor.columns, *beside]
    texts = [column for column in (label, heel_strike) if column is not None]
    stamps, timeline, holds = Stamps(clock), Timeline(clock, table.name), _Holds()
    lost, first_lost, total, last_label = 0, 0, 0, ""
    for rows in table.rows([*columns, *clock.number_columns], [*texts, *clock.text_columns]):
        labels = None if label is None else _labels(rows.texts[0], table.name, notes)
        if labels is not None:
            if rows.unfinished and last_label.startswith(labels[0]):
                labels = np.array([last_label])
            last_label = str(labels[-1])
        flags = None if heel_strike is None else _flags(rows.texts[len(texts) - 1])
        block = Block(stamps.read(rows), rows.numbers[: len(columns)], labels, flags)
        complete = (np.abs(block.time_s) < 1e20) & np.isfinite(block.values[:axes]).all(axis=0)
        usable = complete & (rows.line >= found.line[0])  # before that, the sensor had not woken
        line, missing = rows.line, rows.line[:0] if found.sparse else rows.line[~complete]
        if not usable.all():
            block, line = block[usable], line[usable]
        if len(line):
            time_s, order = timeline.place(block.time_s, line)
            block = replace(block[order], time_s=time_s)
            if len(time_s) < len(line):
                missing = np.concatenate([missing, np.delete(line, order)])
        total += len(rows.line)
        if len(missing):
            lost, first_lost = lost + len(missing), first_lost or int(missing.min())
        if found.held and len(block.time_s):
            block = holds.drop(block, axes)
        if len(block.time_s):
            yield block
    if lost:
        what, value = ("gyroscope readings", "rotation") if found.sensor.kind == GYRO else ("rows", "acceleration")
        notes.add(
            f"{table.name}: left out {lost} of {total} {what}, first line {first_lost}, where the time or the "
            f"{value} is missing or damaged"
        )
    if stamps.dates.guessed:
        notes.add(f"{table.name}: {stamps.dates.guessed} may be day or month first; guessed the shorter gap before it")


def _labels(texts: Texts, name: str, notes: Notes) -> np.ndarray:
    labels = {value: clean_label(decode(value)) for value in set(texts.values)}
    if odd := [label for value, label in labels.items() if decode(value).encode() != value]:
        notes.add(f"{name} is not UTF-8; guessed cp1252, so if the label {quoted(min(odd))} is wrong, give --encoding")
    return np.array([labels[value] for value in texts.values])[texts.index]


def _flags(texts: Texts) -> np.ndarray:
    return np.array([value.strip().lower() in (b"1", b"1.0", b"1,0", b"true") for value in texts.values])[texts.index]


class _Holds:
    """Drops rows that only repeat a sensor's last reading."""

    def __init__(self) -> None:
        self._reading: np.ndarray | None = None
        self._since_s = -np.inf

    def drop(self, block: Block, axes: int) -> Block:
        values = block.values[:axes]
        before = np.full((axes, 1), np.nan) if self._reading is None else self._reading
        fresh = (values != np.hstack([before, values[:, :-1]])).any(axis=0)
        since_s = np.maximum.accumulate(np.where(fresh, block.time_s, self._since_s))
        self._reading, self._since_s = values[:, -1:], since_s[-1]
        return block[fresh | (block.time_s - since_s > _LONGEST_HOLD_S)]


class Follower:
    """Three channels on their own clock, interpolated at times that only rise."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks = blocks
        self._time_s, self._values = np.empty(0), np.empty((3, 0))

    def at(self, time_s: np.ndarray) -> np.ndarray:
        """(3, times), with NaN where there is no reading near."""
        result, done = np.full((3, len(time_s)), np.nan), 0
        while done < len(time_s):
            if len(self._time_s) and self._time_s[-1] >= time_s[done]:
                end = int(np.searchsorted(time_s, self._time_s[-1], side="right"))
            elif (block := next(self._blocks, None)) is not None:
                self._time_s = np.concatenate([self._time_s[-1:], block.time_s])
                self._values = np.hstack([self._values[:, -1:], block.values])
                continue
            elif len(self._time_s):
                end = len(time_s)
            else:
                break
            result[:, done:end], done = self._interpolate(time_s[done:end]), end
        return result

    def finish(self) -> None:
        """Read to the end, where the track reports the rows that it left out."""
        for _ in self._blocks:
            pass

    def _interpolate(self, time_s: np.ndarray) -> np.ndarray:
        after = np.searchsorted(self._time_s, time_s).clip(max=len(self._time_s) - 1)
        nearest_s = np.minimum(*(np.abs(self._time_s[i] - time_s) for i in (after, np.maximum(after - 1, 0))))
        values = np.array([np.interp(time_s, self._time_s, channel) for channel in self._values])
        inside = (self._time_s[0] <= time_s) & (time_s <= self._time_s[-1])
        return np.where(nearest_s <= np.where(inside, _REACH_S, _REACH_AT_ENDS_S), values, np.nan)
