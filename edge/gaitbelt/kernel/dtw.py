"""Banded, yaw-compensating DTW of strides against a gallery (Ngo 2015, algorithm 1 and eq. 14).

    D(i, j) = |g(i) - p(j)|² + min(D(i-1, j-1), D(i-1, j), D(i, j-1))   for |i - j| <= BAND, on acceleration

The yaw and the path are refined in turn. Two departures from the paper: strides are already aligned at their heel
strikes, so the first yaw comes from the diagonal and not from warping the magnitudes; and the rounds are counted, not
run to convergence, so that all SIMD lanes stay in step. The NumPy twin rounds as dtw.c does, operation for operation.
"""

import ctypes

import numpy as np

from gaitbelt.kernel import allow_avx2, load_library

LENGTH, BAND, BLOCK = 32, 4, 8
ROUNDS = 2
_WIDTH = 2 * BAND + 1
_FAR = np.float32(1e30)
_TWIN_PAIRS = 4096  # the twin's memory is 4 kB a pair


def kernel_in_use() -> str:
    """One of avx2, sse2, neon, plain C and numpy."""
    if (library := load_library("dtw")) is None:
        return "numpy"
    library.instruction_set.restype = ctypes.c_char_p
    return str(library.instruction_set(allow_avx2()).decode())


def pack(templates: np.ndarray) -> np.ndarray:
    """(n, LENGTH, 6) to the kernel's (blocks, LENGTH, 6, BLOCK), padded with zeros."""
    padded = np.pad(templates.astype(np.float32), ((0, -len(templates) % BLOCK), (0, 0), (0, 0)))
    return np.ascontiguousarray(padded.reshape(-1, BLOCK, LENGTH, 6).transpose(0, 2, 3, 1))


def _checked(series: np.ndarray) -> np.ndarray:
    if series.shape[1:] != (LENGTH, 6):
        raise ValueError(f"strides must be (n, {LENGTH}, 6), not {series.shape}")
    return np.ascontiguousarray(series, np.float32)


class Matcher:
    """Templates of levelled acceleration and rotation, with z up."""

    def __init__(self, templates: np.ndarray) -> None:
        self._templates = _checked(templates)
        self._packed = pack(self._templates)
        self._library = load_library("dtw")

    def distances(self, probes: np.ndarray, rounds: int = ROUNDS) -> np.ndarray:
        """(probes, 2, templates): RMS distance of acceleration, then of rotation. Zero rounds leaves the yaw alone."""
        probes = _checked(probes)
        if self._library is not None:
            return self._call(self._library.match, probes, (2,), rounds)
        parts = np.array_split(probes, len(probes) * len(self._templates) // _TWIN_PAIRS + 1)
        return np.concatenate([_match(_spread(part), self._lanes(), rounds) for part in parts])

    def warp_costs(self, probes: np.ndarray) -> np.ndarray:
        """(probes, templates): D at the far corner after one pass, with no turning."""
        probes = _checked(probes)
        if self._library is not None:
            return self._call(self._library.warp_costs, probes, ())
        return _warp(_spread(probes), self._lanes()[:3])[-1, BAND]

    def _lanes(self) -> np.ndarray:
        return self._templates.transpose(2, 1, 0)[:, :, None, :]

    def _call(self, function: "ctypes._NamedFuncPointer", probes: np.ndarray, shape: tuple, *rest: int) -> np.ndarray:
        size = len(self._packed) * BLOCK
        out = np.empty((len(probes), *shape, size), np.float32)
        function(allow_avx2(), probes.ctypes, len(probes), self._packed.ctypes, size, *rest, out.ctypes)
        return out[..., : len(self._templates)]


# The twin. Arrays end in (probe, template), and a table starts with (template sample, slot in the band).


def _spread(probes: np.ndarray) -> np.ndarray:
    padded = np.pad(probes.transpose(2, 1, 0), ((0, 0), (BAND, BAND), (0, 0)), constant_values=1e12)
    return padded[:, np.arange(LENGTH)[:, None] + np.arange(_WIDTH), :, None]


def _squared_distances(probe: np.ndarray, series: np.ndarray) -> np.ndarray:
    x, y, z = ((series[c][:, None] - probe[c]) ** 2 for c in range(3))
    return x + y + z


def _warp(probe: np.ndarray, series: np.ndarray) -> np.ndarray:
    table = _squared_distances(probe, series)
    previous = np.full_like(table[0], _FAR)
    previous[BAND] = 0
    for row in table:
        before = previous.copy()
        before[:-1] = np.minimum(previous[:-1], previous[1:])
        row[0] += before[0]
        for k in range(1, _WIDTH):
            row[k] += np.minimum(before[k], row[k - 1])
        previous = row
    return table


def _trace(table: np.ndarray) -> np.ndarray:
    diagonal = table[:-1]
    above = np.concatenate([diagonal[:, 1:], np.full_like(diagonal[:, :1], _FAR)], axis=1)
    leftwards = np.zeros(table.shape, bool)
    leftwards[0, BAND + 1 :] = True
    leftwards[1:, 1:] = table[1:, :-1] < np.minimum(diagonal, above)[:, 1:]
    path = np.zeros(table.shape, bool)
    path[-1, BAND] = True
    for i in reversed(range(LENGTH)):
        for k in reversed(range(1, _WIDTH)):
            path[i, k - 1] |= path[i, k] & leftwards[i, k]
        if i:
            rising = path[i] & ~leftwards[i]
            straight_up = rising & (above[i - 1] < diagonal[i - 1])
            path[i - 1] = rising ^ straight_up
            path[i - 1, 1:] |= straight_up[:-1]
    return path


def _sum_slots(values: np.ndarray, path: np.ndarray) -> np.ndarray:
    total = values[:, 0] * path[:, 0]
    for k in range(1, _WIDTH):
        total += values[:, k] * path[:, k]
    return total


def _turned(series: np.ndarray, cosine: np.ndarray, sine: np.ndarray) -> np.ndarray:
    x, y, z = series
    return np.stack(np.broadcast_arrays(cosine * x - sine * y, sine * x + cosine * y, z))


def _match(probe: np.ndarray, lanes: np.ndarray, rounds: int) -> np.ndarray:
    cosine, sine = np.ones(1, np.float32), np.zeros(1, np.float32)
    x, y = probe[:2, :, BAND]
    for _ in range(max(rounds, 1)):
        if rounds:
            dot = sum(lanes[0] * x + lanes[1] * y, np.float32(1e-12))
            cross = sum(lanes[0] * y - lanes[1] * x, np.float32(0))
            size = np.sqrt(dot * dot + cross * cross + np.float32(1e-36))
            cosine, sine = dot / size, cross / size
        table = _warp(probe[:3], _turned(lanes[:3], cosine, sine))
        path = _trace(table)
        x, y = _sum_slots(probe[0], path), _sum_slots(probe[1], path)
    gyro_cost = sum(_sum_slots(_squared_distances(probe[3:], _turned(lanes[3:], cosine, sine)), path), np.float32(0))
    pairs = path.sum(axis=(0, 1), dtype=np.float32)
    return np.sqrt(np.stack([table[-1, BAND] / pairs, gyro_cost / pairs], axis=1))
