"""Dates and times of day, as seconds."""

import datetime
import math
import re

DAY_S = 86400
_TIME = re.compile(
    r"(?:(?P<date>.*?\d|.*?[a-z])[ ,t_]+)??"
    r"(?:(?P<hour>\d{1,2})[:.](?=\d\d[:.]\d\d(?!\d)))?(?P<minute>\d{1,2})[:.](?P<second>\d\d)"
    r"(?:[.,](?P<fraction>\d+)|:(?P<millis>\d{3}))? ?(?P<half>[ap]m)? ?(?:z|utc|gmt)?(?P<zone>[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = datetime.date(1970, 1, 1)


def is_time_text(cell: str) -> bool:
    return len(cell) < 60 and (":" in cell or "T" in cell) and _TIME.fullmatch(cell) is not None


class DateReader:
    """Reads a column's cells in order.

    Only the time between samples matters, so 01/02/2024 needs no settling until the date changes. Then it is read as
    whichever makes the shorter step forward.
    """

    def __init__(self) -> None:
        self._date, self._readings, self._day = "", dict[str, int](), 0
        self.guessed: str | None = None  # a date whose order of day and month changed the length of a gap

    def seconds(self, cell: str) -> float:
        """NaN if the cell is not a time."""
        if len(cell) >= 60 or not (match := _TIME.fullmatch(cell.strip())):
            return math.nan
        date, hour, minute, second, fraction, millis, half, zone = match.groups("")
        if date != self._date and not self._turn_to(date):
            return math.nan
        hours = int(hour or 0)
        if half:
            hours = hours % 12 + 12 * (half.lower() == "pm")
        zone_min = int(zone[:3]) * 60 + int(zone[0] + zone[-2:]) if zone else 0
        whole_s = self._day * DAY_S + hours * 3600 + (int(minute) - zone_min) * 60 + int(second)
        return whole_s + float(f"0.{fraction or millis}")

    def _turn_to(self, date: str) -> bool:
        if not (readings := _readings(date)):
            return False
        steps = {day - self._readings[order] for order, day in readings.items() if order in self._readings}
        if steps:
            step = min(steps, key=lambda days: (days < 0, abs(days)))
            if step > 1 and sum(days > 0 for days in steps) > 1:
                self.guessed = date
            self._day += step
        else:
            self._day = next(iter(readings.values()))
        self._date, self._readings = date, readings
        return True


def _readings(date: str) -> dict[str, int]:
    """Days since 1970, for each order of year, month and day that makes a real date."""
    parts = re.findall(r"\d+|" + "|".join(_MONTHS), re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", date.lower()))
    readings = {}
    for order in ("ymd", "dmy", "mdy"):
        fields = dict(zip(order, parts, strict=False))
        try:
            month = _MONTHS.index(fields["m"]) + 1 if fields["m"] in _MONTHS else int(fields["m"])
            year = int(fields["y"]) + 2000 * (len(fields["y"]) <= 2)
            readings[order] = (datetime.date(year, month, int(fields["d"])) - _EPOCH).days
        except (KeyError, ValueError, OverflowError):
            continue
    return readings if len(parts) == 3 else {}
