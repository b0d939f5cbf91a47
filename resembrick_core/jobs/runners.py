"""Running tasks side by side: in worker processes, or on a Dask cluster. Outcomes come as they are ready."""

import time
from collections.abc import Iterator

from ..base.errors import InputError, ResemBrickError
from ..base.extras import require
from ..base.files import one_line
from ..base.worker_client import Worker
from .tasks import Outcome, Task, run_encoded

_POLL_SECONDS, _PATIENCE_SECONDS, _CONNECT_SECONDS = 0.03, 3, 10


def in_workers(tasks: list[Task], jobs: int) -> Iterator[Outcome]:
    """Each task gets a process of its own, so that a crash costs only that task."""
    waiting, running = tasks[::-1], dict[Worker, Task]()
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                running[worker := Worker()] = waiting.pop()
                worker.begin("convert", task=running[worker].encoded())
            time.sleep(_POLL_SECONDS)
            for worker, task in list(running.items()):
                try:
                    if not worker.is_done():
                        continue
                    outcome = task.outcome_of((worker.read("outcome.json") or b"").decode())
                except ResemBrickError as error:
                    outcome = Outcome(source=task.source, error=str(error))
                worker.close()
                del running[worker]
                yield outcome
    finally:
        for worker in running:
            worker.close(_PATIENCE_SECONDS)


def on_cluster(tasks: list[Task], address: str) -> Iterator[Outcome]:
    """The workers need ResemBrick installed, and must see the inputs and the output folder at the same paths."""
    require("--scheduler", "dask")
    from distributed import Client, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {one_line(address)}; start one, or check the address") from None
    with client:
        futures = {client.submit(run_encoded, task.encoded(), pure=False): task for task in tasks}
        for future in as_completed(futures, loop=client.loop):
            task = futures[future]
            if future.status == "finished":
                yield task.outcome_of(future.result())
            else:
                cause = one_line(repr(future.exception()))[:160] if future.status == "error" else future.status
                yield Outcome(source=task.source, error=f"its Dask worker failed ({cause}); check that worker")
