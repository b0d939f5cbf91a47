"""Where the photos were taken from, by pycolmap's structure from motion."""

import itertools
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import pycolmap
from PIL import Image

from ...base.arrays import Array
from ...base.files import scratch_folder
from .photos import Photo
from .views import THREADS, Camera

# A phone's main lens, in lengths of the picture's longer side.
_USUAL_FOCAL = 0.9
_FEATURES, _MOST_FOR_ALL_PAIRS = 6000, 24


@dataclass(frozen=True, eq=False)
class Poses:
    """The cameras of the photos that could be placed, by name, and the points (n, 3) that placed them."""

    cameras: dict[str, Camera]
    points: Array


@dataclass(frozen=True)
class _Way:
    """How features are found: whether they allow for a steep change of view, and keep to the masks."""

    affine: bool = False
    masked: bool = False


_WAYS = (_Way(), _Way(affine=True), _Way(affine=True, masked=True))


def attempts(photos: list[Photo], scratch: Path | None = None) -> Generator[Poses, None, None]:
    """The largest set of photos that fit together, found with more effort each time. A set may be empty.

    Each way first matches a photo with its neighbours by name alone. That is quicker than all pairs, and does not
    take the back of a box for its front.
    """
    pycolmap.logging.minloglevel = pycolmap.logging.FATAL
    count = len(photos)
    every = list(itertools.combinations(range(count), 2))
    near = [(a, b) for a, b in every if min(b - a, count + a - b) <= 2 + count // 16]
    for way in _WAYS:
        with scratch_folder(scratch) as folder:
            _extract(photos, way, folder)
            tries_all = len(every) > len(near) and (way == _WAYS[0] or count <= _MOST_FOR_ALL_PAIRS)
            for pairs in (near, every)[: 1 + tries_all]:
                pycolmap.set_random_seed(0)
                _match(pairs, folder)
                yield _mapped(photos, folder)


def _mapped(photos: list[Photo], folder: Path) -> Poses:
    models = pycolmap.incremental_mapping(folder / "features.db", folder, folder, _mapping_options())
    if not models:
        return Poses({}, np.zeros((0, 3)))
    model = max(models.values(), key=lambda found: (found.num_reg_images(), found.num_points3D()))
    images = sorted((image for image in model.images.values() if image.has_pose), key=lambda image: image.name)
    own = [photos[int(Path(image.name).stem)] for image in images]
    points = [model.points3D[number].xyz for number in sorted(model.points3D)]
    cameras = {photo.name: _camera(image, photo) for image, photo in zip(images, own, strict=True)}
    return Poses(cameras, np.reshape(points, (-1, 3)))


def _is_portrait(photo: Photo) -> bool:
    return photo.size[1] > photo.size[0]


def _extract(photos: list[Photo], way: _Way, folder: Path) -> None:
    """Portraits are laid on their side, so that all the photos of one lens share its calibration."""
    (folder / "masks").mkdir()
    lenses: dict[tuple[int, int, float], list[str]] = {}
    for index, photo in enumerate(photos):
        name, (height, width) = f"{index:04}.bmp", sorted(photo.size)
        Image.fromarray(np.rot90(photo.image, _is_portrait(photo))).save(folder / name)
        if way.masked and photo.mask is not None:
            mask = cv2.dilate(photo.mask.astype(np.uint8) * 255, np.ones((5, 5), np.uint8))
            Image.fromarray(np.rot90(mask, _is_portrait(photo))).save(folder / "masks" / f"{name}.png")
        lenses.setdefault((width, height, photo.focal or _USUAL_FOCAL * width), []).append(name)
    options = pycolmap.FeatureExtractionOptions(num_threads=THREADS)
    options.sift.peak_threshold, options.sift.max_num_features = 0.002, _FEATURES
    options.sift.estimate_affine_shape = way.affine
    for (width, height, focal), names in lenses.items():
        reader = pycolmap.ImageReaderOptions(camera_params=f"{focal},{width / 2},{height / 2},0")
        if way.masked:
            reader.mask_path = folder / "masks"
        single, cpu = pycolmap.CameraMode.SINGLE, pycolmap.Device.cpu
        pycolmap.extract_features(folder / "features.db", folder, names, single, reader, options, cpu)


def _match(pairs: list[tuple[int, int]], folder: Path) -> None:
    """Pairs that are already in the database are not matched again."""
    (folder / "pairs.txt").write_text("".join(f"{a:04}.bmp {b:04}.bmp\n" for a, b in pairs))
    pairing = pycolmap.ImportedPairingOptions(match_list_path=folder / "pairs.txt")
    matching = pycolmap.FeatureMatchingOptions(num_threads=THREADS)
    matching.sift.max_ratio = 0.85
    # On a turntable, what stays where it was in the picture is the room, which would place every camera on one spot.
    checks = pycolmap.TwoViewGeometryOptions(filter_stationary_matches=True, min_num_inliers=12)
    checks.ransac.random_seed, checks.ransac.max_error, checks.ransac.min_inlier_ratio = 0, 2.5, 0.15
    pycolmap.match_image_pairs(folder / "features.db", matching, pairing, checks, pycolmap.Device.cpu)


def _mapping_options() -> pycolmap.IncrementalPipelineOptions:
    """Lower minimums than COLMAP's, which are meant for many photos of large scenes."""
    options = pycolmap.IncrementalPipelineOptions(
        min_num_matches=12, min_model_size=3, max_num_models=3, init_num_trials=20, extract_colors=False,
        num_threads=1, random_seed=0,
    )  # fmt: skip
    options.min_focal_length_ratio, options.max_focal_length_ratio = 0.3, 8
    options.mapper.init_min_num_inliers, options.mapper.init_min_tri_angle = 50, 8
    options.mapper.abs_pose_min_num_inliers, options.mapper.abs_pose_min_inlier_ratio = 12, 0.15
    options.mapper.abs_pose_max_error = 8
    options.triangulation.ignore_two_view_tracks = False
    return options


def _camera(image: pycolmap.Image, photo: Photo) -> Camera:
    focal, _, _, radial = image.camera.params
    rotation = image.cam_from_world().rotation.matrix()
    if _is_portrait(photo):
        rotation = np.array([-rotation[1], rotation[0], rotation[2]])
    centre = photo.size[0] / 2, photo.size[1] / 2
    return Camera(rotation, np.array(image.projection_center()), float(focal), centre, photo.size, radial=float(radial))
