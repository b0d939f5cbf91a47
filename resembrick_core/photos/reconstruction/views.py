"""Cameras, and what they see. A camera looks along +z with y down; pixel (0, 0) spans 0 to 1 on both axes."""

import itertools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

import cv2
import numpy as np

from ...base.arrays import Array

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
THREADS = min(os.cpu_count() or 1, 8)


@dataclass(frozen=True, eq=False)
class Camera:
    """A pinhole or orthographic camera.

    Attributes:
        rotation: (3, 3) from the world's axes to its own.
        position: (3,) in the world.
        focal: In pixels; pixels to the unit if it is orthographic.
        centre: Where its axis meets the picture: x, y.
        size: Width and height.
        radial: The lens's distortion, as the factor of the squared radius.
    """

    rotation: Array
    position: Array
    focal: float
    centre: tuple[float, float]
    size: tuple[int, int]
    orthographic: bool = False
    radial: float = 0.0

    @classmethod
    def facing(cls, position: Array, target: Array, focal: float, size: tuple[int, int]) -> "Camera":
        """A level pinhole camera, in a world with z up."""
        forward = unit(np.subtract(target, position, dtype=float))
        right = unit(np.cross(forward, (0, 0, 1) if abs(forward[2]) < 0.9999 else (0, 1, 0)))
        rotation = np.array([right, np.cross(forward, right), forward])
        return cls(rotation, np.asarray(position, dtype=float), focal, (size[0] / 2, size[1] / 2), size)

    @property
    def intrinsics(self) -> Array:
        return np.array([[self.focal, 0, self.centre[0]], [0, self.focal, self.centre[1]], [0, 0, 1]])

    def project(self, points: Array) -> tuple[Array, Array]:
        """The pixel coordinates (..., 2) and depths (...) of points (..., 3)."""
        own = (points - self.position) @ self.rotation.T
        flat = own[..., :2] if self.orthographic else own[..., :2] / np.maximum(own[..., 2:], 1e-9)
        return (flat * self._bend(flat) if self.radial else flat) * self.focal + self.centre, own[..., 2]

    def rays(self) -> tuple[Array, Array]:
        """Each pixel's start and step (height, width, 3): at depth d, it sees start + d * step."""
        sides = (
            (np.arange(count) + 0.5 - middle) / self.focal for count, middle in zip(self.size, self.centre, strict=True)
        )
        flat = bent = np.stack(np.meshgrid(*sides), axis=-1)
        for _ in range(4 if self.radial else 0):
            flat = bent / self._bend(flat)
        across = flat @ self.rotation[:2]
        if self.orthographic:
            return self.position + across, np.broadcast_to(self.rotation[2], across.shape)
        return np.broadcast_to(self.position, across.shape), across + self.rotation[2]

    def look_up(self, picture: Array, points: Array, outside: float = 0) -> Array:
        """What a picture of this camera's holds at the pixels of points (n, 3)."""
        pixels, depths = self.project(points)
        framed = (depths > 0) & (pixels >= 0).all(axis=1) & (pixels < self.size).all(axis=1)
        values = np.full((len(points), *picture.shape[2:]), outside, dtype=picture.dtype)
        x, y = pixels[framed].astype(np.intp).T
        values[framed] = picture[y, x]
        return values

    def sample(self, picture: Array, points: Array) -> Array:
        """A picture of this camera's, interpolated at points (height, width, 3). Its edges go on for ever."""
        pixels = (self.project(points)[0] - 0.5).clip(-1, 1e4).astype(np.float32)
        return cv2.remap(picture, pixels, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def zoomed(self, window: Array, scale: float) -> "Camera":
        """The camera of a part of this one's picture, (2, 2) corners in pixels, resized."""
        width, height = np.maximum(np.rint((window[1] - window[0]) * scale), 8).astype(int).tolist()
        x, y = (self.centre - window[0]) * scale
        return replace(self, focal=self.focal * scale, centre=(x, y), size=(width, height))

    def _bend(self, flat: Array) -> Array:
        return np.maximum(1 + self.radial * np.minimum((flat**2).sum(axis=-1, keepdims=True), 1.5), 0.3)

    def moved(self, turn: Array, origin: Array, scale: float = 1.0) -> "Camera":
        """This pinhole camera, in a world where a point p becomes scale * turn @ (p - origin)."""
        return replace(self, rotation=self.rotation @ turn.T, position=scale * turn @ (self.position - origin))


@dataclass(frozen=True, eq=False)
class View:
    """One picture of the object.

    Attributes:
        image: (height, width, 3) sRGB bytes.
        mask: (height, width) where the object may be.
        depth: (height, width) along the camera's axis: NaN if unknown, infinite if nothing is there.
    """

    camera: Camera
    image: Array
    mask: Array
    depth: Array
    name: str = ""

    def points(self, where: Array | None = None) -> Array:
        """(n, 3) what the pixels of known depth see, within `where` or else the mask."""
        known = np.isfinite(self.depth) & (self.mask if where is None else where)
        starts, steps = self.camera.rays()
        return starts[known] + self.depth[known, None] * steps[known]

    def moved(self, turn: Array, origin: Array, scale: float = 1.0) -> "View":
        return replace(self, camera=self.camera.moved(turn, origin, scale), depth=self.depth * np.float32(scale))

    def following(self, before: "View", after: "View") -> "View":
        """This view, moved and scaled in depth as a part of it was."""
        camera = replace(self.camera, rotation=after.camera.rotation, position=after.camera.position)
        known = np.isfinite(before.depth)
        scale = after.depth[known].sum() / before.depth[known].sum() if known.any() else 1
        return replace(self, camera=camera, depth=self.depth * np.float32(scale))

    def framing(self, box: Array, pixels: float) -> "View":
        """The part that shows a box (2, 3), without distortion, and with at most so many pixels to its longest side."""
        old, margin = self.camera, 8
        corners, _ = old.project(np.array(list(itertools.product(*box.T))))
        distance = np.linalg.norm(box.mean(axis=0) - old.position)
        wanted = pixels * distance / (old.focal * np.ptp(box, axis=0).max())
        # A wild camera would ask for a blur without end.
        scale = float(np.clip(wanted, min(1, 2 * margin / max(old.size)), 1))
        window = np.array([corners.min(axis=0) - margin / scale, corners.max(axis=0) + margin / scale])
        camera = replace(old.zoomed(window.clip(0, old.size), scale), radial=0.0)
        points = np.add(*camera.rays())
        image, mask = (
            old.sample(cv2.GaussianBlur(picture, (0, 0), 0.4 / scale), points)
            for picture in (self.image, self.mask.astype(np.float32))
        )
        depth = old.look_up(self.depth, points.reshape(-1, 3), np.nan).reshape(mask.shape)
        return View(camera, image, mask > 0.5, depth, self.name)

    def outline(self) -> "View":
        """This view with its depth unknown."""
        return replace(self, depth=np.full_like(self.depth, np.nan))

    def edge_distances(self) -> Array:
        """(height, width) pixels to the mask's edge, negative within it."""
        inside, outside = (
            np.minimum(cv2.distanceTransform(side.astype(np.uint8), cv2.DIST_L2, 5), 1e4)
            for side in (self.mask, ~self.mask)
        )
        return np.where(self.mask, 0.5 - inside, outside - 0.5).astype(np.float32)


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """`map`, for work that lets go of the interpreter's lock."""
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, items))
