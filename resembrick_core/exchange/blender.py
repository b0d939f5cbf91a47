"""Reading and writing the formats that only Blender knows. It runs apart, so a crash or a bad file harms nothing."""

import subprocess
from pathlib import Path
from typing import Any

from ..base.errors import InputError, OutputError, ResemBrickError
from ..base.extras import require
from ..base.files import scratch_folder
from ..base.processes import running_blender, start
from ..geometry.surface import Surface
from ..geometry.surface.packing import unpack
from ..model.result import BrickModel
from .formats import document


def require_blender(purpose: str) -> None:
    if not running_blender():
        require(purpose, "blender")


def read_with_blender(path: Path) -> Surface:
    """What a file shows in Blender's viewport. No script in it is run."""
    require_blender(f"reading {path.suffix.lower()} files")
    with scratch_folder() as folder:
        _run(InputError, folder, "read", str(path.resolve()))
        surface = unpack(folder / "surface.npz")
    return Surface(surface.patches, path.stem, surface.warnings)


def export_with_blender(model: BrickModel, suffixes: list[str]) -> dict[str, bytes]:
    """A model as each of .blend, .glb and .png."""
    require_blender(f"writing {suffixes[0]} files")
    with scratch_folder() as folder:
        (folder / "model.json").write_bytes(document.encode(model))
        _run(OutputError, folder, "write", *suffixes)
        return {suffix: (folder / f"model{suffix}").read_bytes() for suffix in suffixes}


def _run(kind: type[ResemBrickError], folder: Path, *arguments: str) -> None:
    quiet: dict[str, Any] = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with start("resembrick_addon.background.headless", [str(folder), *arguments], in_blender=True, **quiet) as process:
        try:
            process.wait()
        finally:
            process.kill()
    if (folder / "error.txt").exists():
        raise kind((folder / "error.txt").read_text(encoding="utf-8"))
    if not (folder / "done").exists():
        raise kind("Blender stopped while working on it; try the file in Blender itself, and export it as GLB")
