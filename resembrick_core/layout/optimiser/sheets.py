"""Making a thin sheet hold while its faces stay flat.

A sheet is a seat, a shelf or a wing: a level patch so thin that its parts cannot hold each other. It is backed by one
more layer underneath, where that shows least. A wart is a cell that was added on a flat face to tie a seam.
"""

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, dilate
from ...base.units import BRICK_PLATES
from ...occupancy.symmetry import mirrored
from .local_search import LocalSearch, MoveObjective
from .problem import INSIDE, OUTSIDE
from .thickening import IN_LAYER, body_and_room, lay_cells, moved_down

# Layers. A patch that is no thicker is a sheet: one layer of bricks has no joints, and two of plates bend at theirs.
_MAX_BRICK_SHEET_LAYERS = 1
_MAX_PLATE_SHEET_LAYERS = 2
# Square studs. A smaller patch is a ledge, which the parts of the body can reach across.
_MIN_SHEET_AREA = 24
# Studs. A level face is flat where a square of this side fits in it. A narrower one is a step or a small wing.
_MIN_FLAT_SIDE = 7
# Warts for each cell of a sheet, on its two faces together. Fewer show less than a whole backing would.
_MIN_WART_SHARE = 0.05


def back_sheets(search: LocalSearch, weak: Array) -> bool:
    """Put a layer under each sheet that is beside some of the (x, y, z) weak cells. True if so; it may need joining."""
    problem = search.problem
    body, may_fill = body_and_room(search)
    layers = _MAX_BRICK_SHEET_LAYERS if problem.plates == BRICK_PLATES else _MAX_PLATE_SHEET_LAYERS
    # A backing cell is empty, has the body on it, and stays clear of whatever is below.
    is_under = may_fill & ~body & moved_down(body, 1) & ~moved_down(body, -1)
    is_under[:, :, 0] = False
    is_thick = np.logical_and.reduce([moved_down(body, step) for step in range(1, layers + 2)])

    patches, _ = ndimage.label(is_under & ~is_thick, structure=IN_LAYER)
    is_sheet = np.bincount(patches.ravel()) >= _MIN_SHEET_AREA
    near = dilate(weak | moved_down(weak, 1), axes=(0, 1))
    sheets = np.isin(patches, np.setdiff1d(patches[near], 0)) & is_sheet[patches]
    # The backing runs on under the thicker places, which ties it in and leaves the underside level.
    undersides, _ = ndimage.label(is_under, structure=IN_LAYER)
    backing = mirrored(np.isin(undersides, undersides[sheets]), problem.mirrors, np.logical_or) & may_fill
    return lay_cells(search, backing, around=backing)


def level_sheets(search: LocalSearch) -> bool:
    """Tie each sheet that is strewn with warts by a backing instead. True if there was one; it may need joining.

    From here on, a cell on top of any flat face is the last that a move will fill.
    """
    problem = search.problem
    body, may_fill = body_and_room(search)
    top = problem.solid & ~moved_down(problem.solid, 1)
    flat = ndimage.maximum_filter(_flat_middles(top), size=(_MIN_FLAT_SIDE, _MIN_FLAT_SIDE, 1))
    dearest = problem.price.max()
    problem.price[moved_down(flat, -1) & may_fill & (problem.tier == OUTSIDE)] = dearest

    is_added = body & ~problem.solid & ~problem.need & np.isin(search.layout.owner, list(search.layout.bricks))
    is_thin = top & ~moved_down(problem.solid, -1)
    # A sheet on the ground has no room for a backing.
    is_thin[:, :, 0] = False
    patches, _ = ndimage.label(is_thin, structure=IN_LAYER)
    has_wart = moved_down(is_added, 1) | moved_down(is_added, -1)
    areas = np.bincount(patches.ravel())
    is_strewn = np.bincount(patches[has_wart], minlength=len(areas)) >= _MIN_WART_SHARE * areas
    flat_patches = np.unique(patches[_flat_middles(is_thin)])
    sheets = mirrored(np.isin(patches, flat_patches[is_strewn[flat_patches]]), problem.mirrors, np.logical_or)
    if not sheets.any():
        return False

    backing = moved_down(sheets, 1) & (may_fill | is_added) & ~moved_down(problem.solid, -1)
    lay_cells(search, backing, around=backing)
    warts = moved_down(sheets, -1) & is_added & ~moved_down(body, 1)
    problem.tier[warts] = OUTSIDE
    problem.price[warts] = dearest
    _clear_cells(search, warts)
    return True


def _flat_middles(faces: Array) -> Array:
    """The (x, y, z) cells of some level faces that are at the middle of a flat square."""
    return ndimage.minimum_filter(faces, size=(_MIN_FLAT_SIDE, _MIN_FLAT_SIDE, 1), mode="constant")


def _clear_cells(search: LocalSearch, cells: Array) -> None:
    """Lift the parts in some (x, y, z) OUTSIDE cells, and cover their needed cells again."""
    owner = search.layout.owner
    numbers = np.intersect1d(owner[cells], list(search.layout.bricks))
    bare = np.isin(owner, numbers) & search.problem.need
    search.swap(lifted=numbers.tolist(), laid=[])
    for z in np.flatnonzero(bare.any(axis=(0, 1))).tolist():
        search.improve(z, marked=bare[:, :, z], objective=MoveObjective(tier=INSIDE))
