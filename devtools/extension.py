"""Building the Blender extension: one zip for each platform, with wheels for each Python that Blender has there."""

import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from . import wheels
from .environment import ROOT, SetupError

_FOLDERS = ("resembrick_addon", "resembrick_core", "models")
_FILES = ("LICENSE",)
_ENTRY = "from .resembrick_addon import register, unregister\n"


def build(out: Path, platform: str) -> Path:
    """Write and validate the zip of a platform, with Blender's own tool."""
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        # Each platform has its own stage, since Blender's tool would put a universal wheel in both Mac zips.
        stage = Path(scratch, "stage")
        _stage(stage, platform)
        _blender_ext("build", "--source-dir", str(stage), "--output-dir", scratch, "--split-platforms")
        (built,) = Path(scratch).glob("*.zip")
        _blender_ext("validate", str(built))
        return Path(shutil.move(built, out / built.name))


def source_files() -> list[Path]:
    """The files of this checkout that go into the zip as they are."""
    within = sorted(path for name in _FOLDERS for path in (ROOT / name).rglob("*") if path.is_file())
    return [path for path in within if not _is_litter(path)] + [ROOT / name for name in _FILES]


def _is_litter(path: Path) -> bool:
    return any(part.startswith(".") or part == "__pycache__" for part in path.relative_to(ROOT).parts)


def _stage(stage: Path, platform: str) -> None:
    for path in source_files():
        copy = stage / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    (stage / "__init__.py").write_text(_ENTRY)
    (stage / "wheels").mkdir()
    bundled = [f"./wheels/{Path(shutil.copy(path, stage / 'wheels')).name}" for path in wheels.fetch(platform)]
    # Top-level keys must come before the manifest's first table.
    head = f"platforms = {json.dumps([platform])}\nwheels = {json.dumps(bundled, indent=2)}\n"
    manifest = "blender_manifest.toml"
    (stage / manifest).write_text(head + (ROOT / manifest).read_text(encoding="utf-8"), encoding="utf-8")


def _blender_ext(*arguments: str) -> None:
    bpy = importlib.util.find_spec("bpy")
    if bpy is None or bpy.origin is None:
        raise SetupError("bpy is not installed; build with `python dev.py zip`")
    script = next(Path(bpy.origin).parent.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    done = subprocess.run([sys.executable, str(script), *arguments], capture_output=True, text=True)
    if done.returncode:
        raise SetupError(f"Blender's extension tool failed: {done.stdout}{done.stderr}")


if __name__ == "__main__":
    try:
        for platform_name in wheels.PLATFORMS:
            zipped = build(ROOT / "dist", platform_name)
            print(f"{zipped.relative_to(ROOT)}: {zipped.stat().st_size / 1e6:.0f} MB")
    except SetupError as error:
        sys.exit(f"dev.py: {error}")
