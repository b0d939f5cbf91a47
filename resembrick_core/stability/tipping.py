"""Whether a rigid body stays upright on a table."""

import numpy as np
from scipy.spatial import ConvexHull

from ..base.arrays import Array
from .structure import GROUND, Structure

# Studs from a foot's edge to where it presses on the table: the furthest in that `programme` puts a hull's side.
_FOOT_INSET = 0.375


def tipping_margin(feet: Array, centre: Array) -> float:
    """How far inside the hull of (n, 2) points on the table a (2,) centre of mass lies; negative outside it."""
    # Each edge is an outward unit normal and an offset, which give a point's signed distance beyond it.
    edges = ConvexHull(feet).equations
    distances_beyond = edges[:, :2] @ centre + edges[:, 2]
    return float(-distances_beyond.max())


def tips(structure: Structure) -> bool:
    """Whether the centre of mass is outside the feet, whose edges are taken where their studs would press."""
    contacts = structure.contacts
    feet = np.flatnonzero(contacts.pairs[:, 0] == GROUND)
    is_ragged = np.isin(feet, list(contacts.ragged))
    # A foot that is no rectangle counts column by column.
    columns = [contacts.low[foot] + contacts.ragged[foot] for foot in feet[is_ragged].tolist()]
    low = np.vstack([contacts.low[feet[~is_ragged]], *columns]) + _FOOT_INSET
    high = np.vstack([contacts.high[feet[~is_ragged]], *(own + 1 for own in columns)]) - _FOOT_INSET
    corners = np.vstack([np.where(at_high_end, high, low) for at_high_end in np.ndindex(2, 2)])
    centre_of_mass = np.average(structure.centres[:, :2], axis=0, weights=structure.grams)
    return tipping_margin(corners, centre_of_mass) <= 0
