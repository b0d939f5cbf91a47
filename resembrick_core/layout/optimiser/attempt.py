"""The optimiser's steps for one shape, in order."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, dilate
from ...base.progress import stage
from ...occupancy.lattice import Lattice
from ...occupancy.symmetry import Symmetry, mirrored
from ...occupancy.warts import Relief
from ..placement import EMPTY
from ..result import LayoutResult
from ..shape import Shape
from .built import Built
from .finish import finish
from .framing import framed
from .joining import join
from .local_search import LocalSearch, MoveObjective
from .options import OptimiserOptions
from .owning import fit_to_inventory
from .pinning import pin_swivels
from .problem import CLEAR_ROW, INSIDE, LayoutProblem
from .strengthening import Strengthener
from .sweep import sweep

# Joining may add cells that need mirror images in their turn. This bounds the rounds of the two.
_MOST_MIRRORINGS = 4
# A separate piece is a crumb if it has no more than so many cells, and no more than this share of all.
_CRUMB_CELLS = 4
_CRUMB_SHARE = 0.005
# How often a thorough effort lays every layer again.
_POLISHING_ROUNDS = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Attempt:
    """A shape that is laid in one piece and bonded by the quick estimate. `completed` then makes sure of it.

    Attributes:
        shape: The shape, with room around it.
        shift: (3,) what was added to the source's cells to frame them.
        removed: How many cells were left out because nothing could hold them.
    """

    shape: Shape
    shift: Array
    options: OptimiserOptions
    search: LocalSearch
    strengthener: Strengthener
    removed: int

    @property
    def lattice(self) -> Lattice:
        return self.shape.voxels.lattice

    @property
    def part_count(self) -> int:
        bricks, _ = finish(self.search.problem, self.search.layout)
        return len(bricks)

    @property
    def piece_count(self) -> int:
        return len(np.unique(self.search.pieces()[self.search.layout.numbers]))

    @property
    def wart_share(self) -> float:
        """The share of the surface in bumps and dents that the source lacks."""
        band = self.shape.voxels.band
        if band is None:
            return 0.0
        relief = Relief(band.skin, self.shape.filled.shape, corner=-self.shift)
        return relief.share(self.outward_cells())

    def outward_cells(self) -> Array:
        """The (x, y, z) cells of the model as it looks: its hollows filled, and without its stand."""
        return _own_cells(self.search) | self.search.problem.solid

    def completed(self) -> LayoutResult:
        """The parts, once the exact programme is content with them. A draft is taken as it is."""
        stage("strengthening")
        search = self.search
        if self.options.effort == "thorough":
            self._polish()
        is_draft = self.options.effort == "draft"
        built = Built.final(search, self.options) if is_draft else self._proved()
        clear = search.problem.clear
        stand_rows = {built.rows[number] for number, brick in search.layout.bricks.items() if brick.colour == clear}
        return LayoutResult(
            bricks=built.bricks,
            voxels=self.shape.voxels,
            shift=self.shift,
            added=int((_own_cells(search) & ~self.shape.filled & ~self.shape.claimed()).sum()),
            removed=self.removed,
            stand_parts=len(stand_rows) + built.base_parts,
            on_table=self.strengthener.on_table,
        )

    def _polish(self) -> None:
        """Tile every layer again, now that both of its neighbours are known."""
        gains = 0
        for _ in range(_POLISHING_ROUNDS):
            laid = self.search.layout.owner != EMPTY
            for z in range(laid.shape[2]):
                gains += self.search.improve(z, laid[:, :, z], MoveObjective(tier=INSIDE))
        if gains:
            self.strengthener.forget()
            self.strengthener.bond()

    def _proved(self) -> Built:
        """Strengthen until the model holds and is still symmetric, then take away needless struts."""
        pin_swivels(self.search, self.options.weight)
        _restore_symmetry(self.search, self.shape.voxels.symmetry, self.options.weight)
        built = self.strengthener.prove()
        for _ in range(_MOST_MIRRORINGS):
            has_changed = _restore_symmetry(self.search, self.shape.voxels.symmetry, self.options.weight)
            if has_changed:
                built = self.strengthener.prove()
        return self.strengthener.spare_struts(built)


def attempt_layout(source: Shape, options: OptimiserOptions) -> Attempt:
    """Tile the layers, join them into one piece, and bond the weak places."""
    stage("laying parts")
    shape, shift = framed(source)
    problem = LayoutProblem.of(shape, options.parts, options.pairs, options.wall, options.weight)
    if options.inventory is not None:
        problem.limit_to(options.inventory.counts)
    search = LocalSearch(problem, sweep(problem))

    stage("joining")
    join(search, options.weight)
    fit_to_inventory(search)
    removed = _drop_crumbs(search)

    strengthener = Strengthener(search, options)
    if options.effort != "draft":
        stage("strengthening")
        strengthener.bond()
    _restore_symmetry(search, shape.voxels.symmetry, options.weight)
    return Attempt(shape=shape, shift=shift, options=options, search=search, strengthener=strengthener, removed=removed)


def _own_cells(search: LocalSearch) -> Array:
    """The (x, y, z) cells that are covered, apart from a stand's."""
    return (search.layout.owner != EMPTY) & (search.problem.row != CLEAR_ROW)


def _restore_symmetry(search: LocalSearch, symmetry: Symmetry, weight: float) -> bool:
    """Give each cell that shows its mirror image. True if any was missing."""
    if not symmetry.form:
        return False
    problem = search.problem
    for round_number in range(_MOST_MIRRORINGS):
        shown = _own_cells(search) & ~problem.solid
        wanted = mirrored(shown, symmetry.form, np.logical_or) & (problem.row != CLEAR_ROW)
        missing = wanted & ~shown
        problem.demand(np.nonzero(wanted))
        if not missing.any():
            return round_number > 0
        _match_colours(search, missing, symmetry.paint)
        for z in np.flatnonzero(missing.any(axis=(0, 1))).tolist():
            search.improve(z, dilate(missing[:, :, z], axes=(0, 1)), MoveObjective(tier=INSIDE))
        join(search, weight)
    return True


def _match_colours(search: LocalSearch, missing: Array, mirrors: tuple[int, ...]) -> None:
    """Make the (x, y, z) missing cells, and their mirror images, keep the colours that those images were laid in."""
    pairs = mirrored(missing, mirrors, np.logical_or)
    is_laid = pairs & _own_cells(search)
    colour = np.full(missing.shape, EMPTY, dtype=np.int16)
    colour[is_laid] = [search.colour_of(number) for number in search.layout.owner[is_laid].tolist()]
    colour = mirrored(colour, mirrors, np.maximum)
    search.problem.row[colour != EMPTY] = search.problem.row_of_colour(colour[colour != EMPTY].astype(np.intp))


def _drop_crumbs(search: LocalSearch) -> int:
    """Take away the pieces that float, or that are crumbs far from the rest. Returns how many cells they had."""
    layout = search.layout
    piece_of = search.pieces()
    piece = piece_of[layout.owner]
    cells = np.bincount(piece[piece != EMPTY])
    floats = ~np.isin(np.arange(len(cells)), piece[:, :, 0])
    is_crumb = cells <= min(_CRUMB_CELLS, _CRUMB_SHARE * cells.sum())
    is_dropped = (floats | is_crumb) & (cells < cells.max())
    search.problem.need[(piece != EMPTY) & is_dropped[piece]] = False
    search.swap([number for number in layout.bricks if is_dropped[piece_of[number]]], [])
    search.lift_shaped([number for number in layout.shaped if is_dropped[piece_of[number]]])
    return int(cells[is_dropped].sum())
