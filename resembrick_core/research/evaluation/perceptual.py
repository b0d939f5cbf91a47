"""Distances between pictures in a network's features. Pictures are (b, 3, height, width) sRGB from 0 to 1.

LPIPS and DISTS run only on weights that the user supplies. Without them, a stand-in takes LPIPS's
distance, with equal weights, in the features of ResNet-18. It is not LPIPS and is never named so.
"""

from collections.abc import Iterator
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor
from torch.nn.functional import batch_norm, conv2d, max_pool2d, relu

from ...base.damage import DamageError
from ...base.errors import InputError

LPIPS_FILE, DISTS_FILE = "lpips-alex.safetensors", "dists.safetensors"
# Not `save_file` of the state_dict, which fails since lpips holds its linear layers under two names.
_WEIGHTS_CURE = "save the lpips or DISTS_pytorch package's network there, with safetensors.torch.save_model"
_BACKBONE = "timm/resnet18.a1_in1k"
_MEAN, _SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


class Distance:
    """A distance with a name. Calling it on two batches of pictures gives (b,) values."""

    name = ""

    def __init__(self, path: Path, device: torch.device) -> None:
        try:
            self._weights = {key: value.float().to(device) for key, value in load_file(path).items()}
            # A trial run asks for every weight, and so checks them all.
            self(*torch.zeros(2, 1, 3, 64, 64, device=device))
        except (OSError, SafetensorError, DamageError):
            raise InputError(f"{path} does not hold the weights of {self.name}; {_WEIGHTS_CURE}") from None

    def __call__(self, first: Tensor, second: Tensor) -> Tensor:
        return self.between(self.features(first), self.features(second))

    def features(self, pictures: Tensor) -> list[Tensor]:
        mean, spread = (pictures.new_tensor(values)[:, None, None] for values in (_MEAN, _SPREAD))
        return list(self._layers((pictures - mean) / spread))

    def between(self, first: list[Tensor], second: list[Tensor]) -> Tensor:
        """The distance between two pictures' features."""
        gaps = [
            self._weigh(index, (_unit(a) - _unit(b)) ** 2)
            for index, (a, b) in enumerate(zip(first, second, strict=True))
        ]
        return torch.stack([gap.mean(dim=(1, 2)) for gap in gaps]).sum(dim=0)

    def _layers(self, values: Tensor) -> Iterator[Tensor]:
        raise NotImplementedError

    def _weigh(self, layer: int, squares: Tensor) -> Tensor:
        raise NotImplementedError

    def _weight(self, name: str, *shape: int | None) -> Tensor:
        """The weight of this name and shape, in which None stands for any length."""
        if name not in self._weights:
            raise DamageError(f"{name} is missing")
        weight = self._weights[name]
        if weight.ndim != len(shape) or any(
            due not in (None, own) for due, own in zip(shape, weight.shape, strict=True)
        ):
            raise DamageError(f"{name} has the wrong shape")
        return weight

    def _convolve(self, name: str, values: Tensor, *, side: int, stride: int = 1, padding: int | None = None) -> Tensor:
        kernel = self._weight(f"{name}.weight", None, values.shape[1], side, side)
        bias = self._weight(f"{name}.bias", len(kernel)) if f"{name}.bias" in self._weights else None
        return conv2d(values, kernel, bias, stride, side // 2 if padding is None else padding)


class ResNetDistance(Distance):
    """The stand-in, on the stem and the first two stages, whose features are as fine as a brick."""

    name = "resnet18_distance"

    def _layers(self, values: Tensor) -> Iterator[Tensor]:
        yield (values := relu(self._normed("conv1", "bn1", values, side=7, stride=2)))
        values = max_pool2d(values, 3, 2, 1)
        for stage in (1, 2):
            for block, stride in ((f"layer{stage}.0", stage), (f"layer{stage}.1", 1)):
                inner = relu(self._normed(f"{block}.conv1", f"{block}.bn1", values, side=3, stride=stride))
                if stride > 1:
                    values = self._normed(
                        f"{block}.downsample.0", f"{block}.downsample.1", values, side=1, stride=stride
                    )
                values = relu(values + self._normed(f"{block}.conv2", f"{block}.bn2", inner, side=3, stride=1))
            yield values

    def _weigh(self, layer: int, squares: Tensor) -> Tensor:
        return squares.sum(dim=1) / 3

    def _normed(self, convolution: str, norm: str, values: Tensor, *, side: int, stride: int) -> Tensor:
        values = self._convolve(convolution, values, side=side, stride=stride)
        mean, variance, gain, shift = (
            self._weight(f"{norm}.{key}", values.shape[1]) for key in ("running_mean", "running_var", "weight", "bias")
        )
        return batch_norm(values, mean, variance, gain, shift)


class Lpips(Distance):
    """LPIPS on AlexNet (Zhang and others, 2018), from the state of the `lpips` package's network."""

    name = "lpips"

    def _layers(self, values: Tensor) -> Iterator[Tensor]:
        values = relu(self._convolve("net.slice1.0", values, side=11, stride=4, padding=2))
        yield values
        for name, side in (("net.slice2.3", 5), ("net.slice3.6", 3)):
            values = max_pool2d(values, kernel_size=3, stride=2)
            values = relu(self._convolve(name, values, side=side))
            yield values
        for name in ("net.slice4.8", "net.slice5.10"):
            values = relu(self._convolve(name, values, side=3))
            yield values

    def _weigh(self, layer: int, squares: Tensor) -> Tensor:
        return self._convolve(f"lin{layer}.model.1", squares, side=1)[:, 0]


class Dists(Distance):
    """DISTS on VGG16 (Ding and others, 2020), from the state of the `DISTS_pytorch` package's network."""

    name = "dists"

    def features(self, pictures: Tensor) -> list[Tensor]:
        return [pictures, *super().features(pictures)]

    def between(self, first: list[Tensor], second: list[Tensor]) -> Tensor:
        textures, structures = [], []
        for a, b in zip(first, second, strict=True):
            (spread_a, mean_a), (spread_b, mean_b) = (torch.var_mean(x, dim=(2, 3), correction=0) for x in (a, b))
            textures.append((2 * mean_a * mean_b + 1e-6) / (mean_a**2 + mean_b**2 + 1e-6))
            structures.append((2 * ((a * b).mean(dim=(2, 3)) - mean_a * mean_b) + 1e-6) / (spread_a + spread_b + 1e-6))
        channels = sum(layer.shape[1] for layer in first)
        shares = torch.cat([self._weight(name, 1, channels, 1, 1).flatten() for name in ("alpha", "beta")])
        return 1 - torch.cat(textures + structures, dim=1) @ shares / shares.sum()

    def _layers(self, values: Tensor) -> Iterator[Tensor]:
        taper = values.new_tensor([0.25, 0.5, 0.25])
        for stage, numbers in enumerate(((0, 2), (5, 7), (10, 12, 14), (17, 19, 21), (24, 26, 28)), start=1):
            if stage > 1:
                window = torch.outer(taper, taper).expand(values.shape[1], 1, 3, 3)
                values = (conv2d(values**2, window, None, 2, 1, groups=values.shape[1]) + 1e-12).sqrt()
            for number in numbers:
                values = relu(self._convolve(f"stage{stage}.{number}", values, side=3))
            yield values


def distances(folder: str | Path | None, device: torch.device) -> list[Distance]:
    """LPIPS if a folder has its weights and the stand-in if not; then DISTS, if it has those."""
    own = {Lpips: Path(folder, LPIPS_FILE), Dists: Path(folder, DISTS_FILE)} if folder else {}
    found = [kind(path, device) for kind, path in own.items() if path.is_file()]
    if folder and not found:
        raise InputError(f"{folder} has neither {LPIPS_FILE} nor {DISTS_FILE}; {_WEIGHTS_CURE}")
    return found if found and isinstance(found[0], Lpips) else [ResNetDistance(_backbone(), device), *found]


def _backbone() -> Path:
    from huggingface_hub import hf_hub_download

    try:
        return Path(hf_hub_download(_BACKBONE, "model.safetensors"))
    except Exception as error:  # the hub's client raises those of whichever HTTP library it has
        raise InputError(f"cannot download {_BACKBONE}; go online once, or give --weights") from error


def _unit(features: Tensor) -> Tensor:
    return features * torch.rsqrt((features**2).sum(dim=1, keepdim=True) + 1e-10)
