"""`resembrick convert`."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from ..model.settings import EXPORTS, PAPERS
from .exit_codes import DONE, FAILED
from .options import add_capture, add_settings, capture_of, say, settings_of, whole_number

HELP = "brickify meshes, photos or splats, or give a stored model its booklet and lists"
DESCRIPTION = "Write DIR/<stem>.ldr and DIR/<stem>.json for each input, and DIR/summary.csv for several."


def add_to(parser: argparse.ArgumentParser) -> None:
    inputs = "a mesh, a splat file, a .npy or .vox grid, a stored model, a folder of those or of photos, or a pattern"
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help=inputs)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write in")
    exports = f"what to write, with commas between: {', '.join(EXPORTS)} (default: ldr,json)"
    parser.add_argument("--export", action="append", metavar="KINDS", help=exports)
    parser.add_argument(
        "--paper", default="a4", metavar="SIZE", help=f"a PDF's pages: {', '.join(PAPERS)} (default: a4)"
    )
    parser.add_argument("--jobs", type=whole_number(1, 256), default=1, metavar="N", help="how many to convert at once")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run them on this Dask scheduler")
    parser.add_argument("--skip-existing", action="store_true", help="pass over inputs whose files are all there")
    add_settings(parser)
    add_capture(parser, with_up=False)


def run(arguments: argparse.Namespace) -> int:
    settings, capture = settings_of(arguments), capture_of(arguments)
    from tqdm import tqdm

    from ..jobs.batch import Batch

    export = ",".join(arguments.export or ["ldr", "json"])
    batch, code = Batch.of(arguments.inputs, arguments.out, settings, export, arguments.paper, capture), DONE
    outcomes = batch.run(arguments.jobs, arguments.scheduler, arguments.skip_existing)
    tqdm.monitor_interval = 0
    # The bar shows only on a terminal, so that logs keep to a line for each input.
    with tqdm(total=len(batch.tasks), unit="file", disable=None if batch.summary else True) as bar, closing(outcomes):
        for outcome in outcomes:
            bar.clear()
            if outcome.error:
                say(f"resembrick: {outcome.source}: {outcome.error}", sys.stderr)
                code = FAILED
            elif outcome.model is None:
                say(f"{outcome.files[0]}: skipped, since it exists.", sys.stdout)
            else:
                report = outcome.model.report
                for warning in report.warnings:
                    say(f"resembrick: {outcome.source}: warning: {warning}", sys.stderr)
                say(f"{outcome.files[0]}: {report.summary}. {report.verdict}.", sys.stdout)
            bar.update()
            bar.refresh()
    return code
