"""A simulated walk, for the demo, the benchmark and tests. It proves plumbing, never accuracy."""

from collections.abc import Sequence

import numpy as np

from gaitbelt.samples import Samples

TOUR = (("rest", 4), ("level", 14), ("stairs_up", 9), ("level", 8), ("stairs_down", 8), ("run", 10), ("rest", 4))


def simulated_walk(script: Sequence[tuple[str, float]] = TOUR, rate_hz: float = 100, seed: int = 0) -> Samples:
    """Labelled samples for (activity, seconds) pairs, from a noisy sensor at an angle that the seed chooses."""
    rng = np.random.default_rng(seed)
    label = np.concatenate([np.full(round(seconds * rate_hz), name) for name, seconds in script])
    moving = (label != "rest") * np.where(label == "run", 3, 1)
    angle = 2 * np.pi * np.cumsum(np.where(label == "run", 1.35, 0.9)) / rate_hz
    up = 0.22 * np.cos(2 * angle) + 0.08 * np.cos(4 * angle + 0.5)
    acc = np.c_[0.15 * np.cos(2 * angle + 1.3), 0.08 * np.sin(3 * angle), up] * moving[:, None] + [0, 0, 1]
    gyro = np.c_[12 * np.sin(angle), 8 * np.sin(2 * angle), 25 * np.cos(angle)] * moving[:, None]
    mounting = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    mounting *= np.linalg.det(mounting)
    acc, gyro = acc + rng.normal(0, 0.004, acc.shape), gyro + rng.normal(0, 0.1, gyro.shape)
    return Samples(np.arange(len(label)) / rate_hz, acc @ mounting, gyro @ mounting, label)
