"""A cloud of 3D Gaussians."""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Array

# The constant spherical harmonic, by which files scale a colour's distance from mid grey.
HARMONIC_0 = 0.28209479177387814


@dataclass(frozen=True, eq=False)
class Splats:
    """Gaussians as they are drawn, without their view-dependent colour.

    Attributes:
        centres: (n, 3).
        scales: (n, 3) standard deviations along each one's own axes.
        turns: (n, 4) quaternions, w first.
        opacities: (n,) from 0 to 1.
        colours: (n, 3) sRGB from 0 to 1.
    """

    centres: Array
    scales: Array
    turns: Array
    opacities: Array
    colours: Array

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, rows: Array | slice) -> "Splats":
        return Splats(*(getattr(self, field.name)[rows] for field in fields(self)))

    def turned(self, matrix: Array) -> "Splats":
        """These, under a (3, 3) rotation."""
        turns = (Rotation.from_matrix(matrix) * self._rotations()).as_quat()[:, [3, 0, 1, 2]]
        return replace(self, centres=self.centres @ matrix.T, turns=turns)

    def covariances(self) -> Array:
        """(n, 3, 3)."""
        axes = self._rotations().as_matrix() * self.scales[:, None]
        return axes @ axes.transpose(0, 2, 1)

    def _rotations(self) -> Rotation:
        return Rotation.from_quat(np.asarray(self.turns, dtype=np.float64)[:, [1, 2, 3, 0]])
