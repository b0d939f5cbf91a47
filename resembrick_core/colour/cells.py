"""How well each brick colour would suit each visible cell."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..base.arrays import Array, values_at
from ..base.colour_spaces import ciede2000, srgb_to_lab
from ..occupancy.skin import Samples

NEIGHBOURS = np.array([step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)])
# Surface that shows from nowhere counts only where there is nothing else, as deep in a vase.
_UNSEEN_WEIGHT = 0.01
# Enough to settle a cell that holds a mere sliver of surface, too little to blur a full one.
_NEIGHBOUR_WEIGHT = 0.006
_REACH = 1.6


def colour_costs(skin: Samples, cells: Array, palette_lab: Array) -> Array:
    """The mean CIEDE2000 (n, colours) between each palette colour and the surface that each of (n, 3) cells shows.

    Averaging differences, not colours, keeps a cell that is half red and half white from turning pink.
    """
    return surface_means(skin, cells, lambda shades: ciede2000(shades[:, None], palette_lab))


def surface_means(skin: Samples, cells: Array, measure: Callable[[Array], Array]) -> Array:
    """The (n, k) means, over the surface that each of (n, 3) cells shows, of an (s, k) measure of (s, 3) CIELAB."""
    rows = row_grid(cells, skin.lattice.shape)
    owner = rows[tuple(skin.cells().T)]
    tree = KDTree(cells + 0.5)
    strays = np.flatnonzero(owner < 0)
    gaps, nearest = tree.query(skin.points[strays], distance_upper_bound=_REACH)
    owner[strays] = np.where(np.isfinite(gaps), nearest, -1)
    used = owner >= 0 if (owner >= 0).any() else np.ones(len(owner), dtype=bool)

    shade, shades = _shades(skin.srgb[used])
    weight = (skin.area[used] + 1e-6) * np.maximum(skin.seen[used], _UNSEEN_WEIGHT)
    shown = sparse.csr_array((weight, (np.maximum(owner[used], 0), shade)), shape=(len(cells), len(shades)))
    own = (shown @ np.column_stack([measure(srgb_to_lab(shades)), np.ones(len(shades))])).astype(np.float32)

    own = np.vstack([own, np.zeros_like(own[:1])])
    sums = own[:-1] + _NEIGHBOUR_WEIGHT * sum(own[values_at(rows, cells + step, -1)] for step in NEIGHBOURS)
    bare = sums[:, -1] == 0
    if bare.any():
        sums[bare] = sums[~bare][KDTree(cells[~bare]).query(cells[bare])[1]]
    return (sums[:, :-1] / sums[:, -1:]).round(2)


def row_grid(cells: Array, shape: tuple[int, ...]) -> Array:
    """A grid that holds the row of each of (n, 3) cells, and -1 elsewhere."""
    rows = np.full(shape, -1, dtype=np.int32)
    rows[tuple(cells.T)] = np.arange(len(cells))
    return rows


def _shades(srgb: Array) -> tuple[Array, Array]:
    """Group (m, 3) bytes into shades that look alike: each one's (m,) shade, and the shades' (s, 3) mean sRGB."""
    key = (srgb >> 3).astype(np.intp) @ (1024, 32, 1)
    counts = np.bincount(key)
    present = np.flatnonzero(counts)
    totals = np.column_stack([np.bincount(key, srgb[:, channel])[present] for channel in range(3)])
    return (np.cumsum(counts > 0) - 1)[key], totals / counts[present, None] / 255
