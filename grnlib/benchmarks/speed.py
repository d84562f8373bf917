"""Timing the solvers on one problem, and the `grnlib fit` command on a whole network."""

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
from numpy.linalg import norm
from sklearn.linear_model import lars_path

from grnlib._runtime.parallel import single_threaded
from grnlib.errors import GrnError
from grnlib.export.model_file import load_model
from grnlib.inference.lasso.cross_validation import make_solver
from grnlib.inference.lasso.system import System
from grnlib.inference.problem import Problems
from grnlib.inference.result import Fit
from grnlib.inference.settings import Settings
from grnlib.model import Array
from grnlib.table import Table

__all__ = ["race_solvers", "time_command", "timed"]


def timed(action: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Time a function by the shortest of several calls.

    Parameters
    ----------
    action : callable
        The function, which takes no arguments.
    repeats : int
        The number of calls.

    Returns
    -------
    seconds : float
        The wall time of the shortest call.
    result : object
        What the last call returned.

    Examples
    --------
    >>> from grnlib.benchmarks.speed import timed
    >>> seconds, result = timed(lambda: sum(range(1000)), repeats=3)
    >>> result
    499500
    """
    best = np.inf
    for _ in range(repeats):
        began = time.perf_counter()
        result = action()
        best = min(best, time.perf_counter() - began)
    return best, result


def race_solvers(table: Table, gene: str, decay: float, penalties: Sequence[float] | Array) -> pd.DataFrame:
    """Time grnlib's solver, scikit-learn's `lars_path` and cvxpy on one gene's lasso, each on one thread.

    Parameters
    ----------
    table : Table
        The steady states.
    gene : str
        The gene whose equation is fitted.
    decay : float
        The degradation rate over the transcription rate.
    penalties : sequence of float
        The values of lambda, from large to small.

    Returns
    -------
    DataFrame
        A row for each solver. `seconds` is its time for all penalties, set-up included. `excess` is the most by which
        its objective lies above the best found, as a share of that.

    Examples
    --------
    >>> from grnlib import synthetic
    >>> from grnlib.benchmarks.speed import race_solvers
    >>> table = synthetic.random_table(synthetic.random_network(5, seed=0), 0.01, seed=0)
    >>> race = race_solvers(table, "G1", synthetic.DECAY, [1, 0.1])
    >>> (race.excess < 1e-4).to_dict()
    {'grnlib': True, 'lars_path': True, 'cvxpy': True}
    """
    problem = Problems(table, Settings(decay=decay))[gene]

    def path(name: str) -> list[float]:
        solver = make_solver(problem, name)
        return [solver.solve(penalty).objective for penalty in penalties]

    with single_threaded():
        # lars_path is told where to stop, which it could not know by itself.
        last = make_solver(problem, "path").solve(min(penalties))
        stop = 0.99 * last.penalty * float(norm(System(problem).residual(last.numbers, last.values)))
        seconds, objectives = zip(
            timed(lambda: path("path"), repeats=3),
            timed(lambda: _lars_objectives(System(problem), penalties, stop), repeats=3),
            timed(lambda: path("cvxpy")),
        )
    excess = np.max(objectives / np.min(objectives, axis=0), axis=1) - 1
    return pd.DataFrame({"seconds": seconds, "excess": excess}, ["grnlib", "lars_path", "cvxpy"])


def time_command(table: Table, method: str, decay: float, regulators: Sequence[str]) -> tuple[float, float, Fit]:
    """Run `grnlib fit` as a user would, in processes of its own, and measure its time and memory.

    Parameters
    ----------
    table : Table
        The steady states.
    method : str
        'lasso' or 'likelihood'.
    decay : float
        The degradation rate over the transcription rate.
    regulators : sequence of str
        The genes that may regulate.

    Returns
    -------
    seconds : float
        The wall time, from starting Python to writing the report.
    memory : float
        The peak in GB, summed over all the command's processes.
    fit : Fit
        The model that the command wrote.

    Raises
    ------
    GrnError
        If the command fails. The message holds its output.

    Examples
    --------
    >>> from grnlib import synthetic
    >>> from grnlib.benchmarks.speed import time_command
    >>> table = synthetic.random_table(synthetic.random_network(3, seed=0), 0.01, seed=0)
    >>> seconds, memory, fit = time_command(table, "lasso", synthetic.DECAY, table.genes)
    >>> fit.network.genes
    ('G1', 'G2', 'G3')
    """
    command = f"-m grnlib fit table.csv --out . --method {method} --decay {decay} --regulators regulators.txt --quiet"
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        table.save(Path(folder, "table.csv"))
        Path(folder, "regulators.txt").write_text("\n".join(regulators))
        began, peak = time.perf_counter(), 0
        with psutil.Popen([sys.executable, *command.split()], cwd=folder, stdout=log, stderr=log) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
                time.sleep(0.1)
        if process.returncode:
            log.seek(0)
            raise GrnError(f"grnlib fit failed: {log.read()}")
        return time.perf_counter() - began, peak / 1e9, load_model(Path(folder, "model.json"))


def _lars_objectives(system: System, penalties: Sequence[float] | Array, stop: float) -> list[float]:
    """Follow the path of the squared loss, which passes through the solution at every penalty, and find each."""
    numbers = np.flatnonzero(system.inverse_weights)
    matrix = system.columns(numbers).T * system.inverse_weights[numbers]
    # lars_path has absolute tolerances, which suit residuals near 1.
    unit = 1e4 / norm(system.y)
    lowest = unit * stop / len(matrix)
    *_, knots = lars_path(matrix, unit * system.y, method="lasso", positive=True, alpha_min=lowest, max_iter=5000)
    used = knots.any(axis=1)
    knots = knots[used].clip(0) / unit
    residuals, costs = system.y[:, None] - matrix[:, used] @ knots, knots.sum(axis=0) + system.fixed_cost
    # At a share t of the way from one knot to the next, the squared residual is a quadratic in t.
    start, step, t = residuals[:, :-1], np.diff(residuals), np.linspace(0, 1, 201)[:, None]
    norms = np.sqrt(abs(sum(start**2) + 2 * t * sum(start * step) + t**2 * sum(step**2)))
    return [np.min(norms + penalty * (costs[:-1] + t * np.diff(costs))) for penalty in penalties]
