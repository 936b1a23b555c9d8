"""Logs with known contents, written through the real writer."""

import datetime
import random
import uuid

import numpy as np

from gaitbelt.log.clock import SYNCED, BootDate
from gaitbelt.log.writer import LogWriter
from gaitbelt.results import NOT_GAIT, Bout, Gap, Step, Update
from gaitbelt.samples import Samples

LOST = "(lost)"


def unix_s(text):
    return datetime.datetime.fromisoformat(text).timestamp()


class FakeClock:
    def __init__(self, booted="2026-03-14T09:00", trust=SYNCED):
        self.boot_id, self.uptime = str(uuid.uuid4()), 0.0
        self.set(booted, trust)

    def set(self, booted, trust):
        self.date = BootDate(unix_s(booted), trust)

    def uptime_s(self):
        return self.uptime

    def boot_date(self):
        return self.date


def sample_at(time_s):
    return Samples(np.array([time_s], float), np.zeros((1, 3)))


def scripted(script, start_s=0.0, step_s=lambda: 0.5):
    """The results for (activity, seconds[, wearer]) entries. LOST makes a gap."""
    steps, bouts, gaps = [], [], []
    for activity, seconds, *wearer in script:
        end_s = start_s + seconds
        if activity == LOST:
            gaps.append(Gap(start_s, end_s))
        else:
            before, time_s = len(steps), start_s + 0.25
            while time_s < end_s and activity not in NOT_GAIT:
                steps.append(Step(time_s, activity, 0.9, 0.72, 0.8))
                time_s += step_s()
            count = len(steps) - before
            bouts.append(Bout(start_s, end_s, activity, count, 60 * count / seconds if count else None, 0.9, *wearer))
        start_s = end_s
    return Update(tuple(steps), tuple(bouts), tuple(gaps))


def log_session(path, script, clock=None, step_s=lambda: 0.5):
    writer = LogWriter(path, "gallery-0123456789ab", clock or FakeClock(), patient=True)
    writer.add(sample_at(0), scripted(script, step_s=step_s), "a test")
    writer.close()
    return path


def log_busy_days(path, days, first="2026-01-05", walks_a_day=150):
    """Fourteen hours a day of short walks, stairs and rests, with a day off each fortnight."""
    rng = random.Random(1)
    kinds = {"level": (70, 35), "stairs_up": (6, 9), "stairs_down": (6, 8), "slope_up": (4, 25), "slope_down": (4, 25)}
    for number in range(days):
        if number % 14 == 4:
            continue
        script, tempo_s = [], rng.gauss(0.55, 0.012)
        for _ in range(round(walks_a_day * rng.uniform(0.6, 1.4))):
            (activity,) = rng.choices(list(kinds), [weight for weight, _ in kinds.values()])
            script.append(
                (activity, 3 + kinds[activity][1] * rng.lognormvariate(-0.5, 1.1 if activity == "level" else 0.3))
            )
            script.append(("other", rng.uniform(1, 8)))
            script.append(
                (LOST if rng.random() < 0.004 else "rest", 1 + rng.lognormvariate(0, 1.3) * 18000 / walks_a_day)
            )
        while sum(seconds for _, seconds in script) > 16 * 3600:
            script.pop()
        booted = datetime.datetime.fromisoformat(first) + datetime.timedelta(number, hours=rng.uniform(6.5, 8))
        log_session(path, script, FakeClock(booted.isoformat()), lambda mean_s=tempo_s: rng.gauss(mean_s, 0.014))
    return path
