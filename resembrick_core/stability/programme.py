"""The force balance of a structure, as the columns of a linear programme.

Each part balances five rows: force along x, y and z, and torque about x and y. A stud touches the
part above at three or four points; each can press without limit and pull up to the clutch. Let every
point pull its utmost and add presses back: then only the corners of a joint's hull need unknowns.
Forces are in clutches and lengths in stud widths.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull

from ..base.arrays import Array
from .structure import GROUND, Structure

CLUTCH_GRAMS = 100.0
"""The pull that one contact point bears, 0.98 N (StableLego)."""
ROWS = 5
"""The rows of each part's balance, in the order below."""
FORCE_X, FORCE_Y, FORCE_Z, TORQUE_X, TORQUE_Y = range(ROWS)
NO_JOINT = -1
"""Stands for the joint of a press between the flanks of two parts."""

# A plate's height in stud widths. The width is StableLego's 7.8 mm, a brick's own, and not the 8 mm pitch.
_PLATE_HEIGHT = 3.2 / 7.8
# The points at which a part one stud wide grips a stud...
_NARROW_POINTS = 4
# ...and at which a wider one does, against its wall and tubes.
_WIDE_POINTS = 3
# A sum of matrix entries under this is the rounding error of forces that cancel.
_CANCELLED = 1e-9

# A hull corner is (which end in x, which end in y, offset x, offset y) from the centre of a corner stud.
_NARROW_HULL = np.array(
    [
        (0, 0, -0.25, 0), (0, 1, -0.25, 0), (1, 0, 0.25, 0), (1, 1, 0.25, 0),
        (0, 0, 0, -0.25), (1, 0, 0, -0.25), (0, 1, 0, 0.25), (1, 1, 0, 0.25),
    ]
)  # fmt: skip
_WIDE_HULL = np.array(
    [
        (0, 0, -0.25, 0), (0, 1, -0.25, 0),
        (0, 0, 0.125, -0.125), (1, 0, 0.125, -0.125), (0, 1, 0.125, 0.125), (1, 1, 0.125, 0.125),
    ]
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Forces:
    """Forces of unit size along one axis: on the taker at a point, and the opposite on the giver.

    Attributes:
        pairs: (m, 2) the giver and the taker.
        points: (m, 3) where each acts.
        axis: Its direction.
    """

    pairs: Array
    points: Array
    axis: int

    def columns(self, centres: Array) -> sparse.csc_array:
        """The (5 n, m) effect of each force on the balance of n parts with these (n, 3) centres."""
        rows, columns, values = [], [], []
        for parts, sign in ((self.pairs[:, 0], -1.0), (self.pairs[:, 1], 1.0)):
            # The ground needs no balance.
            forces = np.flatnonzero(parts != GROUND)
            part = parts[forces]
            arms = self.points[forces] - centres[part]
            for row, value in _unit_force_effects(self.axis, arms):
                rows.append(ROWS * part + row)
                columns.append(forces)
                values.append(sign * value)
        indices = (np.concatenate(rows), np.concatenate(columns))
        matrix = sparse.csc_array((np.concatenate(values), indices), shape=(ROWS * len(centres), len(self.pairs)))
        matrix.eliminate_zeros()
        return matrix


def _unit_force_effects(axis: int, arms: Array) -> list[tuple[int, Array]]:
    """The rows that unit forces along an axis enter, with their (m,) values, at (m, 3) arms from a part's centre."""
    dx, dy, dz = arms.T
    one = np.ones(len(arms))
    # Each torque is the cross product of the arm and the force.
    if axis == 0:
        return [(FORCE_X, one), (TORQUE_Y, dz)]
    if axis == 1:
        return [(FORCE_Y, one), (TORQUE_X, -dz)]
    return [(FORCE_Z, one), (TORQUE_X, dy), (TORQUE_Y, -dx)]


@dataclass(frozen=True, eq=False)
class Programme:
    """Maximise the load factor f, where presses @ p + shears @ s + f * weight = sum of pulls, and p >= 0.

    Attributes:
        presses: (5 n, a) the columns of forces that can only push.
        shears: (5 n, b) the columns of the sideways forces in studs, which are free.
        pulls: (5 n, j) the whole clutch of each of the structure's joints.
        weight: (5 n,) the parts' weight.
        press_joint: (a,) the joint that each press is a corner of, or NO_JOINT for one between flanks.
        shear_joint: (b,) the joint of each shear.
        clutch: (j,) each joint's whole pull.
        centres: (n, 3) the points that the parts' torques are taken about.
    """

    presses: sparse.csc_array
    shears: sparse.csc_array
    pulls: sparse.csc_array
    weight: Array
    press_joint: Array
    shear_joint: Array
    clutch: Array
    centres: Array

    def rigid_motions(self, group: Array) -> sparse.csr_array:
        """The (5 m, 5 n) matrix that sums the balance of the parts in each of m groups, given as (n,) labels.

        Its transpose takes the motions of the groups, as rigid bodies, to those of their parts.
        """
        dx, dy, dz = (self.centres - self._group_centres(group)[group]).T
        # A term is (the group's row, the part's row, the factor). Every row adds to its like, and a force
        # on a part also has a torque about the group's centre.
        terms = [(row, row, np.ones(len(group))) for row in range(ROWS)]
        terms += [(TORQUE_Y, FORCE_X, dz), (TORQUE_X, FORCE_Y, -dz), (TORQUE_X, FORCE_Z, dy), (TORQUE_Y, FORCE_Z, -dx)]
        rows = np.concatenate([ROWS * group + row for row, _, _ in terms])
        columns = np.concatenate([ROWS * np.arange(len(group)) + column for _, column, _ in terms])
        values = np.concatenate([value for _, _, value in terms])
        return sparse.csr_array((values, (rows, columns)), shape=(ROWS * (group.max() + 1), ROWS * len(group)))

    def fused(self, group: Array) -> "Programme":
        """The programme in which each group is one unbreakable body. Its load factor can only be higher."""
        sums = self.rigid_motions(group)

        def between_groups(columns: sparse.csc_array) -> sparse.csc_array:
            summed = sparse.csc_array(sums @ columns)
            summed.data[np.abs(summed.data) < _CANCELLED] = 0
            summed.eliminate_zeros()
            return summed

        presses = between_groups(self.presses)
        shears = between_groups(self.shears)
        # A force within a group cancels, and leaves an empty column, which is dropped.
        pressing = np.diff(presses.indptr) > 0
        shearing = np.diff(shears.indptr) > 0
        return replace(
            self,
            presses=presses[:, pressing],
            shears=shears[:, shearing],
            pulls=between_groups(self.pulls),
            weight=sums @ self.weight,
            press_joint=self.press_joint[pressing],
            shear_joint=self.shear_joint[shearing],
            centres=self._group_centres(group),
        )

    def _group_centres(self, group: Array) -> Array:
        """(m, 3) the mean of the parts' centres in each group."""
        totals = np.column_stack([np.bincount(group, weights=coordinate) for coordinate in self.centres.T])
        return totals / np.bincount(group)[:, None]


@dataclass(frozen=True, eq=False, kw_only=True)
class JointHulls:
    """Where the joints of a structure touch, in stud widths.

    Attributes:
        middles: (j, 3) the middle of each joint.
        point_counts: (j,) how many contact points it has.
        corners: (c, 3) the corners of the convex hulls of those points.
        corner_joint: (c,) the joint of each corner.
    """

    middles: Array
    point_counts: Array
    corners: Array
    corner_joint: Array


def points_per_stud(structure: Structure) -> Array:
    """(j,) the contact points on each stud of a joint, which depend on the upper part."""
    return np.where(structure.is_narrow[structure.joints[:, 1]], _NARROW_POINTS, _WIDE_POINTS)


def joint_hulls(structure: Structure) -> JointHulls:
    """The contact points of every joint, reduced to their count, their middle and their hull."""
    contacts = structure.contacts
    # The centre of the first stud that the two parts share, and the way from there to the last.
    first_stud = contacts.low + 0.5
    span = contacts.high - contacts.low - 1
    height = contacts.level * _PLATE_HEIGHT
    is_narrow = structure.is_narrow[structure.joints[:, 1]]
    is_rectangle = np.ones(len(span), dtype=bool)
    is_rectangle[list(contacts.ragged)] = False

    corner_joints, corners = [], []
    for has_this_hull, hull in ((is_narrow, _NARROW_HULL), (~is_narrow, _WIDE_HULL)):
        for end_x, end_y, offset_x, offset_y in hull:
            # Corners come in pairs at the two ends of a side, which coincide if it is one stud long.
            along_y = offset_y == 0
            end = end_y if along_y else end_x
            side_span = span[:, 1] if along_y else span[:, 0]
            is_distinct = (end == 0) | (side_span > 0)
            rows = np.flatnonzero(has_this_hull & is_distinct & is_rectangle)
            in_plan = first_stud[rows] + span[rows] * (end_x, end_y) + (offset_x, offset_y)
            corner_joints.append(rows)
            corners.append(np.column_stack([in_plan, height[rows]]))
    for joint, columns in contacts.ragged.items():
        in_plan = first_stud[joint] + _ragged_hull(tuple(columns.ravel().tolist()), is_narrow=bool(is_narrow[joint]))
        corner_joints.append(np.full(len(in_plan), joint))
        corners.append(np.column_stack([in_plan, np.full(len(in_plan), height[joint])]))
    return JointHulls(
        middles=np.column_stack([contacts.middle, height]),
        point_counts=(contacts.area * points_per_stud(structure)).astype(float),
        corners=np.vstack(corners),
        corner_joint=np.concatenate(corner_joints),
    )


@lru_cache(maxsize=1024)
def _ragged_hull(columns: tuple[int, ...], *, is_narrow: bool) -> Array:
    """The (c, 2) corners of the hull of the contact points on some studs, which are given as x, y, x, y and so on."""
    offsets = np.unique((_NARROW_HULL if is_narrow else _WIDE_HULL)[:, 2:], axis=0)
    points = (np.reshape(columns, (-1, 1, 2)) + offsets).reshape(-1, 2)
    return points[np.sort(ConvexHull(points).vertices)]


def force_balance(structure: Structure, *, baseplate: bool) -> Programme:
    """The programme of a structure on a baseplate, which grips its feet, or on a table, which only pushes."""
    centres = structure.centres * (1, 1, _PLATE_HEIGHT)
    joints = structure.joints
    hulls = joint_hulls(structure)
    grips = np.where(joints[:, 0] == GROUND, baseplate, structure.is_stud_joint)
    clutch = np.where(grips, hulls.point_counts, 0)

    presses = [Forces(pairs=joints[hulls.corner_joint], points=hulls.corners, axis=2)]
    for axis, (pairs, foot) in enumerate(structure.flanks):
        # Neighbours press at the foot of the face that they share. With no torque about z, only its height matters.
        points = np.zeros((len(pairs), 3))
        points[:, 2] = foot * _PLATE_HEIGHT
        presses.append(Forces(pairs=pairs, points=points, axis=axis))
    flank_count = sum(len(pairs) for pairs, _ in structure.flanks)

    shears = [Forces(pairs=joints[grips], points=hulls.middles[grips], axis=axis) for axis in (0, 1)]
    unit_pulls = Forces(pairs=joints, points=hulls.middles, axis=2)
    weight = np.zeros((len(structure), ROWS))
    weight[:, FORCE_Z] = -structure.grams / CLUTCH_GRAMS
    return Programme(
        presses=sparse.hstack([forces.columns(centres) for forces in presses], format="csc"),
        shears=sparse.hstack([forces.columns(centres) for forces in shears], format="csc"),
        pulls=sparse.csc_array(unit_pulls.columns(centres) * clutch),
        weight=weight.ravel(),
        press_joint=np.concatenate([hulls.corner_joint, np.full(flank_count, NO_JOINT)]),
        shear_joint=np.tile(np.flatnonzero(grips), 2),
        clutch=clutch,
        centres=centres,
    )
