"""A worker process. It takes `job.json` in a folder, and answers with files there, each written whole.

`progress` holds the share done and the stage; `error.txt` or `done` ends the job. The worker leaves at
once when its standard input closes, which also happens if its parent dies.
"""

import _thread
import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.errors import OUT_OF_MEMORY, MissingExtraError, ResemBrickError
from ..base.progress import CAPTURE_STAGES, EXPORT_STAGES, STAGES, Listener, listening
from ..model.settings import Settings

_GRACE_SECONDS = 2
_LARGEST_DRAFTED = 96


def main(name: str) -> None:
    folder = Path(name)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # On Windows, a library that looks at standard input as it loads would wait for the thread that reads it.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_leave_with_parent, args=(pipe, folder), daemon=True).start()
    try:
        job = json.loads((folder / "job.json").read_text())
        _KINDS[job.pop("kind")](folder, **job)
        _put(folder / "done", b"")
    except (ResemBrickError, MemoryError) as error:
        _put(folder / "error.txt", (str(error) if isinstance(error, ResemBrickError) else OUT_OF_MEMORY).encode())
    except KeyboardInterrupt:
        shutil.rmtree(folder, ignore_errors=True)


def _leave_with_parent(pipe: int, folder: Path) -> None:
    os.read(pipe, 1)
    # An interrupt lets a file that is being written be cleared away; a solver does not heed it.
    _thread.interrupt_main()
    time.sleep(_GRACE_SECONDS)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _put(path: Path, data: bytes) -> None:
    draft = path.with_name("draft.tmp")
    draft.write_bytes(data)
    try:
        draft.replace(path)
    except PermissionError:
        # On Windows the parent may be reading it just now.
        time.sleep(0.05)
        draft.replace(path)


def _reporter(
    folder: Path, start: float = 0, span: float = 1, label: str = "", stages: dict[str, float] = STAGES
) -> Listener:
    """A listener that fills the part of the progress bar from `start` to `start + span`, and never goes back."""
    furthest = 0.0
    ends = dict(zip(stages, [*list(stages.values())[1:], 1.0], strict=True))

    def report(stage: str, done: float) -> None:
        nonlocal furthest
        furthest = max(furthest, stages[stage] + done * (ends[stage] - stages[stage]))
        _put(folder / "progress", f"{start + span * furthest} {label or stage}".encode())

    return report


def _brickify(folder: Path, settings: dict[str, Any]) -> None:
    """`surface-0.npz` to `model-0.json`, by way of a quick `draft.json` if the rest will take a while."""
    from ..exchange.formats.document import encode
    from ..geometry.surface.packing import unpack
    from ..pipeline.sources import brickify

    surface, chosen = unpack(folder / "surface-0.npz"), Settings(**settings)
    is_small = chosen.size == "auto" or chosen.size <= _LARGEST_DRAFTED
    if chosen.effort != "draft" and not (chosen.looks_only or chosen.max_parts) and is_small:
        # Fitting shaped parts twice would add much to the wait.
        parts = "plates" if chosen.has_plates else chosen.parts
        quick = replace(chosen, looks_only=True, selector="auto", parts=parts)
        with listening(_reporter(folder, 0, 0.15, "drafting")):
            _put(folder / "draft.json", encode(brickify(surface, quick)))
    with listening(_reporter(folder, 0.15, 0.85)):
        _put(folder / "model-0.json", encode(brickify(surface, chosen)))


def _animate(folder: Path, settings: dict[str, Any], count: int) -> None:
    from ..exchange.formats.document import encode
    from ..geometry.surface.packing import unpack
    from ..pipeline.animation import brickify_frames

    models = brickify_frames(lambda index: unpack(folder / f"surface-{index}.npz"), count, Settings(**settings))
    for index, model in enumerate(models):
        _put(folder / f"model-{index}.json", encode(model))
        _put(folder / "progress", f"{(index + 1) / count} frame {index + 1} of {count}".encode())


def _check(folder: Path) -> None:
    """`edited.json` to `model-0.json`."""
    from ..exchange.formats.document import decode, encode
    from ..pipeline.checking import checked_after_edits

    edited = decode((folder / "edited.json").read_bytes())
    with listening(_reporter(folder, stages={"checking": 0.0, "ordering steps": 0.5})):
        _put(folder / "model-0.json", encode(checked_after_edits(edited, even_looks_only=True)))


def _export(folder: Path, path: str, **options: Any) -> None:
    """`edited.json` to `model-0.json` and `export`. The parent writes the user's file, so cancelling leaves none."""
    from ..exchange.formats.document import decode, encode
    from .exporting import exported

    with listening(_reporter(folder, stages=EXPORT_STAGES)):
        model, content = exported(decode((folder / "edited.json").read_bytes()), Path(path), **options)
    _put(folder / "export", content)
    _put(folder / "model-0.json", encode(model))


def _import(folder: Path, path: str, settings: dict[str, Any] | None) -> None:
    from ..exchange.formats.document import encode
    from .exporting import imported

    with listening(_reporter(folder)):
        model = imported(Path(path), None if settings is None else Settings(**settings))
    _put(folder / "model-0.json", encode(model))


def _convert(folder: Path, task: str) -> None:
    from .tasks import run_encoded

    _put(folder / "outcome.json", run_encoded(task).encode())


def _reconstruct(folder: Path, source: str, capture: dict[str, Any], masks: str | None) -> None:
    from ..photos.options import Capture

    try:
        from ..photos.reconstruction.routes import reconstruct_here

        with listening(_reporter(folder, stages=CAPTURE_STAGES)):
            found = reconstruct_here(Path(source), Capture(**capture), Path(masks) if masks else None, folder)
    except ImportError as error:
        cause = str(error).partition("\n")[0][:160]
        raise MissingExtraError(
            f"the photo tools do not load in {sys.executable} ({cause}); install that, or the photos extra, there"
        ) from None
    _put(folder / "reconstruction", found.packed())


def _set_up(folder: Path, environment: str) -> None:
    from ..photos.environment import set_up

    set_up(Path(environment), lambda share, stage: _put(folder / "progress", f"{share} {stage}".encode()))


_KINDS: dict[str, Callable[..., None]] = {
    "brickify": _brickify,
    "animate": _animate,
    "check": _check,
    "export": _export,
    "import": _import,
    "convert": _convert,
    "reconstruct": _reconstruct,
    "set-up": _set_up,
}
