"""The force balance of a structure, as the columns of a linear programme.

Each part balances five rows: force along x, y and z, and torque about x and y. A stud touches the
part above at three or four points; each can press without limit and pull up to the clutch. Let every
point pull its utmost and add presses back: then only the corners of a joint's hull need unknowns.
Forces are in clutches and lengths in stud widths.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from .structure import GROUND, Structure

CLUTCH_GRAMS = 100.0
"""The pull that one contact point bears, 0.98 N (StableLego)."""
ROWS = 5
_PLATE = 3.2 / 7.8
# A hull corner is (which end in x, which end in y, offset x, offset y) from the centre of a corner stud.
# A part one stud wide grips a stud at four points; a wider one at three, against its wall and tubes.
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
        for side, sign in ((0, -1.0), (1, 1.0)):
            own = np.flatnonzero(self.pairs[:, side] != GROUND)
            part = self.pairs[own, side]
            dx, dy, dz = (self.points[own] - centres[part]).T
            one = np.ones(len(own))
            for row, value in ([(0, one), (4, dz)], [(1, one), (3, -dz)], [(2, one), (3, dy), (4, -dx)])[self.axis]:
                rows.append(ROWS * part + row)
                columns.append(own)
                values.append(sign * value)
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        matrix = sparse.csc_array(entries, shape=(ROWS * len(centres), len(self.pairs)))
        matrix.eliminate_zeros()
        return matrix


@dataclass(frozen=True, eq=False)
class Programme:
    """Maximise the load factor f, where presses @ p + shears @ s + f * weight = sum of pulls, and p >= 0.

    Attributes:
        presses: (5 n, a) the columns of forces that can only push.
        shears: (5 n, b) the columns of the sideways forces in studs, which are free.
        pulls: (5 n, j) the whole clutch of each of the structure's joints.
        weight: (5 n,) the parts' weight.
        press_joint: (a,) the joint that each press is a corner of, or -1 for one between flanks.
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
        """The (5 m, 5 n) matrix that sums the balance of the parts in each of m groups, given as (n,) labels."""
        dx, dy, dz = (self.centres - self._middles(group)[group]).T
        terms = [(row, row, np.ones(len(group))) for row in range(ROWS)]
        terms += [(4, 0, dz), (3, 1, -dz), (3, 2, dy), (4, 2, -dx)]
        rows = np.concatenate([ROWS * group + row for row, _, _ in terms])
        columns = np.concatenate([ROWS * np.arange(len(group)) + column for _, column, _ in terms])
        values = np.concatenate([value for _, _, value in terms])
        return sparse.csr_array((values, (rows, columns)), shape=(ROWS * (group.max() + 1), ROWS * len(group)))

    def fused(self, group: Array) -> "Programme":
        """The programme in which each group is one unbreakable body. Its load factor can only be higher."""
        sums = self.rigid_motions(group)

        def between_groups(columns: sparse.csc_array) -> sparse.csc_array:
            summed = sparse.csc_array(sums @ columns)
            summed.data[np.abs(summed.data) < 1e-9] = 0
            summed.eliminate_zeros()
            return summed

        presses, shears = between_groups(self.presses), between_groups(self.shears)
        pressing, shearing = np.diff(presses.indptr) > 0, np.diff(shears.indptr) > 0
        return replace(
            self,
            presses=presses[:, pressing],
            shears=shears[:, shearing],
            pulls=between_groups(self.pulls),
            weight=sums @ self.weight,
            press_joint=self.press_joint[pressing],
            shear_joint=self.shear_joint[shearing],
            centres=self._middles(group),
        )

    def _middles(self, group: Array) -> Array:
        return np.column_stack([np.bincount(group, axis) for axis in self.centres.T]) / np.bincount(group)[:, None]


def joint_hulls(structure: Structure) -> tuple[Array, Array, Array, Array]:
    """Each joint's (j, 3) middle and (j,) contact points; then its hull's corners, as (c,) joint and (c, 3) point."""
    lower, upper = structure.joints.T
    under = np.where(lower == GROUND, upper, lower)
    first = np.maximum(structure.low[under], structure.low[upper])[:, :2] + 0.5
    span = np.minimum(structure.high[under], structure.high[upper])[:, :2] - 0.5 - first
    height = structure.low[upper, 2] * _PLATE
    narrow = (structure.high - structure.low)[upper, :2].min(axis=1) == 1

    joints, corners = [], []
    for kind, hull in ((narrow, _NARROW_HULL), (~narrow, _WIDE_HULL)):
        for end_x, end_y, *offset in hull:
            # Corners come in pairs at the two ends of a side, which coincide if it is one stud long.
            far_end, side = (end_y, span[:, 1]) if offset[1] == 0 else (end_x, span[:, 0])
            own = np.flatnonzero(kind & ((side > 0) | (far_end == 0)))
            joints.append(own)
            corners.append(np.column_stack([first[own] + span[own] * (end_x, end_y) + offset, height[own]]))
    middle = np.column_stack([first + span / 2, height])
    return middle, (span + 1).prod(axis=1) * np.where(narrow, 4, 3), np.concatenate(joints), np.vstack(corners)


def force_balance(structure: Structure, *, baseplate: bool) -> Programme:
    """The programme of a structure on a baseplate, which grips its feet, or on a table, which only pushes."""
    centres = (structure.low + structure.high) / 2 * (1, 1, _PLATE)
    joints = structure.joints
    middle, point_count, corner_joint, corners = joint_hulls(structure)
    grips = np.where(joints[:, 0] == GROUND, baseplate, structure.has_studs[joints[:, 0]])

    presses = [Forces(joints[corner_joint], corners, 2)]
    for axis, pairs in enumerate(structure.flanks):
        foot = structure.low[pairs, 2].max(axis=1) * _PLATE
        presses.append(Forces(pairs, foot[:, None] * (0, 0, 1), axis))
    shears = [Forces(joints[grips], middle[grips], axis) for axis in (0, 1)]
    weight = np.zeros((len(structure), ROWS))
    weight[:, 2] = -structure.grams / CLUTCH_GRAMS
    return Programme(
        presses=sparse.hstack([forces.columns(centres) for forces in presses], format="csc"),
        shears=sparse.hstack([forces.columns(centres) for forces in shears], format="csc"),
        pulls=sparse.csc_array(Forces(joints, middle, 2).columns(centres) * (point_count * grips)),
        weight=weight.ravel(),
        press_joint=np.concatenate([corner_joint, np.full(sum(len(pairs) for pairs in structure.flanks), -1)]),
        shear_joint=np.tile(np.flatnonzero(grips), 2),
        clutch=point_count * grips,
        centres=centres,
    )
