"""Optional packages, and the add-on's modules, loaded when a command needs them."""

import importlib
import importlib.util
from pathlib import Path
from types import ModuleType

from .errors import MissingExtraError

_ROOT = Path(__file__).resolve().parent.parent
_PACKAGES = {
    "blender": ("bpy",),
    "dask": ("distributed",),
    "photos": ("pycolmap", "open3d", "cv2", "numba", "skimage", "pillow_heif", "zstandard", "torch", "transformers"),
    "train": ("torch", "torch_geometric", "safetensors", "huggingface_hub"),
}


def is_installed(extra: str) -> bool:
    return all(importlib.util.find_spec(package) for package in _PACKAGES[extra])


def require(purpose: str, *extras: str) -> None:
    """Say what to install, if any of some extras is missing."""
    missing = [extra for extra in extras if not is_installed(extra)]
    if not missing:
        return
    names = ",".join(missing)
    if not _in_extension():
        cure = f'in ResemBrick\'s source folder, run: pip install ".[{names}]"'
    elif missing == ["photos"]:
        cure = "press Set Up Photo Tools in Blender's Photos panel"
    else:
        cure = f"the extension lacks them, so use ResemBrick's Python package, with the extras [{names}]"
    raise MissingExtraError(f"{purpose} needs more packages; {cure}")


def _in_extension() -> bool:
    """Whether this code came from the zip. The package's name does not tell, since a worker imports it top-level."""
    return (_ROOT / "blender_manifest.toml").is_file() and not (_ROOT / "pyproject.toml").is_file()


def addon_module(name: str, purpose: str) -> ModuleType:
    """A module of the add-on, which is the core's sibling wherever they are installed. It imports bpy."""
    require(purpose, "blender")
    return importlib.import_module(f"{__package__.removesuffix('resembrick_core')}resembrick_addon.{name}")
