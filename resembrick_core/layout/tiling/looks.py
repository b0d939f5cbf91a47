"""Looks-only models: a thin shell in true colours, with no thought for strength or for what is sold."""

import numpy as np

from ...base.progress import stage
from ...model.settings import Settings
from ...model.stock import parts_for
from ..result import LayoutResult
from ..shape import Shape, shell
from .quick import ANY, FREE, tile_cells
from .tiles import with_tiles


def looks_only(shape: Shape, settings: Settings, *, hollow: bool) -> LayoutResult:
    stage("laying parts")
    cells = shell(shape.filled, settings.wall, shape.plates) if hollow else shape.filled
    grid = np.where(cells, np.int16(ANY), np.int16(FREE))
    grid[tuple(shape.visible.T)] = shape.palette[shape.colour_costs.argmin(axis=1)]
    bricks = tile_cells(grid, parts_for(settings), shape.plates, only_made=False)
    return LayoutResult(
        bricks=with_tiles(bricks, only_made=False) if settings.tiles else bricks, shift=np.zeros(3, dtype=int)
    )
