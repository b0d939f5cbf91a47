"""The first layout: each layer tiled at the least cost, staggered against the one before it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...base.units import BRICK_PLATES
from ..placement import EMPTY, Brick, Layout
from .candidates import Candidates, Window, candidates
from .cover import cheapest_cover
from .problem import ANY_ROW, OFFERED, LayoutProblem

_LOOSE_COST, _UNANCHORED_COST = 3.0, 0.3
# A part dearer than this over its cells as single parts is never in a good tiling.
_DEAREST = 1.5
# The solver's time grows with the square of the cells, so large layers go in windows.
_MOST_CELLS, _OVERLAP = 260, 5
_BULK_DEPTH, _LEAST_BULK = 3, 400


def sweep(problem: LayoutProblem) -> Layout:
    """Cover the needed cells. Two threads work outwards from the middle."""
    height = 1 if problem.stacks is None else BRICK_PLATES
    levels = [z for z in range(0, problem.need.shape[2], height) if problem.need[:, :, z : z + height].any()]
    work = np.cumsum([problem.need[:, :, z : z + height].sum() for z in levels])
    middle = int(np.searchsorted(work, work[-1] / 2))
    stop = threading.Event()

    def lay(layout: Layout, own: list[int]) -> Layout:
        for z in own:
            if not stop.is_set():
                _lay_slab(problem, layout, z, min(height, problem.need.shape[2] - z))
        return layout

    layout = lay(Layout(problem.need.shape), levels[middle : middle + 1])
    lower = Layout(problem.need.shape)
    for brick in layout.bricks.values():
        lower.add(brick)
    shared = lower.next_number
    with ThreadPoolExecutor(1) as pool:
        downwards = pool.submit(lay, lower, levels[:middle][::-1])
        try:
            lay(layout, levels[middle + 1 :])
            downwards.result()
        finally:
            stop.set()
    for number in range(shared, lower.next_number):
        layout.add(lower.bricks[number])
    return layout


def _lay_slab(problem: LayoutProblem, layout: Layout, z: int, height: int) -> None:
    layers = slice(z, z + height)
    _lay_bulk(problem, layout, z, height)
    for core in _cores(problem.need[:, :, layers] & (layout.owner[:, :, layers] == EMPTY)):
        window = tuple(slice(max(side.start - _OVERLAP, 0), side.stop + _OVERLAP) for side in core)
        cells = (*window, layers)
        free = (problem.tier[cells] == OFFERED) & (layout.owner[cells] == EMPTY)
        due = np.zeros_like(free)
        due[
            tuple(
                slice(own.start - whole.start, own.stop - whole.start) for own, whole in zip(core, window, strict=True)
            )
        ] = True
        if (due & free & problem.need[cells]).any():
            _lay_window(problem, layout, (window[0], window[1]), z, free, due)


def _lay_window(problem: LayoutProblem, layout: Layout, window: Window, z: int, free: Array, due: Array) -> None:
    """Tile a window, and keep the parts that reach its due cells. The rest only kept their edge honest."""
    height = free.shape[2]
    spans = [(layer, 1) for layer in range(height)] + [(0, height)] * (height == BRICK_PLATES)
    cells = (*window, slice(z, z + height))
    wanted = problem.need[cells] | (problem.price[cells] < -0.05)
    groups, costs, parts, covered, count = [], [], [], [], 0
    for layer, high in spans:
        found = candidates(problem, layout, window, z + layer, free[:, :, layer : layer + high])
        found = _worthwhile(found, wanted[:, :, layer : layer + high].sum(axis=2))
        part, cell = found.cells(free.shape[1])
        parts += [part + count] * high
        covered += [cell * height + level for level in range(layer, layer + high)]
        unanchored = _UNANCHORED_COST * ~found.anchored * (found.anchored.any() and height == 1)
        costs.append(found.cost + found.surcharge + _LOOSE_COST * (found.studs == 0) + unanchored)
        groups.append((found, count, due[:, :, 0]))
        count += len(found)
    chosen = cheapest_cover(
        np.concatenate(costs), (np.concatenate(parts), np.concatenate(covered)), problem.need[cells].ravel()
    )
    if chosen is None:
        raise RuntimeError("a layer could not be covered, although single cells always can")
    for found, first, own_due in groups:
        rows = chosen[(chosen >= first) & (chosen < first + len(found))] - first
        for brick in found.bricks(rows[found.sums(own_due)[rows] > 0]):
            layout.add(brick)


def _worthwhile(found: Candidates, wanted: Array) -> Candidates:
    count = found.sums(wanted)
    single = (found.boxes[:, 2:] - found.boxes[:, :2] == 1).all(axis=1)
    return found.only(
        (count > 0)
        & (
            single
            | (found.surcharge < found.surcharge.max(initial=0) - 1)
            | (found.cost < 1 + _DEAREST * np.sqrt(count) + 2 * (found.studs > 0))
        )
    )


def _cores(need: Array) -> list[Window]:
    """Boxes that share out an (x, y, height) slab's needed cells, none with too many."""
    plan = need.sum(axis=2)
    waiting, cores = [(slice(0, plan.shape[0]), slice(0, plan.shape[1]))], []
    most = _MOST_CELLS * need.shape[2] ** 0.5
    while waiting:
        xs, ys = waiting.pop()
        own = plan[xs, ys]
        if own.sum() <= (most if own.shape == plan.shape else 0.6 * most):
            cores += [(xs, ys)] * bool(own.any())
        elif own.shape[0] >= own.shape[1]:
            cut = xs.start + _halfway(own.sum(axis=1))
            waiting += [(slice(cut, xs.stop), ys), (slice(xs.start, cut), ys)]
        else:
            cut = ys.start + _halfway(own.sum(axis=0))
            waiting += [(xs, slice(cut, ys.stop)), (xs, slice(ys.start, cut))]
    return cores


def _halfway(counts: Array) -> int:
    return int(np.clip(np.searchsorted(counts.cumsum(), counts.sum() / 2) + 1, 1, len(counts) - 1))


def _lay_bulk(problem: LayoutProblem, layout: Layout, z: int, height: int) -> None:
    """Fill the depths of a large solid with a running bond of the largest brick, which needs no solver."""
    layers = slice(z, z + height)
    hidden = (problem.need[:, :, layers] & (problem.row[:, :, layers] == ANY_ROW)).all(axis=2)
    made = (problem.stock.made[:, :-1] if height == 1 or problem.stacks is None else problem.stacks)[:, :-1]
    if hidden.sum() < _LEAST_BULK or height == 2 or problem.spare is not None:
        return
    deep = ndimage.minimum_filter(hidden, 2 * _BULK_DEPTH + 1, mode="constant")
    shape, course = int(made.any(axis=1).argmax()), z // height
    nx, ny = sorted(problem.stock.shapes[shape].tolist(), reverse=course % 2 == 0)
    for x in range(course // 2 % nx, len(deep) - nx + 1, nx):
        for y in range(course // 2 % ny, deep.shape[1] - ny + 1, ny):
            if deep[x : x + nx, y : y + ny].all():
                for layer in range(z, z + height):
                    layout.add(Brick(x, y, layer, nx, ny, int(made[shape].argmax())))
