"""Tiles on cut and round tops."""

import numpy as np
import pytest

from resembrick_core import Settings
from resembrick_core.layout.tiling.tiles import with_tiles
from resembrick_core.model import laid
from resembrick_core.model.catalogue import COLOUR_ROW, PART_ROW, PARTS
from resembrick_core.model.catalogue.forms import heights_over
from resembrick_core.model.result import Bricks
from resembrick_core.model.stock import shaped_parts_for
from resembrick_core.stability.report import check
from tests.sampler import SHAPED, jumble
from tests.support import bricks

SOLD = shaped_parts_for(Settings(parts="shaped", tiles=True))
ANY = np.full(SOLD.shape, np.inf)


def tiles_on(parts, allowance=ANY):
    return with_tiles(parts, pairs=None, shaped=allowance)[len(parts) :]


def keys(parts):
    return sorted(PARTS[row].key for row in parts.part)


def seen_from_above(parts):
    """Which of many places in a square of 4 studs the parts cover."""
    places = np.random.default_rng(0).random((1500, 2)) * 4
    return np.isfinite(heights_over(laid.triangles(parts)[1], places)).any(axis=0)


def bare_studs(parts, tiles):
    _, studs = laid.studs(parts)
    return {*map(tuple, (studs.cell + studs.direction).tolist())} - {*map(tuple, laid.sockets(tiles)[1].cell.tolist())}


def test_every_stud_but_a_cones_gets_a_tile_that_holds_and_does_not_overhang():
    for number, key in enumerate(key for key in SHAPED if PARTS[PART_ROW[key]].has_studs):
        part = bricks((key, 0, 0, 0, number % 4))
        tiles = tiles_on(part)
        report = check(Bricks.joined(part, tiles), looks_only=True)
        assert (report.pieces, report.overlaps) == (1, 0), key
        assert len(bare_studs(part, tiles)) == (key == "cone-1x1"), key
        assert (seen_from_above(tiles) & ~seen_from_above(part)).sum() <= 1, key


@pytest.mark.parametrize(
    "key",
    [
        "cut-corner-plate-2x2",
        "cut-corner-plate-3x3",
        "cut-corner-plate-4x4",
        "facet-brick-2x2",
        "quarter-ring-brick-2x2",
        "quarter-ring-brick-4x4",
        "round-brick-1x1",
        "round-plate-2x2",
    ],
)
def test_a_top_that_has_tiles_of_its_outline_is_covered_whole(key):
    for turn in range(4):
        part = bricks((key, 0, 0, 0, turn))
        assert seen_from_above(tiles_on(part)).sum() > 0.98 * seen_from_above(part).sum()


def test_what_shows_of_a_half_covered_top_gets_a_tile_of_that_shape():
    assert "half-round-tile-1x2" in keys(tiles_on(bricks(("round-plate-2x2", 0, 0, 0), ("brick-1x2", 0, 1, 1))))


def test_a_tile_keeps_to_one_colour():
    parts = bricks(("cut-corner-plate-4x4", 0, 0, 0), ("cut-corner-plate-4x4", 4, 0, 0, 3, "blue"))
    tiles = tiles_on(parts)
    row, cells, _ = laid.cells(tiles)
    assert np.array_equal(tiles.colour[row] == COLOUR_ROW["blue"], cells[:, 0] >= 4)


def test_a_tile_that_is_not_sold_or_not_owned_gives_way_to_smaller_ones():
    parts = bricks(("round-plate-2x2", 0, 0, 0), ("round-tile-2x2", 3, 0, 0))
    assert keys(tiles_on(parts, SOLD)) == ["round-tile-2x2"]
    owned = np.zeros_like(SOLD)
    owned[[PART_ROW["round-tile-2x2"], PART_ROW["quarter-round-tile-1x1"]], COLOUR_ROW["red"]] = 1, 4
    assert keys(tiles_on(parts, owned)) == ["quarter-round-tile-1x1"] * 4
    owned[PART_ROW["quarter-round-tile-1x1"]] = 0
    assert not len(tiles_on(parts, owned))


@pytest.mark.parametrize("axis", [0, 1])
def test_a_symmetric_model_gets_its_shaped_tiles_in_mirror_pairs(axis):
    half = jumble(axis, [key for key in SHAPED if "round" in key or "cut-corner" in key])
    total = 2 * int((half.cell + half.extent)[:, axis].max())
    astride = bricks(("round-plate-4x4", *np.roll((total // 2 - 2, 20), axis), 0))
    tiles = tiles_on(Bricks.joined(half, laid.mirrored(half, axis, total), astride))
    tiles = tiles[~laid.is_blocky(tiles)]

    def corners(parts):
        return {*map(tuple, laid.triangles(parts)[1].reshape(-1, 3).round(3).tolist())}

    assert len(tiles) > 10
    assert corners(tiles) == corners(laid.mirrored(tiles, axis, total))
