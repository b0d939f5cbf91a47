"""Sorting pixels or cells into groups, and measuring those."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array


def components(links: Array, count: int) -> Array:
    """The (count,) connected component of each node, numbered from 0, given (2, e) links."""
    graph = sparse.csr_matrix((np.ones(links.shape[1]), (links[0], links[1])), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def group_means(groups: Array, values: Array, count: int) -> Array:
    """The (count,) or (count, k) mean of (m,) or (m, k) values in each of their (m,) groups; 0 for an empty group."""
    sizes = np.maximum(np.bincount(groups, minlength=count), 1)
    if values.ndim == 1:
        return np.bincount(groups, weights=values, minlength=count) / sizes
    return np.column_stack([np.bincount(groups, weights=column, minlength=count) / sizes for column in values.T])
