"""The linear programme of a force balance, on HiGHS or on Gurobi."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.errors import SettingsError
from ..model.result import SAFETY_CAP
from .programme import Programme

_MOST_ITERATIONS = 200
# Below this many rows the simplex method is the faster one, and it needs no second run for a sharp dual.
_SIMPLEX_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Limit:
    """The largest load factor, and the (5 n,) motion of the parts as they give way: the programme's dual."""

    factor: float
    motion: Array


@dataclass(frozen=True, eq=False)
class Solution:
    """The optimum of a linear programme: a value for each column, and a dual for each row."""

    values: Array
    duals: Array


def solve(programme: Programme, solver: str) -> Limit | None:
    """Maximise the load factor up to the cap. None if the solver reaches no answer."""
    presses, shears = programme.presses.shape[1], programme.shears.shape[1]
    weight = sparse.csc_array(programme.weight[:, None])
    matrix = sparse.hstack([programme.presses, programme.shears, weight], format="csc")
    low = np.concatenate([np.zeros(presses), np.full(shears, -np.inf), [0]])
    high = np.append(np.full(presses + shears, np.inf), SAFETY_CAP)
    cost = np.append(np.zeros(presses + shears), -1)
    run = _gurobi if solver == "gurobi" else minimise
    solution = run(cost, matrix, programme.pulls.sum(axis=1), low, high)
    return None if solution is None else Limit(max(0.0, float(solution.values[-1])), solution.duals)


def require(solver: str) -> None:
    """Refuse a solver that is not installed, before any work is spent."""
    if solver == "gurobi":
        try:
            import gurobipy  # noqa: F401
        except ImportError:
            raise SettingsError("Gurobi is not installed; install gurobipy or choose the solver highs") from None


def minimise(cost: Array, matrix: sparse.csc_array, sums: Array, low: Array, high: Array) -> Solution | None:
    """Minimise cost @ x on HiGHS, where matrix @ x = sums and low <= x <= high. None if it reaches no optimum."""
    import highspy

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = cost, low, high
    model.row_lower_ = model.row_upper_ = sums
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    for method in ("simplex", "ipm") if len(sums) < _SIMPLEX_ROWS else ("ipm",):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", method)
        highs.setOptionValue("ipm_iteration_limit", _MOST_ITERATIONS)
        highs.setOptionValue("simplex_iteration_limit", 20 * len(sums) + 1000)
        highs.passModel(model)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solution = highs.getSolution()
            return Solution(np.array(solution.col_value), np.array(solution.row_dual))
    return None


def _gurobi(cost: Array, matrix: sparse.csc_array, sums: Array, low: Array, high: Array) -> Solution | None:
    import gurobipy

    try:
        with gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}) as env, gurobipy.Model(env=env) as model:
            forces = model.addMVar(len(cost), lb=low, ub=high, obj=cost)
            rows = model.addMConstr(sparse.csr_matrix(matrix), forces, "=", sums)
            model.optimize()
            if model.Status != gurobipy.GRB.OPTIMAL:
                return None
            return Solution(np.array(forces.X), np.array(rows.Pi))
    except gurobipy.GurobiError as error:
        cause = str(error).partition(";")[0].strip()
        raise SettingsError(f"Gurobi refused ({cause}); check its licence or choose the solver highs") from None
