"""Thinning a mesh whose triangles are far smaller than a cell."""

import numpy as np

from ...base.arrays import Array

_STEPS = 6


def clustered(triangles: Array) -> tuple[Array, Array]:
    """Merge the corners of (n, 3, 3) triangles in cell space that share a sixth of a cell, at their mean.

    Returns the (m,) rows that are kept and their (m, 3, 3) new corners. A triangle that shrinks to a point
    goes. One that shrinks to a line stays if no face has its ends, since it may be all that is left of a wire.
    """
    steps = np.floor((triangles.reshape(-1, 3) + 2) * _STEPS).astype(np.int64)
    _, cluster = np.unique((steps[:, 0] << 40) | (steps[:, 1] << 20) | steps[:, 2], return_inverse=True)
    means = np.column_stack([np.bincount(cluster, axis) for axis in triangles.reshape(-1, 3).T])
    means = means / np.bincount(cluster)[:, None]
    corners = cluster.reshape(-1, 3)
    distinct = (corners != np.roll(corners, 1, axis=1)).sum(axis=1)
    faces, on_face = np.flatnonzero(distinct == 3), np.zeros(len(means), dtype=bool)
    on_face[corners[faces]] = True
    lines = np.flatnonzero((distinct == 2) & ~on_face[corners].all(axis=1))
    lines = lines[np.unique(corners[lines].min(axis=1) << 32 | corners[lines].max(axis=1), return_index=True)[1]]
    rows = np.sort(np.concatenate([faces, lines]))
    return rows, means[corners[rows]]
