"""Giving each cell one colour of the palette.

The labels minimise a Potts energy: the sum of each cell's cost for its colour, less a reward for each
neighbour of the same colour, which clears speckle. A few rounds of iterated conditional modes, from each
cell's cheapest colour, approach a local minimum.
"""

import numpy as np

from ..base.arrays import Array, values_at

# A colour that is the cheapest in less than this share of the cells is a detail, such as an eye or a stripe.
_RARE_SHARE = 0.08
# The factor on its costs, so that it wins a cell that it fills a little less than half of.
_RARE_DISCOUNT = 0.85

# Delta E of reward for each neighbour that agrees. More clears more speckle, and with it more small details.
_AGREEMENT_REWARD = 0.4
# Rewards are scaled as if every cell had as many neighbours as one in a flat wall...
_WALL_NEIGHBOURS = 8
# ...but counting at least so many, so that the tip of a rod is not ruled by its one neighbour.
_MIN_NEIGHBOURS = 4
# Updates of each cell. Speckle is small, so a few reach across it.
_SMOOTHING_ROUNDS = 3
# (18, 3) steps to the cells that share a face or an edge.
_FACE_AND_EDGE_STEPS = np.array([step for step in np.ndindex(3, 3, 3) if step.count(1) in (1, 2)]) - 1


def favour_rare_colours(costs: Array, palette: Array) -> Array:
    """The (n, c) costs, with a discount on those of the (k,) palette's columns that few cells prefer."""
    cheapest = costs[:, palette].argmin(axis=1)
    shares = np.bincount(cheapest, minlength=len(palette)) / len(costs)
    discounted = costs.copy()
    discounted[:, palette[shares < _RARE_SHARE]] *= _RARE_DISCOUNT
    return discounted


def smooth_labels(costs: Array, cells: Array, cell_rows: Array) -> Array:
    """The (n,) column of the (n, k) costs for each of (n, 3) cells, whose `row_grid` is `cell_rows`."""
    neighbours = np.array([values_at(cell_rows, cells + step, outside=-1) for step in _FACE_AND_EDGE_STEPS])
    neighbour_count = np.count_nonzero(neighbours >= 0, axis=0)
    vote_weight = _WALL_NEIGHBOURS / np.maximum(neighbour_count, _MIN_NEIGHBOURS)[:, None]

    labels = costs.argmin(axis=1)
    for _ in range(_SMOOTHING_ROUNDS):
        # Half the cells at a time, so that two neighbours do not keep swapping.
        for half in (slice(0, None, 2), slice(1, None, 2)):
            # A missing neighbour's row of -1 reads the appended label, which is no colour's.
            neighbour_labels = np.append(labels, -1)[neighbours]
            votes = np.column_stack([(neighbour_labels == label).sum(axis=0) for label in range(costs.shape[1])])
            energy = costs - _AGREEMENT_REWARD * vote_weight * votes
            labels[half] = energy[half].argmin(axis=1)
    return labels
