"""Planes, outliers and clusters in point clouds (n, 3), on Open3D."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import open3d
from scipy.spatial.transform import Rotation

from ...base.arrays import Array

_RANSAC_ROUNDS, _FEWEST_ON_PLANE, _REFITS = 2000, 12, 8


@dataclass(frozen=True, eq=False)
class Plane:
    """The points p where normal @ p = level. Those that were found on it stray by about `roughness`."""

    normal: Array
    level: float
    roughness: float = 0.0

    def heights(self, points: Array) -> Array:
        return points @ self.normal - self.level

    def flipped(self) -> "Plane":
        return Plane(-self.normal, -self.level, self.roughness)

    def levelling(self) -> Array:
        """The least rotation (3, 3) that takes the normal to +z."""
        return Rotation.align_vectors([(0, 0, 1)], [self.normal])[0].as_matrix()


def planes(points: Array, tolerance: float, most: int) -> Iterator[tuple[Plane, Array]]:
    """The largest planes in turn, each with the points that lie on it."""
    for _ in range(most):
        if len(points) < _FEWEST_ON_PLANE:
            return
        open3d.utility.random.seed(0)
        _, rows = _cloud(points).segment_plane(tolerance, 3, _RANSAC_ROUNDS, probability=1.0)
        on = np.isin(np.arange(len(points)), rows)
        # Refitting also evens out the differences between one run of Open3D's threads and the next.
        for _ in range(_REFITS):
            if on.sum() < _FEWEST_ON_PLANE:
                return
            middle = points[on].mean(axis=0)
            normal = np.linalg.eigh(np.cov(points[on].T))[1][:, 0]
            heights = np.abs((points - middle) @ normal)
            on = heights < tolerance
        roughness = 1.48 * float(np.median(heights[heights < 2 * tolerance]))
        yield Plane(normal, float(normal @ middle), roughness), points[on]
        points = points[heights > 2 * tolerance]


def thinned(points: Array, spacing: float) -> tuple[Array, Array]:
    """The mean of the points in each cube of a grid, and the row of that mean for each point."""
    cells = np.floor((points - points.min(axis=0)) / spacing).astype(np.int64)
    _, rows = np.unique(np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1), return_inverse=True)
    return np.column_stack([np.bincount(rows, axis) for axis in points.T]) / np.bincount(rows)[:, None], rows


def clusters(points: Array, gap: float) -> Array:
    """(n,) a number for each group that gaps part from the rest, and -1 for points that stand alone."""
    means, rows = thinned(points, gap / 2.5)
    return np.asarray(_cloud(means).cluster_dbscan(gap, 5))[rows]


def without_outliers(points: Array) -> Array:
    """The points that are not unusually far from their neighbours."""
    return points[_cloud(points).remove_statistical_outlier(12, 2.0)[1]] if len(points) > 12 else points


def _cloud(points: Array) -> open3d.geometry.PointCloud:
    return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(np.array(points, dtype=np.float64, order="C")))
