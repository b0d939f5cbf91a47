import numpy as np

from resembrick_core import Settings, brickify
from resembrick_core.layout.corners import fuse_corners
from resembrick_core.model import laid
from resembrick_core.model.catalogue import PARTS
from resembrick_core.model.stock import corners_for
from tests.support import bricks


def keys(parts):
    return [PARTS[row].key for row in parts.part]


def coloured_cells(parts):
    row, cell, _ = laid.cells(parts)
    return sorted(np.column_stack([cell, parts.colour[row]]).tolist())


def elbow(z, colour="red", other="red"):
    return ("brick-1x2", 0, 0, z, 0, colour), ("brick-1x1", 1, 1, z, 0, other)


def test_only_a_pair_of_one_colour_that_is_sold_is_fused():
    parts = bricks(*elbow(0), *elbow(3, other="blue"), *elbow(6, "trans-red", "trans-red"))
    fused, rows = fuse_corners(parts, corners_for(Settings()))
    assert keys(fused) == ["corner-brick-2x2", *["brick-1x2", "brick-1x1"] * 2]
    assert rows.tolist() == [0, 0, 1, 2, 3, 4] and coloured_cells(fused) == coloured_cells(parts)
    assert not corners_for(Settings(parts="paper")).any()


def test_no_more_are_fused_than_are_owned(tmp_path):
    (tmp_path / "own.csv").write_text("Part,Color,Quantity\n2357,4,2\n")
    allowance = corners_for(Settings(inventory=str(tmp_path / "own.csv")))
    fused, _ = fuse_corners(bricks(*elbow(0), *elbow(3), *elbow(6)), allowance)
    assert keys(fused).count("corner-brick-2x2") == 2


def test_a_column_with_a_notch_is_built_of_corner_bricks():
    grid = np.ones((2, 2, 3), dtype=bool)
    grid[0, 0] = False
    for looks_only in (False, True):
        assert keys(brickify(grid, looks_only=looks_only).bricks) == ["corner-brick-2x2"] * 3
