"""What is known of one wearer, and how walks add to it."""

import datetime
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from gaitbelt.errors import GaitbeltError, GaitbeltWarning
from gaitbelt.wearers.templates import Template, condensed, template_of
from gaitbelt.wearers.walking import Walking

MAX_NAME = 64
MIN_WALK_S = 15
START_AND_STOP_S = 3  # a walk is about this much longer than the level steps that are found in it
SESSION_TEMPLATES, MAX_SESSIONS = 6, 6


@dataclass(frozen=True, eq=False)
class Session:
    """The walks given to one `enroll` command."""

    day: datetime.date
    level_s: float
    templates: tuple[Template, ...]


@dataclass(frozen=True, eq=False)
class Enrolment:
    name: str
    sessions: tuple[Session, ...] = ()

    @property
    def templates(self) -> list[Template]:
        return [template for session in self.sessions for template in session.templates]

    @property
    def level_s(self) -> float:
        return sum(session.level_s for session in self.sessions)


def checked_name(text: str) -> str:
    """The name in the one spelling under which it is kept."""
    name = unicodedata.normalize("NFC", text).strip()
    if not 0 < len(name) <= MAX_NAME or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise GaitbeltError(f"{text[:MAX_NAME]!r} cannot be a wearer's name; use 1 to {MAX_NAME} printable characters")
    return name


def is_enough(level_s: float) -> bool:
    return level_s + START_AND_STOP_S >= MIN_WALK_S


def enrolled(wearer: Enrolment, level: Sequence[Walking], doubtful: Sequence[Walking]) -> Enrolment:
    """Add some recordings' walking. The doubtful is taken, with a warning, only where the level is too little."""
    for walks in (level, doubtful):
        parts, seconds = [part for walk in walks for part in walk.parts], sum(walk.seconds for walk in walks)
        if parts and is_enough(wearer.level_s + seconds):
            if walks is doubtful:
                advice = "if it was not on the flat, take it back with 'gaitbelt enroll --undo NAME'"
                warnings.warn(f"much of this walk looks like a slope; {advice}", GaitbeltWarning, stacklevel=2)
            return extended(wearer, [template_of(part) for part in parts], seconds)
    raise GaitbeltError(
        f"too little level walking to enrol {wearer.name} ({sum(walk.seconds for walk in level):.0f} s found); "
        f"record {MIN_WALK_S} s or more on the flat, without stopping"
    )


def extended(wearer: Enrolment, templates: Sequence[Template], level_s: float) -> Enrolment:
    """Add a session. Past MAX_SESSIONS the two oldest become one, so that old gaits fade and matching stays fast."""
    sessions = [*wearer.sessions, _session(datetime.date.today(), level_s, templates)]
    if len(sessions) > MAX_SESSIONS:
        oldest, next_oldest = sessions[:2]
        together = oldest.templates + next_oldest.templates
        sessions[:2] = [_session(oldest.day, oldest.level_s + next_oldest.level_s, together)]
    return Enrolment(wearer.name, tuple(sessions))


def _session(day: datetime.date, level_s: float, templates: Sequence[Template]) -> Session:
    return Session(day, level_s, tuple(condensed(templates, SESSION_TEMPLATES)))
