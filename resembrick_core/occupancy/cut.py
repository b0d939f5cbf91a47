"""Choosing cells by a minimum cut, so that walls come out flat and steps even.

With d the source's signed distance, n its outward normal and m the model's, the cells minimise

    the integral of d over the model's volume  +  mu * the integral of (1 - m . n) over the model's surface.

The second term charges only for faces that point where the source does not. So a true ridge is nearly free, and a
false bump is not. Between a filled cell and an empty one, m . n is the slope of d, which makes the energy a directed
graph cut. A maximum flow finds its exact minimum.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..base.arrays import Array, neighbour_slices

# Studs. A cell whose centre is farther from the surface is worth more than all its faces, and is left out of the graph.
_CONTESTED = 0.35
# The flow is worked out in whole numbers, with so many to a unit of energy.
_FLOW_STEPS = 4000


def minimum_cut(signed: Array, *, worth: Array, cell: Array, smoothness: float) -> Array:
    """The (x, y, z) filled cells.

    Args:
        signed: (x, y, z) the signed distance at each centre, in studs.
        worth: (x, y, z) the distance to use in the volume term. It differs from `signed` where a cell is favoured.
        cell: (3,) a cell's sides in studs.
        smoothness: mu above, in studs.
    """
    is_free = np.pad(np.abs(worth) < _CONTESTED, 1)
    count = int(is_free.sum())
    # The cells that are sure to be filled are the source of the flow, and the others, with all outside, its sink.
    source, sink = count, count + 1
    node = np.where(np.pad(worth < 0, 1), np.int32(source), np.int32(sink))
    node[is_free] = np.arange(count)

    volume_cost = np.pad(worth, 1)[is_free] * cell.prod()
    tails = [np.where(volume_cost > 0, np.arange(count), source)]
    heads = [np.where(volume_cost > 0, sink, np.arange(count))]
    capacities = [np.abs(volume_cost)]
    # Outside the grid, the distance is taken to go on rising.
    distance = np.pad(signed, 1, constant_values=np.inf)
    for axis in range(3):
        low, high = neighbour_slices(axis)
        is_link = is_free[low] | is_free[high]
        slope = ((distance[high][is_link] - distance[low][is_link]) / cell[axis]).clip(-1, 1)
        face_cost = smoothness * cell.prod() / cell[axis]
        tails += [node[low][is_link], node[high][is_link]]
        heads += [node[high][is_link], node[low][is_link]]
        capacities += [face_cost * (1 - slope), face_cost * (1 + slope)]

    whole = np.round(np.concatenate(capacities) * _FLOW_STEPS).astype(np.int32)
    graph = sparse.csr_matrix((whole, (np.concatenate(tails), np.concatenate(heads))), shape=(count + 2, count + 2))
    residual = graph - maximum_flow(graph, source, sink).flow
    residual.eliminate_zeros()
    is_filled = np.zeros(count + 2, dtype=bool)
    is_filled[breadth_first_order(residual, source, return_predecessors=False)] = True
    return is_filled[node[1:-1, 1:-1, 1:-1]]
