"""Forward and backward recursions over a sparse chain with a minimum sojourn: markov.c, and its NumPy twin."""

import ctypes
import functools
from dataclasses import dataclass

import numpy as np

from gaitbelt.kernel import load_library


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
    def as_arguments(self) -> tuple[object, ...]:
        arrays = (self.source, self.target, self.chance, self.sojourn)
        return *self.sojourn.shape[::-1], len(self.chance), *_pointers(*arrays)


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
        total = library.markov_forward(*chain.as_arguments, len(filtered), *_pointers(likelihood, beliefs, filtered))
    else:
        total = _forward(chain, likelihood, beliefs, filtered)
    return Forward(chain, likelihood, beliefs, filtered, total)


def backward(run: Forward) -> Backward:
    """Smooth what was filtered, and count the expected uses of each edge and sojourn."""
    chain = run.chain
    found = Backward(np.empty_like(run.filtered), np.zeros_like(chain.chance), np.zeros_like(chain.sojourn))
    if library := load_library("markov"):
        arrays = (run.likelihood, run.beliefs, found.smoothed, found.edge_counts, found.sojourn_counts)
        library.markov_backward(*chain.as_arguments, len(run.filtered), *_pointers(*arrays))
    else:
        _backward(run, found)
    return found


def invert(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inverses and log determinants of a stack of small matrices. Raises LinAlgError unless positive definite."""
    if not (library := load_library("markov")):
        roots = np.diagonal(np.linalg.cholesky(covariances), axis1=-2, axis2=-1)
        return np.linalg.inv(covariances), 2 * np.log(roots).sum(axis=-1)
    size = covariances.shape[-1]
    inverses, logs = np.array(covariances, float, order="C").reshape(-1, size, size), np.empty(covariances.shape[:-2])
    if library.markov_invert(logs.size, size, *_pointers(inverses, logs)):
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    return inverses.reshape(covariances.shape), logs


def _pointers(*arrays: np.ndarray) -> list[ctypes.c_void_p]:
    return [ctypes.c_void_p(array.ctypes.data) for array in arrays]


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
