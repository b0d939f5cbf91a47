"""Training the stability network, and calibrating its threshold."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from scipy.stats import rankdata
from torch_geometric.data import Batch, Data

from ...base.arrays import Array, batches
from ...base.weights import Weights
from ...stability.graph import graph_of
from ...stability.structure import Structure
from .gnn import StabilityNet
from .run import Run, get_weights, halved, named, set_weights
from .stability_data import AS_BUILT, GAPPED, LOADED, UPSIDE_DOWN, make_sample

_RATE, _DECAY, _BATCH = 1e-3, 1e-4, 4
_WEAK_WEIGHT, _HUBER_DELTA = 12.8, 0.1
_TRUE_MASS = (AS_BUILT, UPSIDE_DOWN, GAPPED)


@dataclass(frozen=True, eq=False)
class _Scores:
    """The logit and the label of every part, and each model's greatest logit and label."""

    parts: tuple[Array, Array]
    models: tuple[Array, Array]

    @property
    def auc(self) -> float:
        logits, weak = self.parts
        count = int(weak.sum())
        return float((rankdata(logits)[weak].sum() - count * (count + 1) / 2) / max(count * (len(weak) - count), 1))

    def agreement(self, threshold: float) -> float:
        return float(((self.models[0] > threshold) == self.models[1]).mean())


def train(run: Run) -> Path:
    """Build the data, train, and write the weights of the epoch with the best validation AUC."""
    samples = run.samples(lambda surface, random: make_sample(surface, random, run.plan.largest))
    training, validation, test = map(_graphs, samples, ((*_TRUE_MASS, LOADED), _TRUE_MASS, _TRUE_MASS))
    network = StabilityNet().to(run.device)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY)
    best = get_weights(network) | {"auc": np.array(-1.0)}
    for epoch in run.epochs("train", run.plan.epochs, network, optimiser, best):
        order = run.random("train", epoch).permutation(len(training))
        for batch in batches(len(order), _BATCH):
            progress = (epoch + batch.start / len(order)) / run.plan.epochs
            optimiser.param_groups[0]["lr"] = _RATE * (1 + np.cos(np.pi * progress)) / 2
            optimiser.zero_grad()
            _loss(network, Batch.from_data_list([training[index] for index in order[batch]]).to(run.device)).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
            optimiser.step()
        if (auc := _score(network, validation, run.device).auc) > best["auc"]:
            best.update(get_weights(network), auc=np.array(auc))

    set_weights(network, halved(best))
    threshold = _calibrate(_score(network, validation, run.device))
    scores = _score(network, test, run.device)
    results = {
        "models": {"training": len(training), "validation": len(validation), "test": len(test)},
        "threshold_logit": threshold,
        "part_auc": round(scores.auc, 4),
        "model_agreement": round(scores.agreement(threshold), 4),
        "weak_models": round(float(scores.models[1].mean()), 4),
        "weak_parts": round(float(scores.parts[1].mean()), 4),
    }
    return run.finish(get_weights(network) | {"threshold": np.array(threshold)}, results)


def _graphs(samples: list[Weights], variants: tuple[int, ...]) -> list[Data]:
    graphs = []
    for arrays in filter(None, (named(sample, f"{variant}.") for sample in samples for variant in variants)):
        graph = graph_of(Structure(arrays["low"], arrays["high"], arrays["grams"], np.ones(len(arrays["low"]), bool)))
        # The ground node is labelled -1, and left out of every loss and score.
        labels = np.column_stack([np.append(arrays["weak"], -1), np.append(arrays["margin"], 0)]).astype(np.float32)
        graphs.append(Data(*map(torch.tensor, (graph.nodes, graph.links, graph.edges, labels))))
    return graphs


def _loss(network: StabilityNet, batch: Data) -> torch.Tensor:
    (logit, margin), (weak, wanted) = network(batch.x, batch.edge_index, batch.edge_attr).T, batch.y.T
    part, sound = weak >= 0, weak == 0
    weight = logit.new_tensor(_WEAK_WEIGHT)
    loss = torch.nn.functional.binary_cross_entropy_with_logits(logit[part], weak[part], pos_weight=weight)
    return loss + torch.nn.functional.huber_loss(margin * sound, wanted * sound, delta=_HUBER_DELTA)


@torch.no_grad()
def _score(network: StabilityNet, graphs: list[Data], device: torch.device) -> _Scores:
    logits = [network(*(x.to(device) for x in (g.x, g.edge_index, g.edge_attr)))[:-1, 0].cpu().numpy() for g in graphs]
    labels = [graph.y[:-1, 0].numpy() > 0 for graph in graphs]
    models = np.array([own.max() for own in logits]), np.array([own.any() for own in labels])
    return _Scores((np.concatenate(logits), np.concatenate(labels)), models)


def _calibrate(scores: _Scores) -> float:
    """The middle one of the thresholds at which most whole models are told rightly."""
    candidates = np.arange(-4, 8, 0.125)
    agreements = np.array([scores.agreement(threshold) for threshold in candidates])
    best = candidates[agreements == agreements.max()]
    return float(best[len(best) // 2])
