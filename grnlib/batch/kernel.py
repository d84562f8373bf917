"""A Jupyter kernel that runs this very Python and this very grnlib, from whatever folder."""

import os
import site
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

# The system allows a socket's path about 100 bytes, of which the kernel's own names take some.
LONGEST_SOCKET_FOLDER = 70
FOLDER_VARIABLES = ("GRNLIB_DATA", "GRNLIB_CACHE", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "IPYTHONDIR", "TMPDIR")
# ipykernel often hangs at the very end of its exit, and is terminated after half of this. The default is 5.
EXIT_SECONDS = 2
FIRST_LINE = "__import__('grnlib._runtime.garbage')._runtime.garbage.collect_seldom()"


class OwnKernel(AsyncKernelManager):
    """The kernel named python3 may belong to another environment."""

    def __init__(self, **options: Any) -> None:
        super().__init__(shutdown_wait_time=EXIT_SECONDS, **options)
        # Kernels that start together can pick the same TCP port, so sockets are files wherever they can be.
        for folder in (tempfile.gettempdir(), "/tmp") if os.name == "posix" else ():
            if len(os.fsencode(folder)) <= LONGEST_SOCKET_FOLDER:
                with suppress(OSError):
                    self._sockets = tempfile.TemporaryDirectory(dir=folder)
                    self.transport, self.ip = "ipc", str(Path(self._sockets.name) / "kernel")
                    break

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        command += ["--HistoryManager.enabled=False", f"--IPKernelApp.code_to_run={FIRST_LINE}"]
        # Jupyter would expand a dollar sign.
        environment = {name: value.replace("$", "$$") for name, value in _environment().items()}
        return KernelSpec(argv=command, language="python", env=environment)


def _environment() -> dict[str, str]:
    """The kernel starts in another folder, where a relative path would mean something else."""
    folders = {name: os.path.abspath(os.environ[name]) for name in FOLDER_VARIABLES if os.environ.get(name)}
    home = Path(__file__).resolve().parents[2]
    installed = home in {Path(folder).resolve() for folder in (*site.getsitepackages(), site.getusersitepackages())}
    paths = [str(home)] * (not installed) + os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return folders | {
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, filter(None, paths))),
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
