"""Remake the pictures in docs/images. Those of the panel are cut from the screenshots of `dev.py window`."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

import resembrick_addon

from ..environment import ROOT, SetupError
from . import subjects
from .renders import Comparison, beside_its_source, booklet_pages
from .sheets import save_small

_IMAGES = ROOT / "docs" / "images"
_RENDERS: dict[str, Callable[[Path], Image.Image]] = {
    "beside.jpg": beside_its_source,
    "booklet.png": booklet_pages,
    "size.jpg": Comparison(
        {
            "Size 12": {"size": 12},
            "Size 24": {},
            "Size 48": {"size": 48},
        }
    ),
    "parts.jpg": Comparison(
        {
            "Bricks": {},
            "Plates and Bricks": {"parts": "PLATES"},
            "Plates and Bricks, with Tiles": {"parts": "PLATES", "tiles": True},
        }
    ),
    "shaped.jpg": Comparison(
        {
            "Plates and Bricks": {"size": 32, "parts": "PLATES"},
            "Shaped Parts": {"size": 32, "parts": "SHAPED"},
            "Shaped Parts, with Tiles": {"size": 32, "parts": "SHAPED", "tiles": True},
        },
        subject=subjects.chapel,
    ),
    "detail.jpg": Comparison(
        {
            "Detail 0": {"detail": 0},
            "Detail 0.5": {},
            "Detail 1": {"detail": 1},
        }
    ),
    "effort.jpg": Comparison(
        {
            "Draft": {"effort": "DRAFT"},
            "Standard": {},
            "Looks Only, at size 100": {"looks_only": True, "size": 100},
        }
    ),
    "colours.jpg": Comparison(
        {
            "Limit Colours 3": {"colours": 3},
            "Only orange, white, lime, black": {"only_colours": "orange,white,lime,black"},
            "Swap red=dark-azure": {"swap_colours": "red=dark-azure"},
        }
    ),
    "inside.jpg": Comparison(
        {
            "Hollow, Wall 1": {"align": True},
            "Hollow, Wall 3": {"align": True, "wall": 3},
            "Solid": {"align": True, "interior": "SOLID"},
        },
        subject=subjects.truck,
        angle="ABOVE",
        reveal=0.75,
    ),
    "stand.jpg": Comparison(
        {
            "None": {"stand": "NONE"},
            "If Needed": {},
            "Base": {"stand": "BASE"},
        },
        subject=subjects.flamingo,
        backdrop=(0.1, 0.14, 0.2),
        with_verdict=True,
    ),
    "align.jpg": Comparison(
        {
            "Align off": {"size": 20},
            "Align on": {"size": 20, "align": True},
        },
        subject=subjects.truck,
    ),
}
# The tour's screenshot, and the (left, top, right, bottom) pixels to keep of it.
_CROPS = {
    "source.jpg": ("01-source", (300, 82, 1156, 700)),
    "panel.jpg": ("02-model", (300, 82, 1156, 700)),
    "touch-up.jpg": ("05-paint", (300, 288, 1132, 880)),
    "studio.jpg": ("03-render", (230, 82, 1156, 790)),
    "export.png": ("11-sections-4", (874, 628, 1126, 768)),
}


def main() -> None:
    files = {Path(file).stem: file for file in (*_RENDERS, *_CROPS)}
    parser = argparse.ArgumentParser(prog="dev.py pictures", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(files)} (default: all)")
    tour_help = "the tour's screenshots; if that folder does not exist, the tour is run (default: out/window)"
    parser.add_argument("--screenshots", type=Path, default=ROOT / "out" / "window", metavar="DIR", help=tour_help)
    options = parser.parse_args()
    if unknown := set(options.names) - set(files):
        parser.error(f"no picture is called {min(unknown)!r}")
    resembrick_addon.register()
    try:
        for name in options.names or files:
            path = _IMAGES / files[name]
            save_small(_make(path.name, options.screenshots), path)
            print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1000:.0f} kB", flush=True)
    finally:
        resembrick_addon.unregister()


def _make(file: str, screenshots: Path) -> Image.Image:
    if file in _CROPS:
        name, box = _CROPS[file]
        return _screenshot(screenshots, name).crop(box)
    with tempfile.TemporaryDirectory() as scratch:
        return _RENDERS[file](Path(scratch))


def _screenshot(folder: Path, name: str) -> Image.Image:
    if not folder.exists():
        subprocess.call([sys.executable, "-m", "devtools.window", "--out", str(folder.resolve())], cwd=ROOT)
    path = folder / f"{name}.png"
    if not path.is_file():
        raise SetupError(f"{path} is missing; run `python dev.py window` until it passes")
    return Image.open(path).convert("RGB")


if __name__ == "__main__":
    try:
        main()
    except SetupError as error:
        sys.exit(f"dev.py: {error}")
