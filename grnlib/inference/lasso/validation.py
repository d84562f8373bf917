"""Choosing lambda by cross-validation along a path that stops once the error has turned."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from grnlib.errors import SolveFailed
from grnlib.inference.lasso.path import PathSolver
from grnlib.inference.lasso.system import Numbers, Solution, System
from grnlib.inference.problem import GeneProblem
from grnlib.inference.settings import Settings
from grnlib.model import Array, Equation

STEP = 10 ** (-1 / 3)
MOST_STEPS = 60


class Solver(Protocol):
    system: System

    def solve(self, penalty: float, hint: Numbers | None = None) -> Solution: ...


@dataclass(frozen=True)
class Validated:
    """The fit on all rows at the chosen lambda, the curve behind the choice, and held-out levels."""

    equation: Equation
    solution: Solution
    penalties: list[float]
    errors: list[float]
    fold_equations: list[Equation]


def make_solver(problem: GeneProblem, name: str) -> Solver:
    if name == "cvxpy":
        # Importing cvxpy takes longer than most fits.
        from grnlib.inference.lasso.reference import ReferenceSolver

        return ReferenceSolver(System(problem))
    return PathSolver(System(problem))


def cross_validate(problem: GeneProblem, settings: Settings) -> Validated:
    fold_of = problem.fold_of_rows(settings.folds, settings.seed)
    tests = [fold_of == fold for fold in np.unique(fold_of)]
    solvers = [make_solver(problem.take(~test), settings.solver) for test in tests]
    held_out = [System(problem.take(test)) for test in tests]
    whole = make_solver(problem, settings.solver)
    top = whole.system.largest_penalty()
    grid = [settings.penalty] if settings.penalty else (top if top > 0 else 1.0) * STEP ** np.arange(MOST_STEPS)

    # With few rows, one held-out extreme can hold the error up for decades of lambda before the true terms
    # enter. Such problems are small, so their path is followed further.
    patience = 4 if len(problem.regulators) > 20 else 10
    path: list[list[Solution]] = []
    errors: list[float] = []
    for penalty in grid:
        try:
            solutions = _solve_folds(solvers, float(penalty))
        except SolveFailed:
            # Far down the path, lambda drops below what rounding lets anyone certify.
            if not path:
                raise
            break
        residuals = [test.residual(s.numbers, s.values) for test, s in zip(held_out, solutions)]
        path.append(solutions)
        errors.append(_rms(np.concatenate(residuals)))
        if _has_turned(errors, patience) or errors[-1] <= 1e-9 * _rms(whole.system.y):
            break

    # The largest lambda that does as well as the best, up to rounding on a flat stretch.
    chosen = path[int(np.argmax(np.array(errors) <= 1.001 * min(errors)))]
    solution = _certified(whole.solve(chosen[0].penalty, np.unique(np.hstack([s.numbers for s in chosen]))))
    return Validated(
        problem.equation(whole.system.terms(solution, problem.names)),
        solution,
        [solutions[0].penalty for solutions in path],
        errors,
        [problem.equation(solver.system.terms(s, problem.names)) for solver, s in zip(solvers, chosen)],
    )


def _solve_folds(solvers: list[Solver], penalty: float) -> list[Solution]:
    solutions: list[Solution] = []
    hint = None
    for solver in solvers:
        solutions.append(_certified(solver.solve(penalty, hint)))
        hint = solutions[-1].numbers if hint is None else np.union1d(hint, solutions[-1].numbers)
    return solutions


def _certified(solution: Solution) -> Solution:
    if not solution.certified:
        raise SolveFailed(f"the duality gap is {solution.gap:.2g} at lambda = {solution.penalty:.3g}")
    return solution


def _has_turned(errors: list[float], patience: int) -> bool:
    return len(errors) > patience and min(errors[-patience:]) >= 0.99 * min(errors[:-patience])


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
