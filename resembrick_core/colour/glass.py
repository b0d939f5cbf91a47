"""Transparent colours for the cells that are mostly glass."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import COLOURS, palette_lab
from ..occupancy.skin import Samples
from .cells import colour_costs, surface_means


def glazing(samples: Samples, cells: Array) -> tuple[Array, Array]:
    """Which of (n, 3) visible cells are glass, and the (g,) catalogue colour of each that is."""
    if not samples.glass.any():
        return np.zeros(len(cells), dtype=bool), np.zeros(0, dtype=np.intp)
    marked = replace(samples, srgb=np.repeat(samples.glass[:, None] * np.uint8(255), 3, axis=1))
    is_glass = surface_means(marked, cells, lambda lab: lab[:, :1])[:, 0] > 50
    rows = np.flatnonzero([colour.clear for colour in COLOURS])
    return is_glass, rows[colour_costs(samples, cells, palette_lab(rows))[is_glass].argmin(axis=1)]
