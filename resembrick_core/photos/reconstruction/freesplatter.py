"""FreeSplatter, from the user's own copy: a Gaussian for each pixel of a few photos, which then go the splats' way.

None of its code or weights ship here. Its licence does not apply in the European Union.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch

from ...base.arrays import Array
from ...base.errors import InputError
from ...base.files import one_line
from ...base.progress import stage
from ..options import Capture
from ..splats import HARMONIC_0, Splats
from .agreement import check_all_round, check_outlines
from .finishing import Shape
from .hub import fetch, load_weights
from .photos import Photo
from .splat_route import mesh_from_splats
from .stance import up_of, upright_from
from .views import Camera, View

LICENCE = "FreeSplatter's licence excludes the European Union"
_REPOSITORY, _WEIGHTS = "TencentARC/FreeSplatter", "freesplatter-object.safetensors"
_CONFIG = Path("configs", "freesplatter-object.yaml")
_SIDE, _FILL, _FAINT = 512, 0.9, 0.005


def load(capture: Capture) -> Any:
    """The network, built by the code in the user's copy."""
    if not (capture.freesplatter and Path(capture.freesplatter, _CONFIG).is_file()):
        raise InputError(f"name the folder of your own copy of FreeSplatter, which has {_CONFIG} in it ({LICENCE})")
    if not torch.cuda.is_available():
        raise InputError("FreeSplatter needs a graphics card with CUDA; choose Depth Anything 3, which does not")
    sys.path.append(capture.freesplatter)
    try:
        from freesplatter.utils.infer_util import instantiate_from_config
        from omegaconf import OmegaConf

        network = instantiate_from_config(OmegaConf.load(Path(capture.freesplatter, _CONFIG)).model)
    except ImportError as error:
        raise InputError(f"FreeSplatter does not load ({one_line(str(error))}); install its requirements") from None
    path = fetch(_REPOSITORY, (_WEIGHTS,), capture.weights) / _WEIGHTS
    try:
        network.load_state_dict(load_weights(path))
    except RuntimeError:
        raise InputError(f"{path} does not fit this copy of FreeSplatter; download it again") from None
    return network.eval().to("cuda")


def predicted(network: Any, photos: list[Photo]) -> tuple[Splats, list[View]]:
    """The Gaussians, and the cut-outs that they came from with their cameras, in the first camera's axes."""
    images, masks = map(np.array, zip(*map(cut_out, photos), strict=True))
    place = next(network.parameters()).device
    pictures = torch.from_numpy(images).to(place).permute(0, 3, 1, 2) / 255
    with torch.inference_mode():
        gaussians = network.forward_gaussians(pictures[None])[0].float()
        poses, focals = network.estimate_poses(pictures, gaussians, masks=torch.from_numpy(masks).to(place)[:, None])
        centres, harmonics, opacities, scales, turns = gaussians.split([3, network.sh_dim, 1, 3, 4], dim=-1)
        harmonics = harmonics.reshape(len(centres), -1, 3)
        model = network.gs_renderer.gaussian_model.set_data(centres, harmonics, scales, turns, opacities)
        fields = (
            centres,
            model.get_scaling,
            model.get_rotation,
            model.get_opacity[:, 0],
            0.5 + HARMONIC_0 * harmonics[:, 0],
        )
    splats = Splats(*(field.double().cpu().numpy() for field in fields))
    views = []
    for photo, image, mask, pose, focal in zip(
        photos, images, masks, poses.double().cpu().numpy(), focals, strict=True
    ):
        camera = Camera(pose[:3, :3].T, pose[:3, 3], float(focal), (_SIDE / 2, _SIDE / 2), (_SIDE, _SIDE))
        views.append(View(camera, image, mask, np.full(mask.shape, np.nan, dtype=np.float32), photo.name))
    return splats[masks.ravel() & (splats.opacities > _FAINT)], views


def mesh_from_gaussians(splats: Splats, views: list[View], resolution: int) -> Shape:
    """Stand the Gaussians upright by their cameras, fuse them, and check the mesh against the photos."""
    stage("measuring depth")
    turn = upright_from(views[0].camera, up_of([view.camera for view in views]))
    middle = np.median(splats.centres, axis=0) if len(splats) else np.zeros(3)
    views = [view.moved(turn, middle) for view in views]
    notes = check_all_round([view.camera for view in views])
    upright = replace(splats, centres=splats.centres - middle).turned(turn)
    mesh, _ = mesh_from_splats(upright, "z", Capture(up="z", keep_floor=True, resolution=resolution))
    notes += check_outlines(views, [mesh.depth_from(view.camera) for view in views])
    # These cameras are the cut-outs' and not the photos', so they are not passed on.
    return Shape(mesh, [*notes, LICENCE], {})


def cut_out(photo: Photo) -> tuple[Array, Array]:
    """The object on white, filling most of a square as it did in training, and its mask."""
    left, top, width, height = cv2.boundingRect(photo.object_mask.astype(np.uint8))
    side = int(max(width, height) / _FILL) + 1
    x, y, part = (side - width) // 2, (side - height) // 2, np.s_[top : top + height, left : left + width]
    square = np.full((side, side, 4), (255, 255, 255, 0), dtype=np.uint8)
    inside = photo.object_mask[part]
    square[y : y + height, x : x + width][inside] = np.column_stack(
        [photo.image[part][inside], np.full(inside.sum(), 255)]
    )
    square = cv2.resize(square, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    return square[..., :3], square[..., 3] > 127
