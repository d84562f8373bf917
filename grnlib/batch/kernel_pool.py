"""Kernels that run one notebook after another. A quick run would otherwise spend a fifth of its time on imports."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.utils import run_sync

from grnlib.batch.kernel import OwnKernel

# Go to the next notebook's folder, and forget the last one's display options and variables.
RESET = "import os, pandas; os.chdir({folder!r}); pandas.reset_option('^display'); get_ipython().reset()"


class SharedKernel(OwnKernel):
    _connection: Any = None

    @property
    def kernel_spec(self) -> KernelSpec:
        spec = super().kernel_spec
        # The other cores run other notebooks, so a fit would gain nothing by starting workers.
        spec.env["LOKY_MAX_CPU_COUNT"] = "1"
        return spec

    def client(self, **options: Any) -> Any:
        """Replace the last connection, which papermill leaves open on a kernel that it was given."""
        self._disconnect()
        self._connection = super().client(**options)
        return self._connection

    async def reset(self, folder: Path) -> None:
        await self.client().execute(RESET.format(folder=str(folder)), silent=True, reply=True)

    def close(self) -> None:
        self._disconnect()
        if self.has_kernel:
            run_sync(self.shutdown_kernel)()

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.stop_channels()


class KernelPool:
    """Lends kernels to any number of threads."""

    def __init__(self) -> None:
        self._idle: list[SharedKernel] = []

    @contextmanager
    def lend(self, folder: Path) -> Iterator[SharedKernel]:
        """Give an idle kernel, or else a new one for papermill to start. One that dies is not lent again."""
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = SharedKernel()
        else:
            run_sync(kernel.reset)(folder)
        yield kernel
        if run_sync(kernel.is_alive)():
            self._idle.append(kernel)
        else:
            kernel.close()

    def close(self) -> None:
        for kernel in self._idle:
            kernel.close()
