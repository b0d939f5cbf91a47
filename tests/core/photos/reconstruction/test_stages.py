from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from devtools.captures import ring
from resembrick_core import InputError
from resembrick_core.photos.reconstruction.finishing import finished
from resembrick_core.photos.reconstruction.fusion import Volume
from resembrick_core.photos.reconstruction.meshing import main_pieces, mesh_of
from resembrick_core.photos.reconstruction.patching import patched
from resembrick_core.photos.reconstruction.stance import Stance

ON_FLOOR = Stance(np.eye(3), np.zeros(3), 1.0, np.array([(-0.5, -0.5, -0.05), (0.5, 0.5, 1.05)]), True)


@pytest.fixture(scope="module")
def views(studio, subject):
    return studio.views(ring(subject, 8, 400))


def fused(views):
    return finished(views, ON_FLOOR, 48, noise=0.005, dissent=0)[0]


@given(st.integers(0, 10**6), st.sampled_from([0, 0.7, 2]))
def test_any_field_gives_a_watertight_mesh(seed, blur):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).integers(-1, 2, (14, 11, 9)).astype("f4"), blur)
    mesh = mesh_of(main_pieces(Volume(field, np.zeros(3), 1.0)))
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces)
    assert solid.is_watertight and solid.is_winding_consistent and solid.volume > 0


def test_spots_of_depth_are_joined_and_false_ones_dropped(views):
    view, luck = views[0], np.random.default_rng(0).random(views[0].mask.shape)
    spots = np.where(view.mask & (luck < 0.25), view.depth + 0.1 * (luck < 0.02), np.nan).astype(np.float32)
    errors = np.abs(patched(replace(view, depth=spots)).depth - view.depth)[view.mask]
    assert np.isfinite(errors).mean() > 0.5 and np.nanquantile(errors, 0.98) < 0.02


def test_one_photos_white_balance_does_not_stain_its_side(views):
    tinted = replace(views[0], image=(views[0].image * (1, 0.85, 0.7)).astype(np.uint8))
    clean, mixed = fused(views), fused([tinted, *views[1:]])
    wall = (np.abs(clean.vertices[:, 2] - 0.45) < 0.05) & (clean.vertices[:, 1] < -0.2)
    red, _, blue = mixed.colours[wall].mean(axis=0) / clean.colours[wall].mean(axis=0)
    assert blue / red > 0.92


def test_masks_that_no_shape_fits_are_refused(views):
    shifted = [replace(view, mask=np.roll(view.mask, 8 * (index % 3 - 1), axis=1)) for index, view in enumerate(views)]
    with pytest.raises(InputError, match=r"disagree.* check the masks"):
        fused(shifted)
