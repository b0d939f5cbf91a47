"""A structure as the stability network sees it: a node for each part and one for the ground, an edge each way a joint.

The first 11 node features and 4 edge features are the paper's. Five rounds of messages cannot sum the
load of a long limb, so each edge also carries quick measures of how hard its joint works, and each node
the greatest of its edges'.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from .cuts import SWEEPS, contact_boxes, cut_strains
from .programme import force_balance
from .springs import Springs
from .structure import GROUND, Structure

PAPER_NODE_FEATURES, PAPER_EDGE_FEATURES = 11, 4
_SPRING_STEPS = (1, 2, 3)
_LOAD_FEATURES = 2 * SWEEPS + len(_SPRING_STEPS) + 2
NODE_FEATURES, EDGE_FEATURES = PAPER_NODE_FEATURES + _LOAD_FEATURES, PAPER_EDGE_FEATURES + _LOAD_FEATURES
_UNIT_GRAMS = 0.43


@dataclass(frozen=True, eq=False)
class Graph:
    """(n + 1, 22) node features, the ground last; (2, e) senders and receivers; and (e, 15) edge features."""

    nodes: Array
    links: Array
    edges: Array


def graph_of(structure: Structure) -> Graph:
    count = len(structure)
    grounded = structure.joints[:, 0] == GROUND
    lower, upper = np.where(grounded, count, structure.joints[:, 0]), structure.joints[:, 1]
    low, high = contact_boxes(structure)
    contact = (high - low).prod(axis=1)
    sides = (structure.high - structure.low)[:, :2]
    area, height = sides.prod(axis=1), structure.low[:, 2] - structure.low[:, 2].min()
    below, above = (np.bincount(end, contact, count + 1)[:count] for end in (upper, lower))

    strains = _load_features(structure)
    nodes = np.zeros((count + 1, NODE_FEATURES), dtype=np.float32)
    nodes[:count, :10] = np.column_stack(
        [
            sides / 4, sides.min(axis=1) / 2, area / 8, sides.min(axis=1) == 1, structure.grams / _UNIT_GRAMS / 8,
            height / max(height.max(), 1), below / 8, above / 8, height == 0,
        ]
    )  # fmt: skip
    nodes[count, 10] = 1
    nodes[:count, PAPER_NODE_FEATURES:] = -1
    for end in (upper, np.where(grounded, upper, lower)):
        np.maximum.at(nodes[:, PAPER_NODE_FEATURES:], end, strains)

    share = contact / np.minimum(area[upper], np.append(area, np.inf)[lower])
    edges = [np.column_stack([contact / 4, share, np.full(len(share), up), grounded, strains]) for up in (1, 0)]
    return Graph(nodes, np.hstack([[lower, upper], [upper, lower]]), np.vstack(edges).astype(np.float32))


def _load_features(structure: Structure) -> Array:
    """(j, 11) each joint's cut strains, and how far it opens in the first few steps of settling on springs."""
    strains, springs, openings = (
        cut_strains(structure),
        Springs(structure, force_balance(structure, baseplate=True)),
        [],
    )
    for steps in _SPRING_STEPS:
        springs.settle(1, steps)
        openings.append(np.log1p(springs.openings()).clip(max=12) / 4)
    widest = np.full(len(strains), openings[-1].max())
    # The logarithm spans the orders of magnitude; the ramp sharpens the range where a joint breaks.
    return np.column_stack(
        [np.log(strains + 0.02) / 2 + 1, strains.clip(0, 2), *openings, widest, np.exp(openings[-1] - widest)]
    )
