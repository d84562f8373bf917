"""Running jobs on a Dask cluster, and giving up with a message when the cluster is gone."""

import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import Any

from distributed import Client, KilledWorker

from grnlib.errors import GrnError

# Seconds. The first worker may have to pass a batch queue; one that a nanny restarts is back much sooner.
FIRST_WORKER, NEXT_WORKER = 600, 30
CONNECT, REPLY, POLL = 10, 60, 1
WORK_IS_KEPT = "Finished work is kept if there is a checkpoint, as there is for the commands."


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    with ExitStack() as stack:
        # Dask logs a traceback for each broken connection, where one message will do.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            client = Client(address, timeout=CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GrnError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT)


class Cluster:
    """joblib's own back end for Dask would wait for ever once the workers are gone."""

    def __init__(self, client: Client, address: str) -> None:
        self.client, self.address = client, address
        # How long to wait for a worker, and what to say if none comes.
        self.patience = FIRST_WORKER, f"No worker joined the scheduler at {address} in {FIRST_WORKER} seconds."

    def run(self, jobs: Iterator[Callable[[], Any]]) -> Iterator[Any]:
        """Yield each job's result, in the order of finishing."""
        executor, pickles = self.client.get_executor(pure=False), map(pickle.dumps, jobs)
        pending: set[Future] = set()
        room = 1
        while (new := list(islice(pickles, max(room - len(pending), 0)))) or pending:
            with self._talking():
                pending.update(executor.submit(_opener(), pickled) for pickled in new)
                room = 2 * self._threads()
            finished, pending = wait(pending, POLL, FIRST_COMPLETED)
            yield from map(self._result, finished)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Dask has several kinds of error for a scheduler that is gone, some of them plain exceptions."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise GrnError(f"Lost the Dask scheduler at {self.address}. {WORK_IS_KEPT}") from None

    def _result(self, future: Future) -> Any:
        with self._talking():
            if future.exception():
                # The error is the task's own only if the scheduler still answers.
                self.client.nthreads(callback_timeout=REPLY)
        try:
            opened, value = future.result()
        except KilledWorker as error:
            raise GrnError(f"Workers died repeatedly on one task; they may lack memory. {error}") from None
        if not opened:
            raise GrnError(f"A Dask worker lacks this grnlib ({value}). Install the same on all, and restart them.")
        return value

    def _threads(self) -> int:
        """Count the tasks that the workers can run at once, after waiting for there to be any."""
        seconds, message = self.patience
        for attempt in range(seconds // POLL + 1):
            if threads := sum(self.client.nthreads(callback_timeout=REPLY).values()):
                lost = f"Every Dask worker is gone, and none came in {NEXT_WORKER} seconds. {WORK_IS_KEPT}"
                self.patience = NEXT_WORKER, lost
                return threads
            if not attempt:
                print(f"Waiting for a worker to join {self.address}.", file=sys.stderr)
            time.sleep(POLL)
        raise GrnError(message)


def _opener() -> Callable[[bytes], tuple[bool, Any]]:
    """A local function is sent by value, so the scheduler needs no grnlib, and a worker can say that it has none."""

    def open_and_run(pickled: bytes) -> tuple[bool, Any]:
        try:
            __import__("grnlib._runtime.provenance")  # absent from releases that would not compare versions
            job = pickle.loads(pickled)
        except (ImportError, AttributeError, TypeError) as error:
            return False, str(error)
        return True, job()

    return open_and_run
