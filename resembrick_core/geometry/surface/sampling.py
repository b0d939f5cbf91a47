"""Points spread over triangles with no gap wider than a given spacing, however thin the triangles."""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Array, batches, ragged_range

_BATCH_POINTS = 500_000


def areas(triangles: Array) -> Array:
    """The area (n,) of each of (n, 3, 3) triangles."""
    return np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1) / 2


def sample_count(triangles: Array, spacing: float) -> float:
    """About how many points `sample` would give."""
    longest = _edge_lengths(triangles).max(axis=1)
    return float((areas(triangles) / spacing**2 + longest / spacing + 1).sum())


def sample(triangles: Array, spacing: float) -> Iterator[tuple[Array, Array, Array]]:
    """Yield batches of points as their (m,) triangle, (m, 3) barycentric weights and (m,) share of area.

    Points lie in rows along each triangle's longest edge, so that a needle gets a line of them.
    """
    lengths = _edge_lengths(triangles)
    first, base = lengths.argmax(axis=1), lengths.max(axis=1)
    area = areas(triangles)
    rows = _steps(2 * area / np.maximum(base, 1e-12), spacing) * (base > 0)
    row_triangle, row = ragged_range(rows)
    rise = (row + 0.5) / rows[row_triangle]
    row_area = area[row_triangle] * 2 * (1 - rise) / rows[row_triangle]
    # A lone row is a sliver's only one, so it reaches both ends of the edge rather than half way.
    rise = np.where(rows[row_triangle] == 1, np.minimum(1 / 3, spacing / 2 / base[row_triangle]), rise)
    counts = _steps(base[row_triangle] * (1 - rise), spacing)
    for batch in batches(len(counts), max(1, int(_BATCH_POINTS / counts.mean())) if len(counts) else 1):
        own_row, rank = ragged_range(counts[batch])
        own_row += batch.start
        triangle, along, up = row_triangle[own_row], (rank + 0.5) / counts[own_row], rise[own_row]
        weights = np.column_stack([(1 - up) * (1 - along), (1 - up) * along, up])
        corner_order = (np.arange(3) - first[triangle, None]) % 3
        yield triangle, np.take_along_axis(weights, corner_order, axis=1), row_area[own_row] / counts[own_row]


def _edge_lengths(triangles: Array) -> Array:
    return np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2)


def _steps(length: Array, spacing: float) -> Array:
    return np.maximum(np.ceil(length / spacing - 1e-6), 1).astype(np.intp)
