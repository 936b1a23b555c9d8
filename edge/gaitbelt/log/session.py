"""One run's rows in one log."""

import sqlite3
import uuid
from dataclasses import dataclass

from gaitbelt import __version__
from gaitbelt.log.clock import BootDate, date_boot, keep_order
from gaitbelt.log.entries import Entry, ms


@dataclass(frozen=True)
class Start:
    time_s: float
    offset_s: float  # the uptime at the samples' time zero
    source: str


class SessionRows:
    """`earlier` holds the run's counts of samples, received and lost, that went to another log."""

    def __init__(self, boot_id: str, model_id: str, earlier: tuple[int, int] | None = None) -> None:
        self._boot_id, self._model_id, self._earlier = boot_id, model_id, earlier
        self._uuid = str(uuid.uuid4())
        self._logged_date: BootDate | None = None

    def commit(
        self,
        connection: sqlite3.Connection,
        date: BootDate,
        start: Start | None,
        counts: tuple[int, int],
        entries: list[Entry],
    ) -> None:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            if date is not self._logged_date:
                date_boot(connection, self._boot_id, date)
            known = connection.execute("SELECT id FROM sessions WHERE uuid = ?", (self._uuid,)).fetchone()
            if entries:
                assert start, "entries come only once the session has begun"
                session = known[0] if known else self._begin(connection, start, entries)
                _write_entries(connection, session, entries)
                self._update(connection, session, start, counts)
            if (entries and not known) or date is not self._logged_date:
                keep_order(connection, self._boot_id)
        self._logged_date = date

    def overlap_s(self, connection: sqlite3.Connection) -> float:
        """The most time that this session shares with any other."""
        query = """SELECT max(min(own.end_unix_s, other.end_unix_s) - max(own.start_unix_s, other.start_unix_s))
            FROM dated_sessions AS own JOIN dated_sessions AS other ON other.id != own.id WHERE own.uuid = ?"""
        return max(0.0, float(connection.execute(query, (self._uuid,)).fetchone()[0] or 0))

    def _begin(self, connection: sqlite3.Connection, start: Start, entries: list[Entry]) -> int | None:
        start_ms = min(row[0] for _, row in entries) if self._earlier else ms(start.time_s)
        # A virtual belt can run ahead of the clock, and the next session must still come after it.
        (offset_s,) = connection.execute(
            "SELECT max(?, coalesce(max(offset_s + end_ms / 1e3), 0) - ?) FROM sessions WHERE boot = ?",
            (start.offset_s, start.time_s, self._boot_id),
        ).fetchone()
        row = (self._uuid, self._boot_id, offset_s, start_ms, start_ms, self._model_id, start.source, __version__)
        return connection.execute("INSERT INTO sessions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0, 0, 0)", row).lastrowid

    def _update(
        self, connection: sqlite3.Connection, session: int | None, start: Start, counts: tuple[int, int]
    ) -> None:
        """The end can move back, when a gap turns out shorter than the computer's clock made it."""
        samples, lost = (now - before for now, before in zip(counts, self._earlier or (0, 0), strict=True))
        connection.execute(
            """UPDATE sessions SET offset_s = max(offset_s, :offset_s), source = :source, samples = :samples,
                lost_samples = :lost, revision = revision + 1, end_ms = max(
                    coalesce((SELECT max(time_ms) FROM steps WHERE session = :id), start_ms),
                    coalesce((SELECT end_ms FROM bouts WHERE session = :id ORDER BY start_ms DESC), start_ms),
                    coalesce((SELECT end_ms FROM gaps WHERE session = :id ORDER BY start_ms DESC), start_ms))
            WHERE id = :id""",
            {"id": session, "offset_s": start.offset_s, "source": start.source, "samples": samples, "lost": lost},
        )


def _write_entries(connection: sqlite3.Connection, session: int | None, entries: list[Entry]) -> None:
    for table, row in entries:
        if table == "gaps" and row[0] == row[1]:
            connection.execute("DELETE FROM gaps WHERE session = ? AND start_ms = ?", (session, row[0]))
        else:
            connection.execute(f"INSERT OR REPLACE INTO {table} VALUES (?{', ?' * len(row)})", (session, *row))
