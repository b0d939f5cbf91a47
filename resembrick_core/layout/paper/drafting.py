"""The `draft` effort: the paper's colouring and building stages, in one pass."""

import numpy as np

from ...base.arrays import exposed_cells
from ...base.progress import stage
from ...colour.cells import colour_costs
from ...colour.glass import glazing
from ...colour.quantise import quantise
from ...model.catalogue import palette_lab
from ...model.settings import Settings
from ...model.stock import colours_for, parts_for, swapped
from ...occupancy.islands import tie_islands
from ...occupancy.selection import Occupancy
from ...occupancy.skin import Samples
from ..result import LayoutResult
from ..tiling.tiles import with_tiles
from .build import build
from .target import Target


def draft(occupancy: Occupancy, samples: Samples, settings: Settings) -> LayoutResult:
    """Colour the cells and build them."""
    stage("choosing colours")
    filled = occupancy.filled | tie_islands(occupancy.filled, occupancy.nearness)
    visible, rows = np.argwhere(exposed_cells(filled)), colours_for(settings)
    lab = palette_lab(rows)
    colours = swapped(rows[quantise(visible, colour_costs(samples, visible, lab), lab, settings.colours)], settings)
    if settings.glass:
        is_glass, clear = glazing(samples, visible)
        colours[is_glass] = clear
    stage("laying parts")
    ground = int(visible[:, 2].min())
    target = Target.of(filled[:, :, ground:], occupancy.nearness[:, :, ground:], visible - (0, 0, ground), colours)
    bricks, repairs = build(target, parts_for(settings))
    chosen = occupancy.filled[:, :, ground:]
    kept = int((chosen & target.filled[:, :, : chosen.shape[2]]).sum())
    return LayoutResult(
        bricks=with_tiles(bricks) if settings.tiles else bricks,
        shift=np.array([0, 0, -ground]),
        added=int(target.filled.sum()) - kept,
        removed=int(chosen.sum()) - kept,
        repairs=repairs,
    )
