"""A finished lasso fit at the lambdas that were not chosen."""

from dataclasses import dataclass, replace

import numpy as np

from grnlib.inference.lasso.cross_validation import STEP, cross_validate, make_solver
from grnlib.inference.lasso.method import keeps_self
from grnlib.inference.lasso.refit import refitted
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.result import Fit, GeneFit
from grnlib.inference.settings import LASSO_THRESHOLD, Settings
from grnlib.model import Equation
from grnlib.table import Table


@dataclass(frozen=True)
class LambdaPath:
    """One gene's `equations` by multiple of the fit's own lambda, and its cross-validation curve."""

    penalty: float
    equations: dict[float, Equation]
    penalties: list[float]
    errors: list[float]

    def nearest(self, multiple: float) -> float:
        """Genes' paths differ in length, so a multiple beyond this one's gives its end."""
        return min(self.equations, key=lambda own: abs(np.log(own / multiple)))


def lambda_paths(fit: Fit, table: Table) -> dict[str, LambdaPath]:
    """For every gene that had enough rows to be fitted."""
    fit.require_table(table, "A path of lambdas")
    settings = Settings(**fit.settings)
    problems = Problems(table, settings)
    return {
        gene: _path(problems[gene], settings, own) for gene, own in fit.genes.items() if "penalty" in own.diagnostics
    }


def _path(problem: GeneProblem, settings: Settings, fit: GeneFit) -> LambdaPath:
    problem, found = problem.for_equation(fit.equation), fit.diagnostics
    if "error_with_self" in found and not keeps_self(found["error_with_self"], found["error_without_self"]):
        problem = problem.without([problem.gene])
    if fit.rows < len(problem.rows):
        problem = problem.take(problem.complete_for(fit.equation.thresholded(LASSO_THRESHOLD).terms))
    penalties, errors = found["penalties"], found["validation_errors"]
    if settings.penalty:
        curve = cross_validate(problem, replace(settings, penalty=None, solver="path"), {})
        penalties, errors = curve.penalties, curve.errors
    first, last = (round(np.log(penalties[end] / found["penalty"]) / np.log(STEP)) for end in (0, -1))
    solver, equations = make_solver(problem, "path"), {}
    for step in range(min(first, 0), max(last, 0) + 1):
        solution = solver.solve(found["penalty"] * STEP**step)
        if solution.certified:
            equation = solver.system.equation(solution)
            equations[STEP**step] = fit.in_its_form(refitted(problem, equation, settings.refit), problem.gene)
    return LambdaPath(found["penalty"], equations | {1.0: fit.equation}, penalties, errors)
