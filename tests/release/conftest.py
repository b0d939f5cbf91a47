import shutil
from pathlib import Path

import bpy
import pytest

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    """A copy of each release's files, so that no test can change the stored ones."""
    return shutil.copytree(request.param, tmp_path / "release")


@pytest.fixture
def blender(_registered, tmp_path, monkeypatch):
    """An empty file, with the add-on registered and with user folders of its own."""
    for kind in ("scripts", "datafiles"):
        (tmp_path / kind).mkdir()
        monkeypatch.setenv(f"BLENDER_USER_{kind.upper()}", str(tmp_path / kind))
    bpy.ops.wm.read_homefile(use_empty=True)
