"""What the optimiser needs to know of the settings."""

from dataclasses import dataclass

from ...base.arrays import Array
from ...model.inventory import Inventory
from ..merging import Merger
from ..shaped.fitting import Fitter

# The price of looks at the middle detail, in parts: the scale of every cell's price and every colour's.
_MIDDLE_WEIGHT = 2.6
# The price at the most detail over that at the middle, and that at the middle over that at the least.
_WEIGHT_RANGE = 8.0


@dataclass(frozen=True, kw_only=True)
class OptimiserOptions:
    """`tiles`, `effort`, `detail`, `stand` and `solver` are the settings of those names.

    Attributes:
        parts: The catalogue rows of the parts to lay.
        pairs: (parts, colours) which pairs of the catalogue may be laid.
        merger: What runs of those parts may become at the end.
        fitter: What chooses the shaped parts; None for none.
        corners: (parts, colours) how many of each corner part pairs of them may then become.
        base_colour: The catalogue row of the base's colour; None for no base.
        foot_plates: The catalogue rows of the plates that may become a foot.
        wall: The minimum wall thickness in studs; None for a solid model.
        inventory: The parts to keep to, if any.
        keep_cells: Whether the user chose the cells, so that none may be traded for fewer parts.
    """

    parts: list[int]
    pairs: Array
    merger: Merger
    fitter: Fitter | None
    corners: Array
    base_colour: int | None
    foot_plates: list[int]
    wall: int | None
    tiles: bool
    effort: str
    detail: float
    stand: str
    inventory: Inventory | None
    solver: str
    keep_cells: bool

    @property
    def weight(self) -> float:
        """The price of looks, in parts, that the detail amounts to."""
        return float(_MIDDLE_WEIGHT * _WEIGHT_RANGE ** (2 * self.detail - 1))
