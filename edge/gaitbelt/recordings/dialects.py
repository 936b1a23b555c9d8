"""What differs between apps and loggers, beyond the column names in `columns`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from gaitbelt.recordings.units import UNITS, Unit


@dataclass(frozen=True)
class Dialect:
    header: str = ""  # a pattern that finds it in the column names, joined by commas
    units: tuple[str, ...] = ()  # its usual ones, which are taken without comment where the physics agrees
    for_gravity: str = "export the accelerometer's own readings, not linear acceleration"
    for_rate: str = "record at a higher rate"
    other_devices: str = "$^"  # a pattern that finds the names of files that come from elsewhere on the body

    def unit(self, quantity: str) -> Unit | None:
        return next((UNITS[name] for name in self.units if UNITS[name].quantity == quantity), None)


SENSOR_LOGGER = Dialect(
    header=r"seconds_elapsed",
    units=("ns", "m/s2", "rad/s"),
    for_gravity="give Sensor Logger's whole zip, with TotalAcceleration.csv (Android) or Gravity.csv (iOS)",
    for_rate="raise the sampling frequency in Sensor Logger's settings",
    other_devices=r"^(watch|wrist|headphone)",
)
PHYPHOX = Dialect(
    header=r"^time \(s\),((linear )?acceleration |gyroscope )?x \(",
    for_gravity="record phyphox's 'Acceleration with g', not 'Acceleration (without g)'",
)
PHYSICS_TOOLBOX = Dialect(
    header=r"^time,(.*,)?(gfx|ax,ay,az,at\b|wx,wy,wz,?$)",
    units=("s", "g", "rad/s"),
    for_gravity="record Physics Toolbox's g-Force Meter, not its Linear Accelerometer",
    for_rate="choose the fastest sensor collection rate in Physics Toolbox's settings",
)
MOVELLA_DOT = Dialect(
    header=r"sampletimefine",
    units=("us", "m/s2", "deg/s"),
    for_gravity="export a mode with Acc_X and Gyr_X, or FreeAcc with its orientation",
    for_rate="raise the output rate",
)
OPENLOG_ARTEMIS = Dialect(
    header=r"rtctime|imu_degc|output_hz",
    units=("mg", "deg/s"),
    for_rate="raise the log rate in OpenLog's terminal output menu, from its default of 10 Hz",
)
EDGE_IMPULSE = Dialect(header=r"^timestamp,accx,accy,accz", units=("ms",))
# MetaBase and Shimmer state every unit, and an Arduino's dump has no header, so they need no entry.
DIALECTS = (SENSOR_LOGGER, PHYPHOX, PHYSICS_TOOLBOX, MOVELLA_DOT, OPENLOG_ARTEMIS, EDGE_IMPULSE, Dialect())


def find_dialect(header: Sequence[str]) -> Dialect:
    names = ",".join(header).lower()
    return next(dialect for dialect in DIALECTS if re.search(dialect.header, names))
