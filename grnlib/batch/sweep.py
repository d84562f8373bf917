"""Running a study at each point of a grid, and collecting the scores."""

import json
import operator
import re
import sys
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout
from nbformat import NotebookNode, v4
from tqdm import tqdm

from grnlib import esc
from grnlib._runtime.atomic import together
from grnlib._runtime.choices import CELL_SECONDS
from grnlib._runtime.parallel import Workers
from grnlib._runtime.provenance import digest, versions
from grnlib.batch.execute import execute, execute_in_scratch
from grnlib.batch.grid import AXES, Point, read_grid
from grnlib.batch.ledger import Ledger
from grnlib.batch.reproduce import ANY_NETWORK, series
from grnlib.batch.scores import EDGE_COLUMNS, SCORES_FILE, run_without_notebook
from grnlib.errors import GrnError
from grnlib.files import Files, PathLike, write_csv, write_text

SUMMARY, POINT_NOTEBOOK = "14_sweep_summary", "notebook.ipynb"
COLUMNS = [
    *("noise", "design", "seed", "method", "threshold", "strong", "false", "term_f1", "edge_f1", "error", "notebook"),
    *esc.READING,
    *("network", "noise_model", "average_precision", "wrong_signs", "replicates", "samples"),
]
# This follows the lesson's cells, and hands their result to the sweep.
LAST_CELL = """from pathlib import Path

from grnlib.batch.scores import scored

_ = Path({!r}).write_bytes(scored(study, learned, {!r}))"""


def sweep(
    grid: PathLike,
    out: PathLike,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: int = CELL_SECONDS,
    notebooks: str = "all",
) -> None:
    """Run the points of a grid, except those that finished with the same parameters, files, notebook and software.

    `notebooks` says which seeds of each setting run through a notebook: `all`, the `first`, or `none`.
    """
    if timeout < 1:
        raise GrnError(f"--timeout must be at least 1 second, not {timeout}.")
    points, folder, books = read_grid(grid), Path(out).resolve(), series()
    seeds = [point.labels["seed"] for point in points]
    shown = {"all": set(seeds), "first": seeds[:1], "none": []}[notebooks]
    # Threads are enough to wait for kernels.
    workers = Workers(jobs, scheduler, threads=notebooks == "all")
    if (folder / "edges.csv").exists() and not (folder / "run.json").exists():
        raise GrnError(f"{out} has an edges.csv that no sweep wrote, and it would be replaced. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        # The system releases the lock however this process ends.
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise GrnError(f"Another sweep is running in {out}. Wait for it, or choose another folder.") from None
    with lock:
        with workers:
            errors = _run_all(points, folder, workers, _for_sweeps(books[ANY_NETWORK]), shown, timeout)
        failures = sorted(f"{name}: {error}" for name, error in errors.items() if error)
        if len(failures) < len(errors):
            parameters = {"results_path": "results.csv", "output_dir": "."}
            text, error = execute(_for_sweeps(books[SUMMARY]), parameters, folder)
            write_text(folder / "summary.ipynb", text)
            failures += [f"summary: {error}"] if error else []
    if failures:
        raise GrnError(
            "\n  ".join(
                [f"{len(failures)} of {len(errors)} runs failed. Their folders in points/ show where.", *failures]
            )
        )


def _for_sweeps(notebook: NotebookNode) -> NotebookNode:
    """Leave out the closing sections, and the cells that speak only of the lesson's own example."""
    cells = takewhile(lambda cell: not cell.source.startswith("## Key points"), notebook.cells)
    return NotebookNode(notebook, cells=[cell for cell in cells if "lesson" not in cell.metadata.get("tags", [])])


def _run_all(
    points: Sequence[Point], folder: Path, workers: Workers, lesson: NotebookNode, shown: Any, timeout: int
) -> dict[str, str | None]:
    """Do the runs that are not done, and return each run's error. The tables are written however this ends."""
    context = digest([versions(), [cell.source for cell in lesson.cells if cell.cell_type == "code"]])
    names, runs = [_name(point, context) for point in points], dict[str, list[Point]]()
    for name, point in zip(names, points):
        runs.setdefault(name, []).append(point)
    # Each run has a ledger of its own, so that saving one does not take longer in a larger grid.
    ledgers = {name: Ledger(folder / "points" / name / "point.json") for name in runs}
    thresholds = {name: list(dict.fromkeys(own.parameters["threshold"] for own in runs[name])) for name in runs}
    errors, calls = dict[str, str | None](), list[tuple]()
    for name, (point, *_) in runs.items():
        wanted, ledger = point.labels["seed"] in shown, ledgers[name]
        current = ledger.is_current("run", digest(thresholds[name]))
        if current and (not wanted or POINT_NOTEBOOK in ledger.entries["run"]["files"]):
            errors[name] = None
        elif wanted:
            calls.append((name, (_run_notebook, lesson, point.parameters, thresholds[name], timeout)))
        else:
            calls.append((name, (run_without_notebook, point.study, point.parameters, thresholds[name])))
    record = {"versions": versions(), "points": {name: own[0].parameters for name, own in runs.items()}}
    notes = list(dict.fromkeys(note for point in points for note in point.notes))
    write_text(folder / "run.json", json.dumps(record | {"warnings": notes}, indent=1))
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    if errors:
        print(f"{len(errors)} of {len(runs)} runs are done already.")
    # An earlier summary must not stand beside the tables of this grid, even if this sweep is interrupted.
    for pattern in ("summary.ipynb", "figures/14_*", "tables/14_*"):
        for stale in folder.glob(pattern):
            stale.unlink()
    try:
        bar = {"desc": "Fitting each point of the grid", "total": len(runs), "initial": len(errors), "unit": "fit"}
        for name, (error, files) in tqdm(workers.run(operator.call, calls), disable=None, **bar):
            entry = {"status": "failed" if error else "done", "error": error, "key": digest(thresholds[name])}
            ledgers[name].enter("run", entry, files)
            errors[name] = error
    finally:
        done = [(point, ledgers[name], thresholds[name]) for name, point in zip(names, points) if name in errors]
        _write_tables(done, folder)
    return errors


def _name(point: Point, context: str) -> str:
    """Name the run that serves a point. Other methods than the lasso need one run for all of its settings."""
    ignored = () if point.parameters["method"] == "lasso" else ("threshold", *esc.READING)
    used = {name: value for name, value in point.parameters.items() if name not in ignored}
    label = "noise{noise:g}_{design:.24}_seed{seed}_{method:.24}".format(**point.labels)
    return f"{re.sub(r'[^A-Za-z0-9_.]+', '-', label)}_{digest([used, point.checksums, context])[:10]}"


def _run_notebook(
    lesson: NotebookNode, parameters: Mapping[str, Any], thresholds: list, timeout: int
) -> tuple[str | None, Files]:
    last = v4.new_code_cell(LAST_CELL.format(SCORES_FILE, thresholds))
    notebook = NotebookNode(lesson, cells=[v4.new_markdown_cell("# One run of a sweep"), *lesson.cells, last])
    entry, files = execute_in_scratch("notebook", notebook, {**parameters, "output_dir": "."}, timeout=timeout)
    return entry["error"], {name: files[name] for name in (POINT_NOTEBOOK, SCORES_FILE) if name in files}


def _write_tables(done: Sequence[tuple[Point, Ledger, list]], folder: Path) -> None:
    rows, edges, settings = [], [], [*AXES, "samples"]
    for point, ledger, thresholds in done:
        entry = ledger.entries["run"]
        row = point.labels | {"samples": len(point.study.exact), "error": entry["error"]}
        if POINT_NOTEBOOK in entry["files"]:
            row["notebook"] = f"points/{ledger.folder.name}/{POINT_NOTEBOOK}"
        if not entry["error"]:
            scores, pairs = json.loads((ledger.folder / SCORES_FILE).read_bytes())[thresholds.index(row["threshold"])]
            row |= scores
            edges += [[*map(row.get, settings), *pair] for pair in pairs]
        rows.append(row)
    with together():
        write_csv(folder / "results.csv", pd.DataFrame(rows, columns=COLUMNS))
        write_csv(folder / "edges.csv", pd.DataFrame(edges, columns=settings + EDGE_COLUMNS))
