"""The first layout: each layer tiled at the least cost, staggered against the one before it.

The grid is cut into slabs one course high: a layer of bricks, or three layers of plates. For each slab in turn,

    minimise    the candidates' costs + a cost for each part that nothing holds
    over        the parts that fit in its free OFFERED cells
    subject to  every needed cell being covered once, and no other cell twice.

A slab sees the parts laid before it, and is rewarded for bridging their seams. Nothing here makes sure of one piece:
`joining` does that.
"""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ..placement import EMPTY, Brick, Layout
from .candidates import Candidates, Window, find_candidates
from .cover import cheapest_cover
from .problem import ANY_ROW, OFFERED, LayoutProblem

# Parts. The cost of a part with nothing above or below it. It is worth a few more parts to avoid a loose one.
_LOOSE_COST = 3.0
# Parts. The cost of a part that touches none laid so far. Small, since the next layer may yet hold it.
_UNANCHORED_COST = 0.3

# The next four prune candidates before solving. Pruning less gives the solver more choice, and takes longer.
# Parts. An optional cell is wanted if its price is under this. A hidden cell's slight gain does not reach it.
_WANTED_PRICE = -0.05
# Parts, times the square root of its wanted cells: what a candidate may cost beyond the part itself.
_MAX_EXTRA_COST = 1.5
# Parts. It may cost this much more if it has studs on a neighbour, since it may save a loose part.
_HELD_ALLOWANCE = 2
# Parts. Surcharges this far apart are those of an owned and an unowned part: scarcity alone is far less.
_OWNED_SURCHARGE_GAP = 1

# Needed cells in one programme, for a slab one layer high. The solver's time grows with the square of the cells,
# so a larger slab is solved in windows, at the price of a worse tiling where they meet.
_MAX_CELLS = 260
# Studs by which a window reaches past its core. More lets longer parts cross the core's edge, but takes longer.
_OVERLAP = 5
# The share of that limit which a core may hold once a slab is cut up. The rest is room for the overlap.
_CORE_SHARE = 0.6

# Hidden cells in a slab's plan, from which its depths are filled without the solver. Fewer are quick enough to solve.
_MIN_BULK_CELLS = 400
# Studs of hidden cells around those depths that are left to the solver, so that it can bond them to the surface.
_BULK_MARGIN = 3


def sweep(problem: LayoutProblem) -> Layout:
    """Cover the needed cells. Two threads work outwards from the middle slab, one upwards and one downwards."""
    layer_count = problem.need.shape[2]
    slab_height = 1 if problem.stacks is None else BRICK_PLATES
    cells_by_slab = {z: problem.need[:, :, z : z + slab_height].sum() for z in range(0, layer_count, slab_height)}
    slabs = [z for z, cells in cells_by_slab.items() if cells]

    # The middle is where half of the needed cells lie below, which gives the threads equal work.
    cells_so_far = np.cumsum([cells_by_slab[z] for z in slabs])
    middle = int(np.searchsorted(cells_so_far, cells_so_far[-1] / 2))
    stop = threading.Event()

    def lay_slabs(layout: Layout, bottoms: list[int]) -> None:
        for z in bottoms:
            if stop.is_set():
                return
            _lay_slab(problem, layout, z=z, height=min(slab_height, layer_count - z))

    layout = Layout(problem.need.shape)
    layout.add_shaped(problem.shaped)
    lay_slabs(layout, [slabs[middle]])

    # The second thread has its own copy, so that the parts' numbers do not depend on which thread is faster.
    lower_half = Layout(problem.need.shape)
    lower_half.add_shaped(problem.shaped)
    for brick in layout.bricks.values():
        lower_half.add(brick)
    first_lower_number = lower_half.next_number

    with ThreadPoolExecutor(max_workers=1) as pool:
        downwards = pool.submit(lay_slabs, lower_half, slabs[:middle][::-1])
        try:
            lay_slabs(layout, slabs[middle + 1 :])
            downwards.result()
        finally:
            # After an error or an interrupt, do not wait for the other thread to lay all of its slabs.
            stop.set()

    for number in range(first_lower_number, lower_half.next_number):
        layout.add(lower_half.bricks[number])
    return layout


def _lay_slab(problem: LayoutProblem, layout: Layout, *, z: int, height: int) -> None:
    """Cover the needed cells of `height` layers from z up: first their depths, and then the rest, core by core."""
    _lay_bulk(problem, layout, z=z, height=height)

    layers = slice(z, z + height)
    uncovered = problem.need[:, :, layers] & (layout.owner[:, :, layers] == EMPTY)
    for xs, ys in _split_into_cores(uncovered):
        left = max(xs.start - _OVERLAP, 0)
        front = max(ys.start - _OVERLAP, 0)
        window = slice(left, xs.stop + _OVERLAP), slice(front, ys.stop + _OVERLAP)
        cells = (*window, layers)
        free = (problem.tier[cells] == OFFERED) & (layout.owner[cells] == EMPTY)

        in_core = np.zeros(free.shape[:2], dtype=bool)
        in_core[xs.start - left : xs.stop - left, ys.start - front : ys.stop - front] = True
        # Parts from the cores before this one may have covered all of it.
        if (free & problem.need[cells])[in_core].any():
            _lay_window(problem, layout, window=window, z=z, free=free, in_core=in_core)


def _lay_window(problem: LayoutProblem, layout: Layout, *, window: Window, z: int, free: Array, in_core: Array) -> None:
    """Tile the (x, y, height) free cells of a window from layer z up, and lay the parts that reach its (x, y) core.

    Parts outside the core are solved only to avoid edge effects, and dropped.
    """
    _, size_y, height = free.shape
    cells = (*window, slice(z, z + height))
    wanted = problem.need[cells] | (problem.price[cells] < _WANTED_PRICE)

    # Candidates come in groups: one for each layer and, in a full slab of plates, one of bricks through all three.
    spans = [slice(layer, layer + 1) for layer in range(height)]
    if height == BRICK_PLATES:
        spans.append(slice(0, height))

    # All groups go into one programme, whose parts are numbered group after group.
    groups = []
    costs = []
    covering_parts = []
    covered_cells = []
    part_count = 0
    for span in spans:
        candidates = find_candidates(problem, layout, window=window, z=z + span.start, free=free[:, :, span])
        candidates = _prune(candidates, wanted=wanted[:, :, span].sum(axis=2))
        groups.append((part_count, candidates))
        costs.append(_sweep_costs(candidates, slab_height=height))
        row, plan_cell = candidates.covered_cells(size_y=size_y)
        for layer in range(span.start, span.stop):
            covering_parts.append(part_count + row)
            covered_cells.append(plan_cell * height + layer)
        part_count += len(candidates)

    chosen = cheapest_cover(
        np.concatenate(costs),
        covers=(np.concatenate(covering_parts), np.concatenate(covered_cells)),
        need=problem.need[cells].ravel(),
    )
    if chosen is None:
        raise RuntimeError("a layer could not be covered, although single cells always can")

    for first, candidates in groups:
        rows = chosen[(chosen >= first) & (chosen < first + len(candidates))] - first
        reaches_core = candidates.footprint_sums(in_core)[rows] > 0
        for brick in candidates.bricks(rows[reaches_core]):
            layout.add(brick)


def _sweep_costs(candidates: Candidates, *, slab_height: int) -> Array:
    """(n,) the candidates' costs, with those for being loose or unanchored."""
    cost: Array = candidates.cost + candidates.surcharge
    cost[candidates.studs == 0] += _LOOSE_COST
    # In a slab of several layers, a plate can also be held by one that is being chosen with it.
    if slab_height == 1 and candidates.anchored.any():
        cost[~candidates.anchored] += _UNANCHORED_COST
    return cost


def _prune(candidates: Candidates, *, wanted: Array) -> Candidates:
    """The candidates that could be in a good tiling, given the (x, y) number of wanted cells in each column."""
    wanted_cells = candidates.footprint_sums(wanted)

    # Single cells always stay, so that a cover exists.
    sides = candidates.boxes[:, 2:] - candidates.boxes[:, :2]
    is_single = (sides == 1).all(axis=1)

    # Where some parts are not owned, those that are stay, whatever they look like.
    saves_buying = candidates.surcharge < candidates.surcharge.max(initial=0) - _OWNED_SURCHARGE_GAP

    cost_limit = 1 + _MAX_EXTRA_COST * np.sqrt(wanted_cells)
    cost_limit[candidates.studs > 0] += _HELD_ALLOWANCE
    is_cheap = candidates.cost < cost_limit

    return candidates.subset((wanted_cells > 0) & (is_single | saves_buying | is_cheap))


def _split_into_cores(need: Array) -> list[Window]:
    """Rectangles that share out an (x, y, height) slab's needed cells, none with too many for the solver."""
    plan = need.sum(axis=2)
    # A slab of plates may hold more cells than a single layer, though not three times as many.
    slab_limit = _MAX_CELLS * need.shape[2] ** 0.5

    cores = []
    waiting = [(slice(0, plan.shape[0]), slice(0, plan.shape[1]))]
    while waiting:
        xs, ys = waiting.pop()
        counts = plan[xs, ys]
        is_whole_slab = counts.shape == plan.shape
        limit = slab_limit if is_whole_slab else _CORE_SHARE * slab_limit
        if counts.sum() <= limit:
            if counts.any():
                cores.append((xs, ys))
        # Halve the longer side. The low half goes on the stack last, so that it is laid first.
        elif counts.shape[0] >= counts.shape[1]:
            cut = xs.start + _median_cut(counts.sum(axis=1))
            waiting.append((slice(cut, xs.stop), ys))
            waiting.append((slice(xs.start, cut), ys))
        else:
            cut = ys.start + _median_cut(counts.sum(axis=0))
            waiting.append((xs, slice(cut, ys.stop)))
            waiting.append((xs, slice(ys.start, cut)))
    return cores


def _median_cut(counts: Array) -> int:
    """The index that cuts (n,) counts into two runs of about equal sums, each at least one long."""
    median = np.searchsorted(counts.cumsum(), counts.sum() / 2)
    return int(np.clip(median + 1, 1, len(counts) - 1))


def _lay_bulk(problem: LayoutProblem, layout: Layout, *, z: int, height: int) -> None:
    """Fill the depths of a large solid with a running bond of the largest part, which needs no solver."""
    # No part is two plates high, and a fixed pattern cannot keep to an inventory.
    if height not in (1, BRICK_PLATES) or problem.spare is not None:
        return
    layers = slice(z, z + height)
    is_open = problem.need[:, :, layers] & (layout.owner[:, :, layers] == EMPTY)
    hidden = (is_open & (problem.row[:, :, layers] == ANY_ROW)).all(axis=2)
    if hidden.sum() < _MIN_BULK_CELLS:
        return
    deep = ndimage.minimum_filter(hidden, size=2 * _BULK_MARGIN + 1, mode="constant")

    # Shapes are listed largest first and colours commonest first, so take the first of each that is made.
    is_made = problem.made_in(height=height)[:, : problem.clear]
    shape = int(is_made.any(axis=1).argmax())
    colour = int(is_made[shape].argmax())

    # Turn the parts in every course, and shift them by a stud in every second one, so that seams do not line up.
    course = z // height
    short_side, long_side = sorted(problem.stock.shapes[shape].tolist())
    nx, ny = (long_side, short_side) if course % 2 == 0 else (short_side, long_side)
    shift = course // 2
    for x in range(shift % nx, deep.shape[0] - nx + 1, nx):
        for y in range(shift % ny, deep.shape[1] - ny + 1, ny):
            if deep[x : x + nx, y : y + ny].all():
                for layer in range(z, z + height):
                    layout.add(Brick(x=x, y=y, z=layer, nx=nx, ny=ny, colour=colour))
