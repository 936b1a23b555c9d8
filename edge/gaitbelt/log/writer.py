"""Writing one run of the belt, a session, to the log."""

import sqlite3
import uuid
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitbelt import __version__
from gaitbelt.errors import GaitbeltError
from gaitbelt.log.clock import BootDate, Clock, date_boot, keep_order
from gaitbelt.log.database import claim, connect_to_write, primary_code, remedy, unusable
from gaitbelt.log.spool import Spool
from gaitbelt.presenting import printable
from gaitbelt.results import Bout, Update
from gaitbelt.samples import Samples

# What waits in memory while the disk is full: about a week of ordinary days, in 30 MB.
MAX_WAITING_ENTRIES = 80_000
PASSING_FAILURES = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY)

Entry = tuple[str, tuple[Any, ...]]  # a table, and a row without its session
HEARTBEAT: Entry = ("", ())  # no row, but a reason to commit


@dataclass(frozen=True)
class _Start:
    time_s: float
    offset_s: float  # the uptime at the samples' time zero
    source: str


def _ms(time_s: float) -> int:
    return round(time_s * 1000)


def _bout_entry(bout: Bout, is_open: bool) -> tuple[Hashable, Entry]:
    measures = (bout.activity, int(bout.steps), _real(bout.cadence_spm), _real(bout.confidence), bout.wearer, is_open)
    return ("bouts", bout.start_s), ("bouts", (_ms(bout.start_s), _ms(bout.end_s), *measures))


def _real(number: float | None) -> float | None:
    return None if number is None else round(float(number), 3)


def _entries(update: Update) -> Iterator[tuple[Hashable, Entry]]:
    for step in update.steps:
        measures = map(_real, (step.confidence, step.step_regularity, step.stride_regularity))
        yield ("steps", step.time_s), ("steps", (_ms(step.time_s), step.activity, *measures))
    for gap in update.gaps:
        yield ("gaps", gap.start_s), ("gaps", (_ms(gap.start_s), _ms(gap.end_s)))
    for bout in update.bouts:
        yield _bout_entry(bout, is_open=False)
    if update.open_bout:
        yield _bout_entry(update.open_bout, is_open=True)


class LogWriter:
    """Takes results at once, and commits them each second. The session begins with the first samples."""

    def __init__(self, path: Path, model_id: str, clock: Clock, *, patient: bool = False) -> None:
        self._path, self._model_id, self._clock = path, model_id, clock
        self._uuid = str(uuid.uuid4())
        self._start: _Start | None = None
        self._date = clock.boot_date()
        self._logged_date: BootDate | None = None
        self._connection: sqlite3.Connection | None = None
        self._lock = claim(path)
        try:
            self._connection = connect_to_write(path)
        except (sqlite3.Error, GaitbeltError) as error:
            if not isinstance(error, sqlite3.Error) or primary_code(error) not in PASSING_FAILURES:
                self._lock.close()
                raise (unusable(path, error) if isinstance(error, sqlite3.Error) else error) from None
        self._spool: Spool[Entry] = Spool(self._commit, MAX_WAITING_ENTRIES, patient=patient)
        self._spool.put({None: HEARTBEAT})

    @property
    def problem(self) -> str | None:
        """Why entries are not reaching the disk, if they are not."""
        if (error := self._spool.failure) is None:
            return None
        fate = "the oldest waiting entries are being lost" if self._spool.dropped else "entries wait in memory"
        return f"cannot write to the log {self._path} ({error}), so {fate}; {self._remedy()}"

    def add(self, samples: Samples, update: Update, source: str) -> None:
        """Log what was found in the samples that have just arrived. Call it when none did too, to watch the clock."""
        if self._start is None and len(samples):
            first_s, last_s = float(samples.time_s[0]), float(samples.time_s[-1])
            first_uptime_s = max(0.0, self._clock.uptime_s() - (last_s - first_s))
            self._start = _Start(first_s, first_uptime_s - first_s, printable(source))
        entries = dict(_entries(update))
        if (date := self._clock.boot_date()).differs(self._date):
            self._date, entries[None] = date, HEARTBEAT
        self._spool.put(entries)

    def flush(self) -> None:
        """Commit now, and wait for it."""
        self._spool.flush()

    def close(self) -> None:
        try:
            self._spool.close()
        finally:
            if self._connection:
                self._connection.close()
            self._lock.close()
        if error := self._spool.failure:
            raise GaitbeltError(f"the last entries never reached the log {self._path} ({error}); {self._remedy()}")

    def _remedy(self) -> str:
        return remedy(error) if isinstance(error := self._spool.failure, sqlite3.Error) else "check the disk"

    def _commit(self, entries: list[Entry]) -> None:
        connection = self._connection = self._connection or connect_to_write(self._path)
        date, entries = self._date, [entry for entry in entries if entry is not HEARTBEAT]
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            if date is not self._logged_date:
                date_boot(connection, self._clock.boot_id, date)
            began = self._write_entries(connection, entries) if entries else False
            if began or date is not self._logged_date:
                keep_order(connection, self._clock.boot_id)
        self._logged_date = date

    def _write_entries(self, connection: sqlite3.Connection, entries: list[Entry]) -> bool:
        """Returns whether they were the session's first."""
        known = connection.execute("SELECT id FROM sessions WHERE uuid = ?", (self._uuid,)).fetchone()
        session = known[0] if known else self._begin_session(connection)
        for table, row in entries:
            connection.execute(f"INSERT OR REPLACE INTO {table} VALUES (?{', ?' * len(row)})", (session, *row))
        end_ms = max(row[0] if table == "steps" else row[1] for table, row in entries)
        connection.execute(
            "UPDATE sessions SET end_ms = max(end_ms, ?), revision = revision + 1 WHERE id = ?", (end_ms, session)
        )
        return not known

    def _begin_session(self, connection: sqlite3.Connection) -> int | None:
        assert self._start, "results come only from samples"
        boot_id, start_ms = self._clock.boot_id, _ms(self._start.time_s)
        # A virtual belt can run ahead of the clock, and the next session must still come after it.
        (offset_s,) = connection.execute(
            "SELECT max(?, coalesce(max(offset_s + end_ms / 1e3), 0) - ?) FROM sessions WHERE boot = ?",
            (self._start.offset_s, self._start.time_s, boot_id),
        ).fetchone()
        row = (self._uuid, boot_id, offset_s, start_ms, start_ms, self._model_id, self._start.source, __version__)
        return connection.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0)", row).lastrowid
