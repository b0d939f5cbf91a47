"""The paper's salience: how much a cell's colour stands out, nearby and in the whole model."""

import numpy as np

from ..base.arrays import Array, values_at
from .cells import NEIGHBOURS


def isolation(colours: Array, cells: Array) -> Array:
    """For (n, 3) cells of a grid of colours (-1 for none), the share (n,) of coloured neighbours that differ."""
    own = colours[tuple(cells.T)]
    neighbours = np.array([values_at(colours, cells + step, outside=-1) for step in NEIGHBOURS])
    alike = np.count_nonzero(neighbours == own, axis=0)
    coloured = np.count_nonzero(neighbours >= 0, axis=0)
    # A cell with no coloured neighbours is wholly isolated.
    return 1 - alike / np.maximum(coloured, 1)


def rarity(colours: Array) -> Array:
    """The inverse frequency (n,) of each of (n,) colours among them."""
    return len(colours) / np.bincount(colours)[colours]
