"""`resembrick reconstruct`."""

import argparse
import sys
from pathlib import Path

from ..base.errors import InputError, OutputError
from .exit_codes import DONE, FAILED
from .options import add_capture, capture_of, say

HELP = "make a mesh from a folder of photos, or a splat file"
DESCRIPTION = "Write DIR/<stem>.ply for each input; for photos, also their cameras, and the masks that had to be found."


def add_to(parser: argparse.ArgumentParser) -> None:
    inputs = "a folder of photos, a 3DGS .ply, a .splat, an .spz, or a folder or a pattern of those"
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help=inputs)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write in")
    add_capture(parser, with_up=True)


def run(arguments: argparse.Namespace) -> int:
    capture, code = capture_of(arguments), DONE
    capture.check_folders()
    from tqdm import tqdm

    from ..base.progress import CAPTURE_STAGES, listening
    from ..exchange.inputs import capture_inputs
    from ..photos.running import mesh_paths, to_file

    def show(stage: str, _done: float) -> None:
        bar.n = max(bar.n, CAPTURE_STAGES[stage])
        bar.set_description_str(stage)

    sources = capture_inputs(arguments.inputs, arguments.out)
    tqdm.monitor_interval = 0
    for source, path in zip(sources, mesh_paths(sources, arguments.out), strict=True):
        try:
            with tqdm(total=1, bar_format="{bar:30} {desc}", disable=None, leave=False) as bar, listening(show):
                found = to_file(source, capture, path)
        except (InputError, OutputError) as error:
            say(f"resembrick: {source}: {error}", sys.stderr)
            code = FAILED
            continue
        for warning in found.warnings:
            say(f"resembrick: {source}: warning: {warning}", sys.stderr)
        say(f"{path}: {found.summary}.", sys.stdout)
    return code
