"""The optimiser from end to end."""

import numpy as np

from ...base.arrays import Array, dilate
from ...base.progress import stage
from ...model.settings import Settings
from ...model.stock import inventory_of, parts_for
from ...occupancy.symmetry import mirrored
from ..placement import EMPTY
from ..result import LayoutResult
from ..shape import Shape
from .finish import finish
from .framing import framed
from .joining import join
from .local_search import LocalSearch, MoveObjective
from .owning import fit_to_inventory
from .problem import CLEAR_ROW, INSIDE, LayoutProblem
from .strengthening import Built, Strengthener
from .sweep import sweep

_MIDDLE_WEIGHT, _WEIGHT_RANGE = 2.6, 8.0
_MOST_MIRRORINGS = 4
_CRUMB_CELLS = 4


class Attempt:
    """A shape, laid in one piece and bonded by the quick estimate. `completed` then makes sure of it.

    Attributes:
        weight: The price of looks, in parts, that the detail setting amounts to.
        shift: (3,) what was added to the shape's cells to frame them.
        removed: How many cells were left out because nothing could hold them.
    """

    def __init__(self, shape: Shape, settings: Settings, *, hollow: bool) -> None:
        stage("laying parts")
        self._settings, self.weight = settings, _MIDDLE_WEIGHT * _WEIGHT_RANGE ** (2 * settings.detail - 1)
        self._shape, self.shift = framed(shape, with_base=settings.stand == "base")
        problem = LayoutProblem.of(self._shape, parts_for(settings), settings.wall if hollow else None, self.weight)
        if inventory := inventory_of(settings):
            problem.limit_to(inventory.counts)
        self._site = LocalSearch(problem, sweep(problem))
        stage("joining")
        join(self._site, self.weight)
        fit_to_inventory(self._site)
        self.removed = _drop_crumbs(self._site)
        stand = settings.stand != "none"
        self._strengthener = Strengthener(
            self._site, self.weight, stand=stand, tiles=settings.tiles, solver=settings.solver
        )
        if settings.effort != "draft":
            stage("strengthening")
            self._strengthener.bond()
        self._mirror()

    @property
    def part_count(self) -> int:
        return len(finish(self._site.problem, self._site.layout)[0])

    @property
    def piece_count(self) -> int:
        return len(np.unique(self._site.pieces()[list(self._site.layout.bricks)]))

    def outward_cells(self) -> Array:
        """The (x, y, z) cells of the model as it looks: its hollows filled, and without its stand."""
        return _own_cells(self._site) | self._site.problem.solid

    def completed(self) -> LayoutResult:
        """The parts, once the exact programme is content with them. A draft is taken as it is."""
        stage("strengthening")
        if self._settings.effort == "draft":
            built = Built.of(self._site, tiles=self._settings.tiles)
        else:
            if self._settings.effort == "thorough" and _polish(self._site) + _polish(self._site):
                self._strengthener.forget()
                self._strengthener.bond()
            self._mirror()
            built = self._strengthener.prove()
            for _ in range(_MOST_MIRRORINGS):
                built = self._strengthener.prove() if self._mirror() else built
            built = self._strengthener.spare_struts(built)
        added = int((_own_cells(self._site) & ~self._shape.filled).sum())
        on_table, layout = self._strengthener.on_table, self._site.layout
        stand = {
            built.rows[number] for number, brick in layout.bricks.items() if brick.colour == self._site.problem.clear
        }
        return LayoutResult(
            bricks=built.bricks,
            shift=self.shift,
            added=added,
            removed=self.removed,
            stand_parts=len(stand),
            on_table=on_table,
        )

    def _mirror(self) -> bool:
        return _mirror(self._site, self._shape, self.weight)


def _polish(site: LocalSearch) -> int:
    """Tile every layer again, now that both of its neighbours are known."""
    laid = site.layout.owner != EMPTY
    return sum(site.improve(z, laid[:, :, z], MoveObjective(tier=INSIDE)) for z in range(laid.shape[2]))


def _own_cells(site: LocalSearch) -> Array:
    return (site.layout.owner != EMPTY) & (site.problem.row != CLEAR_ROW)


def _mirror(site: LocalSearch, shape: Shape, weight: float) -> bool:
    """Give each cell that shows its mirror image. True if any was missing."""
    for done in range(_MOST_MIRRORINGS if shape.mirrors else 0):
        shown = _own_cells(site) & ~site.problem.solid
        wanted = mirrored(shown, shape.mirrors, np.logical_or) & (site.problem.row != CLEAR_ROW)
        missing = wanted & ~shown
        site.problem.demand(np.nonzero(wanted))
        if not missing.any():
            return done > 0
        for z in np.flatnonzero(missing.any(axis=(0, 1))).tolist():
            site.improve(z, dilate(missing[:, :, z], (0, 1)), MoveObjective(tier=INSIDE))
        join(site, weight)
    return bool(shape.mirrors)


def _drop_crumbs(site: LocalSearch) -> int:
    """Take away the pieces that float, or that are crumbs far from the rest. Returns their cells."""
    piece, bricks = site.pieces(), site.layout.bricks
    label = piece[list(bricks)]
    _, _, z, nx, ny, _ = np.array(list(bricks.values())).T
    cells = np.bincount(label, nx * ny)
    dropped = ((np.bincount(label, z == 0) == 0) | (cells <= min(_CRUMB_CELLS, 0.005 * cells.sum()))) & (
        cells < cells.max()
    )
    numbers = np.array(list(bricks))[dropped[label]].tolist()
    for number in numbers:
        site.problem.need[bricks[number].cells] = False
    site.swap(numbers, [])
    return int(cells[dropped].sum())
