"""Random shapes, which bring the limbs, shells and overhangs that scans of household goods lack."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

from ...base.arrays import Array
from ...geometry.surface import Patch, Surface


def random_shape(random: np.random.Generator) -> Surface:
    """A body with a few limbs, each of which starts on something already there."""
    pieces = [_solid(random) * random.uniform(0.25, 1, 3)]
    for _ in range(random.integers(1, 7)):
        host = pieces[random.integers(len(pieces))]
        root = host[random.integers(len(host)), 0]
        outward = root - host.mean(axis=(0, 1)) + random.normal(0, 0.2, 3)
        limb = (_solid(random) + np.array([0, 0, 0.7])) * random.uniform((0.04, 0.04, 0.3), (0.5, 0.2, 0.9))
        turn = Rotation.align_vectors([outward], [(0, 0, 1)])[0].as_matrix()
        pieces.append(np.einsum("ij,nkj->nki", turn, limb) + root)
    return Surface([Patch(piece) for piece in pieces])


def _solid(random: np.random.Generator) -> Array:
    """The (n, 3, 3) triangles of a ball, a prism, a vase or a ring, about two units across."""
    kind, sweep = random.integers(4), np.linspace(0, np.pi, 13)
    if kind == 0:
        return _lathe(np.sin(sweep), -np.cos(sweep), 24)
    if kind == 1:
        top = random.choice([1, random.random()])
        return _lathe(np.array([0, 1, top, 0]), np.array([-1, -1, 1, 1]), random.choice([4, 4, 6, 24]))
    if kind == 2:
        height = np.linspace(-1, 1, 9)
        radius = PchipInterpolator(np.linspace(-1, 1, 4), random.uniform(0.35, 1, 4))(height)
        wall = random.uniform(0.03, 0.2)
        inner = np.maximum(height[::-1], wall - 1)
        return _lathe(np.r_[0, radius, radius[::-1] - wall, 0], np.r_[-1, height, inner, wall - 1], 24)
    tube = random.uniform(0.1, 0.4)
    return _lathe(1 - tube + tube * np.cos(2 * sweep), tube * np.sin(2 * sweep), 24)[..., [0, 2, 1]] * (1, -1, 1)


def _lathe(radius: Array, height: Array, sides: int) -> Array:
    turn = 2 * np.pi * (np.arange(sides) + 0.5) / sides
    points = np.stack(
        [np.outer(radius, np.cos(turn)), np.outer(radius, np.sin(turn)), np.outer(height, turn * 0 + 1)], 2
    )
    after = np.roll(points, -1, axis=1)
    halves = (points[:-1], after[:-1], after[1:]), (points[:-1], after[1:], points[1:])
    return np.concatenate([np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in halves])
