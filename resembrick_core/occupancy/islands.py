"""Paths that tie islands of cells to each other, so that no wing or lamp has to be thrown away."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from ..base.arrays import Array, exposed_cells

MAX_GAP = 3
"""The most empty cells that are bridged to reach a crumb, or between two bodies that each stand on the ground."""
_CRUMB_CELLS, _CRUMB_SHARE = 4, 0.005


def tie_islands(filled: Array, nearness: Array, *, by_faces: bool = False) -> Array:
    """The cells (x, y, z) to add so that every island that is more than a far crumb has a path to the ground."""
    paths = np.zeros_like(filled)
    for start, end in island_gaps(filled, by_faces=by_faces):
        paths[tuple(stair(start, end, nearness).T)] = True
    return paths & ~filled


def island_gaps(
    filled: Array, *, by_faces: bool = False, standing_too: bool = False, step: tuple[float, ...] = (1, 1, 1)
) -> Iterator[tuple[Array, Array]]:
    """Yield the two end cells of each gap that must be bridged.

    Args:
        filled: The (x, y, z) cells.
        by_faces: Whether cells that share only an edge or a corner count as apart.
        standing_too: Whether to tie far bodies that each stand on the ground.
        step: The length of a cell along each axis, in choosing the shortest gaps.
    """
    labels, count = ndimage.label(filled, None if by_faces else np.ones((3, 3, 3)))
    if count < 2:
        return
    cells = np.argwhere(exposed_cells(filled))
    island = labels[tuple(cells.T)] - 1
    sizes = np.bincount(labels[filled])[1:]
    crumb = (sizes <= _CRUMB_CELLS) & (sizes < _CRUMB_SHARE * sizes.sum())
    grounded = np.bincount(island, cells[:, 2] == cells[:, 2].min(), count) > 0
    groups = DisjointSet(range(count))

    # Borůvka's rounds: every group that still needs it is tied to its nearest other group.
    settled = np.zeros(count, dtype=bool)
    while groups.n_subsets > 1:
        group = np.array([groups[index] for index in range(count)])
        stands = (np.bincount(group, grounded, count) > 0) & (not standing_too)
        matters = np.bincount(group, ~crumb, count) > 0
        seeking = np.unique(group[~settled[group]])
        if not len(seeking):
            break
        for steps, start, end in _nearest_pairs(cells * np.array(step), group[island], seeking):
            own, other = group[island[start]], group[island[end]]
            if steps > MAX_GAP + 1 and (stands[own] or not matters[own]):
                settled[own] = True
            elif groups.merge(own, other):
                settled[groups[own]] = False
                yield cells[start], cells[end]


def stair(start: Array, end: Array, nearness: Array) -> Array:
    """The (n, 3) cells from face to face, up to and with the end: on the surface if it leads there, else straight."""
    cell, span, path = start, np.maximum(np.abs(end - start), 1), []
    while (cell != end).any():
        moves = np.diag(np.sign(end - cell))[cell != end]
        left = (np.abs(end - cell) / span)[cell != end]
        path.append(cell := cell + moves[np.argmax(2 * nearness[tuple((cell + moves).T)] + left)])
    return np.array(path)


def _nearest_pairs(cells: Array, group: Array, seeking: Array) -> list[tuple[float, int, int]]:
    """For each seeking group, the (steps, own row, other row) of its nearest cell in another group; shortest first.

    Two groups differ in some bit of their rank, so one search across each bit covers all pairs.
    """
    rank = np.unique(group, return_inverse=True)[1]
    steps, nearest = np.full(len(cells), np.inf), np.zeros(len(cells), dtype=np.intp)
    asks = np.isin(group, seeking)
    for bit in range(int(rank.max()).bit_length()):
        for value in (0, 1):
            side = (rank >> bit) & 1 == value
            rows, others = np.flatnonzero(side & asks), np.flatnonzero(~side)
            found, index = KDTree(cells[others]).query(cells[rows], p=1)
            closer = found < steps[rows]
            steps[rows[closer]], nearest[rows[closer]] = found[closer], others[index[closer]]
    rows = np.flatnonzero(asks)
    rows = rows[np.argsort(steps[rows], kind="stable")]
    best = rows[np.sort(np.unique(group[rows], return_index=True)[1])]
    return list(zip(steps[best].tolist(), best.tolist(), nearest[best].tolist(), strict=True))
