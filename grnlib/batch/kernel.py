"""A Jupyter kernel that runs this very Python and this very grnlib, from whatever folder."""

import os
import sys
import tempfile
from contextlib import suppress
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

# The system allows a socket's path about 100 bytes, of which the kernel's own names take some.
LONGEST_SOCKET_FOLDER = 70
FOLDER_VARIABLES = ("GRNLIB_DATA", "GRNLIB_CACHE", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "IPYTHONDIR", "TMPDIR")
# ipykernel often hangs at the very end of its exit, and is terminated after half of this. The default is 5.
EXIT_SECONDS = 2


class OwnKernel(AsyncKernelManager):
    """Starts our own kernel, since the one named python3 may belong to another environment."""

    def __init__(self, **options: Any) -> None:
        super().__init__(shutdown_wait_time=EXIT_SECONDS, **options)
        # Kernels that start together can pick the same TCP port, so sockets are files wherever they can be.
        for folder in (tempfile.gettempdir(), "/tmp"):
            if os.name == "posix" and len(os.fsencode(folder)) <= LONGEST_SOCKET_FOLDER:
                with suppress(OSError):
                    self._sockets = tempfile.TemporaryDirectory(dir=folder)
                    self.transport, self.ip = "ipc", f"{self._sockets.name}/kernel"
                    break

    @property
    def kernel_spec(self) -> KernelSpec:
        # The kernel starts in another folder, where a relative path would mean something else.
        folders = {name: os.path.expanduser(value) for name in FOLDER_VARIABLES if (value := os.getenv(name))}
        environment = {name: os.path.abspath(folder) for name, folder in folders.items()}
        environment.update(
            PYTHONPATH=os.pathsep.join(map(os.path.abspath, sys.path)),
            OPENBLAS_NUM_THREADS="1",
            OMP_NUM_THREADS="1",
            MPLBACKEND="module://matplotlib_inline.backend_inline",
        )
        # With -P, no file in the notebook's folder can take the place of a module that the kernel needs.
        command = [sys.executable, "-P", "-m", "grnlib._runtime.kernel_main", "-f", "{connection_file}"]
        # Jupyter would expand a dollar sign.
        return KernelSpec(argv=command, env={name: value.replace("$", "$$") for name, value in environment.items()})
