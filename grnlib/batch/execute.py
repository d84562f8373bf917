"""Running one notebook through papermill."""

import copy
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat
from papermill.engines import NBClientEngine
from papermill.parameterize import parameterize_notebook

from grnlib.batch.kernel import OwnKernel

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def execute(
    notebook: nbformat.NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    timeout: int | None = None,
    after_cell: Callable[[], Any] = lambda: None,
) -> tuple[str, str | None]:
    """Run in `folder`. Returns the executed notebook, as far as it got, and the error if there was one.

    `timeout` is the most seconds for one cell. Only a sweep sets it, since the full benchmark can need over an hour.
    """
    folder.mkdir(parents=True, exist_ok=True)
    running = copy.deepcopy(notebook)
    running.metadata.papermill = {}
    for cell in running.cells:
        cell.metadata.setdefault("tags", [])
    running = parameterize_notebook(running, dict(parameters)) if parameters else running
    # The engine clears every output and then fills them in place, so what ran is here however it ends.
    started = [next(cell for cell in running.cells if cell.cell_type == "code")]
    try:
        NBClientEngine.execute_notebook(
            running,
            "python3",
            progress_bar=False,
            execution_timeout=timeout,
            start_timeout=300,
            kernel_manager_class=OwnKernel,
            resources={"metadata": {"path": str(folder)}},
            on_cell_execute=lambda cell, **_: started.append(cell),
            on_cell_executed=lambda **_: after_cell(),
        )
    except (TimeoutError, RuntimeError) as failure:
        name, cause = type(failure).__name__, str(failure).partition("\n")[0]
        output = nbformat.v4.new_output("error", ename=name, evalue=cause, traceback=[f"{name}: {cause}"])
        started[-1].outputs.append(output)
    errors = [f"{output.ename}: {output.evalue}" for output in started[-1].outputs if output.output_type == "error"]
    if errors:
        notice = f"**This run failed, in code cell {max(len(started) - 1, 1)}.** The text below may not hold."
        running.cells.insert(0, nbformat.v4.new_markdown_cell(notice))
    return nbformat.writes(_stripped(running)) + "\n", errors[-1] if errors else None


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
