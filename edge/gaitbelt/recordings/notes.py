"""Guesses and losses that the user should hear of."""

import warnings

from gaitbelt.errors import GaitbeltWarning


class Notes:
    """Notes wait until they are issued, so that a refused file gets one line. Each is issued once."""

    def __init__(self) -> None:
        self._notes: list[str] = []
        self._issued = 0

    def add(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)

    def issue(self) -> None:
        for note in self._notes[self._issued :]:
            warnings.warn(note, GaitbeltWarning, stacklevel=3)
        self._issued = len(self._notes)


def quoted(text: str, limit: int = 60) -> str:
    """A file's own text, made short and safe for a terminal."""
    return repr(text if len(text) <= limit else text[:limit] + "...")
