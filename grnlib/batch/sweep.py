"""One papermill run of the noise notebook for each point of a grid."""

import json
import re
from io import BytesIO
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd
from nbformat import NotebookNode
from tqdm import tqdm

from grnlib import esc
from grnlib._runtime.choices import CELL_SECONDS, SELF_REGULATION_WORDS
from grnlib._runtime.parallel import Workers
from grnlib._runtime.provenance import digest, versions
from grnlib.batch.execute import execute, execute_in_scratch
from grnlib.batch.grid import design_label, read_grid
from grnlib.batch.ledger import Entry, Ledger
from grnlib.batch.parameters import defaults
from grnlib.batch.reproduce import series
from grnlib.errors import GrnError
from grnlib.files import Files, PathLike, write_csv, write_text

LESSON, SUMMARY = "06_noise_and_thresholds", "14_sweep_summary"
COLUMNS = ("noise", "design", "seed", "method", "threshold", "strong", "false", "term_f1", "edge_f1", "error")


def sweep(
    grid: PathLike,
    out: PathLike,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: int = CELL_SECONDS,
) -> None:
    """Run the points of a grid, except those that finished with the same parameters, notebook and software."""
    if timeout < 1:
        raise GrnError(f"--timeout must be at least 1 second, not {timeout}.")
    notebooks, folder = series(), Path(out).resolve()
    lesson = _without_exercises(notebooks[LESSON])
    context = [versions(), [cell.source for cell in lesson.cells if cell.cell_type == "code"]]
    points = {_name(point, context): point for point in read_grid(grid, defaults(lesson))}
    # Each point has a ledger of its own, so that saving one does not take longer in a larger grid.
    ledgers = {name: Ledger(folder / "points" / name / "point.json") for name in points}
    done = {name: ledger.entries["notebook"] for name, ledger in ledgers.items() if ledger.is_current("notebook")}
    calls = [(name, (lesson, point, timeout)) for name, point in points.items() if name not in done]

    with Workers(jobs, scheduler, threads=True) as workers:
        write_text(folder / "run.json", json.dumps({"versions": versions(), "points": points}, indent=1))
        try:
            runs = workers.run(_run_point, calls)
            bar = tqdm(runs, "Fitting each point of the grid", len(points), initial=len(done), unit="fit", disable=None)
            for name, (entry, files) in bar:
                ledgers[name].enter("notebook", entry, files)
                done[name] = entry
        finally:
            rows = [_row(name, done[name]) for name in points if name in done]
            write_csv(folder / "results.csv", pd.DataFrame(rows, columns=[*COLUMNS, "notebook", *esc.READING]))

    failures = [f"{name}: {entry['error']}" for name, entry in done.items() if entry["error"]]
    if len(failures) < len(points):
        summary = _without_exercises(notebooks[SUMMARY])
        text, error = execute(summary, {"results_path": "results.csv", "output_dir": "."}, folder)
        write_text(folder / "summary.ipynb", text)
        if error:
            failures.append(f"summary: {error}")
    if failures:
        raise GrnError("\n  ".join([f"{len(failures)} of {len(points)} runs failed:", *sorted(failures)]))


def _without_exercises(notebook: NotebookNode) -> NotebookNode:
    cells = takewhile(lambda cell: not cell.source.startswith("## Exercises"), notebook.cells)
    return NotebookNode(notebook, cells=list(cells))


def _name(point: Entry, context: Any) -> str:
    design = re.sub(r"[^A-Za-z0-9]+", "-", design_label(point["design"]))[:24].strip("-")
    return f"noise{point['noise']:g}_{design}_seed{point['seed']}_{point['method']}_{digest([point, context])[:10]}"


def _run_point(lesson: NotebookNode, point: Entry, timeout: int) -> tuple[Entry, Files]:
    """Run one point, and keep only its scores and its notebook. The versions are the worker's."""
    entry, files = execute_in_scratch("notebook", lesson, point | {"output_dir": "."}, timeout=timeout)
    scores = {} if entry["error"] else pd.read_csv(BytesIO(files["tables/06_scores.csv"])).to_dict("records")[0]
    entry.update(parameters=point, scores=scores, versions=versions())
    return entry, {"notebook.ipynb": files["notebook.ipynb"]}


def _row(name: str, entry: Entry) -> Entry:
    row = entry["parameters"] | entry["scores"]
    allowed, words = row["self_regulation"], {value: word for word, value in SELF_REGULATION_WORDS.items()}
    return row | {
        "design": design_label(row["design"]),
        "self_regulation": ",".join(allowed) if isinstance(allowed, list) else words[allowed],
        "error": entry["error"],
        "notebook": f"points/{name}/notebook.ipynb",
    }
