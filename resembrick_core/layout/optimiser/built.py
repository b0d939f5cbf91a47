"""A layout as real parts, with all that adds to its weight or its strength."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...model.result import Bricks
from ...stability.structure import Structure
from ..base_plates import base_under
from ..corners import fuse_corners
from ..placement import EMPTY
from ..tiling.tiles import with_tiles
from .balancing import foot_under, is_balanced
from .finish import finish
from .local_search import LocalSearch
from .options import OptimiserOptions
from .problem import ANY_ROW


@dataclass(frozen=True, eq=False)
class Built:
    """A snapshot of a layout as real parts. It does not follow later changes.

    Attributes:
        bricks: The catalogue parts.
        structure: The same parts, as physics sees them.
        rows: (numbers,) the row among them of each part number of the layout; -1 for a number not in use.
        base_parts: How many of the parts are a base. They come last, and lie under z = 0, as a foot does.
    """

    bricks: Bricks
    structure: Structure
    rows: Array
    base_parts: int = 0

    @classmethod
    def of(cls, search: LocalSearch, *, tiles: bool) -> "Built":
        """The layout as it now is, with tiles on top if asked."""
        bricks, rows = finish(search.problem, search.layout)
        if tiles:
            bricks = with_tiles(bricks, pairs=search.problem.pairs)
        return cls(bricks=bricks, structure=Structure.of(bricks), rows=rows)

    @classmethod
    def final(cls, search: LocalSearch, options: OptimiserOptions, *, foot: bool = False) -> "Built":
        """The model as it would be handed over: with its larger parts and corner parts, its tiles and its base.

        With `foot`, it also gets a foot if it needs one and one will do.
        """
        bricks, rows = finish(search.problem, search.layout)
        owner = search.layout.owner
        is_hidden = np.ones(len(bricks), dtype=bool)
        is_hidden[rows[owner[(owner != EMPTY) & (search.problem.row != ANY_ROW)]]] = False
        bricks, merged_row = options.merger.merged(bricks, is_hidden)
        bricks, fused_row = fuse_corners(bricks, options.corners)
        rows = np.where(rows >= 0, fused_row[merged_row[rows]], rows)
        if options.tiles:
            bricks = with_tiles(
                bricks, pairs=options.pairs, shaped=options.fitter.allowance if options.fitter else None
            )

        if foot and not is_balanced(Structure.of(bricks)):
            plate = foot_under(bricks, options.foot_plates, options.pairs)
            bricks = bricks if plate is None else _on(plate, bricks)

        own_parts = len(bricks)
        if options.base_colour is not None:
            bricks = _on(base_under(bricks, options.base_colour, options.pairs), bricks)
        return cls(bricks=bricks, structure=Structure.of(bricks), rows=rows, base_parts=len(bricks) - own_parts)


def _on(support: Bricks, bricks: Bricks) -> Bricks:
    """Some parts followed by those that they stand on, a step a layer."""
    whole = Bricks.joined(bricks, support)
    return Bricks.by_layer(whole.part, whole.cell, whole.turn, whole.colour)
