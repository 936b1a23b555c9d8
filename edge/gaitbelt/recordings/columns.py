"""What each column holds, from its name. This is the vocabulary of every app and logger that is known."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from gaitbelt.recordings.units import ACC, GYRO, TIME, Unit, parse_unit

LINEAR, FREE, GRAVITY, QUATERNION, EULER = "linear", "free", "gravity", "quaternion", "euler"
UNNAMED, FOREIGN = "unnamed", "foreign"
# The first pattern that a name matches, less its axis and unit, gives its sensor.
_SENSORS = (
    (
        FOREIGN,
        r"\bmag(n|net\w*|nitude|field)?\b|compass|accura|(ang|angle|angular) ?acc|acc ?ang|bias|offset|^(m|b|d ?[qv])$",
    ),
    (FREE, r"free ?acc"),  # without gravity, on the earth's axes
    (LINEAR, r"(lin|linear|user|body) ?acc|acc.* lin|acc.*(without|no) ?g|^lin$"),  # without, on the sensor's
    (ACC, r"acc|g ?force|^(a|ac|gf)$|\b(a|gf)$"),
    (GRAVITY, r"grav"),
    (GYRO, r"gyr|ang(ular)? ?(vel|rate|speed)|rot(ation)? ?rate|omega|^(g|gy|w)$|\b(g|w)$"),
    (QUATERNION, r"quat"),
    (EULER, r"euler"),
    (FOREIGN, r"orient|rot|pos|vel|angle|locat"),
)
# Where several sensors measure one thing: those with gravity or the wider range first, and raw readings last.
_PREFERRED, _RAW = re.compile(r"total|^gf$|\bwr\b|wide|including"), re.compile(r"uncal|\braw\b")
_TIME_WORDS = re.compile(
    r"time|stamp|epoc|elapsed|clock|zeit|temps|tiempo|tempo\b|^(t|ts|date|utc|s|secs?|seconds|ms|us|millis|micros)$"
)
_BRACKETS = re.compile(r"[(\[{](.*)[)\]}]")
_AXIS_WORDS = (
    r"()([xyz])()",
    r"(a|ac|g|gy|gf|w|m|b)([xyz])()",
    r"(.*(?:acc|gyr|grav|rate|vel|mag|lin|quat|euler|axis|raw|force|omega).*)([xyz])()",
    r"()([xyz])(acc.*|gyr.*|axis|a|g)",
)
# A gyroscope's axes under other names. Without a word that means a rate, they could as well be angles.
_RATE_WORDS = r"gyr(o|oscope)?|omega|ang(ular)? ?(vel(ocity)?|rate)|rot(ation)? ?rate"
_OTHER_AXIS_WORDS = (
    rf"(\w+ )?({_RATE_WORDS}) ?(?P<axis>\d|roll|pitch|yaw)",
    rf"(?P<axis>roll|pitch|yaw) ?(rate|{_RATE_WORDS})",
)
_OTHER_AXES = (("roll", "pitch", "yaw"), ("1", "2", "3"), ("0", "1", "2"))


@dataclass(frozen=True)
class Name:
    stem: str  # the words, less the axis and the unit
    axis: str
    unit: Unit | None


@dataclass(frozen=True)
class Sensor:
    kind: str
    columns: tuple[int, ...]  # x, y and z, after w for a quaternion
    unit: Unit | None
    rank: int  # 0 is preferred, 1 is ordinary and 2 is raw


@functools.lru_cache(maxsize=1024)
def parse_name(text: str) -> Name:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    unit = parse_unit(bracketed[1]) if (bracketed := _BRACKETS.search(text)) else None
    words = re.findall(r"[^\W_]+|°", _BRACKETS.sub(" ", text) if unit else text)
    if unit is None:
        unit, words = _take_unit(words)
    for pattern in _AXIS_WORDS:
        for index in reversed(range(len(words))):
            if match := re.fullmatch(pattern, words[index]):
                words[index] = match[1] + match[3]
                return Name(" ".join(word for word in words if word not in ("", "axis")), match[2], unit)
    if re.fullmatch(r"quat\w* w", stem := " ".join(words)):
        return Name(stem[:-2], "w", unit)
    return Name(stem, "", unit)


def _take_unit(words: list[str]) -> tuple[Unit | None, list[str]]:
    """A unit of up to three words after the first word, as in `ax_g`, `acc_m_s2_x` or `time_ms`."""
    for length in (3, 2, 1):
        for start in range(len(words) - length, 0, -1):
            if unit := parse_unit("".join(words[start : start + length])):
                return unit, words[:start] + words[start + length :]
    return None, words


def find_sensors(names: Sequence[Name], file_name: str = "") -> list[Sensor]:
    """Every full set of axes. Bare axes take their sensor from the file's name, or else from their unit."""
    groups: dict[tuple[str, Unit | None], dict[str, list[int]]] = {}
    for column, name in enumerate(names):
        if name.axis:
            groups.setdefault((name.stem, name.unit), {}).setdefault(name.axis, []).append(column)
    sensors = []
    for (stem, unit), axes in groups.items():
        words = stem if stem else _sensor_words(file_name)
        kind = _kind(words, unit)
        rank = 2 if _RAW.search(words) else 0 if _PREFERRED.search(words) else 1
        by_axis = (axes.get(axis, []) for axis in ("wxyz" if kind == QUATERNION else "xyz"))
        sensors += [Sensor(kind, columns, unit, rank) for columns in zip(*by_axis, strict=False)]
    return sensors if any(sensor.kind == GYRO for sensor in sensors) else sensors + _gyros_without_xyz(names)


def _gyros_without_xyz(names: Sequence[Name]) -> list[Sensor]:
    groups: dict[tuple[str, Unit | None], dict[str, int]] = {}
    for column, name in enumerate(names):
        for pattern in _OTHER_AXIS_WORDS:
            if not name.axis and (match := re.fullmatch(pattern, name.stem)):
                words = name.stem[: match.start("axis")] + name.stem[match.end("axis") :]
                groups.setdefault((words, name.unit), {})[match["axis"]] = column
    return [
        Sensor(GYRO, tuple(columns[axis] for axis in axes), unit, 1)
        for (_, unit), columns in groups.items()
        for axes in _OTHER_AXES
        if set(columns) == set(axes) and (unit is None or unit.quantity == GYRO)
    ]


def may_be_rotation(name: Name) -> bool:
    """Whether nothing in a name says that it is something else."""
    if _is_time(name) or (name.stem in ("", "skip", "label", "activity", "heel strike") and not name.axis):
        return False
    return _kind(name.stem, name.unit) in (UNNAMED, GYRO) or bool(re.search("rot|gyr|ang", name.stem))


def has_gyro_axis(names: Sequence[Name]) -> bool:
    return any(name.axis and name.stem and _kind(name.stem, name.unit) == GYRO for name in names)


def time_columns(names: Sequence[Name], sensor: Sensor) -> list[int]:
    """The clocks that a sensor may be on, best first. Where each sensor has its own, it is the one before it."""
    clocks = [column for column, name in enumerate(names) if _is_time(name)]
    first = min(sensor.columns)
    before = [column for column in clocks if column < first]
    if not before:
        return clocks
    axes_before = [column for column in range(before[-1]) if names[column].axis]
    return [column for column in before if column > max(axes_before, default=-1)]


def find_column(names: Sequence[Name], *stems: str) -> int | None:
    return next((column for stem in stems for column, name in enumerate(names) if name.stem == stem), None)


def _is_time(name: Name) -> bool:
    if name.axis or re.search(r"delta|diff|interval|period|^dt$|zone", name.stem):
        return False
    return bool(_TIME_WORDS.search(name.stem)) or (name.unit is not None and name.unit.quantity == TIME)


def _sensor_words(file_name: str) -> str:
    """The last sensor named in a file's name, so that a title before it does not count."""
    sensor = r"acc(el(eration|erometer)?)?|gyr(o(scope)?)?|gravity|mag(netometer|netic)?|compass|orientation"
    pattern = rf"(?<![a-z])(total|linear|user)? ?({sensor}) ?(uncalibrated|with(out)? ?g(ravity)?)?(?![a-z])"
    found = [match[0] for match in re.finditer(pattern, re.sub("[_-]", " ", file_name.lower()))]
    return found[-1].strip() if found else ""


def _kind(words: str, unit: Unit | None) -> str:
    kind = next((kind for kind, pattern in _SENSORS if re.search(pattern, words)), UNNAMED)
    if unit and unit.quantity != TIME and kind in (UNNAMED, ACC, GYRO):
        return unit.quantity
    return kind
