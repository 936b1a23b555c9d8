"""Online EM (Li 2019, section 4.3): every 10 s, add the smoothed window to the wearer's statistics, and refit.

Departures, which guard against a day that is nearly all one activity:
- An activity forgets only as its own frames arrive, so the others are not erased. Rest teaches nothing.
- The trained statistics always keep a share, so no covariance can collapse.
- An activity counts for little more than the others have been seen, or it would fit this wearer so much better than
  they do that it took their frames.
"""

import numpy as np

from gaitbelt.kernel.markov import backward, forward
from gaitbelt.markov.parameters import Parameters, Trained, Weighed
from gaitbelt.markov.statistics import Statistics, count

UPDATE_S = 10
TRAINED_S = 60.0  # the trained statistics of an activity count as this much of the wearer's own
MEMORY_S = 300.0  # of each activity
HEAD_START_S = 2.0
BALANCE = 2.0


class OnlineEM:
    def __init__(self, trained: Trained, learned: Statistics) -> None:
        self.learned = learned  # from this wearer alone
        self.learned_s = 0.0  # of movement, since this object was made
        self._trained = trained
        self._frame_hz = trained.framing.frame_hz
        self._anchor = trained.statistics.scaled(TRAINED_S * self._frame_hz / trained.statistics.frames())
        self._window: list[Weighed] = []
        self.room = UPDATE_S * self._frame_hz  # frames until the next update
        self.parameters = self._refit()
        self._belief = self.parameters.chain.ignorance()

    def feed(self, weighed: Weighed) -> None:
        """Take at most `room` frames, weighed by the current `parameters`."""
        self._window.append(weighed)
        self.room -= len(weighed.likelihood)
        if not self.room:
            self._learn()

    def close_stretch(self) -> None:
        if self.room <= 0.8 * UPDATE_S * self._frame_hz:
            self._learn()
        self._window, self.room = [], UPDATE_S * self._frame_hz
        self._belief = self.parameters.chain.ignorance()

    def _learn(self) -> None:
        window, self._window, self.room = self._window, [], UPDATE_S * self._frame_hz
        run = forward(self.parameters.chain, self._belief, np.concatenate([part.likelihood for part in window]))
        self._belief = run.beliefs[-1]
        terms = np.concatenate([part.terms for part in window], axis=1)
        shares = np.concatenate([part.shares for part in window], axis=2)
        new = count(terms, shares, backward(run))
        if (moving_s := new.frames().sum() / self._frame_hz) >= 1:
            self.learned = _at_most(self.learned + new, MEMORY_S * self._frame_hz)
            self.learned_s += moving_s
            self.parameters = self._refit()

    def _refit(self) -> Parameters:
        frames = self.learned.frames()
        others = (frames.sum() - frames) / max(len(frames) - 1, 1)
        balanced = _at_most(self.learned, HEAD_START_S * self._frame_hz + BALANCE * others)
        return Parameters(self._trained, self._anchor + balanced, len(self._trained.centre))


def _at_most(statistics: Statistics, frames: float | np.ndarray) -> Statistics:
    return statistics.scaled(frames / np.maximum(statistics.frames(), frames))
