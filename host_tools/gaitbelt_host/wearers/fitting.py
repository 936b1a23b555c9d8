"""Fit a cohort: prototypes, Fisher's discriminants, and the impostors' scores."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from gaitbelt.errors import GaitbeltError
from gaitbelt.wearers.cohort import SCORE_MARKS, Cohort
from gaitbelt.wearers.cycles import has_gyro
from gaitbelt.wearers.enrolment import is_enough
from gaitbelt.wearers.fourier import BINS, through_filter
from gaitbelt.wearers.scoring import Gallery
from gaitbelt.wearers.templates import condensed
from gaitbelt_host.wearers.trials import Trials, Walk, grouped, halves, trials_of

PROTOTYPES_EACH = 2
SHRINKAGE = 1.0
MIN_WEARERS = 4
RESPONSE_SPREAD = (0.07, 0.2, 0.4, 0.55)  # of a belt's log gain, from the lowest frequency to the highest


def fisher_discriminants(classes: Sequence[np.ndarray], nuisance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the (features, features) discriminants of some (samples, features) classes, best first.

    Classes weigh the same. The scatter within them is shrunk towards the features' own variances, and gains that of
    the `nuisance` differences. The discriminants past the number of classes are kept: they do not part these wearers,
    but they part the next ones.
    """
    means = np.array([members.mean(axis=0) for members in classes])
    within = np.mean([np.cov(members, rowvar=False, bias=True) for members in classes], axis=0)
    between = np.cov(means, rowvar=False, bias=True)
    variance = np.diag(within + between) + 1e-18
    within += SHRINKAGE * np.diag(variance) * np.mean(np.diag(within) / variance + 1e-6)
    within += nuisance.T @ nuisance / len(nuisance)
    whitening = np.linalg.inv(np.linalg.cholesky(within)).T
    directions = np.linalg.eigh(whitening.T @ between @ whitening)[1][:, ::-1]
    return means.mean(axis=0), whitening @ directions


def fit_cohort(walks: Sequence[Walk]) -> Cohort:
    """The impostors who set the scale of scores come from sets left out in turn, as a user's belt is a new set."""
    if not (sets := _sets_with_impostors(walks)):
        raise GaitbeltError(f"a cohort needs a set in which {MIN_WEARERS} wearers walk for 15 s on the level; add some")
    impostors = []
    for held in sets if len(sets) > 1 else halves(sets[0]):
        trials, rest = trials_of(held), _unscaled([walk for walk in walks if walk not in held])
        impostors.append([_impostor_sample(trials, rest, gyro) for gyro in (False, all_have_gyro(walks))])
    shares = [NormalDist().cdf(mark) for mark in SCORE_MARKS]
    return replace(_unscaled(walks), impostor_marks=np.quantile(impostors, shares, axis=(0, 2)).T)


def can_fit(walks: Sequence[Walk]) -> bool:
    return bool(_sets_with_impostors(walks))


def _sets_with_impostors(walks: Sequence[Walk]) -> list[list[Walk]]:
    """Of each large enough set, the wearers who can be enrolled."""
    wearers = [own for own in grouped(walks, "wearer").values() if is_enough(sum(walk.level_s for walk in own))]
    sets = grouped((walk for own in wearers for walk in own), "set_name").values()
    return [own for own in sets if len(grouped(own, "wearer")) >= MIN_WEARERS]


def all_have_gyro(walks: Sequence[Walk]) -> bool:
    return all(has_gyro(template.cycle) for walk in walks for template in walk.templates)


def _unscaled(walks: Sequence[Walk]) -> Cohort:
    wearers = [[t for walk in own for t in walk.templates] for own in grouped(walks, "wearer").values()]
    prototypes = [prototype.cycle for own in wearers for prototype in condensed(own, PROTOTYPES_EACH)]
    classes = [np.array([template.features for template in own]) for own in wearers]
    centre, discriminants = fisher_discriminants(classes, _belt_effects(np.concatenate(classes)))
    return Cohort(np.array(prototypes), centre, discriminants, np.array([SCORE_MARKS, SCORE_MARKS]))


def _belt_effects(features: np.ndarray) -> np.ndarray:
    """What other belts and clothes would do to the features, so that the discriminants learn to discount it."""
    knots = np.random.default_rng(0).normal(0, RESPONSE_SPREAD, (len(features), len(RESPONSE_SPREAD)))
    log_gain = np.array([np.interp(np.linspace(0, 1, BINS), np.linspace(0, 1, len(row)), row) for row in knots])
    log_gain[:, 0] = 0
    return through_filter(features, np.exp(log_gain)) - features


def _impostor_sample(trials: Trials, cohort: Cohort, gyro: bool) -> np.ndarray:
    """Evenly spaced quantiles, so that every set weighs the same."""
    gallery = Gallery([enrolment.templates for enrolment in trials.enrolments], cohort, gyro)
    fused = np.array([gallery.likeness(probe).fused for probe in trials.probes])
    return np.quantile(fused[trials.impostor], np.linspace(0, 1, 2001))
