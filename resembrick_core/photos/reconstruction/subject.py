"""Finding the object in a scan of splats: not its floor, its surroundings or its floaters."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from ...base.arrays import Array
from ...base.errors import InputError
from ..splats import Splats
from .clouds import Plane, clusters, planes, thinned, without_outliers

_MOST_POINTS, _FEWEST_POINTS, _FIRM = 120_000, 50, 0.1
# Training puts most splats on what the camera circled, so lengths are in the median distance from their middle.
_NEAR, _PLANE_TOLERANCE, _LEAST_GAP = 8, 0.02, 0.05
_MOST_TILT = np.cos(np.radians(35))
_SECTORS, _WIDEST_PLINTH = 12, 3


@dataclass(frozen=True, eq=False)
class Subject:
    """The object's splats, with z up.

    Attributes:
        box: (2, 3) its corners.
        floor: The height of the floor that was taken away, if there was one.
        cut: The height up to which the floor's splats reached.
        turned_over: Whether its floor showed that another axis than the expected one is up.
        kept_floor: The height of a floor that stays among the splats.
    """

    splats: Splats
    box: Array
    floor: float | None = None
    cut: float | None = None
    turned_over: bool = False
    kept_floor: float | None = None


def find_subject(splats: Splats, *, sure_of_up: bool, keep_floor: bool) -> Subject:
    """Pick the object out of splats whose up is, or is expected to be, +z."""
    firm = splats.centres[splats.opacities >= min(_FIRM, float(np.median(splats.opacities)))]
    points = firm[np.random.default_rng(0).permutation(len(firm))[:_MOST_POINTS]]
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    radius = float(np.median(distances))
    if radius < 1e-6 * np.abs(points).max() or not radius:
        raise InputError("most of its splats are in one place, so they show no shape; export the scan again")
    points = points[distances < _NEAR * radius]
    gap = max(_LEAST_GAP * radius, 2.5 * float(np.median(KDTree(points).query(points[::8], k=[5])[0])))
    floor = _floor(points, radius, gap, sure_of_up)
    if floor is None:
        return Subject(*_around(splats, points[_object(points, gap, None)], gap))
    turn, cut = floor.levelling(), floor.level + _thickness(floor, radius)
    splats, points, turned_over = splats.turned(turn), points @ turn.T, bool(floor.normal[2] < _MOST_TILT)
    if keep_floor:
        # A floor's splats may be too far apart to cluster.
        flat = without_outliers(points[np.abs(points[:, 2] - floor.level) < cut - floor.level])
        own = np.vstack([points[_object(points, gap, None)], flat])
        return Subject(*_around(splats, own, gap), turned_over=turned_over, kept_floor=floor.level)
    points = points[points[:, 2] > cut]
    own = points[_object(points, gap, floor.level)]
    splats, box = _around(splats[splats.centres[:, 2] > cut], own, gap)
    box[0, 2] = max(floor.level, box[0, 2] - (cut - floor.level))
    return Subject(splats, box, floor.level, cut, turned_over)


def _thickness(floor: Plane, radius: float) -> float:
    return max(3.5 * floor.roughness, _PLANE_TOLERANCE * radius / 2)


def _floor(points: Array, radius: float, gap: float, sure_of_up: bool) -> Plane | None:
    """The highest plane that something stands on. One that is far from level has to be the wider, to be believed."""
    spread, _ = thinned(points, gap)
    level, steep = [], []
    for found, on in planes(spread, _PLANE_TOLERANCE * radius, 4):
        for plane in (found, found.flipped()):
            is_level = plane.normal[2] >= _MOST_TILT
            if len(on) > len(spread) / 20 and (is_level or not sure_of_up):
                width = _width_as_floor(plane, on, points, _thickness(plane, radius), gap)
                level += [plane] * bool(is_level and width > 0.5)
                steep += [plane] * bool(not is_level and width > 3)
    return max(level, key=lambda plane: plane.level) if level else next(iter(steep), None)


def _width_as_floor(plane: Plane, on: Array, points: Array, thickness: float, gap: float) -> float:
    """A plane's area beyond the object on it, in the object's footprints. 0 for the object's own top or plinth."""
    turn = plane.levelling()
    points, flat = points @ turn.T - (0, 0, plane.level), (on @ turn.T)[:, :2]
    above = points[points[:, 2] > thickness]
    if len(above) < max(_FEWEST_POINTS, len(points) / 30):
        return 0
    own = above[_object(above, gap, 0.0)]
    try:
        footprint = ConvexHull(own[:, :2])
    except QhullError:
        return 0
    middle, reach = own[:, :2].mean(axis=0), float(np.ptp(own, axis=0).max())
    beyond = flat[(flat @ footprint.equations[:, :2].T + footprint.equations[:, 2]).max(axis=1) > gap] - middle
    under = points[points[:, 2] < -thickness - gap]
    beneath = (KDTree(flat).query(under[:, :2])[0] < 2 * gap) & (under[:, 2] > -2 * reach)
    is_a_bump = len(own) < len(points) / 5 and own[:, 2].max() < 0.08 * np.ptp(flat, axis=0).max()
    if not _is_all_round(beyond, 3) or beneath.sum() > len(own) / 2 or is_a_bump:
        return 0
    width = len(beyond) * gap**2 / footprint.volume
    has_sides = _is_all_round(under[beneath, :2] - middle, max(3, len(own) // 1000))
    return 0 if has_sides and width < _WIDEST_PLINTH else width


def _is_all_round(offsets: Array, least: int) -> bool:
    """Whether most directions have so many of the offsets (n, 2)."""
    sectors = np.bincount((np.arctan2(*offsets.T) % (2 * np.pi) / (2 * np.pi) * _SECTORS).astype(int))
    return bool((sectors >= least).sum() >= 0.75 * _SECTORS)


def _object(points: Array, gap: float, floor: float | None) -> Array:
    """(n,) the cluster with the most points near the middle, and the sizeable ones beside it."""
    labels = clusters(points, gap)
    if labels.max() < 0:
        return np.ones(len(points), dtype=bool)
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    central = 1 / (1 + (distances / max(float(np.median(distances)), gap)) ** 2)
    counts = np.bincount(labels[labels >= 0])
    kept = labels == (main := np.bincount(labels[labels >= 0], central[labels >= 0]).argmax())
    size, top = np.ptp(points[kept], axis=0).max(), points[kept, 2].max()
    tree = KDTree(points[kept][::4])
    for label in np.flatnonzero(counts >= 0.02 * counts[main]):
        own = points[labels == label]
        is_litter = floor is not None and own[:, 2].max() - floor < 0.2 * (top - floor)
        is_beside = tree.query(own[::4], distance_upper_bound=0.3 * size)[0].min() < np.inf
        if is_beside and not is_litter and np.ptp(own, axis=0).max() < 1.5 * size:
            kept |= labels == label
    return kept


def _around(splats: Splats, points: Array, gap: float) -> tuple[Splats, Array]:
    """The splats that touch some points, and a box about them."""
    box = np.array([points.min(axis=0) - gap, points.max(axis=0) + gap])
    splats = splats[((splats.centres > box[0]) & (splats.centres < box[1])).all(axis=1)]
    # A plain surface is made of a few wide, flat splats, whose centres are too far apart to cluster.
    least, most = splats.scales.min(axis=1), splats.scales.max(axis=1)
    distances, _ = KDTree(thinned(points, gap / 3)[0]).query(splats.centres, distance_upper_bound=12 * gap)
    splats = splats[distances < gap / 2 + 4 * most * (least < most / 6)]
    return splats[~_is_floater(splats)], box


def _is_floater(splats: Splats) -> Array:
    """(n,) the plump splats that are far bigger than their neighbours."""
    least, widths = splats.scales.min(axis=1), np.median(splats.scales, axis=1)
    plump = np.flatnonzero((widths > 2 * np.median(widths)) & (least > splats.scales.max(axis=1) / 8))
    floats, tree = np.zeros(len(splats), dtype=bool), KDTree(splats.centres)
    if len(plump) and len(splats) > _FEWEST_POINTS:
        _, near = tree.query(splats.centres[plump], k=12)
        floats[plump] = least[plump] > 1.5 * np.median(widths[near], axis=1)
    return floats
