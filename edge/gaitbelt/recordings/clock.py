"""A table's clock: which column it is, in what unit, and its stamps as seconds that never run backwards."""

from dataclasses import dataclass

import numpy as np

from gaitbelt.errors import GaitbeltError
from gaitbelt.recordings.dates import DAY_S, DateReader
from gaitbelt.recordings.table import Rows
from gaitbelt.recordings.text import decode

EPOCH_S = 1e8  # a clock past this, three years, counts from an epoch and not from switching on
MAX_BACKWARDS_S = 1.0
_MAX_STEP_AT_WRAP_S = 2.0
# Counters wrap. Clocks in text pass midnight, or go back an hour in autumn, or show only minutes and seconds.
_COUNTER_WRAPS, _TEXT_WRAPS_S = (2**16, 2**24, 2**30, 2**31, 2**32), (3600, DAY_S / 2, DAY_S)


@dataclass(frozen=True)
class Clock:
    """A column of numbers, or columns of text that join into a time, or with neither, the count of rows."""

    ticks_per_s: float
    number_columns: tuple[int, ...] = ()
    text_columns: tuple[int, ...] = ()
    zero: float = 0  # the stamp at which the recording's time is 0


class Stamps:
    """Reads a clock's ticks from successive rows, whose last columns are the clock's."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._count = clock, 0
        self.dates = DateReader()

    def read(self, rows: Rows) -> np.ndarray:
        if self._clock.number_columns:
            return rows.numbers[-1]
        if not self._clock.text_columns:
            self._count += len(rows.line)
            return np.arange(self._count - len(rows.line), self._count, dtype=float)
        parts = []
        for texts in rows.texts[-len(self._clock.text_columns) :]:
            values = [decode(value).strip() for value in texts.values]
            parts.append([values[index] for index in texts.index.tolist()])
        return np.array([self.dates.seconds(" ".join(cells)) for cells in zip(*parts, strict=True)])


class Timeline:
    """Puts successive ticks in order. It undoes wraps, sorts rows that came a little late, and drops lone glitches."""

    def __init__(self, clock: Clock, name: str) -> None:
        self._clock, self._name = clock, name
        self._last = self._latest = -np.inf  # the last stamp as written, and the latest once unwrapped
        self._wrapped = 0.0

    def place(self, ticks: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, slice | np.ndarray]:
        """The times in seconds, and the rows that they belong to."""
        rows: slice | np.ndarray = slice(None)
        if ticks[0] + self._wrapped >= self._latest and (ticks[1:] >= ticks[:-1]).all():
            self._last, ticks = ticks[-1], ticks + self._wrapped
        else:
            ticks, rows = self._mend(ticks, line)
        self._latest = ticks[-1] if len(ticks) else self._latest
        time_s = (ticks - self._clock.zero) / self._clock.ticks_per_s
        return (time_s.round(6) if self._clock.zero else time_s), rows

    def _mend(self, ticks: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slack = MAX_BACKWARDS_S * self._clock.ticks_per_s
        before, after = np.append(self._last, ticks[:-1]), np.append(ticks[1:], np.inf)
        rows = np.flatnonzero((np.abs(after - before) > slack) | (np.abs(ticks - before) <= 2 * slack))
        ticks, wraps = ticks[rows], np.zeros(len(rows))
        steps = np.diff(ticks, prepend=self._last)
        for index in np.flatnonzero(steps < -slack):
            wraps[index] = self._wrap(steps[index])
        self._last, ticks = ticks[-1], ticks + self._wrapped + np.cumsum(wraps)
        self._wrapped += wraps.sum()
        late = np.maximum(np.maximum.accumulate(ticks), self._latest) - ticks
        if (late > slack).any():
            index = np.argmax(late > slack)
            raise GaitbeltError(
                f"{self._name}, line {line[rows[index]]}: time runs backwards by "
                f"{late[index] / self._clock.ticks_per_s:.4g} s; split the file there, sort it by time, or give --rate"
            )
        order = np.argsort(ticks, kind="stable")
        order = order[ticks[order] >= self._latest]
        return ticks[order], rows[order]

    def _wrap(self, step: float) -> float:
        """The period that makes a step backwards an ordinary step, or 0."""
        periods = _TEXT_WRAPS_S if self._clock.text_columns else _COUNTER_WRAPS
        return next((p for p in periods if 0 <= (step + p) / self._clock.ticks_per_s < _MAX_STEP_AT_WRAP_S), 0)


def typical_period(ticks: np.ndarray) -> float:
    """The time between samples, in spite of gaps, repeated stamps and samples that arrive in bursts."""
    lag = min(24, max(1, len(ticks) // 4))
    period = float(np.median(np.abs(ticks[lag:] - ticks[:-lag]))) / lag
    return period or float(np.ptp(ticks)) / len(ticks)
