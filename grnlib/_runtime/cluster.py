"""Running jobs on a Dask cluster, and giving up with a message when the cluster is gone."""

import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker

from grnlib.errors import GrnError

# Seconds. The first worker may have to pass a batch queue; one that a nanny restarts is back much sooner.
FIRST_WORKER, NEXT_WORKER = 600, 30
CONNECT, REPLY, POLL = 10, 60, 1
RESUMES = "Finished work is kept if there is a checkpoint, as there is for the commands."


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    # Dask logs a traceback for each broken connection, where one message will do.
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(address, timeout=CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GrnError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT)
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class Cluster:
    def __init__(self, client: Client, address: str) -> None:
        self.client, self.address, self.had_workers = client, address, False

    def run(self, jobs: Iterator[Callable[[], Any]]) -> Iterator[Any]:
        """Each job's result, in the order of finishing."""
        finished: SimpleQueue[Future] = SimpleQueue()
        pending: set[Future] = set()
        room = 1
        while True:
            for job in islice(jobs, max(room - len(pending), 0)):
                with self._talking():
                    future = self.client.submit(_opener(), pickle.dumps(job), pure=False)
                future.add_done_callback(finished.put)
                pending.add(future)
            if not pending:
                return
            with self._talking():
                room = 2 * self._threads()
            with suppress(Empty):
                future = finished.get(timeout=POLL)
                pending.remove(future)
                yield self._result(future)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Dask has several kinds of error for a scheduler that is gone, some of them plain exceptions."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise GrnError(f"Lost the Dask scheduler at {self.address}. {RESUMES}") from None

    def _result(self, future: Future) -> Any:
        with self._talking():
            # Until it is fetched, a result can be lost with its worker, and is then computed again.
            while not (error := future.exception() if future.done() else None):
                with suppress(TimeoutError):
                    opened, value = future.result(timeout=POLL)
                    break
                self._threads()
        if isinstance(error, KilledWorker):
            raise GrnError(f"Workers died repeatedly on one task; they may lack memory. {error}")
        if error:
            raise error
        if not opened:
            raise GrnError(f"A Dask worker lacks this grnlib ({value}). Install the same on all, and restart them.")
        return value

    def _threads(self) -> int:
        """How many tasks the workers can run at once, after waiting for there to be any."""
        deadline, told = time.monotonic() + (NEXT_WORKER if self.had_workers else FIRST_WORKER), False
        while not (threads := sum(self.client.nthreads(callback_timeout=REPLY).values())):
            if time.monotonic() > deadline and self.had_workers:
                raise GrnError(f"Every Dask worker is gone, and none came in {NEXT_WORKER} seconds. {RESUMES}")
            if time.monotonic() > deadline:
                raise GrnError(f"No worker joined the scheduler at {self.address} in {FIRST_WORKER} seconds.")
            if not told:
                print(f"Waiting for a worker to join {self.address}.", file=sys.stderr)
                told = True
            time.sleep(POLL)
        self.had_workers = True
        return threads


def _opener() -> Callable[[bytes], tuple[bool, Any]]:
    """A local function travels by value. So the scheduler needs no grnlib, and a worker can say that it has none."""

    def open_and_run(parcel: bytes) -> tuple[bool, Any]:
        try:
            __import__("grnlib._runtime.provenance")  # absent from releases that would not compare versions
            job = pickle.loads(parcel)
        except (ImportError, AttributeError, TypeError) as error:
            return False, str(error)
        return True, job()

    return open_and_run
