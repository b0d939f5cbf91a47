"""Tests of the installed zip, which `python dev.py windows` runs under Wine. Any other run leaves them out.

They reach the add-on only through its operators and Blender's data, and the core through the extension's package.
"""

import atexit
import importlib
import os
import sys
import tempfile
import time
from pathlib import Path

import pytest

ZIP = os.environ.get("RESEMBRICK_ZIP")
collect_ignore_glob = [] if ZIP else ["test_*.py"]
_status = []


def pytest_sessionfinish(exitstatus):
    if ZIP:
        _status.append(int(exitstatus))


@atexit.register
def _leave_at_once():
    """As in tests/conftest.py, which is not loaded here: bpy's threads may hang the process as Python ends."""
    if _status:
        sys.stdout.flush()
        os._exit(_status[-1])


@pytest.fixture(scope="session")
def core():
    """The core package of the extension, which this installs."""
    import bpy

    bpy.ops.extensions.package_install_files(filepath=ZIP, repo="user_default", enable_on_install=True)
    return importlib.import_module("bl_ext.user_default.resembrick.resembrick_core")


@pytest.fixture(autouse=True)
def _empty_scene_and_no_litter(core):
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    before = _temporary_files()
    yield
    # Windows removes a worker's log only when the last process that holds it has gone.
    deadline = time.monotonic() + 5
    while _temporary_files() - before and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not _temporary_files() - before


def _temporary_files():
    return set(Path(tempfile.gettempdir()).glob("resembrick-*"))


@pytest.fixture
def folder(tmp_path):
    """A folder whose name is in no single code page, and has characters that a shell would heed."""
    path = tmp_path / "Модели & 模型 100%"
    path.mkdir()
    return path
