"""Selection by coverage, and the paper's six geometric selectors with their shared budget matching."""

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, batches
from ...geometry.views.rig import Rig
from ..band import Band

_TRUNCATION = 2.0


def coverage(band: Band, count: int) -> Array:
    """The settled cells, and the fullest of the rest."""
    return band.filled_with(np.arange(count))


def sdf_shell(band: Band, _count: int) -> Array:
    """The core alone, with no budget."""
    return band.field.core.copy()


def top_k(band: Band, count: int) -> Array:
    """The cells of least signed distance."""
    return match_budget(band.field.core, _budget(band, count), band.signed_distance, band.signed_distance)


def dilate(band: Band, count: int) -> Array:
    """The core, grown face to face until it passes the budget, and trimmed back."""
    grown, budget = band.field.core, _budget(band, count)
    while 0 < grown.sum() < budget:
        grown = ndimage.binary_dilation(grown)
    return match_budget(grown, budget, band.signed_distance, band.signed_distance)


def separating_6(band: Band, count: int) -> Array:
    """The cells whose inscribed sphere reaches the surface."""
    return _separating(band, count, 0.5)


def separating_26(band: Band, count: int) -> Array:
    """The cells whose circumscribed sphere reaches the surface."""
    return _separating(band, count, np.sqrt(3) / 2)


def tsdf(band: Band, count: int) -> Array:
    """The cells behind the surface, as fused from the six views' exact depth at each centre."""
    shape, size = band.settled.shape, band.skin.lattice.cell
    back = 2.0 * max(shape)
    total, votes = np.zeros(band.settled.size, dtype=np.float32), np.zeros(band.settled.size, dtype=np.int8)
    for forward in Rig.around(band.skin.lattice.extent, 1).axes[:, 2] / size:
        direction = forward / np.linalg.norm(forward)
        for batch in batches(len(total), 500_000):
            centres = np.column_stack(np.unravel_index(np.arange(batch.start, batch.stop), shape)) + 0.5
            ahead = band.skin.rays.first_hits(centres - back * direction, direction)[0] - back
            total[batch] += np.where(ahead > -_TRUNCATION, np.minimum(ahead, _TRUNCATION), 0)
            votes[batch] += ahead > -_TRUNCATION
    fused = np.where(votes > 0, total / np.maximum(votes, 1), -_TRUNCATION).reshape(shape).round(3)
    return match_budget(fused <= 0, _budget(band, count), np.abs(fused), fused)


def match_budget(raw: Array, budget: int, trim_key: Array, fill_key: Array) -> Array:
    """A grid of exactly `budget` cells: those of `raw` with the least trim key, then others with the least fill key."""
    order = np.lexsort((np.where(raw, trim_key, fill_key).ravel(), ~raw.ravel()))
    matched = np.zeros(raw.shape, dtype=bool)
    matched.ravel()[order[:budget]] = True
    return matched


def _separating(band: Band, count: int, radius: float) -> Array:
    distance = np.abs(band.signed_distance)
    return match_budget(distance <= radius, _budget(band, count), distance, band.signed_distance)


def _budget(band: Band, count: int) -> int:
    return int(band.settled.sum()) + count
