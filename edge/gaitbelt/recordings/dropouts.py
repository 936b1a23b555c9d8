"""Standing in for a gyroscope that has no reading, so that the acceleration beside it is kept."""

from dataclasses import replace

import numpy as np

from gaitbelt.recordings.notes import Notes
from gaitbelt.samples import Samples

WILDEST_GYRO = 1e8  # past any sensor, in any unit of rotation
_HOLD_S = 0.1


class Dropouts:
    """The last reading bridges a brief loss. After that rotation is zero, which is taken for no gyroscope."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._last_s, self._last_dps = -np.inf, np.zeros(3)
        self._count = self._missing = 0
        self._first_s = 0.0

    def filled(self, samples: Samples) -> Samples:
        if samples.gyro_dps is None:
            return samples
        self._count += len(samples)
        if (np.abs(samples.gyro_dps) < WILDEST_GYRO).all():
            self._last_s, self._last_dps = samples.time_s[-1], samples.gyro_dps[-1].copy()
            return samples
        present = (np.abs(samples.gyro_dps) < WILDEST_GYRO).all(axis=1)
        if not self._missing:
            self._first_s = samples.time_s[np.argmin(present)]
        self._missing += int(np.count_nonzero(~present))
        read_s = np.append(self._last_s, samples.time_s[present])
        read_dps = np.vstack([self._last_dps, samples.gyro_dps[present]])
        self._last_s, self._last_dps = read_s[-1], read_dps[-1]
        latest = np.cumsum(present)
        recent = samples.time_s - read_s[latest] <= _HOLD_S
        return replace(samples, gyro_dps=np.where(recent[:, None], read_dps[latest], 0.0))

    def report(self, notes: Notes) -> None:
        if self._missing:
            notes.add(
                f"{self._name}: the gyroscope has no reading for {self._missing} of {self._count} samples, first at "
                f"{self._first_s:.2f} s; kept their acceleration, and went on without rotation there"
            )
