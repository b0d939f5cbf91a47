"""Choosing parts that cover cells at the least cost: a set-partition programme, rounded by diving."""

import highspy
import numpy as np
from scipy import sparse

from ...base.arrays import Array

_WHOLE = 1e-6
# One in so many fractional parts is fixed before solving again. Fewer at a time gains little.
_FIXED_ONE_IN = 8


def cheapest_cover(
    cost: Array, covers: tuple[Array, Array], need: Array, links: Array | None = None, penalties: Array | None = None
) -> Array | None:
    """The rows of the parts to lay, or None if the solver fails.

    Args:
        cost: (n,) each part's cost.
        covers: A part and a cell for each cell that a part covers.
        need: (cells,) whether a cell must be covered. None may be covered twice.
        links: (n, m) whether a part makes each of m links.
        penalties: (m,) the cost of leaving a link unmade.
    """
    part, cell = covers
    used, row = np.unique(cell, return_inverse=True)
    count = len(cost)
    low, high = need[used].astype(float), np.ones(len(used))
    own = matrix = sparse.csc_array((np.ones(len(part)), (row, part)), shape=(len(used), count))
    if links is not None and penalties is not None and len(penalties):
        (linker, link), slack = np.nonzero(links), np.arange(len(penalties))
        rows, columns = np.r_[row, len(used) + link, len(used) + slack], np.r_[part, linker, count + slack]
        matrix = sparse.csc_array((np.ones(len(rows)), (rows, columns)))
        cost, low, high = np.append(cost, penalties), np.append(low, slack * 0 + 1), np.append(high, slack + np.inf)

    highs = _loaded(cost, matrix, low, high)
    taken = np.zeros(len(used), dtype=bool)
    while True:
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        share = np.array(highs.getSolution().col_value[:count])
        partial = np.flatnonzero((share > _WHOLE) & (share < 1 - _WHOLE))
        if not len(partial):
            return np.flatnonzero(share > 0.5)
        fixed, touched = [], taken.copy()
        sizes = np.diff(own.indptr)[partial]
        # A part that makes an open link goes first, or else others would be fixed in its way.
        linking = np.zeros(len(partial)) if links is None else links[partial] @ ~links[share > 1 - _WHOLE].any(axis=0)
        for column in partial[np.lexsort((-sizes, -share[partial].round(4) - linking))].tolist():
            cells = own.indices[own.indptr[column] : own.indptr[column + 1]]
            if not touched[cells].any():
                touched[cells] = True
                fixed.append(column)
                if len(fixed) * _FIXED_ONE_IN >= len(partial) or 0 < linking.sum() <= _FIXED_ONE_IN:
                    break
        taken = touched
        highs.changeColsBounds(len(fixed), np.array(fixed, dtype=np.int32), np.ones(len(fixed)), np.ones(len(fixed)))


def _loaded(cost: Array, matrix: sparse.csc_array, low: Array, high: Array) -> highspy.Highs:
    highs = highspy.Highs()
    for option, value in (
        ("output_flag", False),
        ("presolve", "off"),
        ("solver", "simplex"),
        ("simplex_scale_strategy", 0),
    ):
        highs.setOptionValue(option, value)
    empty = np.zeros(0, dtype=np.int32)
    highs.addRows(len(low), low, high, 0, empty, empty, np.zeros(0))
    starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    highs.addCols(len(cost), cost, np.zeros(len(cost)), np.ones(len(cost)), len(rows), starts, rows, matrix.data)
    return highs
