"""The objects to learn from: the user's meshes in new poses, and shapes made in code."""

import sys
from fnmatch import fnmatch
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.errors import InputError
from ...base.files import one_line
from ...exchange.readers import read_mesh
from ...geometry.surface import Surface
from ...model.settings import UP_AXES
from .shapes import random_shape

TRAIN, VALIDATION, TEST = 0, 1, 2
# Samples come in cycles of this pattern, and the objects are shared out in the same proportion.
_SPLITS = (TRAIN, VALIDATION, TEST, *[TRAIN] * 5)
_MADE_SHARE = 0.25


class Sources:
    """Meshes, each of which serves only one of training, validation and test.

    Attributes:
        names: The usable meshes' file names, in order.
    """

    def __init__(self, paths: list[Path], excluded: list[str], seed: int) -> None:
        self._paths = []
        for path in sorted(paths, key=lambda path: path.name):
            if not any(fnmatch(path.stem.lower(), pattern.lower()) for pattern in excluded):
                try:
                    _ = read_mesh(path).faces
                    self._paths.append(path)
                except InputError as error:
                    print(one_line(f"resembrick: {path}: skipped: {error}"), file=sys.stderr)
        if not self._paths:
            raise InputError("there is no mesh to train on; name a folder of GLB, glTF, OBJ, PLY or STL files")
        self.names = [path.name for path in self._paths]
        self._splits = np.resize(_SPLITS, len(self._paths))[np.random.default_rng(seed).permutation(len(self._paths))]

    def split(self, index: int) -> int:
        """Which set a sample is in."""
        return _SPLITS[index % len(_SPLITS)]

    def draw(self, index: int, random: np.random.Generator) -> Surface:
        """An object of a sample's set: turned, stretched, and half the time on another side."""
        own = np.flatnonzero(self._splits == self.split(index))
        made = not len(own) or random.random() < _MADE_SHARE
        surface = random_shape(random) if made else read_mesh(self._paths[random.choice(own)])
        if random.random() < 0.5:
            surface = surface.upright(random.choice(UP_AXES))
        # Artists' meshes are square to the grid, and scans are not.
        turn = random.integers(4) * np.pi / 2 if random.random() < 0.35 else random.uniform(0, 2 * np.pi)
        tilt = random.normal(0, 0.2) if random.random() < 0.25 else 0
        return surface.moved(Rotation.from_euler("xz", (tilt, turn)).as_matrix() * random.uniform(0.8, 1.25, 3))
