"""Finishing exposed tops smooth."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from ...model import laid
from ...model.catalogue import CLEAR, part_set
from ...model.catalogue.shapes import IS_BOX
from ...model.result import Bricks
from ...stability.structure import Structure
from .quick import FREE, tile_cells


def with_tiles(bricks: Bricks, *, pairs: Array | None) -> Bricks:
    """The parts, followed by tiles in the colours beneath them on every stud that shows, apart from a stand's."""
    structure = Structure.of(bricks)
    owner = np.pad(structure.owners(), 1, constant_values=-1)
    air, _ = ndimage.label(owner < 0)
    # (x, y, plate) the colour of the stud that would reach into each cell, were the cell empty.
    is_box = IS_BOX[bricks.part]
    stud_colours = np.where(is_box & structure.has_studs, bricks.colour, FREE)
    colour = np.append(stud_colours, FREE).astype(np.int16)[owner[1:-1, 1:-1, :-1]]
    row, studs = laid.studs(bricks[~is_box])
    colour[tuple((studs.cell + studs.direction - bricks.cell.min(axis=0)).T)] = bricks.colour[~is_box][row]
    tops = np.where((air[1:-1, 1:-1, 1:] == air[0, 0, 0]) & (colour != CLEAR), colour, np.int16(FREE))
    tiles = tile_cells(tops, part_set("tiles"), 1, pairs=pairs)
    whole = Bricks.joined(bricks, replace(tiles, cell=tiles.cell + bricks.cell.min(axis=0)))
    return Bricks.by_layer(whole.part, whole.cell, whole.turn, whole.colour)
