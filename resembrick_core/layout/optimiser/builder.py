"""The optimiser as a builder: it lays the source on several offsets of the grid, and completes the best.

The best attempt is the one with the least

    likeness error * parts ** power * (1 + faults for separate pieces and lost cells)

where the power falls as the detail rises.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...base.arrays import Array
from ...colour.scheme import ColourScheme
from ...geometry.views.likeness import Likeness
from ...occupancy.lattice import Lattice
from ...occupancy.selectors.oracle import stud_surface
from ...occupancy.skin import Samples
from ...occupancy.symmetry import mirrored
from ...occupancy.voxels import GridBudget, Voxels
from ..result import LayoutResult
from ..shape import FAR, Shape
from ..shaping import Links, design_shape
from .attempt import Attempt, attempt_layout
from .options import OptimiserOptions

# Each grid costs a whole layout, so a large source gets fewer.
_GRID_BUDGETS = {
    "draft": GridBudget(grids=1),
    "standard": GridBudget(grids=4, cells=5_000, triangles=400_000),
    "thorough": GridBudget(grids=9, cells=40_000, triangles=4_000_000),
}
# With looks priced at two parts, one per cent more parts is as bad as this many per cent more error.
_PARTS_POWER = 0.12
# The share by which a separate piece raises the fault: so much that an attempt in one piece always wins.
_PIECE_FAULT = 10.0
# The share by which each cell that had to be left out raises it.
_LOST_CELL_FAULT = 0.02
# Trades would fray a symmetric shape, so they are made only below this detail, where parts count for more.
_TRADE_SYMMETRIC_BELOW = 0.5


@dataclass(frozen=True)
class Optimiser:
    options: OptimiserOptions

    @property
    def grid_budget(self) -> GridBudget:
        return _GRID_BUDGETS[self.options.effort]

    def colour(self, voxels: Voxels, scheme: ColourScheme) -> Shape:
        options = self.options
        links = Links.OWN_COLOUR if options.stand == "none" else Links.CLEAR
        shape = design_shape(voxels, scheme, links=links, tiles=options.tiles)
        if voxels.band is None:
            # Given cells are the whole truth, so every other cell is equally far from the surface.
            coverage = shape.filled.astype(np.float32)
            return replace(shape, coverage=coverage, distance=np.ones_like(coverage))
        keeps_symmetry = bool(shape.mirrors) and options.detail >= _TRADE_SYMMETRIC_BELOW
        return replace(
            shape,
            coverage=voxels.coverage,
            distance=mirrored(_distance(voxels.samples, shape.filled), shape.mirrors, np.minimum),
            traded=not (options.keep_cells or options.tiles or keeps_symmetry),
        )

    def lay(self, shapes: Sequence[Shape]) -> LayoutResult:
        home = shapes[0].voxels
        if len(shapes) == 1 or home.band is None:
            return attempt_layout(shapes[0], self.options).completed()
        likeness = Likeness(stud_surface(home.band), home.lattice.extent)
        attempts = (attempt_layout(shape, self.options) for shape in shapes)
        best = min(attempts, key=lambda attempt: self._fault(attempt, likeness, home.lattice))
        return best.completed()

    def _fault(self, attempt: Attempt, likeness: Likeness, home: Lattice) -> float:
        corner = (attempt.lattice.origin - home.origin) / home.stud - attempt.shift * home.cell
        fault = likeness.error(attempt.outward_cells(), home.cell, corner)
        fault *= attempt.part_count ** (_PARTS_POWER / self.options.weight * 2)
        fault *= 1 + _PIECE_FAULT * (attempt.piece_count - 1) + _LOST_CELL_FAULT * attempt.removed
        # Rounded, so that a tie goes to the first grid on every machine.
        return round(fault, 6)


def _distance(samples: Samples, filled: Array) -> Array:
    """(x, y, z) studs from the centre of each empty cell beside the shape to the source's surface; FAR elsewhere."""
    beside = ndimage.maximum_filter(filled, 3) & ~filled
    cell = samples.lattice.cell
    tree = KDTree(samples.points * cell, balanced_tree=False, compact_nodes=False)
    gaps, _ = tree.query((np.argwhere(beside) + 0.5) * cell, distance_upper_bound=FAR)
    distance = np.full(filled.shape, FAR, dtype=np.float32)
    distance[beside] = gaps.clip(max=FAR).round(2)
    return distance
