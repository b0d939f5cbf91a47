"""PSNR, SSIM and MS-SSIM in torch, so that training can follow their gradients. Pictures are (b, c, h, w), 0 to 1."""

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

_WINDOW, _SIGMA = 11, 1.5
_SCALES = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)
SMALLEST_FOR_MS_SSIM = _WINDOW * 2 ** (len(_SCALES) - 1)


def psnr(first: Tensor, second: Tensor) -> Tensor:
    """(b,) decibels, at most 100."""
    return -10 * ((first - second) ** 2).mean(dim=(1, 2, 3)).clamp(min=1e-10).log10()


def ssim(first: Tensor, second: Tensor) -> Tensor:
    """(b,) structural similarity (Wang and others, 2004)."""
    brightness, structure = _terms(first, second)
    return (brightness * structure).mean(dim=(1, 2, 3))


def ms_ssim(first: Tensor, second: Tensor) -> Tensor:
    """(b,) structural similarity over five scales (Wang, Simoncelli and Bovik, 2003)."""
    product = first.new_ones(first.shape[:2])
    for level, power in enumerate(_SCALES, start=1):
        brightness, structure = _terms(first, second)
        term = brightness * structure if level == len(_SCALES) else structure
        # A negative mean has no fractional power, and counts as no similarity at all.
        product = product * term.mean(dim=(2, 3)).relu() ** power
        first, second = avg_pool2d(first, 2), avg_pool2d(second, 2)
    return product.mean(dim=1)


def _terms(a: Tensor, b: Tensor) -> tuple[Tensor, Tensor]:
    rows, columns = (_blur_matrix(side, a) for side in a.shape[2:])
    mean_a, mean_b, squares, product = rows @ torch.stack([a, b, a * a + b * b, a * b]) @ columns.T
    brightness = (2 * mean_a * mean_b + 0.01**2) / (mean_a**2 + mean_b**2 + 0.01**2)
    return brightness, (2 * (product - mean_a * mean_b) + 0.03**2) / (squares - mean_a**2 - mean_b**2 + 0.03**2)


def _blur_matrix(side: int, like: Tensor) -> Tensor:
    """A Gaussian window at each place where it fits whole. On a CPU a product beats a one-channel convolution."""
    gap = (torch.arange(side) - torch.arange(_WINDOW // 2, side - _WINDOW // 2)[:, None]).to(like)
    window = torch.exp(-(gap**2) / (2 * _SIGMA**2)) * (gap.abs() <= _WINDOW // 2)
    return window / window.sum(dim=1, keepdim=True)
