"""Results as rows of the log."""

from collections.abc import Hashable, Iterator
from typing import Any

from gaitbelt.results import Bout, Update

Entry = tuple[str, tuple[Any, ...]]  # a table, and a row without its session


def ms(time_s: float) -> int:
    return round(time_s * 1000)


def entries_of(update: Update) -> Iterator[tuple[Hashable, Entry]]:
    """Each with a key, which a later version of the same entry shares."""
    for step in update.steps:
        measures = map(_real, (step.confidence, step.step_regularity, step.stride_regularity))
        yield ("steps", step.time_s), ("steps", (ms(step.time_s), step.activity, *measures))
    for gap in update.gaps:
        yield ("gaps", gap.start_s), ("gaps", (ms(gap.start_s), ms(gap.end_s)))
    for bout in update.bouts:
        yield _bout_entry(bout, is_open=False)
    if update.open_bout:
        yield _bout_entry(update.open_bout, is_open=True)


def _bout_entry(bout: Bout, is_open: bool) -> tuple[Hashable, Entry]:
    measures = (bout.activity, int(bout.steps), _real(bout.cadence_spm), _real(bout.confidence), bout.wearer, is_open)
    return ("bouts", bout.start_s), ("bouts", (ms(bout.start_s), ms(bout.end_s), *measures))


def _real(number: float | None) -> float | None:
    return None if number is None else round(float(number), 3)
