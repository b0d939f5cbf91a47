import atexit
import importlib
import os
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from devtools.sample import write_sample
from resembrick_core import InputError
from resembrick_core.exchange.readers import read_mesh
from resembrick_core.geometry.surface import Surface
from resembrick_core.geometry.surface.triangles import upright_turn
from tests.support import SHARED

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
_status = []


def pytest_sessionfinish(exitstatus):
    _status.append(int(exitstatus))


@atexit.register
def _leave_at_once():
    """If anything still holds bpy as Python ends, a kept traceback for one, its threads hang the process."""
    if _status and "bpy" in sys.modules:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(_status[-1])


@pytest.fixture(scope="session")
def _registered():
    # Imported here, so that the core's tests run without bpy.
    import resembrick_addon

    resembrick_addon.register()
    yield
    resembrick_addon.unregister()


@pytest.fixture
def judge(monkeypatch):
    """The separate scorer's modules `model` and `physics`. It measures parts from the LDraw library."""
    monkeypatch.syspath_prepend(SHARED / "judge")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return importlib.import_module("model"), importlib.import_module("physics")


@pytest.fixture(scope="session")
def toadstool(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="session")
def _backbone():
    from resembrick_core.research.evaluation.perceptual import distances

    try:
        distances(None, "cpu")
    except InputError:
        pytest.skip("the perceptual backbone cannot be downloaded")


@pytest.fixture(scope="session")
def subject(toadstool):
    """The sample with a longest side of 1, on z = 0. Its cap is trimmed, since no camera could see under it."""
    from devtools.captures import on_floor

    (patch,) = read_mesh(toadstool).patches
    triangles = patch.triangles.copy()
    radii = np.linalg.norm(triangles[..., :2], axis=-1, keepdims=True)
    triangles[..., :2] /= np.where(triangles[..., 2:] > 0.3, np.maximum(radii / 0.5, 1), 1)
    return on_floor(Surface([replace(patch, triangles=triangles)]))


@pytest.fixture(scope="session")
def splat_scan(subject, tmp_path_factory):
    """The sample on a floor and among floaters, with y down as trainers leave it."""
    from devtools.captures import splats_of, write_splats

    splats = splats_of(subject, 20_000, floor=True).turned(upright_turn("-y").T)
    return write_splats(splats, tmp_path_factory.mktemp("splats") / "Scan.ply")


@pytest.fixture(scope="session")
def studio(subject):
    from devtools.captures import Studio, patterned_floor

    return Studio(subject, patterned_floor())
