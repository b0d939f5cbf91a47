"""Round and cut tiles on the tops that a square tile would overhang.

A tile goes where it has the outline of what is under it. A stud on a cut top that is left over then gets the tile that
covers most of that top without overhanging, and stays bare if there is none.
"""

from collections import Counter
from functools import cache

import numpy as np

from ...base.arrays import Array, values_at
from ...model.catalogue import PART_ROW, part_set
from ...model.catalogue.shapes import TURNS, mirror_twin, shape_of
from ...model.result import Bricks
from .quick import FREE
from .tops import Tops, columns_of

# The share of a cell that may stay bare under a tile of the same outline. A triangular tile's tips are blunt.
_SAME_OUTLINE = 0.04
# On a large arc it would cover a little more than a quarter round, but point away from the curve like a tooth.
_UNUSED_TILE = PART_ROW["half-round-tile-1x1"]
# Stands for a cell that is on no cut top. What it reads as an index is never used.
_NOT_CUT = -1
# The decimals to which ranks are rounded, so that those of mirror images are equal.
_DECIMALS = 6


def outline_tiles(tops: Tops, allowance: Array) -> Bricks:
    """The tiles for the cut tops, in the cells of `tops`. A symmetric model gets them in mirror pairs.

    `allowance` is (parts, colours), how many of each shaped tile may be laid.
    """
    if not len(tops.cut_cell):
        return Bricks.none()
    cut_row = np.full(tops.square.shape, _NOT_CUT, dtype=np.int32)
    cut_row[tuple(tops.cut_cell.T)] = np.arange(len(tops.cut_cell))
    found = [_places(part, turn, tops, cut_row) for part, turn in _turned_tiles()]
    tiles = Bricks.joined(*(own for own, _ in found))
    _, rank = np.unique(np.vstack([ranks for _, ranks in found]), axis=0, return_inverse=True)
    return tiles[_taken(tiles, rank.ravel(), allowance)]


@cache
def _turned_tiles() -> list[tuple[int, int]]:
    """The part and turn of each tile that is not made of squares, without the turns that look the same."""
    by_look: dict[tuple[bytes, bytes], tuple[int, int]] = {}
    for part in part_set("shaped"):
        if shape_of(part).family == "tile" and not shape_of(part).is_blocky and part != _UNUSED_TILE:
            for turn in range(TURNS):
                columns = columns_of(shape_of(part, turn))
                by_look.setdefault((columns.cell.tobytes(), columns.cover.tobytes()), (part, turn))
    return list(by_look.values())


def _places(part: int, turn: int, tops: Tops, cut_row: Array) -> tuple[Bricks, Array]:
    """The n places where a turned tile fits, and their (n, 7) ranks, which sort with the best first.

    `cut_row` is (x, y, plate), the number of the cut top under each cell.
    """
    shape = shape_of(part, turn)
    tile = columns_of(shape)
    # A cut cell of the tile lies on a cut top, so one such cell finds every place.
    anchor = tile.cover.sum(axis=1).argmin()
    rows = np.flatnonzero((tops.cut_cover >= tile.cover[anchor]).all(axis=1))
    corners = tops.cut_cell[rows] - tile.cell[anchor]
    colour = tops.cut_colour[rows]

    # Each of these is (n, k), with a value for each cell of the tile in each place.
    cells = (corners[:, None] + tile.cell).reshape(-1, 3)
    under = values_at(cut_row, cells, _NOT_CUT).reshape(len(rows), len(tile.cell))
    is_cut = under != _NOT_CUT
    colours = np.where(is_cut, tops.cut_colour[under], values_at(tops.square, cells, FREE).reshape(under.shape))
    has_stud = ~is_cut | tops.cut_has_stud[under]
    cover = ~is_cut[:, :, None] | tops.cut_cover[under]
    overhangs = (tile.cover & ~cover).any(axis=2)
    bare = (cover & ~tile.cover).mean(axis=2)
    is_same = bare < _SAME_OUTLINE

    suits = (colours == colour[:, None]) & ~overhangs & (tile.has_socket | ~has_stud) & (is_same | (is_cut & has_stud))
    fits = suits.all(axis=1) & has_stud.any(axis=1)
    count = int(fits.sum())
    tiles = Bricks.by_layer(np.full(count, part), corners[fits], np.full(count, turn), colour[fits])
    misfit = np.where(is_same, 0, bare).sum(axis=1) / is_cut.sum(axis=1)
    # Ties are broken only by what a tile shares with its mirror image: its kind, its length, and how far out it lies.
    kind = np.full(len(rows), min(part, mirror_twin(part, turn, 0)[0]))
    length = np.full(len(rows), shape.cells.shape[0])
    off_middle = np.abs(corners[:, :2] + shape.form.outline.mean(axis=0) - tops.middle)
    ranks = np.column_stack([misfit, -is_cut.sum(axis=1), -has_stud.sum(axis=1), kind, length, off_middle])
    return tiles, ranks[fits].round(_DECIMALS)


def _taken(tiles: Bricks, rank: Array, allowance: Array) -> list[int]:
    """The rows of the tiles that are laid, the lowest of (n,) ranks first. Those of one rank go together, or none."""
    left = allowance.copy()
    covered: set[tuple[int, ...]] = set()
    taken: list[int] = []
    # Layers cannot clash, so each has its own groups.
    group = rank * (tiles.cell[:, 2].max(initial=0) + 1) + tiles.cell[:, 2]
    order = np.argsort(group, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        cells = {row: _cells(tiles, row) for row in rows.tolist() if left[tiles.part[row], tiles.colour[row]] > 0}
        free = [row for row, own in cells.items() if covered.isdisjoint(own)]
        wanted = Counter((tiles.part[row], tiles.colour[row]) for row in free)
        new_cells = [cell for row in free for cell in cells[row]]
        if len(set(new_cells)) < len(new_cells) or any(count > left[pair] for pair, count in wanted.items()):
            continue
        covered.update(new_cells)
        taken += free
        np.subtract.at(left, (tiles.part[free], tiles.colour[free]), 1)
    return taken


def _cells(tiles: Bricks, row: int) -> list[tuple[int, ...]]:
    own = columns_of(shape_of(int(tiles.part[row]), int(tiles.turn[row]))).cell
    return [tuple(cell) for cell in (tiles.cell[row] + own).tolist()]
