"""What a builder is given: cells that make one body, and the price of each colour in those that show."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.units import BRICK_PLATES
from ..model import laid
from ..model.result import Bricks
from ..occupancy.voxels import Voxels
from .shaped.stamps import backing_cells


def _no_grid() -> Array:
    return np.zeros((0, 0, 0), dtype=np.float32)


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape:
    """A coloured shape. Its grids are (x, y, z). The last four fields are the optimiser's alone.

    Attributes:
        voxels: The cells that it was made from.
        filled: The cells of the object, inside included.
        clear: Cells of a stand.
        visible: (n, 3) the filled cells that show.
        colour_costs: (n, k) the price of each colour in those, in parts; 0 for a cell's own colour.
        palette: (k,) catalogue rows.
        shaped: Slopes and the like. In the cells that they claim, `filled` is what would be built without them.
        coverage: The share of each cell that is inside the source.
        distance: Studs from each cell's centre to the source's surface, capped at `distance.FAR`.
        warts: The square studs of wart that filling or emptying each cell alone would add; 0 if it adds none.
        traded: Whether cells that are about half full may be taken or left to save parts.
    """

    voxels: Voxels
    filled: Array
    clear: Array
    visible: Array
    colour_costs: Array
    palette: Array
    shaped: Bricks = field(default_factory=Bricks.none)
    coverage: Array = field(default_factory=_no_grid)
    distance: Array = field(default_factory=_no_grid)
    warts: Array = field(default_factory=_no_grid)
    traded: bool = False

    @property
    def plates(self) -> int:
        """The height of a layer."""
        return self.voxels.lattice.plates

    @property
    def mirrors(self) -> tuple[int, ...]:
        """The axes along which the source is its own mirror image."""
        return self.voxels.symmetry.form

    @property
    def colours(self) -> Array:
        """(n,) each visible cell's own colour, as a catalogue row."""
        return self.palette[self.colour_costs.argmin(axis=1)]

    def claimed(self) -> Array:
        """The (x, y, z) cells that shaped parts claim."""
        claimed = np.zeros_like(self.filled)
        claimed[tuple(laid.cells(self.shaped)[1].T)] = True
        return claimed

    def walls(self, solid: Array, wall: int | None) -> Array:
        """Those of some (x, y, z) solid cells that are built, given the thickness of a hollow's wall in studs."""
        if wall is None:
            return solid
        # Shaped parts count as wall.
        walls = shell(solid | self.claimed(), wall, self.plates)
        backing = backing_cells(self.shaped)
        walls[tuple(backing[((backing >= 0) & (backing < solid.shape)).all(axis=1)].T)] = True
        return walls & solid


def shell(filled: Array, wall: int, plates: int) -> Array:
    """The cells within `wall` studs of the open, with no crack along an edge.

    Roofs and floors are at least two layers thick, since the parts of a single layer cannot hold each other.
    """
    layers = max(2, round(wall * BRICK_PLATES / plates / 1.2))
    inner = ndimage.minimum_filter(filled, (2 * wall + 1, 2 * wall + 1, 2 * layers - 1), mode="constant")
    return filled & ~(inner & ndimage.minimum_filter1d(filled, 2 * layers + 1, axis=2, mode="constant"))


def room_for_tiles(filled: Array) -> Array:
    """Take the top plate off wherever two more lie under it, since a tile will take its place."""
    above = np.pad(filled[:, :, 1:], ((0, 0), (0, 0), (0, 1)))
    top = filled & ~above
    shaved = filled.copy()
    shaved[:, :, 2:] &= ~(top[:, :, 2:] & filled[:, :, 1:-1] & filled[:, :, :-2])
    return shaved
