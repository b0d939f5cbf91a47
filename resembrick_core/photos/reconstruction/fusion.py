"""Depth and masks to a signed distance field: a TSDF in which unseen space is solid, clamped by the silhouettes."""

from dataclasses import dataclass, replace

import numba
import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from .views import THREADS, View, in_threads

_MARGIN = 3
# Being hidden in one view is weak evidence of being solid; many such views outvote one ray through a pinhole.
_HIDDEN_WEIGHT = 0.05
_SOLID_PRIOR = 0.02
_CLEAR_OF_SOLID, _ALL_ROUND = 2, np.ones((3, 3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Volume:
    """Signed distances (x, y, z) in voxels, negative inside. Voxel (0, 0, 0) is centred on `origin`."""

    field: Array
    origin: Array
    step: float

    def cells_of(self, points: Array) -> tuple[Array, ...]:
        """The indices of the voxels nearest to points (n, 3)."""
        cells = np.rint((points - self.origin) / self.step).clip(0, np.subtract(self.field.shape, 1))
        return tuple(cells.astype(np.intp).T)

    def box(self) -> Array:
        """(2, 3) the corners of what is solid."""
        solid = np.argwhere(self.field < 0)
        return self.origin + self.step * np.array([solid.min(axis=0) - 1, solid.max(axis=0) + 1])

    def above(self, height: float) -> "Volume":
        """This volume, cut flat at a height."""
        below = (height - self.origin[2]) / self.step - np.arange(self.field.shape[2], dtype=np.float32)
        return replace(self, field=np.maximum(self.field, below.astype(np.float32)))


def fuse(
    views: list[View], box: Array, resolution: int, *, reach: float = 3, blur: float = 0.7, dissent: int = 0
) -> Volume:
    """Fuse views within a box (2, 3).

    Args:
        resolution: Voxels along the box's longest side.
        reach: How far from a surface its depth counts, in voxels. Noisier depth needs more.
        blur: Over how many voxels the depths' evidence spreads, which closes gaps between them.
        dissent: How many masks may leave a point out, and be overruled.
    """
    step = float(np.ptp(box, axis=0).max()) / resolution
    origin = box[0] - _MARGIN * step
    shape = tuple(np.ceil(np.ptp(box, axis=0) / step).astype(int) + 2 * _MARGIN + 1)
    total, weight, framed = (np.zeros(shape, dtype=np.float32) for _ in range(3))
    outside = np.full((*shape, dissent + 1), -reach, dtype=np.float32)
    pictures = [_pictures(view, origin, step) for view in views]

    def integrate(first: int) -> None:
        for arguments in pictures:
            _integrate(total, weight, framed, outside, first, THREADS, float(reach), *arguments)

    in_threads(integrate, range(THREADS))
    hull = np.where(framed < min(2, len(views)), np.float32(reach), outside[..., -1])
    total, weight = (ndimage.gaussian_filter(sums, blur, truncate=2.5) for sums in (total, weight))
    field = np.maximum(hull, reach * (total - _SOLID_PRIOR) / (weight + _SOLID_PRIOR))
    return Volume(field.clip(-reach, reach), origin, step)


def with_thin_parts(volume: Volume, views: list[View], witnesses: int, blur: float = 0) -> Volume:
    """Put back the sheets and twigs that so many views saw. In a TSDF, their two sides cancel out.

    `blur` is the views' noise in voxels, by which the parts are smoothed.
    """
    seen = np.zeros(volume.field.shape, dtype=np.uint8)
    for view in views:
        seen[volume.cells_of(view.points())] += 1
    is_clear = ~ndimage.maximum_filter(volume.field < 0, 2 * _CLEAR_OF_SOLID + 1)
    lost = ndimage.binary_dilation(is_clear & (seen >= witnesses), _ALL_ROUND, _CLEAR_OF_SOLID + 1, seen >= witnesses)
    if blur:
        density = ndimage.gaussian_filter(ndimage.binary_dilation(lost).astype(np.float32), blur)
        return replace(volume, field=np.minimum(volume.field, np.where(density > 0.01, 1 - 4 * density, np.inf)))
    thickened = np.where(lost, np.float32(-1), np.minimum(volume.field, np.float32(-0.1)))
    return replace(volume, field=np.where(ndimage.binary_dilation(lost), thickened, volume.field))


def _pictures(view: View, origin: Array, step: float) -> tuple[Array, Array, bool, Array, Array]:
    """A view as `_integrate` takes it, with lengths in voxels."""
    camera, mask = view.camera, view.mask
    to_camera = np.column_stack([camera.rotation, camera.rotation @ (origin - camera.position) / step])
    focal = camera.focal * (step if camera.orthographic else 1)
    # Where the object runs off the picture, nothing is known beyond that side.
    cropped = np.array([mask[:, 0].any(), mask[:, -1].any(), mask[0].any(), mask[-1].any()])
    lens = np.array([focal, *camera.centre, *cropped], dtype=np.float64)
    return to_camera, lens, camera.orthographic, view.edge_distances(), (view.depth / step).astype(np.float32)


@numba.njit(cache=True, nogil=True)
def _integrate(
    total: Array, weight: Array, framed: Array, outside: Array, first: int, stride: int, reach: float,
    to_camera: Array, lens: Array, orthographic: bool, edge: Array, depth: Array,
) -> None:  # fmt: skip
    """Add one view to every `stride`-th slab. `outside` keeps each voxel's largest distances from masks, in order."""
    height, width = edge.shape
    last = outside.shape[3] - 1
    for i in range(first, total.shape[0], stride):
        for j in range(total.shape[1]):
            for k in range(total.shape[2]):
                if outside[i, j, k, last] >= reach:
                    continue
                x = to_camera[0, 0] * i + to_camera[0, 1] * j + to_camera[0, 2] * k + to_camera[0, 3]
                y = to_camera[1, 0] * i + to_camera[1, 1] * j + to_camera[1, 2] * k + to_camera[1, 3]
                z = to_camera[2, 0] * i + to_camera[2, 1] * j + to_camera[2, 2] * k + to_camera[2, 3]
                pixels = lens[0] if orthographic else lens[0] / max(z, 1e-6)
                u, v = x * pixels + lens[1] - 0.5, y * pixels + lens[2] - 0.5
                if 0 <= u < width - 1 and 0 <= v < height - 1:
                    framed[i, j, k] += 1
                    column, row = int(u), int(v)
                    a, b = u - column, v - row
                    upper = edge[row, column] * (1 - a) + edge[row, column + 1] * a
                    lower = edge[row + 1, column] * (1 - a) + edge[row + 1, column + 1] * a
                    distance = (upper * (1 - b) + lower * b) / pixels
                    gap = (depth[int(v + 0.5), int(u + 0.5)] - z) / reach
                    if not np.isnan(gap):
                        gap = min(max(gap, -1.0), 1.0)
                        trust = 1.0 if gap > -0.5 else _HIDDEN_WEIGHT + (1 - _HIDDEN_WEIGHT) * 2 * (1 + gap)
                        total[i, j, k] += trust * gap
                        weight[i, j, k] += trust
                elif (
                    (u < 0 and lens[3]) or (u >= width - 1 and lens[4]) or (v < 0 and lens[5])
                    or (v >= height - 1 and lens[6])
                ):  # fmt: skip
                    continue
                else:
                    distance = reach
                for rank in range(last + 1):
                    if distance > outside[i, j, k, rank]:
                        distance, outside[i, j, k, rank] = outside[i, j, k, rank], distance
