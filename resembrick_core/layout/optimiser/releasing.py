"""Taking shaped parts away where they spoil the bond. Plates and bricks then fill their cells, as plain steps.

A slope has few studs, and a stack of wedges is tied to nothing beside it. Most are held well by the parts that are laid
around them, so only those at a fault are taken, each with its mirror images.
"""

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, dilate, neighbour_slices
from ...model import laid
from ...occupancy.symmetry import mirrored
from ..placement import EMPTY
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE, OUTSIDE

# A cell of another piece above or below a part counts for this many beside it, since a plate there would join them.
_UPRIGHT_CONTACT = 4
# The fill from which a square cell in the place of a cut one hardly sticks out.
_MOSTLY_FULL = 0.7
# Parts, for using a cut cell after all: about what any cell just outside the surface costs.
_CUT_CELL_PRICE = 1.5
# Cells. Two pieces within such a box of each other can be joined by a plate or two.
_GAP_BOX = (5, 5, 5)


def release(search: LocalSearch, numbers: Array) -> bool:
    """Lay boxes in the place of the shaped parts among some numbers. If there were any, join the parts."""
    layout = search.layout
    if not layout.shaped:
        return False
    is_shaped = np.isin(layout.owner, list(layout.shaped))
    cells = is_shaped & np.isin(layout.owner, numbers)
    # The two halves of a row may be cut at different places, where their colours differ.
    while not np.array_equal(images := mirrored(cells, search.problem.mirrors, np.logical_or) & is_shaped, cells):
        cells = np.isin(layout.owner, layout.owner[images])
    if not cells.any():
        return False
    # The parts may have stood for some of the wall beside them.
    wall = search.problem.plain_need & ndimage.maximum_filter(cells, size=(3, 3, 5))
    search.problem.demand(np.nonzero(wall))
    released = np.unique(layout.owner[cells]).tolist()
    _recess_wedges(search, released)
    search.lift_shaped(released)
    bare = cells | (wall & (layout.owner == EMPTY))
    for z in np.flatnonzero(bare.any(axis=(0, 1))).tolist():
        search.improve(z, marked=dilate(bare[:, :, z], axes=(0, 1)), objective=MoveObjective(tier=INSIDE))
    return True


def _recess_wedges(search: LocalSearch, numbers: list[int]) -> None:
    """Do without the cut cells of the plates among some shaped parts.

    A square plate would stick out of a stack of cut ones. Set back, it only leaves a line of shadow.
    """
    problem = search.problem
    parts = problem.shaped[[search.layout.shaped[number] for number in numbers]]
    _, cells, fill = laid.cells(parts[parts.extent[:, 2] == 1])
    # In a thin wall that would leave a hole.
    is_thick = ndimage.maximum_filter(ndimage.minimum_filter(problem.solid, size=(3, 3, 1)), size=(5, 5, 1))
    cut = tuple(cells[(fill < _MOSTLY_FULL) & is_thick[tuple(cells.T)]].T)
    problem.need[cut] = problem.plain_need[cut] = problem.solid[cut] = False
    problem.tier[cut] = OUTSIDE
    problem.price[cut] = _CUT_CELL_PRICE


def release_between_pieces(search: LocalSearch, *, each: int, only_stacks: bool = False) -> bool:
    """Release up to so many shaped parts at each stray piece: those with most contact across its edge. True if any.

    With `only_stacks`, that is done only for a piece that is nothing but shaped plates.
    """
    layout = search.layout
    if not layout.shaped:
        return False
    piece = search.pieces()[layout.owner]
    largest = np.bincount(piece[piece != EMPTY]).argmax()
    is_shaped = np.isin(layout.owner, list(layout.shaped))

    # A row for each face between two pieces: a shaped part on it, a stray piece on it, and how much it counts.
    contacts = []
    for axis in range(3):
        low, high = neighbour_slices(axis)
        is_edge = (piece[low] != piece[high]) & (piece[low] != EMPTY) & (piece[high] != EMPTY)
        for own, other in ((low, high), (high, low)):
            is_own = is_edge & is_shaped[own]
            stray = np.where(piece[own] == largest, piece[other], piece[own])[is_own]
            weight = np.full(len(stray), _UPRIGHT_CONTACT if axis == 2 else 1)
            contacts.append(np.column_stack([stray, layout.owner[own][is_own], weight]))
    table = np.vstack(contacts)
    if only_stacks:
        plate_heights = search.problem.shaped.extent[:, 2]
        plates = [number for number, row in layout.shaped.items() if plate_heights[row] == 1]
        table = table[~np.isin(table[:, 0], piece[~np.isin(layout.owner, plates)]) & np.isin(table[:, 1], plates)]
    pairs, pair = np.unique(table[:, :2], axis=0, return_inverse=True)
    # For its size, so that a small part goes before a large one.
    cell_counts = np.bincount(layout.owner[is_shaped])
    score = np.bincount(pair.ravel(), weights=table[:, 2]) / cell_counts[pairs[:, 1]]
    stray, number = pairs[np.lexsort((-score, pairs[:, 0]))].T
    rank = np.arange(len(stray)) - np.searchsorted(stray, stray)
    return release(search, number[rank < each])


def release_at_gaps(search: LocalSearch) -> bool:
    """Release the shaped parts where two pieces come near each other without touching. True if there were any."""
    layout = search.layout
    if not layout.shaped:
        return False
    piece = search.pieces()[layout.owner]
    highest = ndimage.maximum_filter(piece, size=_GAP_BOX)
    lowest = ndimage.minimum_filter(np.where(piece == EMPTY, piece.max(), piece), size=_GAP_BOX)
    return release(search, np.unique(layout.owner[lowest < highest]))
