"""Logs with known contents, written through the real writer."""

import contextlib
import datetime
import os
import random
import time
import uuid
from unittest import mock

import numpy as np

from gaitbelt.log.clock import SYNCED, BootDate
from gaitbelt.log.damage import Inspection
from gaitbelt.log.database import reading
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


@mock.patch.object(Inspection, "run", lambda _: None)  # or each day would read all the days before it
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


def rows(path, query):
    with reading(path) as connection:
        return connection.execute(query).fetchall()


def flaws(path):
    """Every way in which a log is unsound."""
    checks = {
        "corrupt": "SELECT * FROM pragma_integrity_check WHERE integrity_check != 'ok'",
        "orphans": "SELECT * FROM pragma_foreign_key_check",
        "steps and bouts disagree": """SELECT * FROM bouts WHERE steps != (SELECT count(*) FROM steps
            WHERE session = bouts.session AND time_ms >= start_ms AND time_ms < end_ms
            AND activity = bouts.activity)""",
        "steps outside bouts": "SELECT 1 WHERE (SELECT count(*) FROM steps) != (SELECT total(steps) FROM bouts)",
        "holes or overlaps": """SELECT * FROM (
            SELECT start_ms, lag(end_ms) OVER (PARTITION BY session ORDER BY start_ms) AS before_ms
            FROM (SELECT session, start_ms, end_ms FROM bouts UNION ALL SELECT * FROM gaps))
            WHERE start_ms != before_ms""",
        "an open bout that is not the last": """SELECT * FROM bouts AS earlier
            WHERE open AND start_ms < (SELECT max(start_ms) FROM bouts WHERE session = earlier.session)""",
        "sessions out of order": """SELECT * FROM (
            SELECT start_unix_s - lag(end_unix_s) OVER (ORDER BY id) AS pause_s FROM dated_sessions)
            WHERE pause_s < -0.002""",
    }
    return [name for name, query in checks.items() if rows(path, query)]


def walk_on(writer, step):
    """Log one more step, at two a second, of a level walk that is still going on."""
    bout = Bout(0, (step + 1) / 2, "level", step + 1, 120, 0.9)
    writer.add(sample_at(step / 2), Update((Step(step / 2 + 0.25, "level", 0.9),), open_bout=bout), "a test")


def wait_for(condition, timeout_s=30):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.01)


@contextlib.contextmanager
def time_zone(name):
    try:
        with mock.patch.dict(os.environ, TZ=name):
            time.tzset()
            yield
    finally:
        time.tzset()
