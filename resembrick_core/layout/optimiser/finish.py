"""From a layout to catalogue parts: stacks of three plates become bricks."""

import numpy as np

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ...model.catalogue import PARTS
from ...model.result import Bricks
from ..placement import Layout
from .problem import ANY_ROW, BRICK_OF, LayoutProblem


def finish(problem: LayoutProblem, layout: Layout) -> tuple[Bricks, Array]:
    """The parts from the ground up, and the row among them of each part number; -1 for a number not in use."""
    rows = np.full(layout.next_number, -1)
    numbers = {brick[:5]: number for number, brick in layout.bricks.items()}
    parts: list[tuple[int, ...]] = []
    for number, brick in sorted(layout.bricks.items(), key=lambda item: (item[1].z, item[1].y, item[1].x)):
        if rows[number] >= 0:
            continue
        x, y, z, nx, ny, colour = brick
        shape = problem.stock.index[nx, ny]
        part, stack = int(problem.stock.part[shape]), [number]
        if problem.stacks is not None and all((x, y, z + rise, nx, ny) in numbers for rise in (1, 2)):
            whole = [numbers[x, y, z + rise, nx, ny] for rise in range(BRICK_PLATES)]
            plates = [layout.bricks[member] for member in whole]
            shown = {plate.colour for plate in plates if (problem.row[plate.cells] != ANY_ROW).any()} or {colour}
            if len(shown) == 1 and problem.stacks[shape, min(shown)]:
                part, stack, colour = BRICK_OF[min(nx, ny), max(nx, ny)], whole, min(shown)
        rows[stack] = len(parts)
        parts.append((part, x, y, z * problem.plates, int(nx != PARTS[part].length), colour))
    table = np.array(parts)
    return Bricks.by_layer(table[:, 0], table[:, 1:4], table[:, 4], problem.palette[table[:, 5]]), rows
