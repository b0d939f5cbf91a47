"""Cells for sheets and rods that are too thin to hold any cell's centre."""

import itertools

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, batches, values_at
from ..geometry.surface.rays import RayCaster
from .field import Field

_AROUND = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
# Surface this far from every filled cell is a feature of its own, not the skin of the bulk.
_STRAY = 0.7
# Such a feature is then followed this closely. It is under a half, so that a rod gets a cell at every step.
_FOLLOWED = 0.35


def thin_cells(field: Field, rays: RayCaster) -> Array:
    """The cells (x, y, z) to add to the core so that no sheet has a hole and no rod is lost."""
    filled = field.core | _sheets(field, rays)
    stray = np.zeros(len(field.cells), dtype=bool)
    for batch in batches(len(stray), 50_000):
        stray[batch] = _gaps(filled, field.cells[batch], field.centroid[batch]) > _STRAY
    rows = np.flatnonzero(stray)
    for row in rows[np.lexsort((field.distance[rows].round(3), -field.coverage[rows]))]:
        if _gaps(filled, field.cells[row, None], field.centroid[row, None])[0] > _FOLLOWED:
            filled[tuple(field.cells[row])] = True
    return filled & ~field.core


def _gaps(filled: Array, cells: Array, points: Array) -> Array:
    """The distance (n,) from each point to the nearest filled cell around its own, or infinity."""
    around = cells[:, None] + _AROUND
    present = values_at(filled, around.reshape(-1, 3), False).reshape(len(cells), -1)
    within = points.clip(cells, cells + 1)
    gaps = np.linalg.norm(np.maximum(np.abs(within[:, None] - around - 0.5) - 0.5, 0), axis=2)
    return np.where(present, gaps, np.inf).min(axis=1)


def _sheets(field: Field, rays: RayCaster) -> Array:
    """Where a sheet passes between two empty centres, the nearer of the two cells.

    A link with a short way around it only grazes a bump, and gets no cell, unless it is the rim of a sheet.
    """
    empty = np.pad(~field.core, 1, constant_values=True)
    touched = np.zeros_like(empty)
    touched[tuple(field.cells.T + 1)] = True
    links, clear = [], []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        both_empty = empty & np.roll(empty, -1, axis)
        lower = np.argwhere(both_empty & (touched | np.roll(touched, -1, axis)))
        centres = lower - 0.5 + np.array([0.0011, 0.0007, 0.0013])
        from_lower, from_upper = rays.first_hits(centres, step)[0], rays.first_hits(centres + step, -step)[0]
        crossed = from_lower <= 1
        lower, upper = lower[crossed], lower[crossed] + step
        take_upper = (from_upper[crossed] < from_lower[crossed] + 0.01) & touched[tuple(upper.T)]
        links.append((lower, np.where((take_upper | ~touched[tuple(lower.T)])[:, None], upper, lower)))
        both_empty[tuple(lower.T)] = False
        clear.append(both_empty)

    sheets = np.zeros_like(empty)
    steps = np.eye(3, dtype=int)
    for axis, (lower, nearer) in enumerate(links):
        bypassed = np.zeros(len(lower), dtype=bool)
        for side, sign in itertools.product(((axis + 1) % 3, (axis + 2) % 3), (1, -1)):
            beside = lower + sign * steps[side]
            rung = np.minimum(lower, beside)
            bypassed |= (
                values_at(clear[axis], beside, False)
                & values_at(clear[side], rung, False)
                & values_at(clear[side], rung + steps[axis], False)
            )
        sheets[tuple(nearer[~bypassed].T)] = True
    grazed = np.vstack([nearer for _, nearer in links])
    sheets[tuple(grazed[ndimage.maximum_filter(sheets, 3)[tuple(grazed.T)]].T)] = True
    return sheets[1:-1, 1:-1, 1:-1]
