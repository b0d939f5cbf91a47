"""Markings survive in whole cells, and light makes no patches. A picture has ten texels to a stud."""

import numpy as np
import pytest
from scipy import ndimage

from resembrick_core import brickify
from resembrick_core.colour.markings import spots
from resembrick_core.colour.markings.specks import find_specks
from resembrick_core.colour.shading import without_shading
from resembrick_core.geometry.surface import Paint, Patch, Surface, Texture
from tests.support import box, colour_grid

YELLOW = (245, 200, 20)
BLACK = (20, 20, 20)
ROW, COLUMN = np.mgrid[:240, :200]


def plain(srgb):
    return np.full((*ROW.shape, 3), srgb, dtype=float)


def front(picture, *, looks_only=True, **changes):
    """The colours, by stud and course, of a wall that shows a picture."""
    triangles = box((0, 0, 0), (20, 2, 24))
    texels = np.dstack([picture.clip(0, 255), np.full(ROW.shape, 255)]).astype(np.uint8)
    paint = Paint((1, 1, 1), Texture(texels, ("clamp", "clamp")), triangles[..., [0, 2]] / (20, 24))
    model = brickify(Surface([Patch(triangles, paint)]), size=24, looks_only=looks_only, **changes)
    return colour_grid(model)[:, 0, ::3]


def disc(row, column, radius):
    return np.hypot(ROW - row, COLUMN - column) < radius


@pytest.mark.parametrize("looks_only", [False, True])
def test_small_eyes_on_the_corners_of_cells_come_out_as_a_level_pair(looks_only):
    picture = plain(YELLOW)
    picture[disc(59, 70, 4) | disc(62, 120, 4)] = BLACK
    left, right = np.argwhere(front(picture, looks_only=looks_only) == "black")
    assert left[1] == right[1]
    assert right[0] - left[0] >= 4


def test_a_thin_curved_mouth_is_unbroken():
    picture = plain(YELLOW)
    picture[disc(100, 100, 62) & ~disc(100, 100, 58) & (ROW > 130)] = BLACK
    mouth = front(picture) == "black"
    assert ndimage.label(mouth, np.ones((3, 3)))[1] == 1
    assert mouth.any(axis=1).sum() >= 9


def test_a_thin_stripe_between_two_courses_takes_one_of_them():
    picture = plain(YELLOW)
    picture[94:98] = BLACK
    stripe = front(picture) == "black"
    assert stripe.all(axis=0).sum() == 1
    assert stripe.sum() == len(stripe)


def test_a_thin_zero_keeps_its_hole():
    picture = plain(YELLOW)
    picture[60:160, 68:132] = BLACK
    picture[64:156, 72:128] = YELLOW
    assert ndimage.label(front(picture) != "black")[1] == 2


@pytest.mark.parametrize("darkest", [0.75, 0.55, 0.4])
def test_a_shaded_yellow_stays_yellow(darkest):
    light = np.interp(ROW, (80, 240), (1, darkest))
    (key,) = np.unique(front(plain(YELLOW) * light[..., None]))
    assert key == "yellow"


def test_highlights_are_not_markings():
    glare = ndimage.gaussian_filter((disc(60, 70, 9) | disc(60, 120, 9)).astype(float), 2)
    assert len(np.unique(front(plain((110, 15, 20)) + 85 * glare[..., None]))) == 1


def test_vivid_colours_of_unlike_lightness_stay_apart_among_greys():
    picture = plain(YELLOW)
    picture[80:] = (220, 20, 20)
    picture[160:] = (10, 10, 130)
    greys = set(front(picture, palette="greys")[10, [2, 10, 17]])
    assert len(greys) == 3
    assert "black" in greys


@pytest.mark.parametrize(("deviation", "lit_cells", "colours"), [(6, 120, 1), (0, 120, 2), (6, 80, 2)])
def test_only_the_lesser_and_uneven_shaded_side_of_a_wall_joins_its_lit_side(deviation, lit_cells, colours):
    shaded_cells = 200 - lit_cells
    labels = np.repeat([0, 1], [lit_cells, shaded_cells])
    tones = np.zeros((200, 3))
    tones[:, 0] = np.where(labels, 70, 81) + deviation * np.resize([-1, 1], 200)
    pairs = np.stack([np.arange(80), lit_cells + np.arange(80)])
    costs = np.abs(tones[:, :1] - (90, 62))
    assert len(set(without_shading(labels, costs, tones=tones, weights=np.ones(200), pairs=pairs))) == colours


@pytest.mark.parametrize(("inside", "is_solid"), [(55, True), (135, False)])
def test_a_frame_is_solid_with_a_pane_in_it_but_not_round_bare_wall(inside, is_solid, monkeypatch):
    found = []

    def recorded(patches):
        found.append(find_specks(patches))
        return found[-1]

    monkeypatch.setattr(spots, "find_specks", recorded)
    picture = plain((135, 135, 135))
    picture[100:130, 90:115] = 250
    picture[103:127, 93:112] = inside
    # A named selector leaves the source unfitted, so that the frame stays thin.
    front(picture, selector="min-cut")
    frames = found[0][found[0].tone[:, 0] > 90]
    assert set(frames.fill > 0.8) == {is_solid}
