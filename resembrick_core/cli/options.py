"""What the sub-commands share: the flags of the settings, checked numbers, and printing."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TextIO

from ..base.files import one_line
from ..model.settings import (
    EFFORTS,
    INTERIORS,
    MAX_SIZE,
    MIN_SIZE,
    PALETTES,
    PART_SETS,
    SELECTORS,
    SOLVERS,
    STANDS,
    UP_AXES,
    Settings,
)
from ..photos.options import MAX_RESOLUTION, MIN_RESOLUTION, NETWORKS, ROUTES, SEGMENTERS, Capture


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Declare a flag for each field of `Settings`."""
    usual = Settings()

    def choice(name: str, metavar: str, choices: tuple[str, ...], meaning: str, default: str = "") -> None:
        text = f"{meaning}: {', '.join(choices)} (default: {default or getattr(usual, name)})"
        parser.add_argument(f"--{name}", metavar=metavar, help=text)

    size = f"the longest side in studs, {MIN_SIZE} to {MAX_SIZE} (default: {usual.size})"
    parser.add_argument("--size", type=int, metavar="N", help=size)
    choice("parts", "SET", PART_SETS, "the parts to build with")
    parser.add_argument("--colours", "--colors", type=int, metavar="MAX", help="the most colours (default: no limit)")
    choice("palette", "NAME", PALETTES, "the colours to choose from")
    for name, meaning in (("only", "choose from these alone"), ("lock", "keep these whatever the limit")):
        parser.add_argument(f"--{name}-colours", f"--{name}-colors", metavar="NAMES", help=f"{meaning}: red,dark-blue")
    parser.add_argument(
        "--swap-colours", "--swap-colors", metavar="PAIRS", help="use one for another: red=blue,tan=white"
    )
    parser.add_argument("--exposure", type=float, metavar="STOPS", help="brighten the source, -4 to 4 (default: 0)")
    parser.add_argument("--saturation", type=float, metavar="S", help="scale its saturation, 0 to 3 (default: 1)")
    parser.add_argument("--glass", action="store_true", help="turn glass into transparent colours")
    parser.add_argument("--inventory", metavar="FILE", help="keep to the parts in a Rebrickable CSV or BrickLink XML")
    choice("effort", "LEVEL", EFFORTS, "how far to go")
    detail = f"from 0, the fewest parts, to 1, the closest look (default: {usual.detail})"
    parser.add_argument("--detail", type=float, metavar="D", help=detail)
    choice("interior", "KIND", INTERIORS, "the inside", "hollow for a mesh, solid for a grid or a draft")
    parser.add_argument(
        "--wall", type=int, metavar="N", help=f"a hollow's least wall, in studs (default: {usual.wall})"
    )
    choice("stand", "KIND", STANDS, "clear parts that keep it up")
    parser.add_argument("--tiles", action="store_true", help="finish exposed tops smooth")
    parser.add_argument("--align", action="store_true", help="turn the mesh so that its flat sides follow the grid")
    parser.add_argument("--max-parts", type=int, metavar="N", help="take the largest size that fits so many parts")
    parser.add_argument("--looks-only", action="store_true", help="skip physics and which parts are sold")
    choice("selector", "NAME", SELECTORS, "how the cells along the surface are chosen")
    density = "the share of the surface band to fill, 0 to 1 (default: what looks closest)"
    parser.add_argument("--density", type=float, metavar="D", help=density)
    choice("up", "AXIS", UP_AXES, "the file's upward axis", "y for glTF and OBJ, z for PLY and STL")
    choice("solver", "NAME", SOLVERS, "the stability solver")


def settings_of(arguments: argparse.Namespace) -> Settings:
    return Settings(**_given(arguments, Settings))


def add_capture(parser: argparse.ArgumentParser, *, with_up: bool) -> None:
    """Declare a flag for each field of `Capture`."""
    usual, add = Capture(), parser.add_argument_group("photos and splats").add_argument
    for name, choices, meaning in (
        ("route", ROUTES, "how the mesh is made"),
        ("network", NETWORKS, "the network for a few photos (FreeSplatter's licence excludes the EU)"),
        ("segmenter", SEGMENTERS, "what finds the object in a photo with no mask"),
    ):
        add(f"--{name}", metavar="NAME", help=f"{meaning}: {', '.join(choices)} (default: {getattr(usual, name)})")
    add("--masks", metavar="DIR", help="a folder of masks, named as the photos are")
    add("--weights", metavar="DIR", help="a folder of downloaded networks, searched before the hub")
    add("--freesplatter", metavar="DIR", help="the folder of your own copy of FreeSplatter")
    if with_up:
        add("--up", metavar="AXIS", help=f"a splat file's upward axis: {', '.join(UP_AXES)} (default: by its floor)")
    add("--crop", metavar="BOX", help="the part of a splat file to keep, as two corners: -1,-1,-1,1,1,1")
    add("--keep-floor", action="store_true", help="leave a splat file's floor or base in the mesh")
    voxels = f"voxels along the mesh's longest side, {MIN_RESOLUTION} to {MAX_RESOLUTION} (default: {usual.resolution})"
    add("--resolution", type=int, metavar="N", help=voxels)


def capture_of(arguments: argparse.Namespace) -> Capture:
    return Capture(**_given(arguments, Capture))


def _given(arguments: argparse.Namespace, kind: type[Settings] | type[Capture]) -> dict[str, Any]:
    return {field.name: value for field in fields(kind) if (value := getattr(arguments, field.name)) is not None}


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """An argparse type."""

    def parse(text: str) -> int:
        if not text.strip().isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"give a whole number from {low} to {high:,}")
        return int(text)

    return parse


def say(line: str, stream: TextIO) -> None:
    """Print one line, even if a file's name holds what the terminal cannot show."""
    encoding = stream.encoding or "utf-8"
    print(one_line(line).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
