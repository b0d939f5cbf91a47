"""Fitting a designed source to the grid."""

import numpy as np
import pytest
from scipy import ndimage

from resembrick_core import brickify
from resembrick_core.geometry.surface import Paint, Patch, Surface, Texture
from resembrick_core.geometry.surface.sampling import areas
from resembrick_core.model import laid
from resembrick_core.model.catalogue import COLOUR_ROW
from resembrick_core.occupancy.hinting.fit import Hinter
from resembrick_core.occupancy.hinting.warping import Warp, warped
from tests.support import BLUE, RED, WHITE, ball, box, surface

# Five windows, evenly spaced but for their margins, on a wall of 1 by 0.4.
LEFTS = 0.085 + 0.181 * np.arange(5)
WIDTH, SILL, LINTEL = 0.106, 0.13, 0.29


def colour_grid(model):
    """(x, y, plates) each cell's colour row, or -1."""
    bricks = model.bricks
    rows, cells, _ = laid.cells(bricks)
    grid = np.full(cells.max(axis=0) + 1, -1)
    grid[tuple(cells.T)] = bricks.colour[rows]
    return grid


def modelled_wall():
    panes = [(box((left, -0.004, SILL), (left + WIDTH, 0.01, LINTEL)), BLUE) for left in LEFTS]
    return surface((box((0, 0, 0), (1, 0.2, 0.4)), WHITE), *panes)


def painted_wall():
    texels = np.full((200, 500, 4), 245, dtype=np.uint8)
    for left in LEFTS:
        texels[200 - round(LINTEL * 500) : 200 - round(SILL * 500), round(left * 500) : round((left + WIDTH) * 500)] = (
            30, 90, 168, 255,
        )  # fmt: skip
    triangles = box((0, 0, 0), (1, 0.2, 0.4))
    uv = triangles[..., ::2] / (1, 0.4)
    return Surface([Patch(triangles, Paint((1, 1, 1), Texture(texels), uv))])


@pytest.mark.parametrize("wall", [modelled_wall, painted_wall])
@pytest.mark.parametrize(("size", "parts"), [(19, "bricks"), (22, "bricks"), (23, "plates"), (27, "bricks")])
def test_equal_windows_come_out_equal_and_even(wall, size, parts):
    grid = colour_grid(brickify(wall(), size=size, parts=parts, looks_only=True))
    assert len(grid) == size
    assert (grid[:, 0] >= 0).all(), "the wall is flat"
    labels, count = ndimage.label(grid[:, 0] == COLOUR_ROW["blue"])
    windows = ndimage.find_objects(labels)
    assert count == len(LEFTS)
    assert len({labels[window].shape for window in windows}) == 1
    assert all(labels[window].all() for window in windows)
    assert len(set(np.diff([across.start for across, _ in windows]))) == 1


@pytest.mark.parametrize("size", range(15, 25))
def test_a_symmetric_source_stays_so_and_in_its_place(size):
    legs = [box((x, -0.13, 0), (x + 0.09, 0.13, 0.31)) for x in (-0.37, -0.045, 0.28)]
    table = surface(box((-0.5, -0.21, 0.31), (0.5, 0.21, 0.38)), *legs).moved(np.eye(3), np.array([7, -3, 2]))
    fitted, lattice = Hinter(table).fit(size, 3)
    assert lattice.fitted == (0, 1, 2)
    assert lattice.shape[0] == size
    corners = lattice.to_cells(fitted.triangles).reshape(-1, 3)
    assert np.abs(corners - corners.round()).max() < 0.1
    for axis in (0, 1):
        places = np.unique(corners[:, axis])
        assert places == pytest.approx(lattice.shape[axis] - places[::-1], abs=0.002)
    assert lattice.origin + lattice.extent * lattice.stud * (0.5, 0.5, 0) == pytest.approx([7, -3, 2])


@pytest.mark.parametrize("thickness", [0, 0.004])
@pytest.mark.parametrize("size", [12, 13, 17, 20])
def test_a_thin_pane_is_one_cell_thick(thickness, size):
    pane = box((0.1, 0.1, 0.1), (0.9, 0.1 + thickness, 0.6))
    grid = colour_grid(brickify(surface(box((0, 0, 0), (1, 0.5, 0.1)), pane), size=size, looks_only=True))
    above = grid[size // 4 : -size // 4, :, grid.shape[2] // 2 :] >= 0
    assert (above.sum(axis=1) == 1).all()


def voxel_model(shape):
    """A mesh of cubes, and their grid: columns of many heights."""
    heights = np.random.default_rng(1).integers(1, shape[2] + 1, shape[:2])
    cells = np.arange(shape[2]) < heights[..., None]
    return surface((np.concatenate([box(cell, cell + 1) for cell in np.argwhere(cells)]) * 0.37, RED)), cells


@pytest.mark.parametrize(
    ("size", "parts", "each"), [(8, "bricks", (1, 1, 3)), (16, "bricks", (2, 2, 6)), (16, "plates", (2, 2, 5))]
)
def test_voxels_get_equal_whole_cells(size, parts, each):
    source, cells = voxel_model((8, 5, 6))
    model = brickify(source, size=size, parts=parts, looks_only=True, interior="solid")
    assert np.array_equal(colour_grid(model) >= 0, np.kron(cells, np.ones(each, dtype=bool)))
    assert any("20% taller" in warning for warning in model.report.warnings) == (parts == "bricks")


def test_an_organic_source_and_a_named_selector_are_left_alone():
    blob = surface(ball() * (1, 0.83, 0.61), ball(0.4, (0.7, 0.2, 0.4)))
    fitted, lattice = Hinter(blob).fit(20, 3)
    assert fitted is blob
    assert lattice.fitted == ()
    models = [brickify(modelled_wall(), size=19, looks_only=True, selector=name) for name in ("auto", "coverage")]
    assert not np.array_equal(*map(colour_grid, models))


def test_bending_keeps_area_facing_and_paint():
    triangles = np.random.default_rng(0).random((20, 3, 3))
    source = Surface([Patch(triangles, Paint((1, 1, 1), corner_colours=triangles))])
    knots = np.linspace(0, 1, 6)
    cut = warped(source, dict.fromkeys(range(3), Warp(knots, knots)), bend=True)

    def vector_area(corners):
        return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).sum(axis=0)

    assert np.ptp(cut.triangles, axis=1).max() < 0.2 + 1e-9
    assert areas(cut.triangles).sum() == pytest.approx(areas(triangles).sum())
    assert vector_area(cut.triangles) == pytest.approx(vector_area(triangles))
    assert cut.patches[0].paint.corner_colours == pytest.approx(cut.triangles)
