"""What a builder is given: cells that make one body, and the price of each colour in those that show."""

from dataclasses import dataclass

from scipy import ndimage

from ..base.arrays import Array
from ..base.units import BRICK_PLATES

FAR = 2.0
"""Studs at which distances from the surface are capped."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape:
    """A coloured shape. Its grids are (x, y, z), with the ground under layer 0.

    Attributes:
        filled: The cells of the object, inside included.
        clear: Cells of a stand.
        coverage: The share of each cell that is inside the source.
        traded: Whether cells that are about half full may be taken or left to save parts.
        distance: Studs from each cell's centre to the source's surface, up to FAR.
        visible: (n, 3) the filled cells that show.
        colour_costs: (n, k) the price of each colour in those.
        palette: (k,) catalogue rows, the commonest first.
        plates: The height of a layer.
        mirrors: The axes along which the cells are their own mirror image.
    """

    filled: Array
    clear: Array
    coverage: Array
    traded: bool
    distance: Array
    visible: Array
    colour_costs: Array
    palette: Array
    plates: int
    mirrors: tuple[int, ...] = ()


def shell(filled: Array, wall: int, plates: int) -> Array:
    """The cells within `wall` studs of the open, with no crack along an edge.

    Roofs and floors are at least two layers thick, since the parts of a single layer cannot hold each other.
    """
    layers = max(2, round(wall * BRICK_PLATES / plates / 1.2))
    inner = ndimage.minimum_filter(filled, (2 * wall + 1, 2 * wall + 1, 2 * layers - 1), mode="constant")
    return filled & ~(inner & ndimage.minimum_filter1d(filled, 2 * layers + 1, axis=2, mode="constant"))
