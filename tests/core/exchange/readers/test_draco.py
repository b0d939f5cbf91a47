import sys

import numpy as np
import pytest

from resembrick_core.exchange.readers import read_mesh
from tests.core.exchange.readers.draco import write_draco_box


def corners(path, up):
    triangles = read_mesh(path, up).triangles
    return np.array([triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))])


@pytest.mark.parametrize("up", [None, "-x"])
def test_without_dracopy_blender_reads_the_file_the_same_way_up(tmp_path, monkeypatch, up):
    path = write_draco_box(tmp_path / "box.gltf")
    ours = corners(path, up)
    assert np.ptp(ours, axis=0)[2] == pytest.approx(4 if up else 2, abs=0.01)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    assert corners(path, up) == pytest.approx(ours, abs=0.01)
