"""Copying a log while it is written, and merging one log into another."""

import contextlib
import os
import sqlite3
from dataclasses import dataclass
from pathlib import Path

from gaitbelt.errors import GaitbeltError
from gaitbelt.log.database import SALVAGE, connect_to_write, reading, unusable
from gaitbelt.log.schema import ENTRY_TABLES


@dataclass(frozen=True)
class Merged:
    new_sessions: int
    updated_sessions: int  # that had grown
    redated_boots: int
    new_steps: int


def _refuse_same(source: Path, target: Path) -> None:
    if target.exists() and source.samefile(target):
        raise GaitbeltError(f"{source} and {target} are the same log; name another file")


def snapshot(log: Path, copy: Path) -> None:
    """Write the log, as it is at one moment, to a single file. The runtime need not stop."""
    partial = copy.with_name(f".{copy.name}.{os.getpid()}.partial")
    with reading(log) as connection:
        _refuse_same(log, copy)
        try:
            with contextlib.closing(sqlite3.connect(partial)) as copied:
                connection.backup(copied)
                copied.execute("PRAGMA journal_mode = DELETE")
            partial.replace(copy)
        except sqlite3.Error as error:
            raise unusable(copy, error) from None
        finally:
            partial.unlink(missing_ok=True)


def merge_logs(source: Path, target: Path) -> Merged:
    """Add to `target`, which may not exist yet, whatever is newer in `source`. It happens whole or not at all."""
    with reading(source) as theirs:
        _refuse_same(source, target)
        if theirs.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise GaitbeltError(f"the log {source} is damaged; copy it again, or {SALVAGE}")
        try:
            with contextlib.closing(connect_to_write(target)) as ours, ours:
                ours.execute("BEGIN IMMEDIATE")
                redated_boots = _merge_boots(theirs, ours)
                new_sessions, updated_sessions, new_steps = _merge_sessions(theirs, ours)
        except sqlite3.Error as error:
            raise unusable(target, error) from None
    return Merged(new_sessions, updated_sessions, redated_boots, new_steps)


def _copy_rows(rows: sqlite3.Cursor, ours: sqlite3.Connection, table: str) -> sqlite3.Cursor:
    return ours.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows)


def _merge_boots(theirs: sqlite3.Connection, ours: sqlite3.Connection) -> int:
    known = dict(ours.execute("SELECT id, revision FROM boots"))
    newer = [
        boot for boot, revision in theirs.execute("SELECT id, revision FROM boots") if revision > known.get(boot, 0)
    ]
    for boot in newer:
        _copy_rows(theirs.execute("SELECT * FROM boots WHERE id = ?", (boot,)), ours, "boots")
    return sum(boot in known for boot in newer)


def _merge_sessions(theirs: sqlite3.Connection, ours: sqlite3.Connection) -> tuple[int, int, int]:
    new_sessions = updated_sessions = new_steps = 0
    known = {
        uuid: (number, revision) for number, uuid, revision in ours.execute("SELECT id, uuid, revision FROM sessions")
    }
    for their_id, uuid, *fields, revision in theirs.execute("SELECT * FROM sessions ORDER BY id"):
        our_id, our_revision = known.get(uuid, (None, -1))
        if revision <= our_revision:
            continue
        new_sessions += our_id is None
        updated_sessions += our_id is not None
        row = (our_id, uuid, *fields, revision)
        our_id = ours.execute(f"INSERT OR REPLACE INTO sessions VALUES ({', '.join('?' * len(row))})", row).lastrowid
        for table in ENTRY_TABLES:
            removed = ours.execute(f"DELETE FROM {table} WHERE session = ?", (our_id,)).rowcount
            columns = ", ".join(
                name for _, name, *_ in ours.execute(f"PRAGMA table_info({table})") if name != "session"
            )
            rows = theirs.execute(f"SELECT ?, {columns} FROM {table} WHERE session = ?", (our_id, their_id))
            added = _copy_rows(rows, ours, table).rowcount
            new_steps += added - removed if table == "steps" else 0
    return new_sessions, updated_sessions, new_steps
