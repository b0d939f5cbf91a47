"""`resembrick evaluate`."""

import argparse
import sys
from pathlib import Path

from ..base.errors import InputError
from ..base.extras import require
from ..model.settings import EFFORTS, SELECTORS, Settings
from .exit_codes import DONE, FAILED
from .options import say
from .renderers import renderer_named

HELP = "measure models against their sources"
DESCRIPTION = "Render each source and its models; write metrics.csv, summary.csv, wilcoxon.csv and sheet.png in DIR."


def add_to(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="mesh files, or folders of them")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write in")
    selectors = f"those to compare, of {', '.join(SELECTORS[1:])} (default: all but min-cut)"
    in_paper = tuple(selector for selector in SELECTORS[1:] if selector != "min-cut")
    parser.add_argument("--selector", nargs="+", default=in_paper, metavar="NAME", help=selectors)
    parser.add_argument("--size", nargs="+", type=int, default=[24], metavar="N", help="sizes in studs (default: 24)")
    densities = "shares of the band to fill (default: what looks closest)"
    parser.add_argument("--density", nargs="+", type=float, default=[None], metavar="D", help=densities)
    parser.add_argument("--effort", default="draft", metavar="LEVEL", help=f"{', '.join(EFFORTS)} (default: draft)")
    parser.add_argument("--up", metavar="AXIS", help="the files' upward axis")
    parser.add_argument("--cells-only", action="store_true", help="measure the selectors' cells, and lay no bricks")
    parser.add_argument("--renderer", choices=("eevee", "rays"), default="eevee", help="rays need no Blender")
    parser.add_argument("--weights", metavar="DIR", help="a folder with your own weights of LPIPS or DISTS")


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(effort=arguments.effort, up=arguments.up)
    chosen = {
        name: list(dict.fromkeys(getattr(Settings(**{name: value}), name) for value in getattr(arguments, name)))
        for name in ("selector", "size", "density")
    }
    require("evaluation", "train", *["blender"] * (arguments.renderer == "eevee"))
    from ..exchange.inputs import mesh_files
    from ..research.evaluation.study import Study, evaluate

    study = Study(
        selectors=["coverage" if name == "auto" else name for name in chosen["selector"]],
        sizes=chosen["size"],
        densities=chosen["density"],
        settings=settings,
        cells_only=arguments.cells_only,
        renderer=renderer_named(arguments.renderer, arguments),
        weights=arguments.weights,
    )
    paths = mesh_files(arguments.inputs)
    if not paths:
        raise InputError("there is no mesh to evaluate; name a folder of GLB, glTF, OBJ, PLY or STL files")
    failed = evaluate(paths, study, arguments.out)
    for path, error in failed:
        say(f"resembrick: {path}: {error}", sys.stderr)
    if len(failed) < len(paths):
        say(f"Wrote metrics.csv, summary.csv, wilcoxon.csv and sheet.png in {arguments.out}", sys.stdout)
    return FAILED if failed else DONE
