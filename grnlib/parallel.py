"""Where tasks run: in this process, on local cores through joblib, or on a Dask cluster."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any, Self, TypeVar

import joblib
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import ThreadpoolController

from grnlib.errors import GrnError

Key = TypeVar("Key", bound=Hashable)


class Workers:
    """A context manager. `jobs` of None or -1 means all cores; `threads` suits tasks that only wait."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None, threads: bool = False) -> None:
        if jobs is not None and jobs < 1 and jobs != -1:
            raise GrnError(f"jobs must be at least 1, or -1 for all cores, not {jobs}.")
        self.jobs = joblib.cpu_count() if jobs in (None, -1) else jobs
        self.scheduler, self.threads = scheduler, threads
        self._client: Any = None

    def __enter__(self) -> Self:
        if self.scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise GrnError("A scheduler needs the cluster extra: pip install '.[cluster]'.") from None
            try:
                self._client = Client(self.scheduler, timeout=10, set_as_default=False)
            except (OSError, ValueError) as error:
                raise GrnError(f"Cannot reach a Dask scheduler at {self.scheduler}: {error}") from None
        return self

    def __exit__(self, *_: object) -> None:
        if self._client:
            self._client.close()

    def run(self, task: Callable[..., Any], calls: Iterable[tuple[Key, tuple]]) -> Iterator[tuple[Key, Any]]:
        """Yield (key, task(*arguments)) in the order of finishing. `calls` is read only a little ahead."""
        if self._client:
            return self._on_cluster(task, iter(calls))
        prefer = "threads" if self.threads else "processes"
        pool = joblib.Parallel(self.jobs, prefer=prefer, return_as="generator_unordered", max_nbytes=None)
        return pool(joblib.delayed(_call)(task, key, arguments) for key, arguments in calls)

    def _on_cluster(self, task: Callable[..., Any], calls: Iterator[tuple[Key, tuple]]) -> Iterator[tuple[Key, Any]]:
        from distributed import KilledWorker, as_completed

        try:
            self._client.wait_for_workers(1, timeout=600)
        except TimeoutError:
            raise GrnError(f"No worker joined the scheduler at {self.scheduler} in ten minutes.") from None
        pending = as_completed(loop=self._client.loop)

        def top_up() -> None:
            room = 2 * sum(self._client.nthreads().values()) - pending.count()
            for key, arguments in islice(calls, max(room, 1)):
                pending.add(self._client.submit(_call, task, key, _Opaque(arguments), pure=False))

        top_up()
        for future in pending:
            try:
                yield future.result()
            except KilledWorker as error:
                raise GrnError(f"Workers died repeatedly on one task; they may lack memory. {error}") from None
            top_up()


class _Opaque:
    """Keeps Dask from looking for tasks and keys inside the arguments."""

    def __init__(self, arguments: tuple) -> None:
        self.arguments = arguments

    def __iter__(self) -> Iterator[Any]:
        return iter(self.arguments)


def _call(task: Callable[..., Any], key: Key, arguments: Iterable[Any]) -> tuple[Key, Any]:
    with single_threaded():
        return key, task(*arguments)


def release_processes() -> None:
    """Stop the idle workers that joblib keeps for reuse, and free their memory."""
    get_reusable_executor(reuse=True).shutdown()


def single_threaded() -> Any:
    """One BLAS thread, so that workers do not compete and sums do not depend on their number."""
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
