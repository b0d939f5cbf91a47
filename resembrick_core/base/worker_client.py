"""The parent's side of a worker. Nothing here waits, apart from `wait`, and nothing starts a thread."""

import contextlib
import json
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from .errors import ResemBrickError
from .files import make_temporary_folder, one_line, open_temporary_file
from .processes import start


class Worker:
    """A job in a process of its own.

    Attributes:
        folder: Where its inputs go before `begin`, and where its results appear.
    """

    def __init__(self) -> None:
        self.folder = make_temporary_folder()
        self.process: subprocess.Popen[bytes] | None = None
        self._log: BinaryIO | None = None
        self._progress = b"0 starting"

    def begin(self, kind: str, *, python: Path | None = None, variables: Mapping[str, str] = {}, **job: Any) -> None:
        """Start it, in this Python or in another's environment, with some more environment variables."""
        (self.folder / "job.json").write_text(json.dumps({"kind": kind, **job}))
        # The log is not in the folder, which Windows would refuse to remove while the worker has a file there open.
        self._log = open_temporary_file()
        self.process = start(
            "resembrick_core.jobs.worker", [str(self.folder)], python=python, variables=variables,
            stdin=subprocess.PIPE, stderr=self._log,
        )  # fmt: skip

    def progress(self) -> tuple[float, str]:
        """The share of the work that is done, and the stage."""
        # On Windows the file cannot be read while the worker replaces it, and the bar must not jump back.
        self._progress = self.read("progress") or self._progress
        share, _, stage = self._progress.decode().partition(" ")
        return float(share), stage

    def read(self, name: str) -> bytes | None:
        with contextlib.suppress(OSError):
            return (self.folder / name).read_bytes()
        return None

    def is_done(self) -> bool:
        """Whether the results are there. Raises the job's error, or one for a worker that died."""
        has_ended = self.process is None or self.process.poll() is not None
        if self.read("done") is not None:
            return True
        if message := self.read("error.txt"):
            raise ResemBrickError(message.decode())
        if has_ended:
            last = self._last_logged_line()[:160]
            cause = f"({last})" if last else "and may have run out of memory"
            raise ResemBrickError(f"the worker stopped {cause}; try again, at a smaller size if need be")
        return False

    def close(self, patience: float = 0) -> None:
        """End the process, after so many seconds for it to leave by itself, and clear its folder."""
        if self.process is not None and self.process.stdin is not None:
            self.process.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(patience)
            self.process.kill()
            self.process.wait()
        if self._log is not None:
            self._log.close()
            self._log = None
        shutil.rmtree(self.folder, ignore_errors=True)

    def _last_logged_line(self) -> str:
        """Only for a worker that has ended, since the two processes share the file's position."""
        if self._log is None:
            return ""
        self._log.seek(0)
        return one_line(self._log.read().decode(errors="replace").strip().rpartition("\n")[2])
