"""Which of a recording's sensors give its acceleration and its rotation."""

import contextlib
import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gaitbelt.errors import GaitbeltError
from gaitbelt.recordings.cells import is_number
from gaitbelt.recordings.columns import (
    EULER,
    FREE,
    GRAVITY,
    LINEAR,
    QUATERNION,
    UNNAMED,
    Sensor,
    has_gyro_axis,
    may_be_rotation,
)
from gaitbelt.recordings.dialects import SENSOR_LOGGER
from gaitbelt.recordings.inputs import Input, companions
from gaitbelt.recordings.layout import NotATableError
from gaitbelt.recordings.notes import Notes, quoted
from gaitbelt.recordings.options import NO_GYRO, ReadOptions
from gaitbelt.recordings.physics import gravity_size
from gaitbelt.recordings.survey import NoSamplesError, Survey, survey
from gaitbelt.recordings.table import Table
from gaitbelt.recordings.text import decode, line_chunks
from gaitbelt.recordings.units import ACC, GYRO

_RAW = 2


@dataclass(frozen=True, eq=False)
class Choice:
    acc: Survey
    gravity: Survey | None = None  # to add, where acc lacks it
    orientation: Sensor | None = None  # in acc's table, where acc lacks gravity and is on the earth's axes
    gyro: Survey | None = None
    inverted: bool = False  # acceleration points down at rest, as on iOS


class Chooser:
    def __init__(self, name: str, inputs: list[Input], options: ReadOptions, notes: Notes) -> None:
        self._name, self._options, self._notes = name, options, notes
        self._inputs, self._tables = inputs, self._open(inputs, strict=len(inputs) == 1)
        self._named = self._tables[0] if len(inputs) == 1 else None
        kinds = {sensor.kind for table in self._tables for sensor in table.sensors}
        if self._named and GYRO not in kinds and kinds & {ACC, LINEAR}:
            self._inputs = inputs + companions(inputs[0])
            self._tables += self._open(self._inputs[1:], strict=False)

    def choose(self) -> Choice:
        acc, gravity, orientation = self._acceleration()
        gyro = None if self._options.gyro_unit == NO_GYRO else self._gyro(acc)
        tables = {found.table for found in (acc, gravity, gyro) if found}
        if self._named and (others := sorted(table.source.file_name for table in tables - {self._named})):
            self._notes.add(f"{self._name}: also read {' and '.join(others)}, from the same folder")
        if self._options.rate_hz and len(tables) > 1 and any(name.unit for table in tables for name in table.names):
            self._notes.add(f"{self._name}: with --rate, its files are taken to start together and share that rate")
        return Choice(acc, gravity, orientation, gyro, acc.table.dialect is SENSOR_LOGGER and self._is_ios(gravity))

    def _open(self, inputs: Sequence[Input], *, strict: bool) -> list[Table]:
        """Unless it is strict, files that hold something else are passed over."""
        tables = []
        for source in inputs:
            is_motion = re.search("acc|gyr|grav", source.file_name.lower())
            try:
                if strict or is_motion or self._options.columns is None:
                    tables.append(Table(source, self._options, self._notes))
            except NotATableError as error:
                if strict:
                    raise
                if is_motion:
                    self._notes.add(f"left out a file, because {error}")
        return [t for t in tables if strict or not re.search(t.dialect.other_devices, t.source.file_name.lower())]

    def _sensors(self, *kinds: str) -> list[tuple[Table, Sensor]]:
        found = [(table, sensor) for table in self._tables for sensor in table.sensors if sensor.kind in kinds]
        return sorted(found, key=lambda pair: (pair[0] is not self._named, pair[1].rank))

    def _surveys(self, sensors: Sequence[tuple[Table, Sensor]], errors: list[GaitbeltError]) -> Iterator[Survey]:
        for table, sensor in sensors:
            try:
                yield survey(table, sensor, self._options)
            except GaitbeltError as error:
                errors.append(error)

    def _only(self, found: Iterator[Survey], what: str) -> Survey | None:
        """The best, unless another is as good."""
        best, second = next(found, None), next(found, None)
        if best and second and best.sensor.rank == second.sensor.rank:
            if best.table is second.table:
                self._notes.add(f"{best.table.name} has several {what}s; took {best.title}, and --columns can choose")
            elif best.table is not self._named:
                files = " and ".join(quoted(one.table.source.file_name) for one in (best, second))
                raise GaitbeltError(f"{self._name} has several {what}s, in {files}; name one recording's file")
        return best

    def _acceleration(self) -> tuple[Survey, Survey | None, Sensor | None]:
        errors: list[GaitbeltError] = []
        sensors = self._sensors(ACC) or (self._sensors(UNNAMED) if not self._sensors(LINEAR, FREE) else [])
        for raw in (False, True):
            tier = [(table, sensor) for table, sensor in sensors if (sensor.rank == _RAW) == raw]
            if total := self._only(filter(gravity_size, self._surveys(tier, errors)), "accelerometer"):
                return total, None, None
            gravity = next(filter(gravity_size, self._surveys(self._sensors(GRAVITY), errors)), None)
            if gravity and (linear := self._only(self._surveys(self._sensors(LINEAR) + tier, errors), "accelerometer")):
                return linear, gravity, None
        for free in self._surveys(self._sensors(FREE), errors):
            for sensor in free.table.sensors:
                if sensor.kind in (QUATERNION, EULER) and self._turns(free.table, sensor):
                    return free, None, sensor
        if errors:
            raise errors[0]
        if lacking := sensors + self._sensors(LINEAR, FREE):
            table = lacking[0][0]
            raise GaitbeltError(f"{table.name} has acceleration without gravity; {table.dialect.for_gravity}")
        if self._named:
            raise GaitbeltError(
                f"{self._name} has no x, y and z of acceleration in {quoted(','.join(self._named.layout.header))}; "
                "give the accelerometer's file or the whole export, or name them, as in --columns time,ax,ay,az"
            )
        raise GaitbeltError(f"{self._name} holds no table of acceleration; export the accelerometer too, as CSV")

    def _turns(self, table: Table, orientation: Sensor) -> bool:
        """An orientation that never changes was not measured."""
        found = next(self._surveys([(table, orientation)], []), None)
        return found is not None and bool((found.values != found.values[0]).any())

    def _gyro(self, acc: Survey) -> Survey | None:
        errors: list[GaitbeltError] = []
        sensors = self._sensors(GYRO)
        beside = [(table, sensor) for table, sensor in sensors if table is acc.table]
        gyro = self._only(self._surveys(beside or sensors, errors), "gyroscope")
        if gyro is None and errors:
            cause = "it has no readings" if isinstance(errors[0], NoSamplesError) else errors[0]
            self._notes.add(f"{self._name}: left out the gyroscope, because {cause}")
        elif gyro is None and has_gyro_axis(acc.table.names):
            self._notes.add(f"{self._name}: left out the gyroscope, because it lacks x, y or z in one unit")
        elif gyro is None and self._options.columns is None and (unused := _unused_three(acc)):
            self._notes.add(
                f"{self._name}: did not use the columns {_titles(acc.table, unused)}; if they are a gyroscope's, "
                "name all the columns in order, as in --columns time,ax,ay,az,gx,gy,gz"
            )
        elif gyro and not gyro.table.names[gyro.sensor.columns[0]].axis:
            self._notes.add(
                f"{self._name}: took {_titles(gyro.table, gyro.sensor.columns)} for the gyroscope's x, y and z; "
                "if that is wrong, give --columns"
            )
        return gyro

    def _is_ios(self, gravity: Survey | None) -> bool:
        """Whether Sensor Logger ran on iOS, which inverts acceleration unless it is told to standardise."""
        for source in self._inputs:
            if source.file_name.lower().startswith("metadata."):
                text = decode(next(line_chunks(source, None, self._notes), b"")).lower()
                with contextlib.suppress(csv.Error):
                    facts = next(csv.DictReader(text.splitlines()), {})
                    if facts.get("platform"):
                        return bool(facts["platform"] == "ios" and facts.get("standardisation") != "true")
        if gravity:
            self._notes.add(f"{self._name} comes without Metadata.csv; guessed iOS, and inverted its acceleration")
        return gravity is not None


def _unused_three(acc: Survey) -> Sequence[int]:
    """The first three columns of numbers side by side that could be a gyroscope under names that we do not know."""
    table = acc.table
    numeric = {column for row in table.layout.examples for column, cell in enumerate(row) if is_number(cell)}
    unknown = {column for column, name in enumerate(table.names) if may_be_rotation(name)}
    spare = (numeric & unknown) - set(acc.sensor.columns)
    return next((range(first, first + 3) for first in sorted(spare) if {first + 1, first + 2} <= spare), ())


def _titles(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(quoted(table.layout.header[column]) for column in columns)
