"""What a recogniser finds. Times are seconds on the samples' own clock."""

from collections.abc import Iterable
from dataclasses import dataclass

REST, OTHER, LEVEL = "rest", "other", "level"
NOT_GAIT = (REST, OTHER)


@dataclass(frozen=True, slots=True)
class Step:
    """One heel strike. Its activity is that of the bout that holds it."""

    time_s: float
    activity: str
    confidence: float
    # Correlation of this step's vertical acceleration with the step before, and with the same leg's step before.
    step_regularity: float | None = None
    stride_regularity: float | None = None


@dataclass(frozen=True, slots=True)
class Bout:
    """A stretch of one activity. Bouts cover the samples end to end, gaps aside."""

    start_s: float
    end_s: float
    activity: str
    steps: int
    cadence_spm: float | None  # None with fewer than two steps
    confidence: float
    wearer: str | None = None


@dataclass(frozen=True, slots=True)
class Gap:
    """A stretch with no usable samples."""

    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Phase:
    """One of the leg's four phases, numbered 0 to 3 in cyclic order. Only the semi-Markov recogniser finds them."""

    start_s: float
    end_s: float
    phase: int


@dataclass(frozen=True, slots=True)
class Update:
    """What became final since the last update, in time order, and the bout that is still going on."""

    steps: tuple[Step, ...] = ()
    bouts: tuple[Bout, ...] = ()
    gaps: tuple[Gap, ...] = ()
    phases: tuple[Phase, ...] = ()
    open_bout: Bout | None = None  # keeps its start_s and activity until it appears in `bouts`


def merge(updates: Iterable[Update]) -> Update:
    """Successive updates as one."""
    steps: list[Step] = []
    bouts: list[Bout] = []
    gaps: list[Gap] = []
    phases: list[Phase] = []
    open_bout = None
    for update in updates:
        steps += update.steps
        bouts += update.bouts
        gaps += update.gaps
        phases += update.phases
        open_bout = update.open_bout
    return Update(tuple(steps), tuple(bouts), tuple(gaps), tuple(phases), open_bout)
