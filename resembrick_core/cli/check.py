"""`resembrick check`."""

import argparse
import json
import sys
from dataclasses import asdict, replace
from pathlib import Path

from ..base.errors import InputError
from ..model.settings import SOLVERS, Settings
from .exit_codes import DONE, FAILED
from .options import say

HELP = "give the verdict on a stored model"
DESCRIPTION = "Work out afresh whether each model holds. The exit code tells only whether every file could be read."


def add_to(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="FILE", help="a .json, .ldr or .mpd model")
    parser.add_argument("--json", action="store_true", help="print each report as a line of JSON")
    parser.add_argument("--inventory", metavar="FILE", help="also list what this inventory lacks")
    parser.add_argument("--solver", default="highs", metavar="NAME", help=f"{', '.join(SOLVERS)} (default: highs)")


def run(arguments: argparse.Namespace) -> int:
    settings = Settings(solver=arguments.solver, inventory=arguments.inventory)
    from ..exchange.formats import load
    from ..pipeline.checking import with_inventory
    from ..pipeline.sources import prepare
    from ..stability.report import check

    prepare(settings)
    code = DONE
    for path in arguments.inputs:
        try:
            model = load(path)
        except InputError as error:
            say(f"resembrick: {path}: {error}", sys.stderr)
            code = FAILED
            continue
        # An LDraw file was checked as it was read; a stored report may be out of date.
        is_stored = path.suffix.lower() == ".json"
        if is_stored or settings.solver != "highs":
            report = replace(check(model.bricks, settings.solver), warnings=() if is_stored else model.report.warnings)
            model = replace(model, report=report)
        report = with_inventory(model, settings).report
        for warning in report.warnings:
            say(f"resembrick: {path}: warning: {warning}", sys.stderr)
        say(
            json.dumps(asdict(report)) if arguments.json else f"{path}: {report.summary}. {report.verdict}.", sys.stdout
        )
    return code
