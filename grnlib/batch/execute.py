"""Running one notebook through papermill, in a kernel of this very environment."""

import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
CELL_SECONDS = 3600


class _OwnKernel(AsyncKernelManager):
    """The kernel named python3 may belong to another environment."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if os.name == "posix":
            # Kernels that start together can pick the same TCP port.
            self._sockets = tempfile.TemporaryDirectory()
            self.transport, self.ip = "ipc", str(Path(self._sockets.name) / "kernel")

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--log-level=CRITICAL",
        ]
        threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        backend = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        return KernelSpec(argv=command, language="python", env=threads | backend)


def execute(
    notebook: nbformat.NotebookNode, parameters: Mapping[str, Any], folder: Path, timeout: int = CELL_SECONDS
) -> tuple[str, str | None]:
    """Run in `folder`. Returns the executed notebook, as far as it got, and the error if there was one."""
    folder.mkdir(parents=True, exist_ok=True)
    error = None
    with tempfile.TemporaryDirectory() as scratch:
        source, result = Path(scratch) / "in.ipynb", Path(scratch) / "out.ipynb"
        nbformat.write(notebook, source)
        try:
            papermill.execute_notebook(
                source,
                result,
                dict(parameters),
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=timeout,
                start_timeout=300,
                kernel_manager_class=_OwnKernel,
                resources={"metadata": {"path": str(folder)}},
            )
        except papermill.PapermillExecutionError as failure:
            error = f"{failure.ename}: {failure.evalue}"
        except (TimeoutError, RuntimeError) as failure:
            error = f"{type(failure).__name__}: {str(failure).partition(chr(10))[0]}"
        executed = nbformat.read(result if result.exists() else source, as_version=4)
    return nbformat.writes(_stripped(executed)) + "\n", error


def _stripped(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Without timings, paths and live widgets, so that equal results give equal files."""
    notebook.metadata = {
        key: notebook.metadata[key] for key in ("kernelspec", "language_info") if key in notebook.metadata
    }
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET_VIEW, None)
    return notebook
