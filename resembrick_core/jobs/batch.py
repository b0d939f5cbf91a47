"""Converting files to models in a folder. One bad file does not stop the rest."""

import os
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import SettingsError
from ..base.files import prepare_folder, write_whole
from ..exchange.captures import MASKS_FOLDER_END
from ..exchange.formats import FROM_BLENDER, table
from ..exchange.inputs import distinct_stems, mesh_files
from ..model.settings import EXPORTS, PAPERS, Settings
from ..photos.options import Capture
from ..pipeline.sources import prepare
from .tasks import Outcome, Task

__all__ = ["Batch", "Outcome", "convert"]

PathLike = str | os.PathLike[str]
SUMMARY = "summary.csv"
_REPORTED = ("parts", "colours", "grams", "pieces", "safety_factor", "buildable", "stands_on_table", "stand_parts")


def convert(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    settings: Settings | None = None,
    *,
    export: str | Iterable[str] = ("ldr", "json"),
    paper: str = "a4",
    jobs: int = 1,
    scheduler: str | None = None,
    skip_existing: bool = False,
    capture: Capture | None = None,
    **changes: Any,
) -> list[Outcome]:
    """Do what `resembrick convert` does, and return an outcome for each input, in order.

    Args:
        inputs: Files, folders or patterns.
        out: The folder to write in, which is made if need be.
        settings: How to make the models.
        export: What to write for each: ldr, json, pdf, html, bricklink, rebrickable, blend, glb, png.
        paper: A PDF's page size, `a4` or `letter`.
        jobs: How many to convert at once.
        scheduler: The address of a Dask scheduler to run them on.
        skip_existing: Whether to pass over an input whose files are all there.
        capture: How to make a mesh of an input that is photos or splats.
        changes: Fields of `Settings`, which replace those in `settings`.

    Raises:
        ResemBrickError: If a setting or the folder cannot be used. A bad input is told in its outcome.
    """
    named = [Path(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    batch = Batch.of(named, Path(out), replace(settings or Settings(), **changes), export, paper, capture)
    outcomes = {outcome.source: outcome for outcome in batch.run(jobs, scheduler, skip_existing)}
    return [outcomes[task.source] for task in batch.tasks]


@dataclass(frozen=True, eq=False)
class Batch:
    """The tasks, and the path of their summary; None if just one file was named."""

    tasks: list[Task]
    summary: Path | None

    @classmethod
    def of(
        cls,
        named: list[Path],
        out: Path,
        settings: Settings,
        export: str | Iterable[str],
        paper: str,
        capture: Capture | None = None,
    ) -> "Batch":
        suffixes = _suffixes(export)
        if paper.lower() not in PAPERS:
            raise SettingsError(f"paper is {paper!r}; choose from {', '.join(PAPERS)}")
        prepare(settings)
        (capture := capture or Capture()).check_folders()
        if needed := [suffix for suffix in suffixes if suffix in FROM_BLENDER]:
            from ..exchange.blender import require_blender

            require_blender(f"writing {needed[0]} files")
        prepare_folder(out)
        sources = mesh_files(named, grids=True, captures=True, out=out)
        summary = out / SUMMARY if len(sources) > 1 or sources != named else None
        kept = [*sources, *(Path(path) for path in (summary, settings.inventory) if path)]
        stems = distinct_stems(sources, out, suffixes, kept)
        tasks = [
            Task(
                source=source, files=tuple(out / f"{stem}{suffix}" for suffix in suffixes), settings=settings,
                paper=paper, capture=capture, masks=out / f"{stem}{MASKS_FOLDER_END}",
            )
            for source, stem in zip(sources, stems, strict=True)
        ]  # fmt: skip
        return cls(tasks, summary)

    def run(self, jobs: int, scheduler: str | None, skip_existing: bool) -> Generator[Outcome, None, None]:
        """Yield each outcome as soon as its files are written. The summary is written even after an interrupt."""
        if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1:
            raise SettingsError(f"jobs is {jobs!r}; give a whole number, 1 or more")
        skipped = [task for task in self.tasks if skip_existing and all(path.is_file() for path in task.files)]
        outcomes = {task.source: Outcome(source=task.source, files=task.files, skipped=True) for task in skipped}
        yield from list(outcomes.values())
        try:
            for outcome in _run([task for task in self.tasks if task.source not in outcomes], jobs, scheduler):
                outcomes[outcome.source] = outcome
                yield outcome
        finally:
            if self.summary and outcomes:
                rows = [_row(outcomes[task.source]) for task in self.tasks if task.source in outcomes]
                write_whole(
                    {self.summary: table.encode(rows, ("source", "status", "file", *_REPORTED, "seconds", "message"))}
                )


def _run(tasks: list[Task], jobs: int, scheduler: str | None) -> Iterator[Outcome]:
    if not scheduler and (jobs == 1 or len(tasks) < 2):
        return (task.run() for task in tasks)
    from .runners import in_workers, on_cluster

    return on_cluster(tasks, scheduler) if scheduler else in_workers(tasks, jobs)


def _row(outcome: Outcome) -> dict[str, Any]:
    status = "failed" if outcome.error else "skipped" if outcome.skipped else "converted"
    row = {"source": str(outcome.source), "status": status, "file": outcome.files[0].name if outcome.files else ""}
    if outcome.model is None:
        return row | {"message": outcome.error}
    report = outcome.model.report
    figures = {name: getattr(report, name) for name in _REPORTED}
    return (
        row
        | figures
        | {"seconds": round(outcome.seconds, 1), "message": " | ".join([report.verdict, *report.warnings])}
    )


def _suffixes(export: str | Iterable[str]) -> list[str]:
    names = [
        name.strip().lower() for name in (export.split(",") if isinstance(export, str) else export) if name.strip()
    ]
    if not names or set(names) - set(EXPORTS):
        raise SettingsError(f"export is {export!r}; choose from {', '.join(EXPORTS)}")
    return [EXPORTS[name] for name in dict.fromkeys(names)]
