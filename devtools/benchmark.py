"""Time by stage and peak memory. Each case runs in a new process, as the command does."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

import resembrick_core
from resembrick_core.base import progress
from resembrick_core.exchange.readers import read_mesh

from .sample import write_sample

_CASES: dict[str, dict[str, Any]] = {
    "24 draft": {"size": 24, "effort": "draft"},
    "24": {"size": 24},
    "24 thorough": {"size": 24, "effort": "thorough"},
    "24 plates": {"size": 24, "parts": "plates"},
    "24 shaped": {"size": 24, "parts": "shaped"},
    "48": {"size": 48},
    "64 draft": {"size": 64, "effort": "draft"},
    "64": {"size": 64},
    "96": {"size": 96},
    "128 looks": {"size": 128, "looks_only": True},
    "240 looks": {"size": 240, "looks_only": True},
    "24 dense": {"size": 24},
}
_DENSE_TRIANGLES = 2_000_000


def _measure(mesh: Path, settings: dict[str, Any]) -> dict[str, Any]:
    marks: list[tuple[str, float]] = []
    with progress.listening(lambda stage, _done: marks.append((stage, time.perf_counter()))):
        model = resembrick_core.brickify(mesh, **settings)
    ends = [moment for _, moment in marks[1:]] + [time.perf_counter()]
    with tempfile.TemporaryDirectory() as folder:
        resembrick_core.save(model, Path(folder, "model.ldr"), Path(folder, "model.json"))
    seconds: dict[str, float] = defaultdict(float)
    for (stage, start), end in zip(marks, ends, strict=True):
        seconds[stage] += end - start
    return {"parts": model.report.parts, "safety": model.report.safety, "stages": seconds, "megabytes": _peak()}


def _peak() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)


def _write_dense(mesh: Path, path: Path) -> None:
    """The same shape as a binary STL, each triangle halved until there are two million."""
    triangles = read_mesh(mesh).triangles.astype(np.float32)
    while len(triangles) < _DENSE_TRIANGLES:
        (a, b, c), rest = triangles[: (count := _DENSE_TRIANGLES - len(triangles))].swapaxes(0, 1), triangles[count:]
        triangles = np.vstack([np.stack([c, a, (a + b) / 2], axis=1), np.stack([b, c, (a + b) / 2], axis=1), rest])
    facets = np.zeros(len(triangles), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = triangles
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(prog="dev.py bench", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of: {', '.join(_CASES)} (default: all)")
    parser.add_argument("--mesh", type=Path, help="default: the sample")
    parser.add_argument("--inner", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(_CASES):
        parser.error(f"no case is called {min(unknown)!r}")
    if options.inner:
        print(json.dumps(_measure(options.mesh, _CASES[options.cases[0]])))
        return
    print("| Case | Parts | Safety | Seconds | MB | " + " | ".join(progress.STAGES) + " |")
    print("|---" * (5 + len(progress.STAGES)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        mesh = options.mesh or write_sample(Path(folder))
        for case in options.cases or _CASES:
            if case.endswith("dense"):
                _write_dense(mesh, dense := Path(folder, "dense.stl"))
            command = [
                sys.executable,
                "-m",
                __spec__.name,
                case,
                "--inner",
                "--mesh",
                dense if "dense" in case else mesh,
            ]
            start, found = time.perf_counter(), json.loads(subprocess.check_output(command))
            cells = [
                case,
                f"{found['parts']:,}",
                found["safety"],
                f"{time.perf_counter() - start:.1f}",
                found["megabytes"],
            ]
            cells += [f"{found['stages'].get(stage, 0):.1f}" for stage in progress.STAGES]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
