"""Finishing exposed tops smooth."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...model import laid
from ...model.catalogue import part_set
from ...model.result import Bricks
from .outlines import outline_tiles
from .quick import FREE, tile_cells
from .tops import Tops


def with_tiles(bricks: Bricks, *, pairs: Array | None, shaped: Array | None = None) -> Bricks:
    """The parts, followed by tiles in the colours beneath them on the studs that show, apart from a stand's.

    Args:
        bricks: The parts to finish.
        pairs: (parts, colours) which square tiles may be laid; None allows all.
        shaped: (parts, colours) how many of each shaped part the whole model may have; None for no shaped tile.
    """
    tops = Tops.of(bricks)
    cut = Bricks.none()
    if shaped is not None:
        left = shaped.copy()
        np.subtract.at(left, (bricks.part, bricks.colour), 1)
        cut = outline_tiles(tops, left)
    grid = tops.square.copy()
    grid[tuple(laid.cells(cut)[1].T)] = FREE
    tiles = Bricks.joined(cut, tile_cells(grid, part_set("tiles"), 1, pairs=pairs))
    whole = Bricks.joined(bricks, replace(tiles, cell=tiles.cell + tops.corner))
    return Bricks.by_layer(whole.part, whole.cell, whole.turn, whole.colour)
