"""The log's tables. Entries hold their session's own time, so that correcting a boot's date changes one row."""

import sqlite3

APPLICATION_ID = 0x47424C47  # "GBLG"
# Small pages: every commit rewrites a few of them, each second, on an SD card.
PAGE_BYTES = 1024
ENTRY_TABLES = ("steps", "bouts", "gaps")

# Script n takes a log from version n to n + 1. Never edit a released one: add another.
MIGRATIONS = [
    """
    CREATE TABLE boots (
        id TEXT PRIMARY KEY,
        start_unix_s REAL NOT NULL,
        clock TEXT NOT NULL,
        claimed_unix_s REAL NOT NULL,
        revision INTEGER NOT NULL
    );
    CREATE TABLE sessions (
        id INTEGER PRIMARY KEY,
        uuid TEXT NOT NULL UNIQUE,
        boot TEXT NOT NULL REFERENCES boots,
        offset_s REAL NOT NULL,
        start_ms INTEGER NOT NULL,
        end_ms INTEGER NOT NULL,
        model TEXT NOT NULL,
        source TEXT NOT NULL,
        software TEXT NOT NULL,
        samples INTEGER NOT NULL,
        lost_samples INTEGER NOT NULL,
        revision INTEGER NOT NULL
    );
    CREATE TABLE steps (
        session INTEGER NOT NULL REFERENCES sessions,
        time_ms INTEGER NOT NULL,
        activity TEXT NOT NULL,
        confidence REAL,
        step_regularity REAL,
        stride_regularity REAL,
        PRIMARY KEY (session, time_ms)
    ) WITHOUT ROWID;
    CREATE TABLE bouts (
        session INTEGER NOT NULL REFERENCES sessions,
        start_ms INTEGER NOT NULL,
        end_ms INTEGER NOT NULL,
        activity TEXT NOT NULL,
        steps INTEGER NOT NULL,
        cadence_spm REAL,
        confidence REAL,
        wearer TEXT,
        open INTEGER NOT NULL,
        PRIMARY KEY (session, start_ms)
    ) WITHOUT ROWID;
    CREATE TABLE gaps (
        session INTEGER NOT NULL REFERENCES sessions,
        start_ms INTEGER NOT NULL,
        end_ms INTEGER NOT NULL,
        PRIMARY KEY (session, start_ms)
    ) WITHOUT ROWID;
    CREATE VIEW dated_sessions AS
        SELECT sessions.*, clock,
            boots.start_unix_s + offset_s AS zero_unix_s,
            boots.start_unix_s + offset_s + start_ms / 1e3 AS start_unix_s,
            boots.start_unix_s + offset_s + end_ms / 1e3 AS end_unix_s
        FROM sessions JOIN boots ON boots.id = boot;
    """,
]


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a log, or an empty database, up to date. Each step happens whole or not at all."""
    for version in range(version_of(connection), len(MIGRATIONS)):
        connection.executescript(
            f"BEGIN IMMEDIATE; {MIGRATIONS[version]};"
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version + 1}; COMMIT;"
        )
