"""DINOv2's features of a picture's patches, and a linear probe that tells the object's from the rest."""

import cv2
import numpy as np
import torch
from scipy.special import expit

from ...base.arrays import Array
from .hub import device, fetch_pretrained, pretrained
from .views import unit

REPOSITORY = "facebook/dinov2-small"
_PATCH = 14
_MEAN, _SPREAD = np.array([(0.485, 0.456, 0.406), (0.229, 0.224, 0.225)], dtype=np.float32)
_NEWTON_STEPS = 5


def standardised(images: Array) -> torch.Tensor:
    """sRGB bytes (..., height, width, 3) as networks trained on ImageNet take them, (..., 3, height, width)."""
    return torch.from_numpy(np.moveaxis((images / np.float32(255) - _MEAN) / _SPREAD, -1, -3).copy())


class Dino:
    def __init__(self, weights: str | None) -> None:
        home = fetch_pretrained(REPOSITORY, weights)
        from transformers import Dinov2Model

        self._network = pretrained(Dinov2Model, home)

    def features(self, image: Array, patches: int) -> Array:
        """Unit vectors (rows, columns, 384), for about so many patches."""
        height, width = image.shape[:2]
        rows, columns = (max(round(side * np.sqrt(patches / (height * width))), 4) for side in (height, width))
        resized = cv2.resize(image, (columns * _PATCH, rows * _PATCH), interpolation=cv2.INTER_AREA)
        with torch.inference_mode():
            tokens = self._network(standardised(resized)[None].to(device())).last_hidden_state
        return unit(tokens[0, 1:].cpu().numpy()).reshape(rows, columns, -1)


def probed(features: list[Array], labels: list[Array], stiffness: float) -> list[Array]:
    """The log odds of every patch, by logistic regression on those whose label is not 0.

    A label's sign is its class, and its size is its weight. The two classes count equally.
    """
    rows = np.concatenate([grid[label != 0] for grid, label in zip(features, labels, strict=True)])
    signs = np.concatenate([label[label != 0] for label in labels])
    if not (signs > 0).any() or not (signs < 0).any():
        return [np.zeros(label.shape, dtype=np.float32) for label in labels]
    rows, is_object = np.column_stack([rows, np.ones(len(rows), dtype=np.float32)]), signs > 0
    weights = signs / np.where(is_object, signs[is_object].sum(), signs[~is_object].sum())
    slope = np.zeros(rows.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = expit(rows @ slope)
        curved = rows * np.sqrt(weights * chance * (1 - chance)).astype(np.float32)[:, None]
        gradient = rows.T @ (weights * (chance - is_object)) + stiffness * slope
        slope -= np.linalg.solve(curved.T @ curved + stiffness * np.eye(len(slope)), gradient)
    return [(grid @ slope[:-1] + slope[-1]).astype(np.float32) for grid in features]
