"""Every part that could lie in some free cells, with its best colour and its price."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, box_sums, ragged_range, summed_area
from ..placement import EMPTY, Brick, Layout
from .problem import NEVER, UNOWNED_COST, LayoutProblem

Window = tuple[slice, slice]
_BRIDGE_GAIN, _MOST_BRIDGES = 0.08, 2
_ONE_STUD_COST = 0.25
_GRAIN_GAIN = 0.02


@dataclass(frozen=True, eq=False)
class Candidates:
    """n parts that all start in one layer and are equally high.

    Attributes:
        boxes: (n, 4) x0, y0, x1, y1 within the window.
        shape: (n,) the row in the stock.
        colour: (n,) the cheapest colour that it is made in.
        cost: (n,) the part itself, its cells, its colour and its bond.
        surcharge: (n,) what it costs beyond that, if none is owned.
        studs: (n,) its cells with a part above or below, laid or still to come.
        anchored: (n,) whether any of those is laid already.
    """

    window: Window
    z: int
    height: int
    boxes: Array
    shape: Array
    colour: Array
    cost: Array
    surcharge: Array
    studs: Array
    anchored: Array

    def __len__(self) -> int:
        return len(self.cost)

    def only(self, rows: Array) -> "Candidates":
        columns = self.boxes, self.shape, self.colour, self.cost, self.surcharge, self.studs, self.anchored
        return Candidates(self.window, self.z, self.height, *(column[rows] for column in columns))

    def sums(self, layer: Array) -> Array:
        """Sum an (x, y, ...) layer of the window over each footprint."""
        return box_sums(summed_area(layer), *self.boxes.T)

    def cells(self, depth: int) -> tuple[Array, Array]:
        """Each covered cell's candidate, and its flat index in a window that is `depth` cells along y."""
        x0, y0, x1, y1 = self.boxes.T
        owner, rank = ragged_range((x1 - x0) * (y1 - y0))
        across, along = np.divmod(rank, (y1 - y0)[owner])
        return owner, (x0[owner] + across) * depth + y0[owner] + along

    def bricks(self, rows: Array) -> list[Brick]:
        """Some of the candidates, as parts one layer high."""
        left, front = self.window[0].start, self.window[1].start
        return [
            Brick(left + x0, front + y0, z, x1 - x0, y1 - y0, colour)
            for (x0, y0, x1, y1), colour in zip(self.boxes[rows].tolist(), self.colour[rows].tolist(), strict=True)
            for z in range(self.z, self.z + self.height)
        ]


def candidates(problem: LayoutProblem, layout: Layout, window: Window, z: int, free: Array) -> Candidates:
    """The parts that fit in the (x, y, height) free cells of a window, from layer z up."""
    height, stock = free.shape[2], problem.stock
    cells = (*window, slice(z, z + height))
    boxes, shape = fitting(free.all(axis=2), stock.shapes)
    looks = problem.colour_costs[problem.row[cells]].sum(axis=2)
    sides = [_side(problem, layout, window, layer) for layer in (z - 1, z + height)]
    touches, laid = (np.add(*(side[index] for side in sides), dtype=int) for index in (0, 1))
    sums = box_sums(summed_area(np.dstack([looks, problem.price[cells].sum(axis=2), touches, laid])), *boxes.T)

    made = stock.made[shape, :-1] if problem.stacks is None or height == 1 else problem.stacks[shape]
    colour_costs = np.where(made, sums[:, :-3].round(3), NEVER)
    unowned = np.zeros(made.shape)
    if problem.spare is not None and height == 1:
        # Of two colours that would both do, as where nothing shows, the one with more to spare is taken.
        unowned = np.where(problem.spare > 0, 0.01 / np.maximum(problem.spare, 1), UNOWNED_COST)[shape]
    colour = (colour_costs + unowned).argmin(axis=1)
    colour_cost, surcharge = (
        np.take_along_axis(table, colour[:, None], axis=1)[:, 0] for table in (colour_costs, unowned)
    )
    price, studs, anchors = sums[:, -3:].T
    nx, ny = stock.shapes[shape].T
    cost = 1 + price + colour_cost + _ONE_STUD_COST * ((studs == 1) & (nx * ny > 2))
    cost -= _GRAIN_GAIN * np.sign(nx - ny) * (1 if z // height % 2 else -1) * (anchors == 0)
    for _, has_parts, owner in sides:
        if has_parts.any():
            cost -= _BRIDGE_GAIN * (_distinct(owner, boxes) - 1).clip(0, _MOST_BRIDGES)
    found = Candidates(window, z, height, boxes, shape, colour, cost.round(3), surcharge, studs, anchors > 0)
    return found.only(cost < NEVER / 2)


def fitting(free: Array, shapes: Array) -> tuple[Array, Array]:
    """The (n, 4) boxes, and their (n,) rows of (s, 2) shapes, that fit in the free cells of a layer."""
    x, y = np.nonzero(free)
    x1, y1 = np.minimum(x + shapes[:, :1], free.shape[0]), np.minimum(y + shapes[:, 1:], free.shape[1])
    shape, cell = np.nonzero(box_sums(summed_area(free), x, y, x1, y1) == shapes.prod(axis=1)[:, None])
    return np.column_stack([x[cell], y[cell], x1[shape, cell], y1[shape, cell]]), shape


def _side(problem: LayoutProblem, layout: Layout, window: Window, z: int) -> tuple[Array, Array, Array]:
    """For a neighbouring layer: where it has or will have a part, where it has one, and which."""
    if not 0 <= z < layout.owner.shape[2]:
        nothing = np.zeros_like(problem.need[(*window, 0)])
        return nothing, nothing, nothing
    owner = layout.owner[(*window, z)]
    return (owner != EMPTY) | problem.need[(*window, z)], owner != EMPTY, owner


def _distinct(owner: Array, boxes: Array) -> Array:
    """How many parts each box meets. A part counts at the lowest corner of its overlap with the box."""
    laid = owner != EMPTY
    starts_x, starts_y = laid.copy(), laid.copy()
    starts_x[1:] &= owner[1:] != owner[:-1]
    starts_y[:, 1:] &= owner[:, 1:] != owner[:, :-1]
    x0, y0, x1, y1 = boxes.T
    edges = box_sums(summed_area(starts_x), x0 + 1, y0, x1, y0 + 1) + box_sums(
        summed_area(starts_y), x0, y0 + 1, x0 + 1, y1
    )
    return laid[x0, y0] + edges + box_sums(summed_area(starts_x & starts_y), x0 + 1, y0 + 1, x1, y1)
