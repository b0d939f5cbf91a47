import csv
import shutil

import numpy as np
import pytest
import torch
from PIL import Image
from safetensors.torch import save_file
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from resembrick_core import InputError
from resembrick_core.cli import main
from resembrick_core.research.evaluation import similarity
from resembrick_core.research.evaluation.perceptual import distances
from resembrick_core.research.evaluation.tables import paired_tests
from tests.support import needs_hub


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@needs_hub
def test_evaluate_renders_with_eevee_and_writes_its_tables(toadstool, tmp_path):
    shutil.copytree(toadstool.parent, tmp_path / "in")
    (tmp_path / "in/toadstool.obj").rename(tmp_path / "in/=sum.obj")
    (tmp_path / "in/broken.stl").write_text("solid")
    flags = "--size 12 --density 0.5 --selector network 26-separating"
    assert main(["evaluate", str(tmp_path / "in"), "--out", str(tmp_path), *flags.split()]) == 1
    ours, theirs = read(tmp_path / "metrics.csv")
    assert ours["object"] == "'=sum"
    assert {"psnr", "ssim", "chamfer", "f_score", "normal_consistency", "components", "stable"} <= set(ours)
    assert "resnet18_distance" in ours and "lpips" not in ours
    assert float(ours["silhouette_error"]) < float(theirs["silhouette_error"]) < 0.4
    assert len(read(tmp_path / "summary.csv")) == 2 < len(read(tmp_path / "wilcoxon.csv"))
    assert Image.open(tmp_path / "sheet.png").width == 600


def test_psnr_and_ssim_equal_scikit_images():
    first = np.random.default_rng(0).random((3, 180, 190))
    second = (first + np.roll(first, 1, axis=2)) / 2
    pair = torch.tensor(first)[None], torch.tensor(second)[None]
    options = {"data_range": 1, "channel_axis": 0, "gaussian_weights": True, "use_sample_covariance": False}
    assert similarity.ssim(*pair).item() == pytest.approx(structural_similarity(first, second, **options), abs=1e-4)
    assert similarity.psnr(*pair).item() == pytest.approx(peak_signal_noise_ratio(first, second, data_range=1))
    assert similarity.ssim(*pair) < similarity.ms_ssim(*pair) < similarity.ms_ssim(pair[0], pair[0])


def test_an_object_is_one_pair_in_wilcoxons_test():
    rows = [
        {"object": index, "size": size, "density": 0, "selector": selector, "error": index + (1 + index) * worse}
        for index in range(6)
        for size in (16, 24)
        for worse, selector in enumerate("ab")
    ]
    (test,) = paired_tests(rows, "a")
    assert (test["difference"], test["p_value"]) == pytest.approx((3.5, 2 / 2**6))


def test_lpips_and_dists_run_on_the_users_weights(tmp_path):
    torch.manual_seed(0)

    def layers(names, widths, sides):
        shapes = zip(names, widths[1:], widths, sides, strict=False)
        return {f"{name}.weight": torch.randn(made, given, side, side) / side for name, made, given, side in shapes}

    alex = layers([f"net.slice{n}" for n in ("1.0", "2.3", "3.6", "4.8", "5.10")], [3, *[4] * 5], [11, 5, 3, 3, 3])
    save_file(
        alex | {f"lin{n}.model.1.weight": torch.rand(1, 4, 1, 1) for n in range(5)}, tmp_path / "lpips-alex.safetensors"
    )
    stages = ["1.0", "1.2", "2.5", "2.7", "3.10", "3.12", "3.14", "4.17", "4.19", "4.21", "5.24", "5.26", "5.28"]
    vgg = layers([f"stage{name}" for name in stages], [3, *[4] * 13], [3] * 13)
    save_file(vgg | {"alpha": torch.rand(1, 23, 1, 1), "beta": torch.rand(1, 23, 1, 1)}, tmp_path / "dists.safetensors")
    first, second = torch.rand(2, 1, 3, 64, 64)
    found = distances(tmp_path, torch.device("cpu"))
    assert [distance.name for distance in found] == ["lpips", "dists"]
    assert all(abs(distance(first, first)) < 1e-4 < distance(first, second) for distance in found)
    (tmp_path / "dists.safetensors").write_bytes(b"not weights")
    with pytest.raises(InputError, match="dists"):
        distances(tmp_path, torch.device("cpu"))
