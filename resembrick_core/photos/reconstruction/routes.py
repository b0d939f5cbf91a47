"""Choosing a route for an input, and handing over its mesh in a usual place and size."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError, MissingWeightsError
from ...base.files import one_line
from ...base.progress import stage
from ...exchange.captures import ADVICE, MIN_PHOTOS, stem_of
from ..options import Capture
from ..result import Reconstruction
from ..splat_files import read_splats, usual_up
from .finishing import Shape
from .masking import Masker
from .photos import Photo, read_photos
from .splat_route import mesh_from_splats
from .stance import DisagreementError
from .views import Camera

MANY_PHOTOS, MOST_FOR_NETWORK = 12, 16


def reconstruct_here(source: Path, capture: Capture, masks_out: Path | None, scratch: Path | None) -> Reconstruction:
    """In this process. Masks that have to be found are written to `masks_out`."""
    stage("reading")
    if not source.is_dir():
        mesh, notes = mesh_from_splats(read_splats(source), usual_up(source), capture)
        return _placed(stem_of(source), "splats", Shape(mesh, notes, {}), [])
    photos, notes = read_photos(source, Path(capture.masks) if capture.masks else None)
    order = _routes_for(len(photos), capture)
    # A network that was asked for and cannot be had is told before any work is spent.
    network = _network(capture) if order == ["network"] else None
    masker = Masker(photos, capture, masks_out)
    errors: list[InputError] = []
    for route in order:
        try:
            if route == "stereo":
                from .stereo_route import mesh_by_stereo

                shape = mesh_by_stereo(masker, capture.resolution, scratch)
            else:
                shape = _by_network(network or _network(capture), masker)
        except (DisagreementError, MissingWeightsError) as error:
            errors.append(error)
        else:
            return _placed(
                stem_of(source), route, Shape(shape.mesh, notes + masker.notes + shape.notes, shape.cameras), photos
            )
    masker.refine({})
    raise _refusal(errors, None if masker.are_all_given else masks_out)


def _routes_for(count: int, capture: Capture) -> list[str]:
    if capture.route != "auto" or capture.network == "freesplatter":
        return ["stereo" if capture.route == "stereo" else "network"]
    return ["stereo", "network"] if count >= MANY_PHOTOS else ["network", "stereo"]


def _network(capture: Capture) -> Callable[[list[Photo]], Shape]:
    if capture.network == "freesplatter":
        from . import freesplatter

        splatter = freesplatter.load(capture)
        return lambda photos: freesplatter.mesh_from_gaussians(
            *freesplatter.predicted(splatter, photos), capture.resolution
        )
    from .depth_anything import DepthAnything
    from .network_route import mesh_from_depths

    network = DepthAnything(capture.network, capture.weights)
    return lambda photos: mesh_from_depths(network.views(photos), capture.resolution)


def _by_network(network: Callable[[list[Photo]], Shape], masker: Masker) -> Shape:
    masker.refine({})
    photos = [photo for photo in masker.photos if photo.shows_object]
    if len(photos) < MIN_PHOTOS:
        raise DisagreementError(f"the object was found in only {len(photos)} of the photos; give masks, or {ADVICE}")
    stage("placing cameras")
    count = min(len(photos), MOST_FOR_NETWORK)
    return network([photos[index * len(photos) // count] for index in range(count)])


def _refusal(errors: list[InputError], masks: Path | None) -> InputError:
    """One message: why the photos gave no shape, how to shoot, and what else would have helped."""
    disagreements = [str(error) for error in errors if isinstance(error, DisagreementError)]
    missing = [f"Few photos need a network: {error}" for error in errors if isinstance(error, MissingWeightsError)]
    where = [f"The masks are in {one_line(str(masks))}"] if masks else []
    return InputError(". ".join(disagreements[:1] + missing + where))


def _placed(name: str, route: str, shape: Shape, photos: list[Photo]) -> Reconstruction:
    """Stand the mesh on the origin. Photos tell no size, so their mesh gets a longest side of 1."""
    mesh = shape.mesh
    assert mesh.colours is not None
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    origin, scale = np.append((low + high)[:2] / 2, low[2]), 1 / float((high - low).max()) if photos else 1.0
    cameras = {
        photo.name: _described(shape.cameras[photo.name].moved(np.eye(3), origin, scale), photo.full_size)
        for photo in photos
        if photo.name in shape.cameras
    }
    return Reconstruction(
        name=name, vertices=(mesh.vertices - origin) * scale, faces=mesh.faces, colours=mesh.colours, route=route,
        warnings=tuple(shape.notes), cameras=cameras,
    )  # fmt: skip


def _described(camera: Camera, size: tuple[int, int]) -> dict[str, Any]:
    return {
        "size": list(size),
        "focal": camera.focal * max(size) / max(camera.size),
        "radial": camera.radial,
        "rotation": camera.rotation.tolist(),
        "position": camera.position.tolist(),
    }
