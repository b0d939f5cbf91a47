"""Finding the single studs about which a long part or a whole group can turn.

Such a stud is a bridge of the graph of joints: without it, the model would be in two pieces. Parts that are held
together by two studs or more are first contracted into groups, which leaves a small graph. One depth-first search
then finds its bridges (Tarjan's method), and numbers the groups so that each bridge's far side is one span of numbers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, connected_components

# Courses. A stack of 1 x 1 parts that is no higher looks the same however it is turned, and bears little.
_HARMLESS_COURSES = 2


class Joints(NamedTuple):
    """The (j,) numbers of parts that lie one on the other, and how many studs each pair shares."""

    lower: Array
    upper: Array
    studs: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Swivels:
    """The s swivels of a layout.

    Attributes:
        ends: (s, 2) the numbers of each one's lower and upper part.
        spans: (s, 2) the first and the last-plus-one place of the parts on one side of it.
        place: (numbers,) each part's place in the search.
    """

    ends: Array
    spans: Array
    place: Array

    def __len__(self) -> int:
        return len(self.ends)

    def is_beyond(self, numbers: Array) -> Array:
        """(n, s) which side of each swivel each of (n,) parts is on."""
        place = self.place[numbers, None]
        return (place >= self.spans[:, 0]) & (place < self.spans[:, 1])


def find_swivels(joints: Joints, *, area: Array, layer: Array, course: int) -> Swivels:
    """The swivels among some joints.

    Args:
        joints: All the joints of a layout.
        area: (numbers,) each part's studs; 0 for a number that is not in use.
        layer: (numbers,) its layer.
        course: How many layers are as high as a brick.
    """
    is_firm = joints.studs > 1
    root = connected_components(joints.lower[is_firm], joints.upper[is_firm], len(area))
    ends = np.column_stack([joints.lower, joints.upper])[~is_firm]
    # Only groups with a single stud are searched. The others share the place after the last.
    searched, group_ends = np.unique(root[ends].ravel(), return_inverse=True)
    group_place, bridges = _find_bridges(group_ends.reshape(-1, 2).tolist(), len(searched))
    root_place = np.full(len(area), len(searched))
    root_place[searched] = group_place
    place = root_place[root]

    # What lies on either side, as sums over spans of places: parts wider than a stud, and all parts.
    counts = [np.bincount(place, weights, len(searched) + 1) for weights in (area > 1, area > 0)]
    before = np.vstack([(0, 0), np.cumsum(counts, axis=1).T])
    edge, start, stop, piece_start, piece_stop = bridges.T
    far = before[stop] - before[start]
    near = before[piece_stop] - before[piece_start] - far
    matters = np.ones(len(edge), dtype=bool)
    for wide, parts in (far.T, near.T):
        matters &= (wide > 0) | (parts > _HARMLESS_COURSES * course)
    # Three 1 x 1 plates become a brick, so only every third joint between such plates will be left.
    in_brick = (area[ends[edge]] == 1).all(axis=1) & (layer[ends[edge, 1]] % course > 0)
    matters &= ~in_brick
    return Swivels(ends=ends[edge[matters]], spans=bridges[matters, 1:3], place=place)


def _find_bridges(edges: list[list[int]], node_count: int) -> tuple[Array, Array]:
    """Search a graph depth first.

    Returns:
        Each node's (node_count,) place in the search, and a (b, 5) row for each bridge: its edge, the span of the
        places beyond it, and the span of the places in its piece of the graph.
    """
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(node_count)]
    for edge, (first, second) in enumerate(edges):
        if first != second:
            neighbours[first].append((second, edge))
            neighbours[second].append((first, edge))

    place = [-1] * node_count
    # The earliest place that a node's subtree reaches without the edge by which the search came to the node.
    earliest = [0] * node_count
    visited = 0
    bridges: list[tuple[int, ...]] = []
    for start in range(node_count):
        if place[start] >= 0:
            continue
        place[start] = earliest[start] = visited
        visited += 1
        found = []
        path = [(start, -1, iter(neighbours[start]))]
        while path:
            node, entry, untried = path[-1]
            for other, edge in untried:
                if place[other] < 0:
                    place[other] = earliest[other] = visited
                    visited += 1
                    path.append((other, edge, iter(neighbours[other])))
                    break
                if edge != entry:
                    earliest[node] = min(earliest[node], place[other])
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    earliest[parent] = min(earliest[parent], earliest[node])
                    if earliest[node] == place[node]:
                        found.append((entry, place[node], visited))
        bridges += [(*bridge, place[start], visited) for bridge in found]
    return np.array(place, dtype=np.intp), np.array(bridges, dtype=np.intp).reshape(-1, 5)
