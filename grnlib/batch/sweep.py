"""One papermill run of the noise notebook for each point of a grid."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from tqdm import tqdm

from grnlib import esc
from grnlib._runtime.atomic import together
from grnlib._runtime.choices import CELL_SECONDS, SELF_REGULATION_WORDS
from grnlib._runtime.parallel import Workers
from grnlib._runtime.provenance import digest, versions
from grnlib.batch.execute import execute
from grnlib.batch.grid import design_label, read_grid
from grnlib.batch.parameters import defaults
from grnlib.batch.reproduce import series
from grnlib.errors import GrnError
from grnlib.files import PathLike, write_csv, write_text

LESSON, SUMMARY = "06_noise_and_thresholds", "14_sweep_summary"
SCORES = ["strong", "false", "term_f1", "edge_f1"]


def sweep(
    grid: PathLike,
    out: PathLike,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: int = CELL_SECONDS,
) -> None:
    """Points that finished with the same parameters, notebook and software are not run again."""
    notebooks, folder, software = series(), Path(out).resolve(), versions()
    lesson, summary = (_without_exercises(notebooks[name]) for name in (LESSON, SUMMARY))
    code = [cell.source for cell in lesson.cells if cell.cell_type == "code"]
    points = {_name(point, [code, software]): point for point in read_grid(grid, defaults(lesson))}
    records = {name: record for name in points if (record := _finished(folder / "points" / name))}
    calls = [(name, (lesson, point, timeout)) for name, point in points.items() if name not in records]

    with Workers(jobs, scheduler, threads=True) as workers:
        write_text(folder / "run.json", json.dumps({"versions": software, "points": points}, indent=1))
        try:
            finishing = workers.run(_run_point, calls)
            for name, (text, record) in tqdm(finishing, "sweep", len(points), initial=len(records), unit="point"):
                with together():
                    write_text(folder / "points" / name / "notebook.ipynb", text)
                    write_text(folder / "points" / name / "point.json", json.dumps(record, indent=1))
                records[name] = record
        finally:
            _write_results(folder, [(name, records[name]) for name in points if name in records])

    failures = [f"{name}: {record['error']}" for name, record in records.items() if record["error"]]
    if len(failures) < len(points):
        text, error = execute(summary, {"results_path": "results.csv", "output_dir": "."}, folder)
        write_text(folder / "summary.ipynb", text)
        failures += [f"summary: {error}"] if error else []
    if failures:
        raise GrnError("\n  ".join([f"{len(failures)} of {len(points)} runs failed:", *sorted(failures)]))


def _without_exercises(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    end = next((at for at, cell in enumerate(notebook.cells) if cell.source.startswith("## Exercises")), None)
    return nbformat.NotebookNode({**notebook, "cells": notebook.cells[:end]})


def _name(point: dict[str, Any], context: Any) -> str:
    design = re.sub(r"[^A-Za-z0-9]+", "-", design_label(point["design"]))[:24].strip("-")
    return f"noise{point['noise']:g}_{design}_seed{point['seed']}_{point['method']}_{digest([point, context])[:10]}"


def _finished(folder: Path) -> dict[str, Any] | None:
    try:
        record = json.loads((folder / "point.json").read_bytes())
        return record if not record["error"] and (folder / "notebook.ipynb").is_file() else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _run_point(lesson: nbformat.NotebookNode, point: dict[str, Any], timeout: int) -> tuple[str, dict[str, Any]]:
    """Everything comes back as a value, so workers need no shared disk."""
    with tempfile.TemporaryDirectory() as scratch:
        text, error = execute(lesson, {**point, "output_dir": "."}, Path(scratch), timeout)
        scores = {} if error else pd.read_csv(Path(scratch) / "tables" / "06_scores.csv").to_dict("records")[0]
    return text, {"parameters": point, "scores": scores, "error": error, "versions": versions()}


def _place_label(self_regulation: bool | list[str] | None) -> str:
    if isinstance(self_regulation, list):
        return ",".join(self_regulation) or "no"
    return {value: word for word, value in SELF_REGULATION_WORDS.items()}[self_regulation]


def _write_results(folder: Path, records: list[tuple[str, dict[str, Any]]]) -> None:
    rows = [
        record["parameters"]
        | record["scores"]
        | {"design": design_label(record["parameters"]["design"]), "error": record["error"]}
        | {"self_regulation": _place_label(record["parameters"]["self_regulation"])}
        | {"notebook": f"points/{name}/notebook.ipynb"}
        for name, record in records
    ]
    columns = ["noise", "design", "seed", "method", "threshold", *SCORES, "error", "notebook", *esc.READING]
    write_csv(folder / "results.csv", pd.DataFrame(rows, columns=columns))
