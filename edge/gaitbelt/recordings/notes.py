"""Guesses and losses that the user should hear of."""

import warnings

from gaitbelt.errors import GaitbeltWarning


class Notes:
    """Notes wait until they are issued, so that a refused file gets one line."""

    def __init__(self) -> None:
        self._waiting: list[str] = []

    def add(self, note: str) -> None:
        if note not in self._waiting:
            self._waiting.append(note)

    def issue(self) -> None:
        for note in self._waiting:
            warnings.warn(note, GaitbeltWarning, stacklevel=3)
        self._waiting.clear()


def quoted(text: str, limit: int = 60) -> str:
    """A file's own text, made short and safe for a terminal."""
    return repr(text if len(text) <= limit else text[:limit] + "...")
