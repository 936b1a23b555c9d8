"""Dating entries on a computer that may not know the time.

Entries are timed from the boot, on a clock that never jumps. Only the boot's own date is in doubt.
"""

import ctypes
import os
import sqlite3
import sys
import time
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

# How a boot got its date, from least trusted to most: whatever the clock held, set by someone, or from the network.
UNVERIFIED, SET, SYNCED = TRUST = ("unverified", "set", "synced")
# A replay's date is the user's, or else the time of replaying. Neither says anything about a real boot.
GIVEN, REPLAYED = "given", "replayed"
JUMP_S = 2.0
EARLIEST_UNIX_S = 1_735_689_600  # 2025, before any belt was built
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
TIMESYNCD_MARK = Path("/run/systemd/timesync/synchronized")
TIME_ERROR = 5


@dataclass(frozen=True)
class BootDate:
    """When the boot began, by the wall clock as it reads now."""

    start_unix_s: float
    trust: str

    def differs(self, other: "BootDate") -> bool:
        return self.trust != other.trust or abs(self.start_unix_s - other.start_unix_s) > JUMP_S


class Clock(Protocol):
    boot_id: str

    def uptime_s(self) -> float: ...

    def boot_date(self) -> BootDate: ...


class SystemClock:
    def __init__(self) -> None:
        self.boot_id = BOOT_ID.read_text().strip() if BOOT_ID.exists() else str(uuid.uuid4())
        # A hardened service may be killed for calling adjtimex, and there timesyncd's mark serves.
        ask_kernel = sys.platform == "linux" and "INVOCATION_ID" not in os.environ
        self._adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None) if ask_kernel else None

    def uptime_s(self) -> float:
        return time.clock_gettime(time.CLOCK_BOOTTIME) if sys.platform == "linux" else time.monotonic()

    def boot_date(self) -> BootDate:
        synced = os.path.exists(TIMESYNCD_MARK)
        if not synced and self._adjtimex:
            synced = 0 <= self._adjtimex(ctypes.create_string_buffer(512)) < TIME_ERROR  # all zeros: only a query
        return BootDate(time.time() - self.uptime_s(), SYNCED if synced else UNVERIFIED)


class ReplayClock:
    """A replay is a boot of its own, which began at the given time, or else now."""

    def __init__(self, start_unix_s: float | None = None) -> None:
        self.boot_id = str(uuid.uuid4())
        self._date = BootDate(time.time(), REPLAYED) if start_unix_s is None else BootDate(start_unix_s, GIVEN)

    def uptime_s(self) -> float:
        return 0.0

    def boot_date(self) -> BootDate:
        return self._date


def date_boot(connection: sqlite3.Connection, boot_id: str, date: BootDate) -> None:
    """Give a boot the best date that is known, which every one of its entries then has."""
    known = connection.execute("SELECT clock, claimed_unix_s FROM boots WHERE id = ?", (boot_id,)).fetchone()
    if known is None:
        connection.execute(
            "INSERT INTO boots VALUES (?, ?, ?, ?, 1)", (boot_id, date.start_unix_s, date.trust, date.start_unix_s)
        )
        return
    known_trust, claimed_unix_s = known
    moved_s = date.start_unix_s - claimed_unix_s
    trust = SET if date.trust == UNVERIFIED and abs(moved_s) > JUMP_S else date.trust
    if TRUST.index(trust) < TRUST.index(known_trust) or (trust == known_trust and abs(moved_s) <= JUMP_S):
        return
    if trust == SET and date.start_unix_s < _known_past_unix_s(connection, boot_id):
        return  # this clock has not learned the time, but lost it
    connection.execute(
        "UPDATE boots SET start_unix_s = ?, claimed_unix_s = ?, clock = ?, revision = revision + 1 WHERE id = ?",
        (date.start_unix_s, date.start_unix_s, trust, boot_id),
    )


def keep_order(connection: sqlite3.Connection, boot_id: str) -> None:
    """Move boots whose date is in doubt, so that the current one follows those that were logged before it.

    A replay never moves a real boot.
    """
    spans = connection.execute(
        "SELECT boot, clock, min(start_unix_s), max(end_unix_s) FROM dated_sessions GROUP BY boot ORDER BY max(id) DESC"
    ).fetchall()
    if not spans or spans[0][0] != boot_id:
        return
    _, trust, start_unix_s, _ = spans[0]
    earlier = [span for span in spans[1:] if span[1] in TRUST or span[1] == trust]
    if trust == GIVEN or not earlier:
        return
    if trust in (UNVERIFIED, REPLAYED):
        _shift(connection, boot_id, max(0, max(end_unix_s for *_, end_unix_s in earlier) - start_unix_s))
        return
    for earlier_id, earlier_trust, earlier_start_unix_s, earlier_end_unix_s in earlier:
        overlap_s = earlier_end_unix_s - start_unix_s
        if earlier_trust != UNVERIFIED or overlap_s <= 0:
            break
        _shift(connection, earlier_id, -overlap_s)
        start_unix_s = earlier_start_unix_s - overlap_s


def _known_past_unix_s(connection: sqlite3.Connection, boot_id: str) -> float:
    """A time that this boot cannot have begun before."""
    query = "SELECT max(start_unix_s) FROM boots WHERE clock = ? AND id != ?"
    return float(connection.execute(query, (SYNCED, boot_id)).fetchone()[0] or EARLIEST_UNIX_S)


def _shift(connection: sqlite3.Connection, boot_id: str, by_s: float) -> None:
    if by_s:
        connection.execute(
            "UPDATE boots SET start_unix_s = start_unix_s + ?, revision = revision + 1 WHERE id = ?", (by_s, boot_id)
        )
