"""Steps and time for each activity."""

import collections
from collections.abc import Iterable
from dataclasses import dataclass

from gaitbelt.log.days import LoggedBout, Session
from gaitbelt.results import LEVEL, OTHER, REST

FAMILIAR = (LEVEL, "stairs_up", "stairs_down", "slope_up", "slope_down", "run")


@dataclass
class Total:
    steps: int = 0
    duration_s: float = 0.0
    bouts: int = 0


@dataclass(frozen=True)
class SampleCounts:
    samples: int  # that arrived
    lost_samples: int

    @property
    def loss(self) -> str:
        """Such as `1,140 samples lost (20 %)`."""
        share = 100 * self.lost_samples / max(1, self.samples + self.lost_samples)
        share_text = "under 0.1" if share < 0.1 else f"{share:.{1 if share < 10 else 0}f}"
        return f"{self.lost_samples:,} sample{'' if self.lost_samples == 1 else 's'} lost ({share_text} %)"


def sample_counts(sessions: Iterable[Session]) -> SampleCounts:
    """Over whole sessions, each taken once however many days it spans."""
    distinct = set(sessions)
    return SampleCounts(sum(each.samples for each in distinct), sum(each.lost_samples for each in distinct))


def in_order(activities: Iterable[str]) -> list[str]:
    """The shipped model's kinds of gait, then a user's own, then what is not gait."""
    present = set(activities)
    own = sorted(present - {*FAMILIAR, OTHER, REST})
    return [activity for activity in (*FAMILIAR, *own, OTHER, REST) if activity in present]


def by_activity(bouts: Iterable[LoggedBout]) -> dict[str, Total]:
    totals: dict[str, Total] = collections.defaultdict(Total)
    for bout in bouts:
        total = totals[bout.activity]
        total.steps += bout.steps
        total.duration_s += bout.end_unix_s - bout.start_unix_s
        total.bouts += 1
    return {activity: totals[activity] for activity in in_order(totals)}


def added(totals: Iterable[Total]) -> Total:
    whole = Total()
    for total in totals:
        whole = Total(whole.steps + total.steps, whole.duration_s + total.duration_s, whole.bouts + total.bouts)
    return whole


def combined(days: list[dict[str, Total]]) -> dict[str, Total]:
    activities = in_order(activity for totals in days for activity in totals)
    return {activity: added(totals[activity] for totals in days if activity in totals) for activity in activities}
