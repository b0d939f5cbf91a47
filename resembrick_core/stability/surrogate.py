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

WIDTH = 128
"""The features of each node and edge inside the network, as in the paper."""
BLOCKS = 5
"""The rounds of message passing, as in the paper."""
# Edges in a batch, which keeps each temporary array to a megabyte.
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
    # The last node is the ground.
    logit, margin = forward(weights, graph_of(structure))[:-1].T
    return Estimate(risk=expit(logit), margin=margin.clip(0, 1), weak=logit > weights["threshold"])


def forward(weights: Weights, graph: Graph) -> Array:
    """Each node's (n + 1, 2) logit and margin."""

    def linear(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def mlp(name: str, values: Array) -> Array:
        # The names are torch's: layer 1, between these two, is the ReLU.
        hidden = np.maximum(linear(f"{name}.0", values), 0)
        return linear(f"{name}.2", hidden)

    nodes = mlp("node_encoder", graph.nodes)
    edges = mlp("edge_encoder", graph.edges)
    sender, receiver = graph.links
    # The (n + 1, e) matrix that takes the mean of each node's incoming edges.
    share = (1 / np.bincount(receiver)[receiver]).astype(np.float32)
    incoming_mean = sparse.csr_array((share, (receiver, np.arange(len(edges)))), shape=(len(nodes), len(edges)))

    for block in range(BLOCKS):
        # Each edge is updated from its sender, its receiver and itself. The first layer is linear, so
        # it is applied to each node once, rather than to both ends of every edge.
        name = f"blocks.{block}.edge_model.mlp"
        sender_weights, receiver_weights, edge_weights = np.split(weights[f"{name}.0.weight"].T, 3)
        sent = nodes @ sender_weights + weights[f"{name}.0.bias"]
        received = nodes @ receiver_weights
        for batch in batches(len(edges), _EDGES_AT_ONCE):
            hidden = edges[batch] @ edge_weights + sent[sender[batch]] + received[receiver[batch]]
            np.maximum(hidden, 0, out=hidden)
            edges[batch] += linear(f"{name}.2", hidden)
        # Each node is then updated from itself and its incoming edges.
        nodes += mlp(f"blocks.{block}.node_model.mlp", np.hstack([nodes, incoming_mean @ edges]))
    return mlp("decoder", nodes)
