"""Marking a stream's bouts with their wearer."""

from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np

from gaitbelt.models import Recogniser
from gaitbelt.results import LEVEL, NOT_GAIT, Bout, Step, Update
from gaitbelt.samples import Samples
from gaitbelt.wearers.store import require_wearers
from gaitbelt.wearers.verdicts import Judge
from gaitbelt.wearers.walking import LEVEL_OR_SLOPE, History, Part, PartCutter

HANDOVER_S = 3.0  # after a pause this long, the belt may be on somebody else
REMEMBERED_PARTS = 100  # a longer bout is judged on its last ten minutes


def with_wearers(recogniser: Recogniser, folder: Path) -> Recogniser:
    """The same stream, with `Bout.wearer` filled from those enrolled in the folder."""
    return Marker(recogniser, Judge(require_wearers(folder)))


class Marker:
    """A bout in which a part of level walking ends is judged on its own parts.

    Other gait, such as stairs, keeps the last verdict for as long as the steps go on without a pause.
    """

    def __init__(self, recogniser: Recogniser, judge: Judge) -> None:
        self._recogniser, self._judge = recogniser, judge
        self._history = History()
        self._level, self._doubtful = PartCutter(self._history, (LEVEL,)), PartCutter(self._history, LEVEL_OR_SLOPE)
        self._scores: deque[np.ndarray] = deque(maxlen=REMEMBERED_PARTS)  # of this bout's level parts
        self._wearer: str | None = None
        self._judged = False  # on level walking, since the last pause
        self._last_step_s = -np.inf

    def feed(self, samples: Samples) -> Update:
        self._history.add(samples)
        return self._marked(self._recogniser.feed(samples))

    def finish(self) -> Update:
        self._history.add(None)
        return self._marked(self._recogniser.finish())

    def _marked(self, update: Update) -> Update:
        steps, bouts = deque(update.steps), []
        for bout in update.bouts:
            while steps and steps[0].time_s < bout.end_s:
                self._add_step(steps.popleft())
            self._add_parts(self._level.flush(), self._doubtful.flush())
            bouts.append(self._named(bout))
            self._scores.clear()
        for step in steps:
            self._add_step(step)
        return replace(update, bouts=tuple(bouts), open_bout=update.open_bout and self._named(update.open_bout))

    def _add_step(self, step: Step) -> None:
        if step.time_s - self._last_step_s > HANDOVER_S and not self._scores:
            self._level.forget()
            self._doubtful.forget()
            self._wearer, self._judged = None, False
        self._last_step_s = step.time_s
        self._add_parts(self._level.add(step), self._doubtful.add(step))

    def _add_parts(self, level: Part | None, doubtful: Part | None) -> None:
        if level:
            self._scores.append(self._judge.scores(level))
            self._wearer, self._judged = self._judge.verdict(self._scores).wearer, True
        elif doubtful and not self._judged:
            self._wearer = self._judge.judge([], [doubtful]).wearer or self._wearer

    def _named(self, bout: Bout) -> Bout:
        walking = bout.activity not in NOT_GAIT and bout.start_s - self._last_step_s <= HANDOVER_S
        return replace(bout, wearer=self._wearer) if walking else bout
