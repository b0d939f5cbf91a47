"""The builder of drafts: the paper's colouring and building stages, in one pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, exposed_cells
from ...colour.cells import colour_costs
from ...colour.glass import glazing
from ...colour.quantise import quantise
from ...colour.scheme import ColourScheme
from ...model.catalogue import palette_lab
from ...occupancy.islands import tie_islands
from ...occupancy.voxels import GridBudget, Voxels
from ..merging import Merger
from ..result import LayoutResult
from ..shape import Shape
from ..tiling.tiles import with_tiles
from .build import build
from .target import Target


@dataclass(frozen=True, kw_only=True)
class PaperBuilder:
    """Builds solid, from the catalogue rows in `parts` and the `pairs` allowed. `tiles` finishes tops smooth."""

    parts: list[int]
    pairs: Array
    merger: Merger
    tiles: bool
    grid_budget = GridBudget(grids=1)

    def colour(self, voxels: Voxels, scheme: ColourScheme) -> Shape:
        filled = voxels.filled | tie_islands(voxels.filled, voxels.nearness)
        visible = np.argwhere(exposed_cells(filled))
        lab = palette_lab(scheme.rows)
        nearest = quantise(visible, colour_costs(voxels.samples, visible, lab), lab, scheme.limit)
        colours = scheme.swaps[scheme.rows[nearest]]
        if scheme.glass:
            is_glass, clear_colours = glazing(voxels.samples, visible)
            colours[is_glass] = clear_colours
        palette = np.unique(colours)
        return Shape(
            voxels=voxels,
            filled=filled,
            clear=np.zeros_like(filled),
            visible=visible,
            colour_costs=colours[:, None] != palette,
            palette=palette,
        )

    def lay(self, shapes: Sequence[Shape]) -> LayoutResult:
        (shape,) = shapes
        ground = int(shape.visible[:, 2].min())
        shift = np.array([0, 0, -ground])
        target = Target.of(
            filled=shape.filled[:, :, ground:],
            nearness=shape.voxels.nearness[:, :, ground:],
            visible=shape.visible + shift,
            colours=shape.colours,
        )
        bricks, repairs = build(target, self.parts, self.pairs)
        bricks, _ = self.merger.merged(bricks, is_hidden=np.zeros(len(bricks), dtype=bool))
        # Repair has added cells to the target and taken others away.
        chosen = shape.voxels.filled[:, :, ground:]
        kept = int((chosen & target.filled[:, :, : chosen.shape[2]]).sum())
        return LayoutResult(
            bricks=with_tiles(bricks, pairs=self.pairs) if self.tiles else bricks,
            voxels=shape.voxels,
            shift=shift,
            added=int(target.filled.sum()) - kept,
            removed=int(chosen.sum()) - kept,
            repairs=repairs,
        )
