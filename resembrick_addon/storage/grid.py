"""Finding a model's grid again after Blender has moved its points.

Apply Scale, Set Origin and their kin transform a mesh's vertices and nothing else. So each point also stores its
place on the grid, in studs, and the mesh stores the grid: the (4, 4) matrix from studs to the object's space. If the
grid no longer takes the places to the points, either the whole model was transformed or some parts were moved.
A matrix that explains at least half of the points is the new grid, and the other points are moved parts.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..core_import import core

Array = core.base.arrays.Array
# In studs. Far below any move that could be meant, so that many small turns do not add up unnoticed.
_TOLERANCE = 0.01
# Vertices are single precision: their error is a few steps of that, relative to the largest coordinate.
_RELATIVE_ERROR = 8 * float(np.finfo(np.float32).eps)
# With fewer points, a shear or an uneven scale could explain any move of one part.
_FEWEST_FOR_AFFINE = 8
_TRIMMING_ROUNDS = 3


def transformed(matrix: Array, points: Array) -> Array:
    """(..., 3) points, after a (4, 4) matrix."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def translation(offset: Array) -> Array:
    """The (4, 4) matrix that moves by a (3,) offset."""
    matrix = np.eye(4)
    matrix[:3, 3] = offset
    return matrix


def scaling(factor: float) -> Array:
    return np.diag([factor, factor, factor, 1.0])


def refitted(grid: Array, places: Array, positions: Array, hints: Sequence[Array] = ()) -> Array:
    """The grid that takes most of the (n, 3) places to their (n, 3) positions, or the old one if none does.

    A hint is a grid that is likely for another reason. It settles what the points alone cannot, such as the height
    of a model of one layer.
    """
    for hint in hints:
        if explained(hint, places, positions).all():
            return hint
    for candidate in _candidates(grid, places, positions):
        if explained(candidate, places, positions).mean() >= 0.5:
            return candidate
    return grid


def places_on(grid: Array, places: Array, positions: Array) -> Array:
    """The (n, 3) places of the points: those given, except where a part was moved off its own."""
    moved = transformed(np.linalg.pinv(grid), positions)
    return np.where(explained(grid, places, positions)[:, None], places, moved)


def explained(grid: Array, places: Array, positions: Array) -> Array:
    """(n,) which positions are where the grid puts their places."""
    stud = np.linalg.norm(grid[:3, :3], axis=0).max()
    tolerance = _TOLERANCE * stud + _RELATIVE_ERROR * np.abs(positions).max(axis=1)
    return _errors(grid, places, positions) <= tolerance


def _errors(grid: Array, places: Array, positions: Array) -> Array:
    return np.linalg.norm(transformed(grid, places) - positions, axis=1)


def _candidates(grid: Array, places: Array, positions: Array) -> Iterator[Array]:
    """Grids to try, the least changed first."""
    yield grid
    expected = transformed(grid, places)
    yield translation(np.median(positions - expected, axis=0)) @ grid
    kept = np.ones(len(places), dtype=bool)
    for _ in range(_TRIMMING_ROUNDS):
        fitted = _least_squares(expected[kept], positions[kept]) @ grid
        yield fitted
        # Moved parts pull the fit off; the next round leaves the worse half out.
        errors = _errors(fitted, places, positions)
        kept = errors <= np.median(errors)


def _least_squares(before: Array, after: Array) -> Array:
    """The (4, 4) matrix that best takes (n, 3) points to others. Across flat points it only turns and scales."""
    start = before - before.mean(axis=0)
    end = after - after.mean(axis=0)
    if not start.any():
        return translation(after.mean(axis=0) - before.mean(axis=0))
    # Kabsch's rotation. The trace of identity picks the least turn where points on one line allow many.
    covariance = end.T @ start
    left, _, right = np.linalg.svd(covariance + 1e-6 * np.abs(covariance).max() * np.eye(3))
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    linear = rotation * np.linalg.norm(end) / np.linalg.norm(start)
    if len(before) >= _FEWEST_FOR_AFFINE:
        remainder = end - start @ linear.T
        linear += (np.linalg.pinv(start, rcond=1e-4) @ remainder).T
    matrix = translation(after.mean(axis=0) - linear @ before.mean(axis=0))
    matrix[:3, :3] = linear
    return matrix
