"""Our LPIPS, DISTS, SSIM and MS-SSIM give what the usual packages give.

Both sides have the authors' learned weights for each channel. The pretrained AlexNet and VGG16 beneath those cannot
be downloaded everywhere, so both sides have the same seeded ones.
"""

import sys
from importlib.resources import files
from types import SimpleNamespace

import pytest
import pytorch_msssim
import torch
from safetensors.torch import load_file, save_file, save_model
from torch import nn
from torch.nn.functional import interpolate
from torchmetrics.functional.image import lpips as torchmetrics_lpips

from resembrick_core import InputError
from resembrick_core.research.evaluation import similarity
from resembrick_core.research.evaluation.perceptual import Dists, Lpips

CPU = torch.device("cpu")


def pairs(height, width):
    """Two batches: a picture with detail at every scale, against a noisy, a shifted, a dimmed and an inverted copy."""
    torch.manual_seed(0)
    layers = [interpolate(torch.rand(1, 3, side, side), (height, width), mode="bilinear") for side in (4, 16, 64)]
    picture = sum(layers) / len(layers)
    noisy = (picture + 0.1 * torch.randn_like(picture)).clamp(0, 1)
    copies = torch.cat([noisy, picture.roll(3, dims=3), 0.6 * picture, 1 - picture])
    return picture.expand_as(copies), copies


def convolution(*arguments, **options):
    """A convolution and its ReLU. With torch's own starting weights, a deep layer would hardly see the picture."""
    layer = nn.Conv2d(*arguments, **options)
    nn.init.kaiming_normal_(layer.weight)
    return layer, nn.ReLU()


def alexnet_features():
    """As in torchvision, which does not import beside a CPU-only torch."""
    torch.manual_seed(0)
    return nn.Sequential(
        *convolution(3, 64, kernel_size=11, stride=4, padding=2),
        nn.MaxPool2d(kernel_size=3, stride=2),
        *convolution(64, 192, kernel_size=5, padding=2),
        nn.MaxPool2d(kernel_size=3, stride=2),
        *convolution(192, 384, kernel_size=3, padding=1),
        *convolution(384, 256, kernel_size=3, padding=1),
        *convolution(256, 256, kernel_size=3, padding=1),
    )


def vgg16_features():
    torch.manual_seed(0)
    layers = []
    channels = 3
    for width, depth in ((64, 2), (128, 2), (256, 3), (512, 3), (512, 3)):
        for _ in range(depth):
            layers += convolution(channels, width, kernel_size=3, padding=1)
            channels = width
        layers.append(nn.MaxPool2d(kernel_size=2, stride=2))
    return nn.Sequential(*layers)


@pytest.fixture
def their_lpips(monkeypatch):
    monkeypatch.setattr(torchmetrics_lpips, "_get_tv_model_features", lambda *_, **__: alexnet_features())
    return torchmetrics_lpips._LPIPS(net="alex")


@pytest.fixture
def their_dists(monkeypatch):
    models = SimpleNamespace(vgg16=lambda pretrained: SimpleNamespace(features=vgg16_features()))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "torchvision", SimpleNamespace(models=models, transforms=None))
        from DISTS_pytorch import DISTS

    # The package would look for this file in sys.prefix.
    network = DISTS(load_weights=False)
    network.load_state_dict(torch.load(files("DISTS_pytorch") / "weights.pt", map_location=CPU), strict=False)
    return network


def test_lpips_equals_torchmetrics(their_lpips, tmp_path):
    save_model(their_lpips, tmp_path / "weights")
    first, second = pairs(70, 93)
    wanted = their_lpips(first, second, normalize=True).flatten()
    torch.testing.assert_close(Lpips(tmp_path / "weights", CPU)(first, second), wanted, rtol=1e-4, atol=0)


def test_dists_equals_the_authors(their_dists, tmp_path):
    save_model(their_dists, tmp_path / "weights")
    first, second = pairs(40, 51)
    wanted = their_dists(first, second)
    torch.testing.assert_close(Dists(tmp_path / "weights", CPU)(first, second), wanted, rtol=0, atol=5e-6)


@pytest.mark.parametrize("name", ["ssim", "ms_ssim"])
def test_similarity_equals_pytorch_msssim(name):
    # The sides halve evenly four times, as those of `evaluate` do. The packages disagree on how to halve an odd one.
    first, second = (pictures.double() for pictures in pairs(176, 208))
    wanted = getattr(pytorch_msssim, name)(first, second, data_range=1, size_average=False)
    torch.testing.assert_close(getattr(similarity, name)(first, second), wanted, rtol=0, atol=2e-5)


def test_ms_ssim_is_zero_if_one_scale_is_opposed():
    picture = pairs(176, 176)[0][:1]
    grain = 0.1 * torch.randn_like(picture)
    # Opposite grain outweighs the picture at the finest scales, and averages out at the coarser ones.
    first, second = 0.5 + 0.5 * picture + grain, 0.5 + 0.5 * picture - grain
    assert similarity.ms_ssim(first, second) == pytorch_msssim.ms_ssim(first, second, data_range=1) == 0


@pytest.mark.parametrize("name", ["net.slice2.3.weight", "net.slice2.3.bias", "lin4.model.1.weight"])
def test_a_weight_of_the_wrong_shape_is_refused(their_lpips, tmp_path, name):
    save_model(their_lpips, tmp_path / "sound")
    save_file(load_file(tmp_path / "sound") | {name: torch.ones(3)}, tmp_path / "wrong")
    with pytest.raises(InputError, match="does not hold the weights of lpips"):
        Lpips(tmp_path / "wrong", CPU)


@pytest.mark.parametrize("bug", [KeyError, RuntimeError])
def test_a_bug_is_not_blamed_on_the_weights(their_lpips, tmp_path, monkeypatch, bug):
    def faulty(*_):
        raise bug("planted")

    save_model(their_lpips, tmp_path / "weights")
    monkeypatch.setattr(Lpips, "_weigh", faulty)
    with pytest.raises(bug, match="planted"):
        Lpips(tmp_path / "weights", CPU)
