"""Whether a part-built model holds on a baseplate, and where to prop it if not."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..base.arrays import Array
from ..stability.programme import ROWS, force_balance
from ..stability.solvers import solve
from ..stability.springs import BALANCED, Springs
from ..stability.structure import Structure

# Above 1, since other people's tables of part masses differ by some per cent.
_LOAD = 1.08
_ELASTIC_STEPS, _SPRING_STEPS, _EXACT_AT_MOST = 4, 16, 400
_SLOW_PROOF_COST = 12


class Stages:
    """The first so many parts of a structure that is in its order of assembly.

    Attributes:
        work: The parts checked so far, weighed by how slow their proof was.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure, self.work = structure, 0
        programme = force_balance(structure, baseplate=True)
        corner = programme.press_joint >= 0
        joint = np.concatenate([programme.press_joint[corner], programme.shear_joint])
        # A force belongs to the stages that have both its parts, so in this order a stage is a corner of the matrix.
        last = structure.joints.max(axis=1)[joint]
        order = np.argsort(last, kind="stable")
        self._last, self._is_press = last[order], order < corner.sum()
        self._forces = sparse.hstack([programme.presses[:, corner], programme.shears], format="csc")[:, order]
        corners = np.bincount(programme.press_joint[corner])
        self._clutch = (programme.clutch[joint][order] / np.where(self._is_press, corners[joint][order], 1)).clip(1e-3)
        self._weight = programme.weight

    def part_to_prop(self, count: int) -> int | None:
        """None if the first `count` parts hold, or else the row of the one that most needs a prop."""
        self.work += count
        if self._holds_elastically(count):
            return None
        self.work += _SLOW_PROOF_COST * count
        whole = self._structure
        stage = Structure(whole.low[:count], whole.high[:count], whole.grams[:count], whole.has_studs[:count])
        if stage.floating:
            return int(np.flatnonzero(~np.isin(stage.piece, stage.piece[stage.feet]))[-1])
        programme = force_balance(stage, baseplate=True)
        springs = Springs(stage, programme)
        if springs.settle(_LOAD, _SPRING_STEPS):
            return None
        limit = solve(programme, "highs") if count <= _EXACT_AT_MOST else None
        if limit is not None and limit.factor >= _LOAD:
            return None
        sinking: Array = (springs.motion if limit is None else limit.motion)[2::ROWS]
        return int(np.argmax(sinking * np.sign(sinking @ stage.grams)))

    def _holds_elastically(self, count: int) -> bool:
        """A quick proof that does for most stages: forces in the studs alone that balance, none beyond its clutch."""
        used = int(np.searchsorted(self._last, count))
        forces, clutch = self._forces[:, :used][: ROWS * count], self._clutch[:used]
        load, spent = -_LOAD * self._weight[: ROWS * count], np.zeros(used, dtype=bool)
        for _ in range(_ELASTIC_STEPS):
            stiffness = np.where(spent, 0, clutch)
            matrix = (forces * stiffness) @ forces.T + 1e-10 * sparse.eye_array(len(load))
            try:
                solver = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
            except RuntimeError:
                return False
            sizes = stiffness * (forces.T @ solver.solve(load + forces @ (clutch * spent))) - clutch * spent
            beyond = self._is_press[:used] & (sizes < -clutch - 1e-9)
            if not beyond.any():
                return bool(np.abs(forces @ sizes - load).max() < BALANCED)
            spent |= beyond
        return False
