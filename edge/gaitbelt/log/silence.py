"""A loss that is still going on. No sample marks its end, so the computer's clock times it."""

from gaitbelt.results import Gap, Update
from gaitbelt.samples import Samples

LOST_AFTER_S = 2.0  # samples come in batches, so less than this is no loss yet
STARTING_S = 5.0  # what a belt may take to send its first
# To spare the card, a gap is rewritten only once it has grown by this share, or by this long.
GROWTH, MAX_GROWTH_S = 0.2, 60.0


class Silence:
    """Gives the gap that is open, again as it grows, and once more with its true end when results resume."""

    def __init__(self, uptime_s: float) -> None:
        self._heard_uptime_s, self._heard_s = uptime_s, 0.0  # a live source's clock begins at zero
        self._covered_s: float | None = None  # the end of the results
        self._silent_s = 0.0
        self._due_s = self._least_s = STARTING_S
        self._is_open = False

    def follow(self, samples: Samples, update: Update, uptime_s: float) -> tuple[Gap, ...]:
        """The gaps to write before `update`. An empty one withdraws a gap: the samples were only late."""
        gaps: tuple[Gap, ...] = ()
        if len(samples):
            if self._covered_s is None:
                self._covered_s = 0.0 if self._is_open else float(samples.time_s[0])
            self._heard_uptime_s, self._heard_s = uptime_s, float(samples.time_s[-1])
            self._due_s = self._least_s = LOST_AFTER_S
        if spans := [span for span in (*update.bouts, *update.gaps, update.open_bout) if span]:
            if self._is_open:
                gaps = (self._gap_until(min(span.start_s for span in spans)),)
            self._covered_s = max(span.end_s for span in spans)
            self._is_open, self._due_s = False, self._least_s
        self._silent_s = uptime_s - self._heard_uptime_s
        if self._silent_s >= self._due_s:
            self._is_open, self._due_s = True, self._silent_s + min(GROWTH * self._silent_s, MAX_GROWTH_S)
            gaps += self.so_far()
        return gaps

    def so_far(self) -> tuple[Gap, ...]:
        return (self._gap_until(self._heard_s + self._silent_s),) if self._silent_s >= self._least_s else ()

    def _gap_until(self, end_s: float) -> Gap:
        start_s = self._covered_s or 0.0
        return Gap(start_s, max(start_s, end_s))
