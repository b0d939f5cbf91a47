"""The builder of looks-only models: a shell in true colours, with no thought for strength or for what is sold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...colour.scheme import ColourScheme
from ...model.result import Bricks
from ...occupancy.voxels import GridBudget, Voxels
from ..corners import fuse_corners
from ..result import LayoutResult
from ..shape import Shape
from ..shaped.fitting import Fitter
from ..shaping import Links, design_shape
from .quick import ANY, FREE, tile_cells
from .tiles import with_tiles


@dataclass(frozen=True, kw_only=True)
class LooksOnlyTiler:
    """Lays the largest parts first.

    Attributes:
        parts: The catalogue rows of the parts to lay.
        corners: (parts, colours) how many of each corner part may be laid.
        fitter: What chooses the shaped parts; None for none.
        wall: The wall's thickness in studs; None for a solid model.
        tiles: Whether to finish exposed tops smooth.
    """

    parts: list[int]
    corners: Array
    fitter: Fitter | None
    wall: int | None
    tiles: bool
    grid_budget = GridBudget(grids=1)

    def colour(self, voxels: Voxels, scheme: ColourScheme) -> Shape:
        return design_shape(voxels, scheme, links=Links.NONE, tiles=self.tiles, fitter=self.fitter)

    def lay(self, shapes: Sequence[Shape]) -> LayoutResult:
        (shape,) = shapes
        cells = shape.walls(shape.filled, self.wall)
        grid = np.where(cells, np.int16(ANY), np.int16(FREE))
        grid[tuple(shape.visible.T)] = shape.colours
        grid[shape.claimed()] = FREE
        bricks = tile_cells(grid, self.parts, shape.plates, pairs=None)
        bricks, _ = fuse_corners(bricks, self.corners)
        bricks = Bricks.joined(bricks, shape.shaped)
        bricks = Bricks.by_layer(bricks.part, bricks.cell, bricks.turn, bricks.colour)
        if self.tiles:
            bricks = with_tiles(bricks, pairs=None, shaped=self.fitter.allowance if self.fitter else None)
        return LayoutResult(bricks=bricks, voxels=shape.voxels, shift=np.zeros(3, dtype=int))
