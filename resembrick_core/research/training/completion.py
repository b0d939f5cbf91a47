"""The completion network's two phases: distilling the oracle, then straight-through refinement on its renders."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from ...base.files import prepare_folder
from ...base.weights import Weights, write_arrays
from ...occupancy.completion import condition, padded
from ..evaluation.perceptual import Distance, distances
from ..evaluation.similarity import ssim
from .completion_data import as_rgb, make_sample
from .run import Run, get_weights, halved
from .soft_views import SoftViews
from .unet import CompletionNet

_DISTIL_RATE, _REFINE_RATE = 3e-3, 3e-4
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 2.0, 0.1
# The paper gives no values for its three weights. The silhouette term is ours.
_PERCEPTUAL, _SSIM, _BUDGET, _SILHOUETTE = 1.0, 1.0, 0.1, 1.0


def train(run: Run) -> Path:
    """Build the data, train both phases and write the weights. Those after phase 1 go in `phase-1`."""
    plan, distance = run.plan, distances(run.plan.weights, run.device)[0]
    training, validation, test = run.samples(
        lambda surface, random: make_sample(surface, random, plan.largest, run.render, distance, run.device)
    )
    network = CompletionNet().to(run.device)
    _distil(run, network, training)
    prepare_folder(run.out / "phase-1")
    write_arrays(run.out / "phase-1" / "completion.npz", halved(get_weights(network)))
    results = {"phase 1": _measure(network, validation + test, distance, run.device)}
    _refine(run, network, training, distance)
    results["phase 2"] = _measure(network, validation + test, distance, run.device)
    return run.finish(
        get_weights(network), results | {"samples": {"training": len(training), "held out": len(validation + test)}}
    )


def _distil(run: Run, network: CompletionNet, samples: list[Weights]) -> None:
    optimiser = torch.optim.Adam(network.parameters())
    for epoch in run.epochs("distil", run.plan.epochs, network, optimiser, {}):
        random = run.random("distil", epoch)
        optimiser.param_groups[0]["lr"] = _DISTIL_RATE * (1 + np.cos(np.pi * epoch / run.plan.epochs)) / 2
        for index in random.permutation(len(samples)):
            sample, level = samples[index], random.integers(3)
            logits = _logits(network, sample, level, run.device, symmetry=random.integers(8))
            wanted = torch.tensor(sample["labels"][level], dtype=torch.float32, device=run.device)
            chances = logits.sigmoid()
            dice = 1 - (2 * (chances * wanted).sum() + 1) / (chances.sum() + wanted.sum() + 1)
            _step(optimiser, network, binary_cross_entropy_with_logits(logits, wanted) + dice)


def _refine(run: Run, network: CompletionNet, samples: list[Weights], distance: Distance) -> None:
    optimiser = torch.optim.Adam(network.parameters())
    steps = run.plan.refine_epochs * len(samples)
    for epoch in run.epochs("refine", run.plan.refine_epochs, network, optimiser, {}):
        random = run.random("refine", epoch)
        for step, index in enumerate(random.permutation(len(samples)), start=epoch * len(samples)):
            temperature = _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (step / steps)
            optimiser.param_groups[0]["lr"] = _REFINE_RATE * (1 - step / steps)
            sample, level = samples[index], random.integers(3)
            logits = _logits(network, sample, level, run.device, symmetry=random.integers(8))
            count = int(sample["labels"][level].sum())
            terms = _losses(_straight_through(logits, count, temperature), SoftViews(sample, run.device), distance)
            budget = (((logits / temperature).sigmoid().sum() - count) / len(logits)) ** 2
            weighed = (
                _PERCEPTUAL * terms["perceptual"]
                + _SSIM * (1 - terms["ssim"])
                + _SILHOUETTE * terms["silhouette_error"]
            )
            _step(optimiser, network, weighed + _BUDGET * budget)


def _straight_through(logits: Tensor, count: int, temperature: float) -> Tensor:
    """The best `count` cells, as in use, with the gradient of a sigmoid about the cut between in and out."""
    hard = _best(logits, count)
    cut = logits.detach().sort(descending=True).values[min(count, len(logits) - 1)]
    chances = ((logits.detach() - cut) / temperature).sigmoid()
    # The cut moves with the scores near it, so lowering them all gains nothing.
    near = chances * (1 - chances)
    drift = (near * (logits - logits.detach())).sum() / near.sum()
    soft = ((logits - cut - drift) / temperature).sigmoid()
    return hard + (soft - soft.detach())


def _best(logits: Tensor, count: int) -> Tensor:
    return torch.zeros_like(logits).index_fill(0, logits.topk(count).indices, 1)


def _losses(filled: Tensor, views: SoftViews, distance: Distance) -> dict[str, Tensor]:
    depth, silhouette = views.render(filled)
    wanted = (views.target > 0).float()
    return {
        "perceptual": distance(as_rgb(depth), as_rgb(views.target)).mean(),
        "ssim": ssim(depth[:, None], views.target[:, None]).mean(),
        "silhouette_error": (silhouette * (1 - wanted) + (1 - silhouette) * wanted).sum() / wanted.sum(),
    }


def _logits(network: CompletionNet, sample: Weights, level: int, device: torch.device, symmetry: int = 0) -> Tensor:
    """The contested cells' logits, with the grid shown in one of the eight ways that keep z up."""
    grid, cells = sample["features"], sample["cells"].astype(np.int64)
    for axis in (0, 1):
        if symmetry >> axis & 1:
            grid, cells[:, axis] = np.flip(grid, axis), grid.shape[axis] - 1 - cells[:, axis]
    if symmetry & 4:
        grid, cells = grid.swapaxes(0, 1), cells[:, [1, 0, 2]]
    features = torch.tensor(padded(grid), device=device).permute(3, 0, 1, 2).contiguous()[None] / 255
    conditions = torch.tensor(condition(max(grid.shape[:3]), sample["densities"][level]), device=device)[None]
    return network(features, conditions)[0][tuple(torch.tensor(cells.T, device=device))]


def _step(optimiser: torch.optim.Optimizer, network: CompletionNet, loss: Tensor) -> None:
    optimiser.zero_grad()
    loss.backward()
    torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
    optimiser.step()


@torch.no_grad()
def _measure(
    network: CompletionNet, samples: list[Weights], distance: Distance, device: torch.device
) -> dict[str, float]:
    """Mean figures of the depth renders, on objects that were not trained on."""
    rows = []
    for index, sample in enumerate(samples):
        filled = _best(_logits(network, sample, index % 3, device), int(sample["labels"][index % 3].sum()))
        rows.append(_losses(filled, SoftViews(sample, device), distance))
    names = {"perceptual": distance.name}
    return {names.get(key, key): round(float(np.mean([row[key].item() for row in rows])), 5) for key in rows[0]}
