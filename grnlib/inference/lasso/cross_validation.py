"""Choosing lambda by cross-validation along a path that stops once the error has turned."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from grnlib.errors import SolveFailed
from grnlib.inference.assessment import held_out_levels
from grnlib.inference.lasso.path import PathSolver
from grnlib.inference.lasso.system import Numbers, Solution, System
from grnlib.inference.problem import GeneProblem
from grnlib.inference.settings import Settings
from grnlib.model import Array, Equation

if TYPE_CHECKING:
    from grnlib.inference.lasso.reference import ReferenceSolver

STEP = 10 ** (-1 / 3)
MOST_PENALTIES = 60


@dataclass(frozen=True)
class Validated:
    """The fit on all rows at the chosen lambda, the curve behind the choice, and held-out levels."""

    equation: Equation
    solution: Solution
    penalties: list[float]
    errors: list[float]
    held_out: Array


def make_solver(problem: GeneProblem, name: str) -> "PathSolver | ReferenceSolver":
    if name == "cvxpy":
        # Importing cvxpy takes longer than most fits.
        from grnlib.inference.lasso.reference import ReferenceSolver

        return ReferenceSolver(System(problem))
    return PathSolver(System(problem))


class PenaltyPath:
    """One gene's folds at falling lambdas, solved only as far as a choice needs and kept for the next choice."""

    def __init__(self, problem: GeneProblem, settings: Settings) -> None:
        self.fold_of = fold_of = problem.fold_of_rows(settings.folds, settings.seed)
        tests = [fold_of == fold for fold in np.unique(fold_of)]
        self.problem, self.solver, self.whole = problem, settings.solver, System(problem)
        self.solvers = [make_solver(problem.take(~test), settings.solver) for test in tests]
        self.held_out = [System(problem.take(test)) for test in tests]
        top = self.whole.largest_penalty()
        grid = [settings.penalty] if settings.penalty else (top if top > 0 else 1.0) * STEP ** np.arange(MOST_PENALTIES)
        self.grid = [float(penalty) for penalty in grid]
        self._solved: list[list[Solution]] = []
        self._missed: dict[tuple[int, str], list[Array]] = {}
        self._final: dict[int, Solution] = {}
        self._chosen: dict[tuple[str, str], Validated] = {}

    def choose(self, cv_error: str, cv_rule: str) -> Validated:
        if (cv_error, cv_rule) not in self._chosen:
            self._chosen[cv_error, cv_rule] = self._choose(cv_error, cv_rule)
        return self._chosen[cv_error, cv_rule]

    def _choose(self, cv_error: str, cv_rule: str) -> Validated:
        # With few rows, one held-out extreme can hold the error up for decades of lambda before the true terms
        # enter. Such problems are small, so their path is followed further.
        patience = 4 if len(self.problem.regulators) > 20 else 10
        scale = _rms(self.whole.y if cv_error == "residual" else self.problem.target)
        errors: list[float] = []
        for step in self._steps():
            errors.append(_rms(np.concatenate(self._misses(step, cv_error))))
            if _has_turned(errors, patience) or errors[-1] <= 1e-9 * scale:
                break
        # As good as the best, up to rounding on a flat stretch.
        limit = 1.001 * min(errors)
        if cv_rule == "one_se":
            squares = [np.mean(misses**2) for misses in self._misses(int(np.argmin(errors)), cv_error)]
            limit = max(limit, np.sqrt(min(errors) ** 2 + np.std(squares, ddof=1) / np.sqrt(len(squares))))
        at = int(np.argmax(np.array(errors) <= limit))
        # All rows together can be beyond certifying a step sooner than the folds are.
        while at and not self._on_all_rows(at).certified:
            at -= 1
        final, folds = _certified(self._on_all_rows(at)), self._solved[at]
        equations = [solver.system.equation(solution) for solver, solution in zip(self.solvers, folds)]
        held_out = held_out_levels(self.problem, self.fold_of, equations)
        return Validated(self.whole.equation(final), final, self.grid[: len(errors)], errors, held_out)

    def _on_all_rows(self, at: int) -> Solution:
        if at not in self._final:
            hint = _columns_in(self._solved[at])
            self._final[at] = make_solver(self.problem, self.solver).solve(self.grid[at], hint)
        return self._final[at]

    def _misses(self, at: int, cv_error: str) -> list[Array]:
        """For each fold, the errors on the rows that it left out."""
        if (at, cv_error) not in self._missed:
            error = System.residual if cv_error == "residual" else System.level_error
            folds = zip(self.held_out, self._solved[at])
            self._missed[at, cv_error] = [error(test, solution.numbers, solution.values) for test, solution in folds]
        return self._missed[at, cv_error]

    def _solve_folds(self, penalty: float) -> list[Solution]:
        """Each fold starts from the columns that the folds before it needed."""
        solutions: list[Solution] = []
        for solver in self.solvers:
            solutions.append(_certified(solver.solve(penalty, _columns_in(solutions) if solutions else None)))
        return solutions

    def _steps(self) -> Iterator[int]:
        """Places in the grid, each solved on every fold by the time it is given."""
        yield from range(len(self._solved))
        for at in range(len(self._solved), len(self.grid)):
            try:
                self._solved.append(self._solve_folds(self.grid[at]))
            except SolveFailed:
                # Far down the path, lambda drops below what rounding lets anyone certify.
                if not self._solved:
                    raise
                del self.grid[at:]
                return
            yield at


Paths = dict[tuple, PenaltyPath]


def cross_validate(problem: GeneProblem, settings: Settings, paths: Paths) -> Validated:
    """`paths` keeps the solutions, for fits of one table that differ only in the choices that the paper leaves open."""
    key = (problem.gene, problem.regulators, problem.decay, problem.speed, problem.rows.tobytes())
    if key not in paths:
        paths[key] = PenaltyPath(problem, settings)
    return paths[key].choose(settings.cv_error, settings.cv_rule)


def _columns_in(solutions: list[Solution]) -> Numbers:
    return np.unique(np.hstack([solution.numbers for solution in solutions]))


def _certified(solution: Solution) -> Solution:
    if not solution.certified:
        raise SolveFailed(f"the duality gap is {solution.gap:.2g} at lambda = {solution.penalty:.3g}")
    return solution


def _has_turned(errors: list[float], patience: int) -> bool:
    return len(errors) > patience and min(errors[-patience:]) >= 0.99 * min(errors[:-patience])


def _rms(values: Array) -> float:
    return math.sqrt(values @ values / len(values))
