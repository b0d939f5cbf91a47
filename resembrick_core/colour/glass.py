"""Transparent colours for the cells that are mostly glass."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..model.catalogue import COLOURS, palette_lab
from ..occupancy.skin import Samples
from .cells import colour_costs, surface_means

# CIELAB lightness, half of the way from black to white: a cell is glass if most of its surface is.
_MOSTLY_WHITE = 50


def glazing(samples: Samples, cells: Array) -> tuple[Array, Array]:
    """Which of (n, 3) visible cells are glass, and the (g,) catalogue colour of each that is."""
    if not samples.glass.any():
        return np.zeros(len(cells), dtype=bool), np.zeros(0, dtype=np.intp)

    # With glass painted white and the rest black, a cell's mean lightness is its percentage of glass.
    black_and_white = np.zeros((len(samples.glass), 3), dtype=np.uint8)
    black_and_white[samples.glass] = 255
    lightness = surface_means(replace(samples, srgb=black_and_white), cells, measure=lambda lab: lab[:, :1])
    is_glass = lightness[:, 0] > _MOSTLY_WHITE

    clear_rows = np.flatnonzero([colour.clear for colour in COLOURS])
    costs = colour_costs(samples, cells, palette_lab(clear_rows))
    return is_glass, clear_rows[costs[is_glass].argmin(axis=1)]
