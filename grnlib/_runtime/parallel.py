"""Where tasks run: in this process, on local cores through joblib, or on a Dask cluster."""

import multiprocessing
import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import Any, Self, TypeVar

import joblib
import psutil
from joblib.externals.loky import BrokenProcessPool, get_reusable_executor
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from grnlib._runtime.provenance import numerical_versions
from grnlib._runtime.startup import tune_process
from grnlib.errors import GrnError

Key = TypeVar("Key", bound=Hashable)


class Workers:
    """A context manager. `jobs` of None or -1 means all cores; `threads` suits tasks that only wait."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None, threads: bool = False) -> None:
        if jobs is None or jobs == -1:
            jobs = joblib.cpu_count()
        if jobs < 1:
            raise GrnError(f"jobs must be at least 1, or -1 for all cores, not {jobs}.")
        self.jobs, self.scheduler, self.threads = jobs, scheduler, threads
        self._cluster: Any = None
        self._open = ExitStack()

    def __enter__(self) -> Self:
        if self.scheduler:
            try:
                from grnlib._runtime.cluster import connected
            except ImportError:
                raise GrnError("A scheduler needs the cluster extra: pip install '.[cluster]'.") from None
            self._cluster = self._open.enter_context(connected(self.scheduler))
        return self

    def __exit__(self, *_: object) -> None:
        # An error has stopped the tasks on purpose, which joblib would warn about.
        with warnings.catch_warnings(action="ignore"):
            self._open.close()

    def run(self, task: Callable[..., Any], calls: Iterable[tuple[Key, tuple]]) -> Iterator[tuple[Key, Any]]:
        """Yield (key, task(*arguments)) in the order of finishing. `calls` is read only a little ahead."""
        jobs = (partial(_call, numerical_versions(), task, key, arguments) for key, arguments in calls)
        results = self._cluster.run(jobs) if self._cluster else self._on_cores(jobs)
        self._open.callback(results.close)
        return results

    def _on_cores(self, jobs: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
        kind = {"prefer": "threads"} if self.threads else {"initializer": _start_worker, "initargs": (os.getpid(),)}
        pool = joblib.Parallel(self.jobs, return_as="generator_unordered", max_nbytes=None, **kind)
        try:
            yield from pool(joblib.delayed(job)() for job in jobs)
        except BrokenProcessPool:
            raise GrnError(
                "A worker process was killed, perhaps for lack of memory. Run it again, if need be with fewer --jobs."
            ) from None


def _call(expected: Mapping[str, str], task: Callable[..., Any], key: Key, arguments: tuple) -> tuple[Key, Any]:
    if others := [name for name, own in numerical_versions().items() if own != expected.get(name)]:
        names = ", ".join("grnlib" if name == "source" else name for name in others)
        raise GrnError(
            f"A worker has another version of {names}, and would give other numbers. "
            "Install the same everywhere, and restart the workers, or Python if they are local."
        )
    with single_threaded():
        return key, task(*arguments)


def _start_worker(pid: int) -> None:
    """A parent that is killed cannot stop its workers, so each watches it."""
    tune_process()
    # tqdm's own lock is a semaphore, which a worker that is stopped would leak with a warning.
    tqdm.set_lock(threading.RLock())

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def release_processes() -> None:
    """Stop the idle workers that joblib keeps for reuse, and free their memory."""
    # Asking for the executor would make one, which fails where the system has no semaphores.
    if multiprocessing.active_children():
        get_reusable_executor(reuse=True).shutdown()


def single_threaded() -> Any:
    """Limit BLAS to one thread, so that workers do not compete and sums do not depend on their number."""
    return _controller().limit(limits=1)


# Finding the loaded libraries takes longer than a small task.
_controller = cache(ThreadpoolController)
