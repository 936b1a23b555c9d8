"""From the parts of a walk to a verdict on who walked it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from gaitbelt.wearers.cohort import Cohort, load_cohort
from gaitbelt.wearers.cycles import has_gyro
from gaitbelt.wearers.enrolment import Enrolment
from gaitbelt.wearers.scoring import Gallery
from gaitbelt.wearers.templates import template_of
from gaitbelt.wearers.walking import Part

FALSE_ACCEPT_RATE = 0.02
MIN_RATE, MAX_RATE = 0.001, 0.5  # the cohort has too few impostors to measure a lower rate
MARGIN = 0.5  # an impostor who resembles one wearer tends to resemble others about as much


@dataclass(frozen=True)
class Verdict:
    wearer: str | None  # None for nobody known, and with too little level walking
    score: float | None  # the best wearer's; None with too little level walking
    scores: dict[str, float]
    too_close: bool = False  # the best passes the threshold, but does not stand clear of the next


NO_VERDICT = Verdict(None, None, {})


def threshold_for(false_accept_rate: float, wearers: int = 1) -> float:
    """Among several wearers a stranger has several chances, so the rate is halved. Less loses too many true walks."""
    return NormalDist().inv_cdf(1 - false_accept_rate / min(wearers, 2))


def recognised(scores: np.ndarray, threshold: float) -> int | None:
    """The wearer who passes the threshold and stands clear of the rest."""
    best = int(scores.argmax())
    runner_up = np.delete(scores, best).max(initial=-np.inf)
    return best if scores[best] >= max(threshold, runner_up + MARGIN) else None


class Judge:
    """Verification is identification among one wearer."""

    def __init__(
        self, wearers: Sequence[Enrolment], false_accept_rate: float = FALSE_ACCEPT_RATE, cohort: Cohort | None = None
    ) -> None:
        self.threshold = threshold_for(false_accept_rate, len(wearers))
        self._wearers, self._cohort = wearers, cohort or load_cohort()
        self._with_gyro = np.array([all(has_gyro(t.cycle) for t in wearer.templates) for wearer in wearers])
        self._galleries: dict[bool, Gallery] = {}

    def scores(self, part: Part) -> np.ndarray:
        """One decision: a score for each wearer, using the gyroscope where both sides have one."""
        probe = template_of(part)
        with_gyro = self._with_gyro & has_gyro(probe.cycle)
        by_gyro = {gyro: self._gallery(gyro).scores(probe) for gyro in set(with_gyro.tolist())}
        return np.array([by_gyro[gyro][index] for index, gyro in enumerate(with_gyro.tolist())])

    def verdict(self, scores: Collection[np.ndarray]) -> Verdict:
        """On the mean of some parts' scores."""
        if not scores:
            return NO_VERDICT
        mean = np.mean(list(scores), axis=0)
        names, best = [wearer.name for wearer in self._wearers], recognised(mean, self.threshold)
        by_name = dict(zip(names, mean.tolist(), strict=True))
        score = float(mean.max())
        return Verdict(None if best is None else names[best], score, by_name, best is None and score >= self.threshold)

    def judge(self, level: Sequence[Part], doubtful: Sequence[Part] = ()) -> Verdict:
        """Doubtful parts count only where there is no level one, and only if they match a wearer's level gait."""
        verdict = self.verdict([self.scores(part) for part in level or doubtful])
        return verdict if level or verdict.wearer or verdict.too_close else NO_VERDICT

    def _gallery(self, gyro: bool) -> Gallery:
        if gyro not in self._galleries:
            self._galleries[gyro] = Gallery([wearer.templates for wearer in self._wearers], self._cohort, gyro)
        return self._galleries[gyro]
