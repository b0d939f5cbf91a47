"""A fast way to find forces that balance a large structure: treat every contact as a spring that cannot pull.

The springs' resting point is a feasible point of the linear programme, so it proves that the load is
carried. Where there is none, the springs open along the lines where the structure breaks.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..base.arrays import Array
from ..base.units import PLATE_STUDS
from .programme import Programme
from .structure import Structure

BALANCED = 2e-5
"""The largest force or torque, in clutches, that may be left over on any part."""
_SLACK_STIFFNESS = 1e-7
_RUNAWAY = 1e8
_UNGRIPPED_STIFFNESS = 0.1
_COARSE_BOXES, _SMALLEST_BOX = 150, 5
_MOST_CG_STEPS = 150


class Springs:
    """The contacts of a structure as springs, pre-loaded by the studs' pull.

    Attributes:
        motion: (5 n,) how far each part has moved and turned from where it was laid.
    """

    def __init__(self, structure: Structure, programme: Programme) -> None:
        self._structure, self._programme = structure, programme
        self._columns = sparse.hstack([programme.presses, programme.shears], format="csr")
        self._rows = sparse.csr_array(self._columns.T)
        joint = programme.press_joint
        share = np.where(joint >= 0, programme.clutch[joint] / np.bincount(joint + 1)[joint + 1], 0)
        self._preload = np.concatenate([share, np.zeros(len(programme.shear_joint))])
        self._stiffness = np.concatenate(
            [np.maximum(share, _UNGRIPPED_STIFFNESS), programme.clutch[programme.shear_joint]]
        )
        self._floor = np.concatenate([np.zeros(len(joint)), np.full(len(programme.shear_joint), -np.inf)])
        volume = np.prod(structure.high - structure.low, axis=1).sum() * PLATE_STUDS
        side = max(round((volume / _COARSE_BOXES) ** (1 / 3)), _SMALLEST_BOX)
        box = (programme.centres // side).astype(np.int64) @ (1 << 40, 1 << 20, 1)
        self._in_one_box = box[structure.joints[:, 0]] == box[structure.joints[:, 1]]
        self.motion = np.zeros(len(programme.weight))

    def settle(self, factor: float, steps: int) -> bool:
        """Take Newton steps towards rest under `factor` times the weight. True once every part is balanced."""
        needed = self._programme.pulls.sum(axis=1) - factor * self._programme.weight
        for _ in range(steps):
            stretch = self._preload + self._stiffness * (self._rows @ self.motion)
            left = needed - self._columns @ np.maximum(stretch, self._floor)
            if np.abs(left).max() < BALANCED:
                return True
            step = self._newton_step(stretch >= self._floor, left)
            length = self._step_length(stretch, self._rows @ step, _dot(needed, step))
            self.motion += length * step
            if np.abs(self.motion).max() > _RUNAWAY:
                break
        return False

    def openings(self) -> Array:
        """(j,) how far each joint has opened beyond what its studs can follow."""
        joint = self._programme.press_joint
        gap = -(self._preload / self._stiffness + self._rows @ self.motion)[: len(joint)]
        widest = np.zeros(len(self._programme.clutch) + 1)
        np.maximum.at(widest, joint, gap)
        return widest[:-1]

    def _newton_step(self, touching: Array, left: Array) -> Array:
        """Conjugate gradients, sped up by an exact solve for boxes of parts that move as one."""
        weights = self._stiffness * np.where(touching, 1, _SLACK_STIFFNESS)
        matrix = sparse.csr_array((self._columns * weights) @ self._rows)
        diagonal = matrix.diagonal() + 1e-9
        matrix = matrix + sparse.diags_array(1e-12 * diagonal + 1e-12)
        sums = self._programme.rigid_motions(self._structure.groups(self._in_one_box & (self.openings() <= 0)))
        spread = sparse.csr_array(sums.T)
        coarse = splu(sparse.csc_array(sums @ matrix @ spread), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        return _conjugate_gradients(matrix, left, lambda force: force / diagonal + spread @ coarse.solve(sums @ force))

    def _step_length(self, stretch: Array, change: Array, work: float) -> float:
        """The length, up to 1, at which the energy along a step is least."""
        low, high = 0.0, 1.0
        if _dot(np.maximum(stretch + self._stiffness * change, self._floor), change) <= work:
            return high
        for _ in range(30):
            middle = (low + high) / 2
            rising = _dot(np.maximum(stretch + middle * self._stiffness * change, self._floor), change) > work
            low, high = (low, middle) if rising else (middle, high)
        return high


def _conjugate_gradients(matrix: sparse.csr_array, target: Array, guess: Callable[[Array], Array]) -> Array:
    solution, left = np.zeros_like(target), target.copy()
    enough = max(0.01 * np.abs(target).max(), BALANCED / 2)
    direction = guess(left)
    progress = _dot(left, direction)
    for _ in range(_MOST_CG_STEPS):
        pushed = matrix @ direction
        length = progress / _dot(direction, pushed)
        solution += length * direction
        left -= length * pushed
        if np.abs(left).max() < enough:
            break
        guessed = guess(left)
        progress, before = _dot(left, guessed), progress
        direction = guessed + progress / before * direction
    return solution


def _dot(first: Array, second: Array) -> float:
    # BLAS would round differently with each thread count.
    return float(np.einsum("i,i", first, second))
