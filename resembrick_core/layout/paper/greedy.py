"""The paper's scored greedy placement, for one layer."""

import numpy as np

from ...base.arrays import Array, box_sums, summed_area
from ..footprints import Stock
from ..placement import Brick
from .target import HIDDEN, UNIT, Target

# The paper's weights.
AREA, SUPPORT, COLOUR = 15, 20, 20
_STRANDED_INSIDE, _STRANDED_AT_EDGE = 12, 4
_FEWEST_NEIGHBOURS = 2
# Candidates within this share of the best score are laid in one round.
_NEAR_BEST = 0.1


def place_layer(target: Target, stock: Stock, z: int, below: Array) -> list[Brick]:
    """Cover layer z. `below` (x, y) holds the brick under each cell, or -1."""
    free = target.filled[:, :, z].copy()
    supported = below >= 0 if z else np.ones_like(free)
    shape, x0, y0 = _fitting(free, stock)
    x1, y1 = x0 + stock.shapes[shape, 0], y0 + stock.shapes[shape, 1]
    colour, fidelity = _colour_terms(target, z, (x0, y0, x1, y1))

    area = (x1 - x0) * (y1 - y0)
    held = box_sums(summed_area(supported), x0, y0, x1, y1)
    rescued = np.where(held > 0, area - held, 0)
    fixed = UNIT * (AREA * area + SUPPORT * (held + rescued)) + COLOUR * fidelity
    # Ties go to a grain and a starting corner that change from layer to layer, so that seams do not stack.
    fixed += UNIT * ((x1 - x0 > y1 - y0) == (z % 2 == 0))
    candidates = np.column_stack([x0, y0, x1, y1, colour, fixed])[stock.made[shape, colour]]
    corners = candidates[:, :2].T * (1 if z % 4 < 2 else -1)
    candidates = candidates[np.lexsort(corners[::-1] if z % 2 else corners)]

    stranding = np.where(_neighbours(free) == 4, _STRANDED_INSIDE, _STRANDED_AT_EDGE) * ~supported
    bricks: list[Brick] = []
    while len(candidates):
        box = tuple(candidates[:, :4].T)
        penalty = stranding * (free & (_neighbours(free) <= _FEWEST_NEIGHBOURS))
        score = candidates[:, 5] - UNIT * _rim_sums(penalty, *box)
        top = np.flatnonzero(score >= score.max() - _NEAR_BEST * abs(score.max()))
        for left, front, right, back, own, _ in candidates[top[np.argsort(-score[top], kind="stable")]].tolist():
            if free[left, front] and free[right - 1, back - 1] and free[left:right, front:back].all():
                free[left:right, front:back] = False
                bricks.append(Brick(left, front, z, right - left, back - front, own))
        candidates = candidates[box_sums(summed_area(~free), *box) == 0]

    rest = np.vstack([np.argwhere(free & supported), np.argwhere(free & ~supported)])
    return bricks + [Brick(x, y, z, 1, 1, int(target.colour[x, y, z])) for x, y in rest.tolist()]


def _fitting(free: Array, stock: Stock) -> tuple[Array, Array, Array]:
    """The shape, x and y, each (n,), of every brick larger than 1x1 that fits in the free cells."""
    table = summed_area(free)
    found = [np.zeros((3, 0), dtype=np.intp)]
    for row, (nx, ny) in enumerate(stock.shapes.tolist()):
        if nx * ny > 1:
            x, y = np.nonzero(table[nx:, ny:] - table[:-nx, ny:] - table[nx:, :-ny] + table[:-nx, :-ny] == nx * ny)
            found.append(np.array([np.full_like(x, row), x, y]))
    shape, x, y = np.hstack(found)
    return shape, x, y


def _colour_terms(target: Target, z: int, box: tuple[Array, ...]) -> tuple[Array, Array]:
    """Each box's (n,) colour by vote, and the (n,) salience that this colour honours less what it misses."""
    layer = target.colour[:, :, z]
    colour, fidelity = np.full(len(box[0]), HIDDEN), np.zeros(len(box[0]), dtype=np.int64)
    shows = np.flatnonzero(box_sums(summed_area(layer != HIDDEN), *box))
    if len(shows):
        present = np.unique(layer[layer != HIDDEN])
        masks = layer[:, :, None] == present
        box = tuple(side[shows] for side in box)
        winner = box_sums(summed_area(masks * target.vote[:, :, z, None]), *box).argmax(axis=1)
        salience = box_sums(summed_area(masks * target.salience[:, :, z, None]), *box)
        colour[shows] = present[winner]
        own = salience[np.arange(len(shows)), winner]
        fidelity[shows] = own - (salience.sum(axis=1) - own)
    return colour, fidelity


def _neighbours(free: Array) -> Array:
    padded = np.zeros((free.shape[0] + 2, free.shape[1] + 2), dtype=np.int8)
    padded[1:-1, 1:-1] = free
    return padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]


def _rim_sums(layer: Array, x0: Array, y0: Array, x1: Array, y1: Array) -> Array:
    """Sum a layer over the cells that share a side with each box."""
    padded = np.zeros((layer.shape[0] + 2, layer.shape[1] + 2), dtype=np.int64)
    padded[1:-1, 1:-1] = layer
    table = summed_area(padded)
    wider, deeper = box_sums(table, x0, y0 + 1, x1 + 2, y1 + 1), box_sums(table, x0 + 1, y0, x1 + 1, y1 + 2)
    return wider + deeper - 2 * box_sums(table, x0 + 1, y0 + 1, x1 + 1, y1 + 1)
