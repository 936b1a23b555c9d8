"""Batched writing from a thread, so that a slow or full card never holds up the reading of samples."""

import itertools
import sqlite3
import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Generic, TypeVar

T = TypeVar("T")
INTERVAL_S = 1.0
RETRY_S = 3.0


class Spool(Generic[T]):
    """Holds items until `write` has taken them. An item replaces a waiting one with the same key.

    While writing fails, `failure` says why, and the newest `limit` items wait. A `patient` spool, for a replay,
    makes its caller wait for the disk rather than let items pile up.
    """

    def __init__(self, write: Callable[[list[T]], None], limit: int, *, patient: bool) -> None:
        self.failure: OSError | sqlite3.Error | None = None
        self.dropped = 0
        self._write, self._limit, self._patient = write, limit, patient
        self._waiting: dict[Hashable, T] = {}
        self._waiting_lock, self._write_lock = threading.Lock(), threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def put(self, items: Mapping[Hashable, T]) -> None:
        """Add items, which will be written together."""
        if not self._thread.is_alive():
            raise RuntimeError("the writing thread has died")
        with self._waiting_lock:
            self._waiting.update(items)
            self._trim()
        if self._patient and not self.failure and len(self._waiting) > self._limit // 20:
            self.flush()

    def flush(self) -> None:
        with self._write_lock:
            with self._waiting_lock:
                batch, self._waiting = self._waiting, {}
            if not batch:
                return
            try:
                self._write(list(batch.values()))
                self.failure = None
            except (OSError, sqlite3.Error) as error:
                self.failure = error.with_traceback(None)
                with self._waiting_lock:
                    self._waiting = batch | self._waiting
                    self._trim()

    def close(self) -> None:
        """Write what is left. If that fails, `failure` is set."""
        self._closing.set()
        self._thread.join()
        self.flush()

    def _trim(self) -> None:
        for key in list(itertools.islice(self._waiting, max(0, len(self._waiting) - self._limit))):
            del self._waiting[key]
            self.dropped += 1

    def _work(self) -> None:
        while not self._closing.wait(RETRY_S if self.failure else INTERVAL_S):
            self.flush()
