"""Forward and backward recursions over a sparse chain with a minimum sojourn: markov.c, and its NumPy twin."""

import ctypes
import functools
from dataclasses import dataclass

import numpy as np

from gaitbelt.kernel import load_library


class _CChain(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int32) for name in ("states", "sojourns", "edges")),
        *((name, ctypes.c_void_p) for name in ("source", "target", "chance", "sojourn")),
    )


@dataclass(frozen=True, eq=False)
class Chain:
    """On following an edge into a state, the chain draws d, and stays for d more frames before the next edge."""

    source: np.ndarray  # (edges,) of states
    target: np.ndarray  # (edges,) of states
    chance: np.ndarray  # (edges,), summing to one over each source
    sojourn: np.ndarray  # (sojourns, states), the chance of each d

    def __post_init__(self) -> None:
        for name, dtype in (("source", np.int32), ("target", np.int32), ("chance", float), ("sojourn", float)):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), dtype))
        ends = np.stack([self.source, self.target])
        if self.chance.shape != self.source.shape or ends.min() < 0 or ends.max() >= self.sojourn.shape[1]:
            raise ValueError("the chain's edges do not match its states")

    def ignorance(self) -> np.ndarray:
        """The belief over (d, state) before any frame."""
        return np.full(self.sojourn.shape, 1 / self.sojourn.size)

    @functools.cached_property
    def as_c(self) -> _CChain:
        arrays = (self.source, self.target, self.chance, self.sojourn)
        return _CChain(*self.sojourn.shape[::-1], len(self.chance), *(array.ctypes.data for array in arrays))


@dataclass(frozen=True, eq=False)
class Forward:
    chain: Chain
    likelihood: np.ndarray  # (frames, states)
    beliefs: np.ndarray  # (1 + frames, sojourns, states), before the first frame and after each
    filtered: np.ndarray  # (frames, states)
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Backward:
    smoothed: np.ndarray  # (frames, states)
    edge_counts: np.ndarray  # (edges,)
    sojourn_counts: np.ndarray  # (sojourns, states)


def forward(chain: Chain, belief: np.ndarray, likelihood: np.ndarray) -> Forward:
    """Filter from a belief over (d, state). Likelihoods must be positive, and may be scaled frame by frame."""
    likelihood = np.ascontiguousarray(likelihood, float)
    if likelihood.shape[1:] != chain.sojourn.shape[1:]:
        raise ValueError("the likelihoods do not match the chain's states")
    beliefs, filtered = np.empty((len(likelihood) + 1, *chain.sojourn.shape)), np.empty_like(likelihood)
    beliefs[0] = belief
    if library := load_library("markov"):
        library.markov_forward.restype = ctypes.c_double
        total = library.markov_forward(*_arguments(chain, likelihood, beliefs, filtered))
    else:
        total = _forward(chain, likelihood, beliefs, filtered)
    return Forward(chain, likelihood, beliefs, filtered, total)


def backward(run: Forward) -> Backward:
    """Smooth what was filtered, and count the expected uses of each edge and sojourn."""
    chain = run.chain
    found = Backward(np.empty_like(run.filtered), np.zeros_like(chain.chance), np.zeros_like(chain.sojourn))
    if library := load_library("markov"):
        outputs = (found.smoothed, found.edge_counts, found.sojourn_counts)
        library.markov_backward(*_arguments(chain, run.likelihood, run.beliefs, *outputs))
    else:
        _backward(run, found)
    return found


def _arguments(chain: Chain, *arrays: np.ndarray) -> tuple[object, ...]:
    return ctypes.byref(chain.as_c), len(arrays[0]), *(ctypes.c_void_p(array.ctypes.data) for array in arrays)


def _forward(chain: Chain, likelihood: np.ndarray, beliefs: np.ndarray, filtered: np.ndarray) -> float:
    totals = np.empty(len(likelihood))
    for t, seen in enumerate(likelihood):
        belief = chain.sojourn * np.bincount(chain.target, beliefs[t, 0, chain.source] * chain.chance, len(seen))
        belief[:-1] += beliefs[t, 1:]
        belief *= seen
        totals[t] = belief.sum()
        beliefs[t + 1] = belief / totals[t]
    filtered[:] = beliefs[1:].sum(axis=1)
    return float(np.log(totals).sum())


def _backward(run: Forward, found: Backward) -> None:
    chain, states = run.chain, run.likelihood.shape[1]
    beta = np.ones_like(chain.sojourn)
    for t in reversed(range(len(run.likelihood))):
        found.smoothed[t] = (run.beliefs[t + 1] * beta).sum(axis=0)
        ahead = beta * run.likelihood[t]
        drawn = ahead * chain.sojourn
        entered = drawn.sum(axis=0)[chain.target]
        beta = np.vstack([np.bincount(chain.source, chain.chance * entered, states), ahead[:-1]])
        total = np.vdot(run.beliefs[t], beta)
        beta /= total
        flow = run.beliefs[t, 0, chain.source] * chain.chance / total
        found.edge_counts[:] += flow * entered
        found.sojourn_counts[:] += np.bincount(chain.target, flow, states) * drawn
