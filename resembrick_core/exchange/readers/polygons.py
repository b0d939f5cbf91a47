"""Polygons to triangles."""

import numpy as np

from ...base.arrays import Array, ragged_range


def triangulate(sizes: Array, corners: Array) -> tuple[Array, Array]:
    """Split polygons of (p,) sizes, whose (sum, 3) corner positions follow one another.

    Returns (t, 3) indices into the corners, and the (t,) polygon of each triangle.
    """
    starts = np.cumsum(sizes) - sizes
    counts = np.maximum(sizes - 2, 0)
    polygon, rank = ragged_range(counts)
    first = starts[polygon]
    fans = np.column_stack([first, first + rank + 1, first + rank + 2])
    if (sizes <= 3).all():
        return fans, polygon
    normals = np.cross(corners[fans[:, 1]] - corners[first], corners[fans[:, 2]] - corners[first])
    facing = np.column_stack([np.bincount(polygon, normals[:, axis], len(sizes)) for axis in range(3)])
    folded = np.einsum("tc,tc->t", normals, facing[polygon]) < -1e-9 * (facing[polygon] ** 2).sum(axis=1)
    rows = np.cumsum(counts) - counts
    for index in np.unique(polygon[folded]):
        ring = corners[starts[index] : starts[index] + sizes[index]]
        fans[rows[index] : rows[index] + counts[index]] = starts[index] + _clip_ears(ring, facing[index])
    return fans, polygon


def _clip_ears(ring: Array, facing: Array) -> Array:
    """Triangles (n - 2, 3) for a concave (n, 3) ring, where a fan would cover its notches."""
    axis = int(np.abs(facing).argmax())
    flat = ring[:, (axis + 1) % 3] + 1j * np.sign(facing[axis]) * ring[:, (axis + 2) % 3]
    left, triangles, at, misses = list(range(len(ring))), [], 0, 0
    while len(left) > 2:
        ear = [left[(at + step) % len(left)] for step in (-1, 0, 1)]
        points = flat[ear]
        sides = np.roll(points, -1) - points
        others = flat[left][~np.isin(flat[left], points)]
        convex = (sides[0].conjugate() * sides[1]).imag > 0
        clear = not ((sides.conjugate() * (others[:, None] - points)).imag >= 0).all(axis=1).any()
        # A ring that crosses itself has no ears; any corner then serves.
        if (convex and clear) or misses > len(left):
            triangles.append(ear)
            left.remove(ear[1])
            misses = 0 if convex and clear else misses
        else:
            at, misses = at + 1, misses + 1
        at %= len(left)
    return np.array(triangles)
