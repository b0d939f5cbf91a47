"""What the optimiser is asked for: the cells that must be covered, those that may be, and what each choice costs."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, dilate, exposed_cells, propagate_labels
from ...base.units import BRICK_PLATES
from ...model.catalogue import CLEAR, COLOURS, PARTS
from ...occupancy.symmetry import mirrored
from ..footprints import Stock
from ..placement import Brick
from ..shape import Shape, shell

# How readily a cell is used: by the first sweep, to join or brace, as a last resort, or never.
OFFERED, INSIDE, OUTSIDE, BARRED = range(4)
ANY_ROW, CLEAR_ROW = 0, 1
"""The rows of `LayoutProblem.colour_costs` for a cell that does not show, and for a cell of the stand."""
UNOWNED_COST = 25.0
BRICK_OF = {(part.width, part.length): row for row, part in enumerate(PARTS) if part.plates == BRICK_PLATES}
NEVER = 1e5
_SOFT = 0.2
_LEAST_PRICE, _FULL_PRICE, _DISTANCE_PRICE = 0.2, 1.6, 2.2
_COLOURED_STAND_PRICE = 3.0
_UNDERSIDE_SHARE = 0.85
# Just enough that a hidden cell is filled where that is free, which leaves no needless pockets.
_HIDDEN_PRICE = -0.004
_OFFERED_DEPTH, _OUTSIDE_REACH = 1, 2


@dataclass(eq=False)
class LayoutProblem:
    """The grids are (x, y, z). Colours are indices into `palette`, whose last is Trans-Clear.

    Attributes:
        need: Whether a cell must be covered.
        solid: Whether it is within the object.
        tier: How readily it is used.
        price: What covering it costs; negative if leaving it out is what costs.
        row: Its row of `colour_costs`.
        colour_costs: (rows, colours) what each colour costs in a cell.
        stock: The parts that are one layer high.
        stacks: (shapes, colours) whether three such layers make a brick; None if a layer is a brick.
        spare: (shapes, colours) how many more of each part are owned than are laid; None if all can be bought.
    """

    need: Array
    solid: Array
    tier: Array
    price: Array
    row: Array
    colour_costs: Array
    palette: Array
    stock: Stock
    stacks: Array | None
    plates: int
    mirrors: tuple[int, ...]
    spare: Array | None = None

    @classmethod
    def of(cls, shape: Shape, parts: list[int], wall: int | None, weight: float) -> "LayoutProblem":
        """The problem for a shape with a wall of so many studs, or solid. `weight` scales the price of looks."""
        filled, thickness = shape.filled, shape.plates / BRICK_PLATES
        coverage = shape.coverage
        # Only a bump on the bulk may go, so that no limb is cut and no shell is pierced.
        doubtful = np.abs(coverage - 0.5) < min(_SOFT / weight, 0.45) * shape.traded
        sure = filled & ~(doubtful & dilate(filled & ~exposed_cells(filled)))
        sure[:, :, 0] = filled[:, :, 0]
        soft = (filled & ~sure) | (doubtful & ~filled & dilate(sure) & ~shape.clear)
        need = sure if wall is None else shell(sure, wall, shape.plates)
        offered = need
        for _ in range(_OFFERED_DEPTH):
            offered = dilate(offered, axes=(0, 1)) & sure

        near = filled | shape.clear
        for _ in range(_OUTSIDE_REACH):
            near = dilate(dilate(dilate(near, (0,)), (1,)), (2,))
        tier = np.where(near, np.int8(OUTSIDE), np.int8(BARRED))
        tier[sure] = INSIDE
        tier[offered | soft | shape.clear] = OFFERED

        price = _LEAST_PRICE + _FULL_PRICE * np.abs(1 - 2 * coverage) + _DISTANCE_PRICE * shape.distance**2 * ~filled
        price[:, :, :-1] *= np.where(filled[:, :, 1:] & ~filled[:, :, :-1], np.float32(_UNDERSIDE_SHARE), np.float32(1))
        price *= np.where(filled, np.float32(-1), np.float32(1)) * np.float32(weight * thickness**0.5)
        price[sure], price[need | shape.clear] = _HIDDEN_PRICE, 0

        row = np.zeros(filled.shape, dtype=np.int32)
        row[tuple(shape.visible.T)] = np.arange(len(shape.visible)) + 2
        row[shape.clear] = CLEAR_ROW
        row = propagate_labels(row, near & ~(sure & ~exposed_cells(sure)), 3 * _OUTSIDE_REACH)
        costs = np.zeros((len(shape.visible) + 2, len(shape.palette) + 1), dtype=np.float32)
        costs[2:, :-1] = shape.colour_costs * weight * thickness**0.5
        costs[:, -1], costs[CLEAR_ROW, :-1], costs[CLEAR_ROW, -1] = NEVER, _COLOURED_STAND_PRICE, 0

        palette = np.append(shape.palette, CLEAR)
        stock = Stock([part for part in parts if PARTS[part].plates == shape.plates], palette)
        stacks = None if shape.plates == BRICK_PLATES else _stacks(stock, parts, palette)
        return cls(
            need | shape.clear, sure, tier, price, row, costs, palette, stock, stacks, shape.plates, shape.mirrors
        )

    @property
    def clear(self) -> int:
        """The colour of the stand."""
        return len(self.palette) - 1

    def limit_to(self, owned: Counter[tuple[int, int]]) -> None:
        """Price the parts beyond those owned, which are counted by catalogue part and colour."""
        self.spare = np.array(
            [[owned[part, colour] for colour in self.palette.tolist()] for part in self.stock.part.tolist()]
        )
        if self.stacks is not None:
            bricks = [BRICK_OF.get((min(shape), max(shape))) for shape in self.stock.shapes.tolist()]
            stacked = np.array([[owned[part, colour] for colour in self.palette.tolist()] for part in bricks])  # type: ignore[index]
            self.stacks &= stacked > 0

    def count(self, bricks: list[Brick], sign: int) -> None:
        """Take parts that are laid (-1) from the spare ones, or give back those that are lifted (1)."""
        for brick in bricks if self.spare is not None else ():
            self.spare[self.stock.part == self.stock.part[self.stock.index[brick.nx, brick.ny]], brick.colour] += sign  # type: ignore[index]

    def shortfall(self) -> float:
        """The cost of the parts that are laid but not owned."""
        once = np.unique(self.stock.part, return_index=True)[1]
        return 0 if self.spare is None else UNOWNED_COST * float(np.maximum(-self.spare[once], 0).sum())

    def offer_images(self, cells: tuple[slice, slice, int]) -> None:
        """Symmetry will demand the mirror images of outside cells that were just covered, so make them free to use."""
        if self.mirrors and (self.tier[cells] == OUTSIDE).any():
            added = np.zeros(self.tier.shape[:2], dtype=bool)
            added[cells[:2]] = self.tier[cells] == OUTSIDE
            images = (*np.nonzero(mirrored(added, self.mirrors, np.logical_or)), cells[2])
            self.tier[images], self.price[images] = INSIDE, _HIDDEN_PRICE

    def demand(self, cells: tuple[Array | slice | int, ...], row: Array | int | None = None) -> None:
        """Make some cells ones that must be covered, in the colours of another row if one is given."""
        self.need[cells], self.tier[cells], self.price[cells] = True, OFFERED, 0
        if row is not None:
            self.row[cells] = row


def _stacks(stock: Stock, parts: list[int], palette: Array) -> Array:
    bricks = {
        (PARTS[row].width, PARTS[row].length): PARTS[row].key for row in parts if PARTS[row].plates == BRICK_PLATES
    }
    keys = [bricks.get((min(shape), max(shape))) for shape in stock.shapes.tolist()]
    return np.array([[key in COLOURS[colour].parts for colour in palette] for key in keys]) & stock.made[:, :-1]
