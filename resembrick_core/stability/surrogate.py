"""The stability network: message passing that estimates which parts give way. `training/gnn.py` is its torch twin.

Its answer is an estimate. Only the linear programme may call a model stable.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit

from ..base.arrays import Array, batches
from ..base.weights import Weights, weights_of
from .graph import Graph, graph_of
from .structure import Structure

WIDTH, BLOCKS = 128, 5
_EDGES_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Estimate:
    """For each of n parts, the chance that it gives way, its margin from 0 to 1, and whether it is called weak."""

    risk: Array
    margin: Array
    weak: Array


def estimate(structure: Structure) -> Estimate:
    """Estimate which parts give way on a baseplate."""
    weights = weights_of("stability")
    logit, margin = forward(weights, graph_of(structure))[:-1].T
    return Estimate(expit(logit), margin.clip(0, 1), logit > weights["threshold"])


def forward(weights: Weights, graph: Graph) -> Array:
    """Each node's (n + 1, 2) logit and margin."""

    def layer(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def mlp(name: str, values: Array) -> Array:
        return layer(f"{name}.2", np.maximum(layer(f"{name}.0", values), 0))

    nodes, edges = mlp("node_encoder", graph.nodes), mlp("edge_encoder", graph.edges)
    sender, receiver = graph.links
    share = (1 / np.bincount(receiver)[receiver]).astype(np.float32)
    mean = sparse.csr_array((share, (receiver, np.arange(len(receiver)))), shape=(len(nodes), len(receiver)))
    for block in range(BLOCKS):
        name = f"blocks.{block}.edge_model.mlp"
        # The first layer is applied to each node once, rather than to both ends of every edge.
        of_sender, of_receiver, of_edge = np.split(weights[f"{name}.0.weight"].T, 3)
        sent, received = nodes @ of_sender + weights[f"{name}.0.bias"], nodes @ of_receiver
        for batch in batches(len(edges), _EDGES_AT_ONCE):
            hidden = edges[batch] @ of_edge + sent[sender[batch]] + received[receiver[batch]]
            edges[batch] += layer(f"{name}.2", np.maximum(hidden, 0, out=hidden))
        nodes += mlp(f"blocks.{block}.node_model.mlp", np.hstack([nodes, mean @ edges]))
    return mlp("decoder", nodes)
