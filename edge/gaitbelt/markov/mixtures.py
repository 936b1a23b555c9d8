"""Gaussian-mixture emissions (Li 2019, eqs. 7 and 32 to 34)."""

import numpy as np

from gaitbelt.markov.statistics import term_pairs

VARIANCE_FLOOR = 0.01  # added to every variance of the standardised features, so that none can collapse
POOLED_FRAMES = 5.0  # each component also counts this many frames of its whole state, so that none can starve


def fit_mixtures(moments: np.ndarray, features: int, kept: int | None = None) -> np.ndarray:
    """(states, components, terms): the log of each component's weighted density, as coefficients of `products`.

    With `kept`, the density is the marginal one of that many leading features.
    """
    kept = kept or features
    first, second = term_pairs(features)
    pooled = moments.sum(axis=1, keepdims=True)
    moments = moments + POOLED_FRAMES * pooled / pooled[..., :1]
    counts = moments[..., 0]
    square = np.empty((*counts.shape, features + 1, features + 1))
    square[..., first, second] = square[..., second, first] = moments / counts[..., None]
    mean = square[..., 0, 1 : kept + 1]
    covariance = square[..., 1 : kept + 1, 1 : kept + 1] - mean[..., None] * mean[..., None, :]
    covariance += VARIANCE_FLOOR * np.eye(kept)

    log_root = np.log(np.diagonal(np.linalg.cholesky(covariance), axis1=-2, axis2=-1)).sum(axis=-1)
    precision = np.linalg.inv(covariance)
    pull = np.einsum("...ij,...j->...i", precision, mean)
    log_weight = np.log(counts / counts.sum(axis=1, keepdims=True))
    form = np.empty((*counts.shape, kept + 1, kept + 1))
    form[..., 0, 0] = log_weight - log_root - ((pull * mean).sum(axis=-1) + kept * np.log(2 * np.pi)) / 2
    form[..., 0, 1:] = pull
    form[..., 1:, 1:] = precision * (np.eye(kept) / 2 - 1)
    first, second = term_pairs(kept)
    return np.ascontiguousarray(form[..., first, second])


def densities(mixtures: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each state's log density (states, frames), and each component's share of it (states, components, frames)."""
    states, components, _ = mixtures.shape
    shares = (mixtures.reshape(states * components, -1).astype(terms.dtype, copy=False) @ terms).reshape(
        states, components, -1
    )
    peak = shares.max(axis=1)
    shares -= peak[:, None]
    np.exp(np.maximum(shares, -40, out=shares), out=shares)  # the bound keeps slow subnormal numbers away
    total = shares.sum(axis=1)
    shares /= total[:, None]
    return peak + np.log(total), shares
