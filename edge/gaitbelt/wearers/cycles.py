"""A cycle is one stride, averaged over many: (PHASES, 6) of acceleration in g and rotation in °/s.

Ngo 2014 matches the raw probe. Averaging both sides first halves the error on walks with turns in them.
"""

from collections.abc import Sequence

import numpy as np

from gaitbelt.kernel.cyclic import PHASES, Registration, register
from gaitbelt.wearers.walking import RATE_HZ, Part

GYRO_WEIGHT = 0.8  # the rotation rate's size beside the acceleration's, in fitting the sensor's angle
_STUCK_DPS = 0.05
_MAX_SEEDS = 12
_STEADINESS_POWER = 6


def has_gyro(series: np.ndarray) -> np.ndarray:
    """Whether each (..., n, 6) series has a gyroscope that moves."""
    return series[..., 3:].std(axis=-2).max(axis=-1) > _STUCK_DPS


def standardised(series: np.ndarray, gyro: bool) -> np.ndarray:
    """(..., n, 6) as the kernel takes it. Taking out the mean and the size takes out a sensor's offsets and gain."""
    acc = series[..., :3]
    sensors = []
    for values, size in ((np.linalg.norm(acc, axis=-1, keepdims=True), 1), (acc, 1), (series[..., 3:], GYRO_WEIGHT)):
        centred = values - values.mean(axis=-2, keepdims=True)
        sensors.append(size * centred / np.sqrt((centred**2).sum(axis=(-2, -1), keepdims=True) / acc.shape[-2] + 1e-9))
    sensors[2] *= gyro
    return np.concatenate(sensors, axis=-1, dtype=np.float32)


def match(cycles: np.ndarray, probe: np.ndarray, gyro: bool = False) -> Registration:
    """Register (n, PHASES, 6) against (length, 6), which should have roughly PHASES samples to a stride."""
    return register(standardised(cycles, gyro), standardised(probe, gyro))


def paced(part: Part) -> list[np.ndarray]:
    """The part's pieces, at PHASES samples to a stride."""
    pieces = []
    for piece in part.pieces:
        at = np.arange(0, len(piece) - 1, part.stride_s * RATE_HZ / PHASES)
        before = at.astype(int)
        pieces.append(piece[before] + (at - before)[:, None] * (piece[before + 1] - piece[before]))
    return pieces


def average_cycle(pieces: Sequence[np.ndarray]) -> np.ndarray:
    """Register paced pieces, or other cycles, to their most typical stride, and average them on that stride's axes.

    Samples count for less where the walk strays from the average, as in a turn or a stumble.
    """
    pieces = [piece for piece in pieces if len(piece) >= PHASES]
    strides = [piece[at : at + PHASES] for piece in pieces for at in range(0, len(piece) - PHASES + 1, PHASES // 2)]
    seeds = np.array(strides[:: -(-len(strides) // _MAX_SEEDS)])
    probes = [standardised(piece, False) for piece in pieces]
    standard_seeds = standardised(seeds, False)
    cycle = seeds[sum(len(p) * register(standard_seeds, p).correlation[:, 0] for p in probes).argmax()]
    for _ in range(2):
        standard = standardised(cycle, False)
        total, weight = np.zeros((PHASES, 6)), np.zeros(PHASES)
        for piece, probe in zip(pieces, probes, strict=True):
            found = register(standard[None], probe)
            path, turn = found.path[0], found.rotation[0].T
            steady = _steadiness(standard[path, 1:4], probe[:, 1:4] @ turn)
            share = (path == np.arange(PHASES)[:, None]) * steady
            total += share @ ((piece - piece.mean(axis=0)).reshape(-1, 3) @ turn).reshape(-1, 6)
            weight += share.sum(axis=1)
        # A trace of the neighbours fills a phase that every path jumped.
        cycle = cycle.mean(axis=0) + _blurred(total) / _blurred(weight)[:, None]
    return cycle


def _steadiness(expected: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """Near one where two (n, 3) series agree over the stride round each sample."""
    stride = np.ones(PHASES)
    shared = np.convolve(2 * (expected * actual).sum(axis=1), stride, "same")
    whole = np.convolve((expected**2 + actual**2).sum(axis=1), stride, "same")
    return np.clip(shared / (whole + 1e-9), 0.05, 1) ** _STEADINESS_POWER


def _blurred(values: np.ndarray) -> np.ndarray:
    return values + 0.02 * (np.roll(values, 1, axis=0) + np.roll(values, -1, axis=0))
