"""Training examples: walks, rearranged and varied, described as the recogniser would describe them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gaitbelt.gallery.describer import Describer, Description
from gaitbelt.results import LEVEL
from gaitbelt_host.gallery.augment import Variation, enfeeble, vary
from gaitbelt_host.gallery.walks import Walk, chained

PER_GROUP = 5000  # examples of each label of each set
COPIES = (6, 24)  # of a set: the fewest and the most
ONE_LABEL_SHARE = 0.5
FEEBLE_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Examples:
    description: Description
    classes: np.ndarray  # indices
    weights: np.ndarray  # chances that sum to one


def describe(walk: Walk, *, gyro: bool) -> Description:
    strides = walk.strides if gyro else replace(walk.strides, gyro_dps=np.zeros_like(walk.strides.gyro_dps))
    return Describer().describe(strides)


def sessions(walks: Sequence[Walk], rng: np.random.Generator) -> Iterator[Walk]:
    """Each stride once, in an order in which a belt might have met it.

    Features compare a stride with the wearer's recent ones. A belt may meet stairs after a long level walk, or
    nothing but stairs, so the model must see both.
    """
    by_wearer = defaultdict(list)
    for walk in walks:
        by_wearer[walk.wearer].append(walk)
    for own in by_wearer.values():
        if rng.random() < 0.3 and all(len(set(walk.labels) - {""}) <= 1 for walk in own):
            own = [own[i] for i in rng.permutation(len(own))]
            yield from (chained([walk[:150] for walk in own[i : i + 4]]) for i in range(0, len(own), 4))
            continue
        for walk in own:
            if rng.random() < ONE_LABEL_SHARE:
                yield from (walk[walk.labels == label] for label in sorted(set(walk.labels) - {""}))
            else:
                yield walk[np.roll(np.arange(len(walk)), rng.integers(len(walk)) * rng.integers(2))]


def make_examples(
    walks: Sequence[Walk],
    classes: Sequence[str],
    rng: np.random.Generator,
    *,
    gyro: bool,
    variation: Variation,
    per_group: int = PER_GROUP,
    feeble_share: float = FEEBLE_SHARE,
) -> Examples:
    """Classes weigh the same, but for `level`, which is most of life. Within one, sets weigh by the root of their size."""
    sizes = Counter((walk.set_name, label) for walk in walks for label in walk.labels.tolist() if label in classes)
    bodies, features, groups = [], [], []
    for set_name in sorted({name for name, _ in sizes}):
        largest = max(size for (name, _), size in sizes.items() if name == set_name)
        copies = int(np.clip(per_group // largest, *COPIES))
        chance = {label: per_group / copies / size for (name, label), size in sizes.items() if name == set_name}
        for _ in range(copies):
            for walk in sessions([walk for walk in walks if walk.set_name == set_name], rng):
                kept = rng.random(len(walk)) < [chance.get(label, 0) for label in walk.labels.tolist()]
                strides = walk.strides
                if rng.random() < feeble_share and (walk.labels == LEVEL).any():
                    strides = enfeeble(strides, rng)
                    kept &= walk.labels == LEVEL
                if kept.any():
                    description = describe(replace(walk, strides=vary(strides, variation, rng)), gyro=gyro)
                    bodies.append(description.body[kept].astype(np.float32))
                    features.append(description.features[kept].astype(np.float32))
                    groups += [(set_name, label) for label in walk.labels[kept].tolist()]
    made = Counter(groups)
    weights = np.array([min(sizes[group], 1000) ** 0.5 / made[group] for group in groups])
    indices = np.array([classes.index(label) for _, label in groups])
    weights *= (np.array([2 if name == LEVEL else 1 for name in classes]))[indices] / np.bincount(indices, weights)[
        indices
    ]
    return Examples(Description(np.concatenate(bodies), np.concatenate(features)), indices, weights / weights.sum())
