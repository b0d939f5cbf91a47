import json

import numpy as np
import pytest
import torch
import trimesh

from resembrick_core.base import extras
from resembrick_core.base.weights import read_weights, weights_of
from resembrick_core.cli import main
from resembrick_core.geometry.views.cast import cast_views
from resembrick_core.geometry.views.cells import Canvas
from resembrick_core.geometry.views.rig import depth_picture
from resembrick_core.occupancy.selectors import network, oracle
from resembrick_core.research.training import run
from resembrick_core.research.training.soft_views import SoftViews
from resembrick_core.research.training.sources import Sources
from tests.support import ball, band_of, box, cup, needs_hub


@pytest.fixture(scope="module")
def meshes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshes")
    for name, triangles in {"cup": cup(0.2), "ball": ball(), "box": box((0, 0, 0), (3, 2, 1))}.items():
        trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles)).export(folder / f"{name}.stl")
    return folder


def train(name, meshes, out, *flags):
    tiny = f"--samples 6 --epochs 2 --refine-epochs 1 --largest 10 --out {out}"
    return main(["train", name, str(meshes), *tiny.split(), *flags])


@needs_hub
@pytest.mark.parametrize("name", ["completion", "stability"])
def test_an_interrupted_run_resumes_to_the_same_weights(meshes, tmp_path, monkeypatch, name):
    assert train(name, meshes, tmp_path / "whole") == 0
    write = run.write_arrays

    def write_then_stop(path, arrays):
        write(path, arrays)
        if "epoch" in arrays:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(run, "write_arrays", write_then_stop)
        assert train(name, meshes, tmp_path / "cut") == 130
    assert train(name, meshes, tmp_path / "cut") == 0
    whole, cut = (read_weights(tmp_path / folder / f"{name}.npz") for folder in ("whole", "cut"))
    assert {key: value.shape for key, value in whole.items()} == {k: v.shape for k, v in weights_of(name).items()}
    assert all(np.allclose(whole[key], cut[key], atol=2e-3) for key in whole)
    assert json.loads((tmp_path / "cut" / f"{name}.json").read_text())["results"]
    assert train(name, meshes, tmp_path / "cut", "--seed", "1") == 2


def test_excluded_meshes_stay_out(meshes):
    assert Sources(list(meshes.iterdir()), ["B*"], 0).names == ["cup.stl"]


def test_the_soft_picture_is_the_grids_and_its_gradient_is_a_flip():
    band = band_of(ball(), size=8)
    rig, size = oracle.rig_for(band), band.skin.lattice.cell
    depth = cast_views(oracle.stud_surface(band), rig).depth
    sample = {"features": network.features(band), "cells": band.cells, "cell_size": size, "turn": 0, "depth": depth}

    def picture(chosen):
        return depth_picture(Canvas(rig, size, band.filled_with(chosen)).views().depth, rig)

    filled = (torch.arange(len(band.spare)) < 20).float().requires_grad_()
    soft, _ = SoftViews(sample, torch.device("cpu")).render(filled)
    soft.sum().backward()
    assert soft.detach().numpy() == pytest.approx(picture(np.arange(20)), abs=1e-5)
    assert filled.grad[20] == pytest.approx((picture(np.arange(21)) - picture(np.arange(20))).sum(), rel=1e-3)


@pytest.mark.parametrize(("words", "extra"), [("train stability", "[train]"), ("evaluate", "[train,blender]")])
def test_without_the_extra_a_command_says_what_to_install(meshes, tmp_path, monkeypatch, capsys, words, extra):
    monkeypatch.setattr(extras, "_PACKAGES", dict.fromkeys(extras._PACKAGES, ("not_installed",)))
    assert main([*words.split(), str(meshes), "--out", str(tmp_path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "pip install" in line and extra in line
