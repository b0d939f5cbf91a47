"""SAM 2, which outlines what it is pointed at. A rough mask does the pointing."""

import cv2
import numpy as np
import torch

from ...base.arrays import Array
from .features import standardised
from .hub import device, fetch_pretrained, pretrained
from .photos import Photo

REPOSITORY = "facebook/sam2.1-hiera-tiny"
_LEAST_OVERLAP, _MARGIN = 0.6, 0.05


class Sam:
    def __init__(self, weights: str | None) -> None:
        home = fetch_pretrained(REPOSITORY, weights)
        from transformers import Sam2Model

        self._network = pretrained(Sam2Model, home)

    def outline(self, photo: Photo) -> Array | None:
        """The one of its masks that is most like the photo's rough one; None if that is some other thing."""
        rough = photo.object_mask
        masks = self.candidates(photo.image, rough)
        overlaps = [(mask & rough).sum() / (mask | rough).sum() for mask in masks]
        return masks[int(np.argmax(overlaps))] if max(overlaps) > _LEAST_OVERLAP else None

    def candidates(self, image: Array, rough: Array) -> list[Array]:
        """Three masks (height, width) for the box of a rough one, and for its innermost point."""
        side, size = self._network.config.prompt_encoder_config.image_size, np.array(rough.shape[::-1])
        left, top, width, height = cv2.boundingRect(rough.astype(np.uint8))
        margin = _MARGIN * np.array([width, height])
        box = (np.array([(left, top), (left + width, top + height)]) + np.outer((-1, 1), margin)).clip(0, size)
        inner = np.unravel_index(cv2.distanceTransform(rough.astype(np.uint8), cv2.DIST_L2, 3).argmax(), rough.shape)
        inputs = {
            "pixel_values": standardised(cv2.resize(image, (side, side), interpolation=cv2.INTER_LINEAR))[None],
            "input_boxes": torch.tensor(box * side / size, dtype=torch.float32).reshape(1, 1, 4),
            "input_points": torch.tensor(inner[::-1] / size * side, dtype=torch.float32).reshape(1, 1, 1, 2),
            "input_labels": torch.ones((1, 1, 1), dtype=torch.long),
        }
        with torch.inference_mode():
            logits = self._network(**{name: value.to(device()) for name, value in inputs.items()}).pred_masks[0, 0]
        return [cv2.resize(each, size.tolist(), interpolation=cv2.INTER_CUBIC) > 0 for each in logits.cpu().numpy()]
