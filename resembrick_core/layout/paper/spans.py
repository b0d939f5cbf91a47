"""Spans: bricks that would tie one piece to another if they were laid over whatever is there."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...base.arrays import Array, box_sums, ragged_range, summed_area
from ..footprints import Stock
from ..placement import EMPTY, Brick, Layout
from .merge import voted_colour
from .pieces import Pieces
from .target import HIDDEN, UNIT, Target

# Costs are in parts: what each of these is as bad as, in more bricks.
_CUT_COST, _SWALLOWED_GAIN = 0.5, 0.5
_ADDED_CELL_COST, _LEAST_STRANGENESS = 3.0, 0.2
_MISCOLOURED_COST = 0.45
_STUD_GAIN, _ENOUGH_STUDS = 0.3, 3


def find_spans(
    site: Brick, z: int, layout: Layout, pieces: Pieces, target: Target, stock: Stock, *, adding: bool
) -> tuple[Array, Array]:
    """Boxes (n, 4) as x0, y0, x1, y1 in layer z, over the site's footprint, and their (n,) costs.

    Each meets both the site's piece and another. With `adding` each covers some empty cell, and without it none.
    """
    reach = stock.longest - 1
    left, front = max(site.x - reach, 0), max(site.y - reach, 0)
    window = slice(left, site.x + site.nx + reach), slice(front, site.y + site.ny + reach)
    owner = layout.owner[(*window, z)]
    own_piece = pieces.label[layout.owner[site[:3]]]
    here = pieces.label[owner]
    beside = pieces.of_cells((*window, slice(z - 1, z + 2, 2) if z else slice(1, 2)))

    boxes = _boxes_over(site.nx, site.ny, stock) + (site.x - left, site.y - front) * 2
    boxes = boxes[(boxes[:, :2] >= 0).all(axis=1) & (boxes[:, 2:] <= owner.shape).all(axis=1)]
    layers = (
        owner == EMPTY,
        (beside == own_piece).sum(axis=2),
        ((beside != own_piece) & (beside != EMPTY)).sum(axis=2),
        here == own_piece,
        (here != own_piece) & (here != EMPTY),
    )
    empty, own_studs, other_studs, own_cells, other_cells = box_sums(summed_area(np.dstack(layers)), *boxes.T).T
    useful = ((empty > 0) == adding) & (own_studs + own_cells > 0) & (other_studs + other_cells > 0)
    if adding:
        useful &= own_studs + other_studs + (empty < 2) > 0
    if not useful.any():
        return boxes[useful], np.zeros(0)
    # A span that takes the place of the site's own bricks needs no studs of that piece.
    studs = np.minimum(np.where(own_studs, own_studs, 2), other_studs).clip(0, _ENOUGH_STUDS)[useful]
    costs = _damage(boxes[useful], (*window, z), layout, target) - _STUD_GAIN * studs
    return boxes[useful] + (left, front) * 2, costs


def _damage(boxes: Array, window: tuple[slice, slice, int], layout: Layout, target: Target) -> Array:
    """What (n, 4) boxes within a window would cost in cut bricks, added cells and wrong colours."""
    owner = layout.owner[window]
    x0, y0, x1, y1 = boxes.T
    cut_x, cut_y = np.zeros(np.add(owner.shape, (1, 0)), dtype=bool), np.zeros(np.add(owner.shape, (0, 1)), dtype=bool)
    cut_x[1:-1] = (owner[:-1] == owner[1:]) & (owner[1:] != EMPTY)
    cut_y[:, 1:-1] = (owner[:, :-1] == owner[:, 1:]) & (owner[:, 1:] != EMPTY)
    across, along = summed_area(cut_x), summed_area(cut_y)
    cuts = box_sums(across, x0, y0, x0 + 1, y1) + box_sums(across, x1, y0, x1 + 1, y1)
    cuts += box_sums(along, x0, y0, x1, y0 + 1) + box_sums(along, x0, y1, x1, y1 + 1)

    corners = (owner != EMPTY) & ~cut_x[:-1] & ~cut_y[:, :-1]
    # A cell above the model's top would make it taller than was asked.
    strangeness = _LEAST_STRANGENESS + 1 - target.nearness[window] + (window[2] == layout.owner.shape[2] - 1)
    added = np.round(UNIT * strangeness).astype(int) * (owner == EMPTY)
    colours = target.colour[window][:, :, None] == np.arange(len(target.palette))
    sums = box_sums(summed_area(np.dstack([corners, added, colours])), *boxes.T)
    miscoloured = sums[:, 2:].sum(axis=1) - sums[:, 2:].max(axis=1)
    laying = _CUT_COST * cuts - _SWALLOWED_GAIN * sums[:, 0]
    return laying + _ADDED_CELL_COST * sums[:, 1] / UNIT + _MISCOLOURED_COST * miscoloured


def lay_span(span: Brick, layout: Layout, target: Target, stock: Stock) -> tuple[list[int], list[Brick]] | None:
    """The bricks that a span displaces, and the span with bricks for what is left of them; None if it is not made."""
    colour, _ = voted_colour(target, span.cells)
    if colour == HIDDEN and not target.filled[span.cells].all():
        colour = _colour_around(span, target)
    if not stock.has(span.nx, span.ny, colour):
        return None
    lifted = sorted(set(layout.owner[span.cells].ravel().tolist()) - {EMPTY})
    laid = [span._replace(colour=colour)]
    for number in lifted:
        for remainder in _remainders(layout.bricks[number], span):
            laid += _cut_to_stock(remainder, target, stock)
    return lifted, laid


@lru_cache(maxsize=256)
def _boxes_over(nx: int, ny: int, stock: Stock) -> Array:
    """Every (n, 4) box of a stocked shape that overlaps a footprint at the origin."""
    shapes = stock.shapes
    places = shapes + np.array([nx - 1, ny - 1])
    shape, rank = ragged_range(places.prod(axis=1))
    high = np.column_stack(np.divmod(rank, places[shape, 1])) + 1
    return np.hstack([high - shapes[shape], high])


def _colour_around(span: Brick, target: Target) -> int:
    x, y, z, nx, ny, _ = span
    near = target.colour[max(x - 1, 0) : x + nx + 1, max(y - 1, 0) : y + ny + 1, max(z - 1, 0) : z + 2]
    return int(np.bincount(near[near != HIDDEN], minlength=1).argmax())


def _remainders(brick: Brick, span: Brick) -> Iterator[Brick]:
    """The rectangles that are left of a brick outside a span: its two ends, then its two flanks."""
    x0, x1 = max(brick.x, span.x), min(brick.x + brick.nx, span.x + span.nx)
    y0, y1 = max(brick.y, span.y), min(brick.y + brick.ny, span.y + span.ny)
    left, front, right, back = brick.x, brick.y, brick.x + brick.nx, brick.y + brick.ny
    if brick.nx >= brick.ny:
        boxes = (left, front, x0, back), (x1, front, right, back), (x0, front, x1, y0), (x0, y1, x1, back)
    else:
        boxes = (left, front, right, y0), (left, y1, right, back), (left, y0, x0, y1), (x1, y0, right, y1)
    return (Brick(a, b, brick.z, c - a, d - b, brick.colour) for a, b, c, d in boxes if a < c and b < d)


def _cut_to_stock(rectangle: Brick, target: Target, stock: Stock) -> list[Brick]:
    x, y, z, nx, ny, _ = rectangle
    colour, _ = voted_colour(target, rectangle.cells)
    if stock.has(nx, ny, colour):
        return [rectangle._replace(colour=colour)]
    # An even piece and the rest: 5 gives 2 and 3, and 7 gives 4 and 3, which leaves no 1x1 to come loose.
    cut = max(1, (max(nx, ny) + 1) // 4 * 2)
    if nx >= ny:
        halves = Brick(x, y, z, cut, ny, colour), Brick(x + cut, y, z, nx - cut, ny, colour)
    else:
        halves = Brick(x, y, z, nx, cut, colour), Brick(x, y + cut, z, nx, ny - cut, colour)
    return [brick for half in halves for brick in _cut_to_stock(half, target, stock)]
