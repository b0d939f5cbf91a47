"""A fast way to find forces that balance a large structure: treat every contact as a spring that cannot pull.

The springs' resting point is a feasible point of the linear programme, so it proves that the load is
carried. Where there is none, the springs open along the lines where the structure breaks.

The unknown is the parts' motion. A spring's force is its preload plus its stiffness times its compression,
and for a press never under 0. Rest is the minimum of a convex energy, the springs' own less the work of
the load, whose gradient is the force left over on each part. Newton's method with a line search finds it.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ..base.arrays import Array
from ..base.units import PLATE_STUDS
from .programme import NO_JOINT, Programme
from .structure import Structure

BALANCED = 2e-5
"""The largest force or torque, in clutches, that may be left over on any part."""

# Clutches for each unit of motion, of a press that no studs preload, as on a table or a tile or between flanks.
# A gripped corner's stiffness is its share of the clutch, so that every joint lets go after one unit.
_UNGRIPPED_STIFFNESS = 0.1
# The share of its stiffness that an open contact keeps in a Newton step, so that a loose part has a finite step.
_SLACK_STIFFNESS = 1e-7
# Units of motion beyond which a part is falling, and more steps are pointless.
_RUNAWAY = 1e8
# Added to the stiffness matrix's diagonal, relatively and absolutely, so that it is not singular.
_REGULARISATION = 1e-12
# Added to that diagonal where it divides, since a part may have no spring along some row.
_MIN_DIAGONAL = 1e-9

# About how many boxes the coarse solve has. More save conjugate-gradient steps, and take longer to factorise.
_COARSE_BOXES = 150
# Studs along a box's side, at least, so that a box holds several parts.
_MIN_BOX_SIDE = 5
# Packs a box's three coordinates into one integer, twenty bits each.
_BOX_KEY = (1 << 40, 1 << 20, 1)

# The most conjugate-gradient steps in a Newton step, which bounds its time. The next corrects what is left.
_MAX_CG_STEPS = 150
# The share of the largest residual that a Newton step may leave. It need not be exact while contacts still change.
_CG_TOLERANCE = 0.01
# Halvings in the line search, which settle a step's length to about a billionth.
_BISECTIONS = 30


class Springs:
    """The contacts of a structure as springs, pre-loaded by the studs' pull.

    Attributes:
        motion: (5 n,) how far each part has moved and turned from where it was laid.
    """

    def __init__(self, structure: Structure, programme: Programme) -> None:
        self._structure = structure
        self._programme = programme
        # There are s springs: the presses, then the shears. The (5 n, s) equilibrium matrix takes their forces
        # to the parts, and its transpose, the compatibility matrix, takes the parts' motion to their compression.
        self._equilibrium = sparse.hstack([programme.presses, programme.shears], format="csr")
        self._compatibility = sparse.csr_array(self._equilibrium.T)

        # With no load, the corners of a joint share its studs' pull equally. Counts are shifted by 1 for NO_JOINT.
        joint = programme.press_joint
        corner_count = np.bincount(joint + 1)[joint + 1]
        press_preload = np.where(joint != NO_JOINT, programme.clutch[joint] / corner_count, 0)
        press_stiffness = np.maximum(press_preload, _UNGRIPPED_STIFFNESS)
        shear_count = len(programme.shear_joint)
        self._preload = np.concatenate([press_preload, np.zeros(shear_count)])
        self._stiffness = np.concatenate([press_stiffness, programme.clutch[programme.shear_joint]])
        self._min_force = np.concatenate([np.zeros(len(joint)), np.full(shear_count, -np.inf)])

        self._in_one_box = _joints_in_one_box(structure, programme.centres)
        self.motion = np.zeros(len(programme.weight))

    def settle(self, factor: float, steps: int) -> bool:
        """Take Newton steps towards rest under `factor` times the weight. True once every part is balanced."""
        load = self._programme.pulls.sum(axis=1) - factor * self._programme.weight
        for _ in range(steps):
            # Trial forces are those that the springs would have if they could pull.
            trial_forces = self._preload + self._stiffness * (self._compatibility @ self.motion)
            residual = load - self._equilibrium @ np.maximum(trial_forces, self._min_force)
            if np.abs(residual).max() < BALANCED:
                return True
            step = self._newton_step(residual, touching=trial_forces >= self._min_force)
            length = self._line_search(trial_forces, compression=self._compatibility @ step, load_work=_dot(load, step))
            self.motion += length * step
            if np.abs(self.motion).max() > _RUNAWAY:
                break
        return False

    def openings(self) -> Array:
        """(j,) how far each joint has opened beyond what its studs can follow, at its widest corner."""
        joint = self._programme.press_joint
        compression = self._preload / self._stiffness + self._compatibility @ self.motion
        gaps = -compression[: len(joint)]
        # Presses with NO_JOINT go to an extra last entry, which is dropped.
        widest = np.zeros(len(self._programme.clutch) + 1)
        np.maximum.at(widest, joint, gaps)
        return widest[:-1]

    def _newton_step(self, residual: Array, touching: Array) -> Array:
        """The (5 n,) motion that would cancel the residual, if the same (s,) springs stayed in touch."""
        stiffness = self._stiffness * np.where(touching, 1, _SLACK_STIFFNESS)
        matrix = sparse.csr_array((self._equilibrium * stiffness) @ self._compatibility)
        diagonal = matrix.diagonal() + _MIN_DIAGONAL
        matrix = matrix + sparse.diags_array(_REGULARISATION * diagonal + _REGULARISATION)

        # A two-level preconditioner: Jacobi for each part, plus an exact solve for groups that move as rigid
        # bodies. A group is the parts of one box that closed joints hold together.
        group = self._structure.groups(self._in_one_box & (self.openings() <= 0))
        restriction = self._programme.rigid_motions(group)
        prolongation = sparse.csr_array(restriction.T)
        coarse = factorise_symmetric(restriction @ matrix @ prolongation)

        def precondition(forces: Array) -> Array:
            return forces / diagonal + prolongation @ coarse.solve(restriction @ forces)

        return _conjugate_gradients(matrix, residual, precondition)

    def _line_search(self, trial_forces: Array, *, compression: Array, load_work: float) -> float:
        """The length, up to 1, at which the energy along a step is least.

        The whole step adds (s,) `compression` to the springs, and the load does `load_work` over it.
        """

        def is_rising(length: float) -> bool:
            forces = np.maximum(trial_forces + length * self._stiffness * compression, self._min_force)
            return _dot(forces, compression) > load_work

        low, high = 0.0, 1.0
        if not is_rising(high):
            return high
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if is_rising(middle):
                high = middle
            else:
                low = middle
        return high


def factorise_symmetric(matrix: sparse.sparray) -> SuperLU:
    """The LU factors of a symmetric positive definite matrix. It needs no pivoting, which keeps them sparse."""
    return splu(
        sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )


def _joints_in_one_box(structure: Structure, centres: Array) -> Array:
    """(j,) whether both parts of each joint have their (n, 3) centres in the same box of a coarse grid."""
    volume = np.prod(structure.high - structure.low, axis=1).sum() * PLATE_STUDS
    side = max(round((volume / _COARSE_BOXES) ** (1 / 3)), _MIN_BOX_SIDE)
    box = (centres // side).astype(np.int64) @ _BOX_KEY
    lower, upper = structure.joints.T
    return box[lower] == box[upper]


def _conjugate_gradients(matrix: sparse.csr_array, target: Array, precondition: Callable[[Array], Array]) -> Array:
    """An approximate x with matrix @ x = target, by preconditioned conjugate gradients."""
    tolerance = max(_CG_TOLERANCE * np.abs(target).max(), BALANCED / 2)
    solution = np.zeros_like(target)
    residual = target.copy()
    direction = precondition(residual)
    squared_norm = _dot(residual, direction)
    for _ in range(_MAX_CG_STEPS):
        response = matrix @ direction
        length = squared_norm / _dot(direction, response)
        solution += length * direction
        residual -= length * response
        if np.abs(residual).max() < tolerance:
            break
        preconditioned = precondition(residual)
        previous_squared_norm = squared_norm
        squared_norm = _dot(residual, preconditioned)
        direction = preconditioned + squared_norm / previous_squared_norm * direction
    return solution


def _dot(first: Array, second: Array) -> float:
    # BLAS would round differently with each thread count.
    return float(np.einsum("i,i", first, second))
