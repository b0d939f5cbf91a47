"""Giving each cell one colour of the palette.

The labels minimise a contrast-sensitive Potts energy:

    the sum of each cell's cost for its colour + the length of the borders between colours * a price

The price is high where the source is even, so that noise and shading make no patches, and low where it has an edge of
its own. Even there it keeps a straight edge from wandering between two rows. Alpha expansion (Boykov, Veksler and
Zabih, 2001) finds the labels: each colour in turn takes whichever cells a minimum cut gives it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..base.arrays import Array

# Delta E times squared studs, for each stud of border along an edge of the source. More rounds off small shapes.
_EDGE_PRICE = 1.1
# What is added to that where the source is even.
_EVEN_PRICE = 3.0
# The step in tone between two cells at which the addition has fallen to 60%.
_EDGE_STEP = 6.0
# The cut takes whole numbers: so many to a unit of energy.
_RESOLUTION = 100


def border_prices(steps: Array, lengths: Array) -> Array:
    """The (e,) price of a border between cells whose tones are (e,) steps apart, along (e,) lengths in studs."""
    return lengths * (_EDGE_PRICE + _EVEN_PRICE * np.exp(-((steps / _EDGE_STEP) ** 2) / 2))


def smooth_labels(costs: Array, pairs: Array, prices: Array) -> Array:
    """The (n,) column of the (n, k) costs for each cell, given (2, e) pairs of cells and their borders' prices."""
    costs = np.round(costs * _RESOLUTION)
    prices = np.round(prices * _RESOLUTION)
    labels = costs.argmin(axis=1)
    for label in np.argsort(-np.bincount(labels, minlength=costs.shape[1]), kind="stable"):
        labels[_expansion(costs, labels, label, pairs, prices)] = label
    return labels


def _expansion(costs: Array, labels: Array, label: int, pairs: Array, prices: Array) -> Array:
    """The rows of the cells that lower the energy most by changing to a label together."""
    count = len(labels)
    first, second = pairs
    rise = costs[:, label] - costs[np.arange(count), labels]
    # A cell that would lose more than all its borders cost never changes, which keeps the graph small.
    most_saved = np.bincount(first, prices, count) + np.bincount(second, prices, count)
    is_free = (labels != label) & (rise < most_saved)
    free = np.flatnonzero(is_free)
    if not len(free):
        return free

    # Each border's price if neither cell changes, and if only the first or only the second does.
    touched = is_free[first] | is_free[second]
    first, second, prices = first[touched], second[touched], prices[touched]
    neither = prices * (labels[first] != labels[second])
    only_first = prices * (labels[second] != label)
    only_second = prices * (labels[first] != label)
    both_free = is_free[first] & is_free[second]
    rise += np.bincount(first, only_first - neither, count)
    rise += np.bincount(second, np.where(both_free, -only_first, only_second - neither), count)
    coupling = (only_first + only_second - neither)[both_free]

    # The cells that the source still reaches after the greatest flow are those that change.
    node = np.cumsum(is_free) - 1
    source = len(free)
    sink = source + 1
    gains = rise[free] < 0
    tails = np.concatenate([node[second[both_free]], np.where(gains, source, node[free])])
    heads = np.concatenate([node[first[both_free]], np.where(gains, node[free], sink)])
    capacities = np.concatenate([coupling, np.abs(rise[free])]).astype(np.int32)
    graph = sparse.csr_matrix((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    residual = graph - maximum_flow(graph, source, sink).flow
    reached = breadth_first_order(residual > 0, source, return_predecessors=False)
    return free[reached[1:]]
