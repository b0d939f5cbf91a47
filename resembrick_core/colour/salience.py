"""The paper's salience: how much a cell's colour stands out, nearby and in the whole model."""

import numpy as np

from ..base.arrays import Array, values_at
from .cells import NEIGHBOURS


def isolation(colours: Array, cells: Array) -> Array:
    """For (n, 3) cells of a grid of colours (-1 for none), the share (n,) of coloured neighbours that differ."""
    own = colours[tuple(cells.T)]
    around = np.array([values_at(colours, cells + step, -1) for step in NEIGHBOURS])
    return 1 - (around == own).sum(axis=0) / np.maximum((around >= 0).sum(axis=0), 1)


def rarity(colours: Array) -> Array:
    """The inverse frequency (n,) of each of (n,) colours among them."""
    return len(colours) / np.bincount(colours)[colours]
