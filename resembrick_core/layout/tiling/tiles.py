"""Finishing exposed tops smooth."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...model.catalogue import CLEAR, part_set
from ...model.result import Bricks
from ...stability.structure import Structure
from .quick import FREE, tile_cells


def with_tiles(bricks: Bricks, *, pairs: Array | None) -> Bricks:
    """The parts, followed by tiles in the colours beneath them on every stud that shows, apart from a stand's."""
    owner = np.pad(Structure.of(bricks).owners(), 1, constant_values=-1)
    air, _ = ndimage.label(owner < 0)
    colour = np.append(bricks.colour, FREE).astype(np.int16)[owner[1:-1, 1:-1, :-1]]
    tops = np.where((air[1:-1, 1:-1, 1:] == air[0, 0, 0]) & (colour != CLEAR), colour, np.int16(FREE))
    tiles = tile_cells(tops, part_set("tiles"), 1, pairs=pairs)
    whole = Bricks.joined(bricks, replace(tiles, cell=tiles.cell + bricks.cell.min(axis=0)))
    return Bricks.by_layer(whole.part, whole.cell, whole.turn, whole.colour)
