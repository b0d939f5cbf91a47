import numpy as np
import pytest
import torch
from gsplat.cuda._torch_impl import _fully_fused_projection, _quat_scale_to_covar_preci

from devtools.captures import splats_of
from resembrick_core import Capture, InputError
from resembrick_core.geometry.surface.triangles import upright_turn
from resembrick_core.photos.reconstruction.rasteriser import project, render
from resembrick_core.photos.reconstruction.splat_route import mesh_from_splats
from resembrick_core.photos.reconstruction.views import Camera
from resembrick_core.photos.splats import Splats
from tests.support import assert_is_the_sample, ball, surface

RANDOM = np.random.default_rng(0)
CLOUD = Splats(
    RANDOM.uniform(-1, 1, (150, 3)),
    RANDOM.uniform(0.01, 0.2, (150, 3)),
    RANDOM.normal(size=(150, 4)),
    RANDOM.uniform(0.1, 1, 150),
    RANDOM.random((150, 3)),
)
AIMED = Camera.facing(np.array([3.0, -4, 2]), np.zeros(3), 20, (64, 48))
CAMERA = Camera(AIMED.rotation, AIMED.position, AIMED.focal, (30.5, 25), AIMED.size, orthographic=True)


def by_gsplat():
    """Pixel centres, depths, and the inverses of the covariances as xx, xy, yy."""
    covariances, _ = _quat_scale_to_covar_preci(torch.tensor(CLOUD.turns), torch.tensor(CLOUD.scales))
    to_camera = np.vstack([np.column_stack([CAMERA.rotation, -CAMERA.rotation @ CAMERA.position]), (0, 0, 0, 1)])
    view, lens = torch.tensor(to_camera)[None], torch.tensor(CAMERA.intrinsics)[None]
    found = _fully_fused_projection(
        torch.tensor(CLOUD.centres), covariances, view, lens, *CAMERA.size, camera_model="ortho"
    )
    return [each[0].numpy() for each in found[1:4]]


def test_the_projection_is_gsplats():
    (pixels, depths, spreads), theirs = project(CLOUD.centres, CLOUD.covariances(), CAMERA), by_gsplat()
    inverses = np.linalg.inv(spreads[:, [0, 1, 1, 2]].reshape(-1, 2, 2)).reshape(-1, 4)[:, [0, 1, 3]]
    for ours, expected in zip((pixels, depths, inverses), theirs, strict=True):
        assert np.allclose(ours, expected, atol=1e-6)


def test_the_picture_is_gsplats_projection_blended_front_to_back():
    pixels, depths, conics = by_gsplat()
    y, x = np.indices(CAMERA.size[::-1]) + 0.5
    colour, light = np.zeros((*x.shape, 3)), np.ones(x.shape)
    for n in np.argsort(depths):
        dx, dy = x - pixels[n, 0], y - pixels[n, 1]
        alpha = CLOUD.opacities[n] * np.exp(
            -(conics[n] @ [dx.ravel() ** 2, 2 * (dx * dy).ravel(), dy.ravel() ** 2]) / 2
        )
        colour += (light * alpha.reshape(x.shape))[..., None] * CLOUD.colours[n]
        light *= 1 - alpha.reshape(x.shape)
    ((found, opacity, depth),) = render(CLOUD, [CAMERA])
    assert np.allclose(opacity, 1 - light, atol=0.03) and np.allclose(found * opacity[..., None], colour, atol=0.03)
    assert (np.isfinite(depth) == (opacity >= 0.5)).all()


def test_a_slanted_splats_depth_follows_its_plane():
    disc = Splats(np.zeros((1, 3)), np.array([[1, 1, 1e-4]]), np.array([[1.0, 0, 0, 0]]), np.ones(1), np.ones((1, 3)))
    ((_, opacity, depth),) = render(disc, [CAMERA])
    starts, steps = CAMERA.rays()
    points = (starts + depth[..., None] * steps)[opacity > 0.5]
    assert len(points) > 300 and np.abs(points[:, 2]).max() < 0.01


@pytest.mark.parametrize(("floor", "up", "given"), [(False, "z", None), (False, "x", "x"), (True, "-x", None)])
def test_floaters_and_floor_go_and_the_underside_is_closed(subject, floor, up, given):
    splats = splats_of(subject, 20_000, floor=floor).turned(upright_turn(up).T)
    mesh, notes = mesh_from_splats(splats, "z", Capture(up=given, resolution=64))
    assert_is_the_sample(mesh, subject, 0.95)
    assert any("which way is up" in note for note in notes) == floor


def test_a_round_thing_with_no_underside_is_rounded_off():
    globe = surface(ball(0.5, (0, 0, 0.5)))
    mesh, _ = mesh_from_splats(splats_of(globe, 20_000), "z", Capture(resolution=96))
    assert np.abs(np.linalg.norm(mesh.vertices - (0, 0, 0.5), axis=1) - 0.5).max() < 0.05


def test_the_floor_can_stay_and_a_crop_is_in_the_files_own_axes(subject):
    splats = splats_of(subject, 20_000, floor=True).turned(upright_turn("y").T)
    kept, _ = mesh_from_splats(splats, "y", Capture(keep_floor=True, crop="-0.9,-1,-0.9,0.9,2,0.9", resolution=48))
    assert 1.8 < np.ptp(kept.vertices[:, 0]) < 2.1
    cap, _ = mesh_from_splats(splats, "y", Capture(crop=(1, 2, 1, -1, 0.55, -1), resolution=48))
    assert cap.vertices[:, 2].min() == pytest.approx(0.55, abs=0.05)
    with pytest.raises(InputError, match="most of the scan is within"):
        mesh_from_splats(splats, "y", Capture(crop=(5, 5, 5, 6, 6, 6)))
