"""The log: one SQLite file of steps, bouts and gaps (docs/log.md)."""
