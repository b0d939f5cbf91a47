"""The paper's adaptive palette: nearest colours, merging, the long-tail test, and then the user's limit."""

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.colour_spaces import ciede2000

# The three thresholds are the paper's.
# CIEDE2000 under which two colours in use are near duplicates, and are merged.
_MERGE_BELOW = 10.0
# A colour with less than this share of the cells is in the long tail.
_TAIL_SHARE = 0.005
# It stays only if one connected patch of it has this share of the cells.
_FEATURE_SHARE = 0.003


def quantise(cells: Array, costs: Array, palette_lab: Array, most_colours: int | None) -> Array:
    """Choose a column (n,) of the (n, colours) costs for each of (n, 3) cells, given the colours' CIELAB.

    The cells of a colour that is dropped each take the best of those that remain.
    """
    kept = _merge_alike(costs, palette_lab)
    kept = _drop_scattered(cells, _cheapest(costs, kept))
    if most_colours is not None:
        kept = _drop_to_limit(costs, kept, most_colours)
    return _cheapest(costs, kept)


def _cheapest(costs: Array, kept: Array) -> Array:
    """(n,) each cell's cheapest of the (k,) kept columns."""
    return kept[costs[:, kept].argmin(axis=1)]


def _merge_alike(costs: Array, palette_lab: Array) -> Array:
    """Of the two closest colours in use, fold the rarer into the other, for as long as they look alike."""
    kept, counts = np.unique(costs.argmin(axis=1), return_counts=True)
    differences = ciede2000(palette_lab[kept, None], palette_lab[kept])
    np.fill_diagonal(differences, np.inf)
    while differences.min() < _MERGE_BELOW:
        closest_pair = np.unravel_index(differences.argmin(), differences.shape)
        rarer, commoner = sorted(closest_pair, key=lambda index: counts[index])
        counts[commoner] += counts[rarer]
        counts[rarer] = 0
        differences[rarer, :] = np.inf
        differences[:, rarer] = np.inf
    return kept[counts > 0]


def _drop_scattered(cells: Array, choice: Array) -> Array:
    """The colours to keep of the (n,) chosen. A rare one must form a patch, as an eye does and noise does not."""
    used, counts = np.unique(choice, return_counts=True)
    keep = counts >= _TAIL_SHARE * len(cells)
    min_patch = _FEATURE_SHARE * len(cells)
    for index in np.flatnonzero(~keep & (counts >= min_patch)):
        keep[index] = _largest_patch(cells[choice == used[index]]) >= min_patch
    return used[keep]


def _largest_patch(cells: Array) -> int:
    """The size of the largest 26-connected component of (m, 3) cells."""
    grid = np.zeros(np.ptp(cells, axis=0) + 1, dtype=bool)
    grid[tuple((cells - cells.min(axis=0)).T)] = True
    labels, _ = ndimage.label(grid, structure=np.ones((3, 3, 3)))
    return int(np.bincount(labels[grid]).max())


def _drop_to_limit(costs: Array, kept: Array, most_colours: int) -> Array:
    """Drop the colour that is missed least, until few enough remain."""
    while len(kept) > most_colours:
        kept_costs = costs[:, kept]
        # Without its best colour, a cell would take its second best.
        two_best = np.partition(kept_costs, kth=1, axis=1)
        regret = two_best[:, 1] - two_best[:, 0]
        loss = np.bincount(kept_costs.argmin(axis=1), weights=regret, minlength=len(kept))
        kept = np.delete(kept, loss.argmin())
    return kept
