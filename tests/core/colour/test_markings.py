"""Markings survive in whole cells, and light makes no patches. A picture has ten texels to a stud."""

import numpy as np
import pytest
from scipy import ndimage

from resembrick_core import brickify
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
