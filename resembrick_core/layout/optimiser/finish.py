"""From a layout to catalogue parts: layers become plates of height, and stacks of three plates become bricks."""

import numpy as np

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ...model.catalogue import PARTS
from ...model.result import Bricks
from ..placement import Brick, Layout
from .problem import ANY_ROW, BRICK_OF, LayoutProblem

_NO_ROW = -1


def finish(problem: LayoutProblem, layout: Layout) -> tuple[Bricks, Array]:
    """The boxes from the ground up and then the shaped parts, and (numbers,) the row of each number; -1 if not in use.

    The three plates of a stack share the row of their brick. The layout is left as it is.
    """
    rows = np.full(layout.next_number, _NO_ROW)
    records: list[tuple[int, ...]] = []
    ground_up = sorted(layout.bricks.items(), key=lambda item: (item[1].z, item[1].y, item[1].x))
    for number, brick in ground_up:
        if rows[number] != _NO_ROW:
            continue  # It is an upper plate of a stack that is fused already.
        stack = _fusable_stack(problem, layout, brick)
        if stack is None:
            part = int(problem.stock.part[problem.stock.index[brick.nx, brick.ny]])
            colour = brick.colour
            rows[number] = len(records)
        else:
            part = BRICK_OF[min(brick.nx, brick.ny), max(brick.nx, brick.ny)]
            numbers, colour = stack
            rows[numbers] = len(records)
        # A part that is not turned has its length along x.
        turn = 0 if brick.nx == PARTS[part].length else 1
        records.append((part, brick.x, brick.y, brick.z * problem.plates, turn, colour))

    rows[list(layout.shaped)] = len(records) + np.arange(len(layout.shaped))
    table = np.array(records, dtype=np.intp).reshape(-1, 6)
    shaped = problem.shaped[list(layout.shaped.values())]
    bricks = Bricks.by_layer(
        part=np.append(table[:, 0], shaped.part),
        cell=np.vstack([table[:, 1:4], shaped.cell]),
        turn=np.append(table[:, 4], shaped.turn),
        colour=np.append(problem.palette[table[:, 5]], shaped.colour),
    )
    return bricks, rows


def _fusable_stack(problem: LayoutProblem, layout: Layout, bottom: Brick) -> tuple[list[int], int] | None:
    """The numbers of the three plates from `bottom` up, and the colour of the brick that they make; or None."""
    if problem.stacks is None:
        return None
    numbers = layout.owner[bottom.x, bottom.y, bottom.z : bottom.z + BRICK_PLATES].tolist()
    if len(numbers) < BRICK_PLATES:
        return None

    plates = [bottom]
    for number in numbers[1:]:
        plate = layout.bricks.get(number)
        if plate is None or (plate.x, plate.y, plate.nx, plate.ny) != (bottom.x, bottom.y, bottom.nx, bottom.ny):
            return None
        plates.append(plate)

    # Only the plates that show need to agree in colour.
    shown = {plate.colour for plate in plates if (problem.row[plate.cells] != ANY_ROW).any()}
    if len(shown) > 1:
        return None
    colour = min(shown, default=bottom.colour)
    if not problem.stacks[problem.stock.index[bottom.nx, bottom.ny], colour]:
        return None
    return numbers, colour
