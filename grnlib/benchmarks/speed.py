"""Timing the solvers on one problem, and the `grnlib fit` command on a whole network."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from sklearn.linear_model import lars_path

from grnlib._runtime.parallel import single_threaded
from grnlib.errors import GrnError
from grnlib.export.model_file import load_model
from grnlib.inference.lasso.cross_validation import make_solver
from grnlib.inference.lasso.system import System
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.result import Fit
from grnlib.inference.settings import Settings
from grnlib.model import Array
from grnlib.table import Table


def timed(action: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest of `repeats` runs, in seconds, and the result."""
    best = np.inf
    for _ in range(repeats):
        began = time.perf_counter()
        result = action()
        best = min(best, time.perf_counter() - began)
    return best, result


def race_solvers(table: Table, gene: str, decay: float, penalties: Sequence[float] | Array) -> pd.DataFrame:
    """Each solver's `seconds` for one gene's path on one thread, set-up included.

    `excess` is the most by which its objective lies above the best found, as a share of that.
    """
    problem = Problems(table, Settings(decay=decay))[gene]

    def path(name: str) -> list[float]:
        solver = make_solver(problem, name)
        return [solver.solve(penalty).objective for penalty in penalties]

    with single_threaded():
        # lars_path is told where to stop, which it could not know by itself.
        system, last = System(problem), make_solver(problem, "path").solve(min(penalties))
        stop = 0.99 * last.penalty * float(np.linalg.norm(system.residual(last.numbers, last.values)))
        runs = {
            "grnlib": timed(lambda: path("path"), repeats=3),
            "lars_path": timed(lambda: _lars_objectives(problem, penalties, stop), repeats=3),
            "cvxpy": timed(lambda: path("cvxpy")),
        }
    best = np.min([objectives for _, objectives in runs.values()], axis=0)
    rows = {name: (seconds, np.max(np.array(objectives) / best - 1)) for name, (seconds, objectives) in runs.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["seconds", "excess"])


def time_command(table: Table, method: str, decay: float, regulators: Sequence[str]) -> tuple[float, float, Fit]:
    """Run `grnlib fit` as a user would: seconds, peak GB summed over all its processes, and the fit."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        table.save(folder / "table.csv")
        (folder / "regulators.txt").write_text("\n".join(regulators))
        command = [sys.executable, "-m", "grnlib", "fit", "table.csv", "--out", ".", "--method", method]
        command += ["--decay", str(decay), "--regulators", "regulators.txt", "--quiet"]
        began, peak = time.perf_counter(), 0
        with (
            (folder / "log").open("w") as log,
            psutil.Popen(command, cwd=folder, stdout=log, stderr=subprocess.STDOUT) as process,
        ):
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
                time.sleep(0.1)
        seconds = time.perf_counter() - began
        if process.returncode:
            raise GrnError(f"grnlib fit failed: {(folder / 'log').read_text()}")
        return seconds, peak / 1e9, load_model(folder / "model.json")


def _lars_objectives(problem: GeneProblem, penalties: Sequence[float] | Array, stop: float) -> list[float]:
    """The squared-loss path passes through every square-root solution, so take its best point for each."""
    system = System(problem)
    numbers = np.flatnonzero(system.inverse_weights)
    matrix = system.columns(numbers).T * system.inverse_weights[numbers]
    # lars_path has absolute tolerances, which suit residuals near 1.
    unit = 1e4 / np.linalg.norm(system.y)
    knots = lars_path(
        matrix,
        unit * system.y,
        method="lasso",
        positive=True,
        alpha_min=unit * stop / len(matrix),
        max_iter=5000,
    )[2]
    used = knots.any(axis=1)
    knots = np.maximum(knots[used], 0) / unit
    residuals, costs = system.y[:, None] - matrix[:, used] @ knots, knots.sum(axis=0) + system.fixed_cost
    # Along each segment the squared residual is a quadratic in t.
    steps, t = np.diff(residuals), np.linspace(0, 1, 201)[:, None]
    start = residuals[:, :-1]
    norms = np.sqrt(np.maximum((start**2).sum(0) + 2 * t * (start * steps).sum(0) + t**2 * (steps**2).sum(0), 0))
    return [float(np.min(norms + penalty * (costs[:-1] + t * np.diff(costs)))) for penalty in penalties]
