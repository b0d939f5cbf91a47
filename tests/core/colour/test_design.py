import numpy as np
import pytest

from resembrick_core import brickify
from resembrick_core.base.colour_spaces import srgb_to_linear
from resembrick_core.geometry.surface import Paint, Patch, Surface, Texture
from resembrick_core.model.catalogue import COLOURS, palette
from tests.support import box, colour_grid, colour_keys, surface

RED, WHITE, BLACK = (190, 15, 15), (240, 240, 240), (20, 20, 20)


def wall(picture, **changes):
    """A 20 by 24 wall with a picture on its front and back."""
    triangles = box((0, 0, 0), (20, 2, 24))
    texels = np.dstack([picture.clip(0, 255), np.full(picture.shape[:2], 255)]).astype(np.uint8)
    paint = Paint((1, 1, 1), Texture(texels, ("clamp", "clamp")), triangles[..., [0, 2]] / (20, 24))
    return brickify(Surface([Patch(triangles, paint)]), size=24, **changes)


def flat(srgb):
    (key,) = colour_keys(brickify(surface((box((0, 0, 0), (1, 1, 1)), tuple(srgb_to_linear(np.array(srgb))))), size=2))
    return key


def test_a_brick_colour_is_kept_as_it_is():
    assert [flat(COLOURS[row].srgb) for row in palette("current")] == [COLOURS[row].key for row in palette("current")]


@pytest.mark.parametrize(
    ("srgb", "family"),
    [
        ((225, 70, 70), "red"),
        ((70, 120, 95), "green"),
        ((60, 90, 190), "blue"),
        ((0, 0, 255), "blue"),
        ((110, 0, 220), "purple"),
    ],
)
def test_a_washed_out_colour_keeps_its_hue(srgb, family):
    assert flat(np.divide(srgb, 255)).endswith(family)


@pytest.mark.parametrize(
    ("srgb", "family"),
    [((104, 90, 82), "brown"), ((80, 66, 58), "brown"), ((96, 93, 90), "grey"), ((160, 148, 140), "grey")],
)
def test_dull_bark_is_brown_but_a_warm_grey_is_grey(srgb, family):
    assert flat(np.divide(srgb, 255)).endswith(family)


def test_a_pattern_finer_than_a_brick_invents_no_colour():
    picture = np.where(np.random.default_rng(0).random((60, 60, 1)) < 0.5, RED, WHITE)
    assert colour_keys(wall(picture)) <= {"red", "white"}


def test_noise_and_shading_do_not_speckle_a_face():
    noise = np.kron(np.random.default_rng(0).normal(0, 7, (20, 20, 3)), np.ones((3, 3, 1)))
    assert len(colour_keys(wall(np.linspace(0.85, 1.1, 60)[:, None, None] * (60, 140, 70) + noise))) == 1


def test_an_eye_and_a_stripe_are_kept():
    picture = np.full((200, 200, 3), (245, 200, 20))
    picture[40:50, 50:60], picture[120:130] = BLACK, RED
    front = colour_grid(wall(picture))[:, 0]
    assert front[5, 46] == "black"
    assert (front[:, 22] == "red").all()


def test_two_paints_with_one_nearest_colour_stay_distinct_unless_the_limit_forbids():
    picture = np.where(np.arange(20)[:, None, None] < 10, (215, 10, 10), (150, 5, 5)) + np.zeros((20, 20, 3))
    assert len(colour_keys(wall(picture))) == 2
    assert colour_keys(wall(picture, colours=1)) == {"red"}
