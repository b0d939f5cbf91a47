"""The six cameras, and the pictures that they take."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array

# Azimuth and elevation in degrees. No two are opposite, which would repeat a silhouette, and none
# looks along a face of a cell.
_DIRECTIONS = np.radians([(20, 35), (80, -15), (140, 20), (200, 10), (260, 55), (320, -35)])


@dataclass(frozen=True, eq=False)
class Rig:
    """Six square frames, each `pixels` wide and reaching `half` studs to either side of `centre`.

    Attributes:
        axes: (6, 3, 3) each camera's rightward, downward and forward unit vectors.
    """

    axes: Array
    centre: Array
    half: float
    pixels: int

    @classmethod
    def around(cls, extent: Array, pixels: int, turn: float = 0) -> "Rig":
        """The rig that frames a box from the origin to `extent`, turned about z by an angle in radians."""
        azimuth, elevation = (_DIRECTIONS + np.array([turn, 0])).T
        forward = -np.column_stack([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)]) * np.cos(elevation)[:, None]
        right = np.column_stack([-np.sin(azimuth), np.cos(azimuth), np.zeros(6)])
        axes = np.stack([right, np.cross(forward, right), forward], axis=1)
        return cls(axes, extent / 2, float((np.abs(axes[:, :2]) @ extent).max() / 2 + 1), pixels)

    @property
    def pitch(self) -> float:
        """A pixel's width in studs."""
        return 2 * self.half / self.pixels

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.axes), self.pixels, self.pixels

    def pixel_points(self) -> Array:
        """(6, p, p, 3) the middle of each pixel, on the plane through the centre."""
        steps = (np.arange(self.pixels) + 0.5) * self.pitch - self.half
        right, down = self.axes[:, None, None, 0], self.axes[:, None, None, 1]
        return self.centre + steps[:, None] * right + steps[:, None, None] * down


@dataclass(frozen=True, eq=False)
class Views:
    """A rig's pictures, indexed by view, row and column.

    Attributes:
        depth: (6, p, p) studs beyond the rig's centre; infinite on the background.
        normal: (6, p, p, 3) the unit normal on the camera's side; 0 on the background.
        colour: (6, p, p, 3) unlit linear RGB, if it was asked for; 0 on the background.
    """

    depth: Array
    normal: Array
    colour: Array | None = None

    @property
    def silhouette(self) -> Array:
        return np.isfinite(self.depth)


def depth_picture(depth: Array, rig: Rig) -> Array:
    """Depths as grey from 0 to 1: the background is black, and nearer is brighter."""
    return np.where(np.isfinite(depth), (0.6 - 0.35 * depth / rig.half).clip(0.1, 1), 0).astype(np.float32)
