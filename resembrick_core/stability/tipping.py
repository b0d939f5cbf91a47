"""Whether a rigid body stays upright on a table."""

import numpy as np
from scipy.spatial import ConvexHull

from ..base.arrays import Array
from .structure import Structure

_EDGE = 0.375


def tipping_margin(feet: Array, centre: Array) -> float:
    """How far inside the hull of (n, 2) points on the table a (2,) centre of mass lies; negative outside it."""
    edges = ConvexHull(feet).equations
    return float(-np.max(edges[:, :2] @ centre + edges[:, 2]))


def tips(structure: Structure) -> bool:
    """Whether the centre of mass is outside the feet, whose edges are taken where their studs would press."""
    low, high = structure.low[structure.feet, :2] + _EDGE, structure.high[structure.feet, :2] - _EDGE
    feet = np.vstack([np.where(corner, high, low) for corner in np.ndindex(2, 2)])
    centre = np.average((structure.low + structure.high)[:, :2] / 2, axis=0, weights=structure.grams)
    return tipping_margin(feet, centre) <= 0
