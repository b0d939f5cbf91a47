"""Telling light from paint.

A scan's texture holds the light that it was made in, and an artist's gradient imitates light. Either can spread one
paint over two brick colours. Two groups of cells are taken for one paint if all of these hold:

- The source has no edge along their border.
- Their shades run into each other. Two paints would leave a gap between them.
- They differ as light and shade do: in lightness, a little in saturation, and hardly in hue.

Such groups are merged, the most alike first, and take the colour that suits their better-lit part.
"""

import numpy as np

from ..base.arrays import Array
from .groups import components, group_means

# The mean step in tone across a border, from which it is an edge of the source.
_MAX_STEP = 9.0
# The lit and the shaded side of a thin wall meet in a step too. So no step parts a group from a larger and lighter one
# if their mean tones are within this many times the sum of their deviations...
_OVERLAP = 1.5
# ...and within this distance. More would merge greys that are different paints.
_MAX_OVERLAP_GAP = 12.0
# The distance between two groups' mean tones, over the sum of their deviations. The halves of a gradient have 1.7.
_MAX_SEPARATION = 3.2
# The differences in lightness, hue and chroma that light alone can make, in units of tone.
_MAX_LIGHTNESS_GAP = 22.0
_MAX_HUE_GAP = 6.0
_MAX_CHROMA_GAP = 3.0
# Two vivid groups of one hue are seldom two paints, so they may differ in lightness by this share of their chroma more.
_VIVID_ALLOWANCE = 0.45
# Shade and glare also take up to this share of a paint's chroma.
_MAX_CHROMA_LOSS = 0.3
# Rounds of merging. A group merges once in each, and few paints fall into more than a handful.
_ROUNDS = 6
# A cell counts by its lightness plus this in choosing a merged group's colour, since shade hides a paint.
_LIGHTNESS_OFFSET = 16


def without_shading(labels: Array, costs: Array, *, tones: Array, weights: Array, pairs: Array) -> Array:
    """The (n,) labels, with one colour for each paint.

    Args:
        labels: (n,) each cell's column of the costs.
        costs: (n, c) the cost of each colour in each cell.
        tones: (n, 3) the mean tone that each cell shows.
        weights: (n,) how much each cell counts.
        pairs: (2, e) the cells that adjoin.
    """
    lit_costs = costs * (weights * (tones[:, 0] + _LIGHTNESS_OFFSET))[:, None]
    # Whole colours are merged first, so that a paint has one colour even on limbs that do not touch.
    groups = _merged(labels, tones, pairs)
    labels = _recoloured(labels, groups, lit_costs, allowed=np.arange(costs.shape[1]))

    # A colour may be real paint in one place and shade in another, so connected regions are merged next.
    regions = components(pairs[:, labels[pairs[0]] == labels[pairs[1]]], len(labels))
    groups = _merged(regions, tones, pairs)
    return _recoloured(labels, groups, lit_costs, allowed=np.unique(labels))


def _merged(groups: Array, tones: Array, pairs: Array) -> Array:
    """The (n,) group of each cell, after merging those that are one paint."""
    count = int(groups.max()) + 1
    for _ in range(_ROUNDS):
        pairs = pairs[:, groups[pairs[0]] != groups[pairs[1]]]
        first, second, unlikeness = _borders(groups, tones, pairs)
        target = np.arange(count)
        has_changed = np.zeros(count, dtype=bool)
        sizes = np.bincount(groups, minlength=count)
        for border in np.argsort(unlikeness, kind="stable")[: np.count_nonzero(unlikeness < 1)]:
            smaller, larger = sorted((first[border], second[border]), key=sizes.__getitem__)
            # A group that has grown or gone is measured again before it is merged into another.
            if not has_changed[smaller] and target[larger] == larger:
                target[smaller] = larger
                has_changed[[smaller, larger]] = True
        if not has_changed.any():
            break
        groups = target[groups]
    return groups


def _borders(groups: Array, tones: Array, pairs: Array) -> tuple[Array, Array, Array]:
    """The (b,) two groups at each border, and how unlike they are: under 1 if they are one paint."""
    count = int(groups.max()) + 1
    ends = np.sort(groups[pairs], axis=0).astype(np.int64)
    keys, border = np.unique(ends[0] * count + ends[1], return_inverse=True)
    first, second = np.divmod(keys, count)
    # Steps are averaged with their directions, so that those of a fine pattern cancel.
    steps = (tones[pairs[0]] - tones[pairs[1]]) * np.sign(groups[pairs[1]] - groups[pairs[0]])[:, None]
    step = np.linalg.norm(group_means(border, steps, len(keys)), axis=1)

    means = group_means(groups, tones, count)
    deviations = group_means(groups, np.linalg.norm(tones - means[groups], axis=1), count)
    gap = means[first] - means[second]
    distance = np.linalg.norm(gap, axis=1)
    spread = deviations[first] + deviations[second]
    separation = distance / np.maximum(spread, 1e-6)

    sizes = np.bincount(groups)
    is_shade = gap[:, 0] * (sizes[first] - sizes[second]) > 0
    overlap = (_OVERLAP * spread * is_shade).clip(_MAX_STEP, _MAX_OVERLAP_GAP)

    chroma = np.hypot(means[:, 1], means[:, 2])
    chroma_gap = np.abs(chroma[first] - chroma[second])
    hue_gap = np.sqrt(np.maximum(gap[:, 1] ** 2 + gap[:, 2] ** 2 - chroma_gap**2, 0))
    tests = [
        # A step that exceeds the gap between the groups is a seam or a pattern, not an edge between them.
        np.minimum(step / _MAX_STEP, distance / overlap),
        separation / _MAX_SEPARATION,
        np.abs(gap[:, 0]) / (_MAX_LIGHTNESS_GAP + _VIVID_ALLOWANCE * np.minimum(chroma[first], chroma[second])),
        chroma_gap / (_MAX_CHROMA_GAP + _MAX_CHROMA_LOSS * np.maximum(chroma[first], chroma[second])),
        hue_gap / _MAX_HUE_GAP,
    ]
    return first, second, np.max(tests, axis=0).round(3)


def _recoloured(labels: Array, groups: Array, costs: Array, *, allowed: Array) -> Array:
    """The (n,) labels, where each group that has several takes its cheapest of the allowed columns of the costs."""
    count = int(groups.max()) + 1
    any_label = np.zeros(count, dtype=labels.dtype)
    any_label[groups] = labels
    is_mixed = np.isin(groups, groups[labels != any_label[groups]])
    best = allowed[group_means(groups[is_mixed], costs[is_mixed][:, allowed], count).argmin(axis=1)]
    return np.where(is_mixed, best[groups], labels)
