"""The paper's adaptive palette: nearest colours, merging, the long-tail test, and then the user's limit."""

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.colour_spaces import ciede2000

_MERGE_BELOW = 10.0
_TAIL_SHARE = 0.005
_FEATURE_SHARE = 0.003


def quantise(cells: Array, costs: Array, palette_lab: Array, most_colours: int | None) -> Array:
    """Choose a column of the (n, colours) costs for each of (n, 3) cells.

    The cells of a colour that is dropped each take the best of those that remain.
    """
    kept = _merge_alike(costs, palette_lab)
    kept = _drop_scattered(cells, _best(costs, kept))
    if most_colours is not None:
        kept = _limit(costs, kept, most_colours)
    return _best(costs, kept)


def _best(costs: Array, kept: Array) -> Array:
    return kept[costs[:, kept].argmin(axis=1)]


def _merge_alike(costs: Array, palette_lab: Array) -> Array:
    """Of the two closest colours in use, fold the rarer into the other, for as long as they look alike."""
    kept, counts = np.unique(costs.argmin(axis=1), return_counts=True)
    gaps = ciede2000(palette_lab[kept, None], palette_lab[kept])
    np.fill_diagonal(gaps, np.inf)
    while gaps.min() < _MERGE_BELOW:
        rarer, commoner = sorted(np.unravel_index(gaps.argmin(), gaps.shape), key=lambda index: counts[index])
        counts[commoner] += counts[rarer]
        counts[rarer] = 0
        gaps[rarer] = gaps[:, rarer] = np.inf
    return kept[counts > 0]


def _drop_scattered(cells: Array, choice: Array) -> Array:
    """Keep a rare colour only if it forms a patch, as an eye does and noise does not."""
    used, counts = np.unique(choice, return_counts=True)
    keep = counts >= _TAIL_SHARE * len(cells)
    for index in np.flatnonzero(~keep & (counts >= _FEATURE_SHARE * len(cells))):
        own = cells[choice == used[index]]
        grid = np.zeros(np.ptp(own, axis=0) + 1, dtype=bool)
        grid[tuple((own - own.min(axis=0)).T)] = True
        labels, _ = ndimage.label(grid, np.ones((3, 3, 3)))
        keep[index] = np.bincount(labels[grid]).max() >= _FEATURE_SHARE * len(cells)
    return used[keep]


def _limit(costs: Array, kept: Array, most_colours: int) -> Array:
    """Drop the colour that is missed least, until few enough remain."""
    while len(kept) > most_colours:
        own = costs[:, kept]
        two_best = np.partition(own, 1, axis=1)
        loss = np.bincount(own.argmin(axis=1), two_best[:, 1] - two_best[:, 0], len(kept))
        kept = np.delete(kept, loss.argmin())
    return kept
