"""One input's conversion, in a form that can be sent to another process or machine."""

import json
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..base.errors import OUT_OF_MEMORY, InputError, ResemBrickError
from ..base.files import prepare_folder, write_whole
from ..exchange.captures import is_capture
from ..exchange.formats import MODEL_SUFFIXES, document, encode, load
from ..model.result import BrickModel
from ..model.settings import Settings
from ..photos.options import Capture
from ..pipeline.checking import rechecked, with_inventory
from ..pipeline.sources import brickify, from_capture


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What became of one input: its model and the files written, or else the error, in one line.

    An input that was `skipped` because its files exist has those, and no model.
    """

    source: Path
    model: BrickModel | None = None
    files: tuple[Path, ...] = ()
    error: str | None = None
    skipped: bool = False
    seconds: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Task:
    source: Path
    files: tuple[Path, ...]
    settings: Settings
    paper: str
    capture: Capture = field(default_factory=Capture)
    masks: Path | None = None

    def run(self) -> Outcome:
        start = time.perf_counter()
        try:
            prepare_folder(self.files[0].parent)
            model = self._model()
            model, contents = encode(model, list(self.files), self.paper)
            write_whole(contents)
        except (ResemBrickError, MemoryError) as error:
            return Outcome(
                source=self.source, error=str(error) if isinstance(error, ResemBrickError) else OUT_OF_MEMORY
            )
        return Outcome(source=self.source, model=model, files=self.files, seconds=time.perf_counter() - start)

    def encoded(self) -> str:
        """The task as JSON, with whole paths, since whoever runs it may be in another folder."""
        inventory = self.settings.inventory and str(Path(self.settings.inventory).resolve())
        paths = [str(path.absolute()) for path in (self.source, *self.files)]
        masks = self.masks and str(self.masks.absolute())
        return json.dumps(
            [paths, asdict(self.settings) | {"inventory": inventory}, self.paper, self.capture.portable(), masks]
        )

    def outcome_of(self, answer: str) -> Outcome:
        """The outcome in what `run_encoded` gave."""
        stored, error, seconds = json.loads(answer)
        if error:
            return Outcome(source=self.source, error=error)
        return Outcome(source=self.source, model=document.decode(stored.encode()), files=self.files, seconds=seconds)

    def _model(self) -> BrickModel:
        if is_capture(self.source):
            return from_capture(self.source, self.settings, self.capture, self.masks)
        if self.source.suffix.lower() not in MODEL_SUFFIXES:
            return brickify(self.source, self.settings)
        model = load(self.source)
        if model.report.overlaps:
            raise InputError("its parts overlap, so it cannot be built; put that right in its editor")
        return with_inventory(model if self.source.suffix.lower() == ".json" else rechecked(model), self.settings)


def run_encoded(task: str) -> str:
    """Run an encoded task, and give its outcome as JSON."""
    (source, *files), settings, paper, capture, masks = json.loads(task)
    outcome = Task(
        source=Path(source),
        files=tuple(map(Path, files)),
        settings=Settings(**settings),
        paper=paper,
        capture=Capture(**capture),
        masks=masks and Path(masks),
    ).run()
    return json.dumps([outcome.model and document.encode(outcome.model).decode(), outcome.error, outcome.seconds])
