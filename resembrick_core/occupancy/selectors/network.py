"""Selection by the completion network: the settled cells, and the best-scored of the rest."""

import numpy as np

from ...base.arrays import Array
from .. import completion
from ..band import Band


def select(band: Band, count: int) -> Array:
    if not 0 < count < len(band.spare):
        return band.filled_with(np.arange(count))
    condition = completion.condition(max(band.settled.shape), band.density_of(count))
    scores = completion.scores(features(band), band.cells, condition)
    # Rounding keeps the last bits of a matrix product from deciding between equals.
    return band.filled_with(np.argsort(-scores.round(3), kind="stable")[:count])


def features(band: Band) -> Array:
    """The network's (x, y, z, 6) input, as bytes.

    The channels: settled, contested, coverage, nearness of the centre to the surface, area of surface
    in the cell, and the share of that area which shows from outside.
    """
    field, skin = band.field, band.skin
    grid = np.zeros((*band.settled.shape, completion.CHANNELS), dtype=np.uint8)
    grid[..., 0] = band.settled * np.uint8(255)
    grid[(*band.cells.T, 1)] = 255
    grid[..., 2] = field.core * np.uint8(255)
    grid[(*field.cells.T, 2)] = 255 * field.coverage
    grid[(*field.cells.T, 3)] = 255 * (1 - field.distance).clip(0, 1)
    touched, owner = np.unique(np.ravel_multi_index(tuple(skin.cells().T), band.settled.shape), return_inverse=True)
    area, seen = np.bincount(owner, skin.area), np.bincount(owner, skin.area * (skin.seen > 0))
    grid.reshape(-1, completion.CHANNELS)[touched, 4:] = 255 * np.column_stack([area / 2, seen / (area + 1e-6)]).clip(
        0, 1
    )
    return grid
