"""Judging one gene's equation, in the same way for every method."""

from collections.abc import Sequence

import numpy as np

from grnlib.inference.problem import GeneProblem
from grnlib.inference.result import FEW_ROWS, TWO_FORMS, GeneFit
from grnlib.inference.settings import LASSO_THRESHOLD
from grnlib.model import CONSTANT, Array, Equation, effects_over

LEAST_ROWS = 3


def too_little_data(problem: GeneProblem) -> bool:
    """Tell whether the gene has next to no rows, or never varies. It then gets a `constant_fit`."""
    return not (len(problem.rows) >= LEAST_ROWS and problem.target.max() > max(problem.target.min(), 0))


def constant_fit(problem: GeneProblem) -> GeneFit:
    level = float(np.mean(problem.target)) if len(problem.rows) else 0.0
    equation = problem.equation({CONSTANT: (float(np.clip(level * problem.decay, 0, 1)), 1.0)})
    return GeneFit(equation, len(problem.rows), common_flags(problem, equation))


def common_flags(problem: GeneProblem, equation: Equation) -> list[str]:
    chosen = [term for term in equation.thresholded(LASSO_THRESHOLD).regulatory if term not in problem.known]
    flags = [FEW_ROWS] if len(problem.rows) < max(12, 4 * (len(chosen) + 1)) else []
    if chosen and not problem.known:
        weights = problem.values(list(equation.terms)).clip(0) * [c for _, c in equation.terms.values()]
        own = weights @ [problem.gene in term for term in equation.terms]
        if np.all(own < 0.01 * weights.sum(axis=1)):
            flags.append(TWO_FORMS)
    return flags


def held_out_levels(problem: GeneProblem, fold_of: Array, equations: Sequence[Equation]) -> Array:
    """Return the level that each row's regulators imply, by the equation that was fitted without that row."""
    levels = np.empty(len(fold_of))
    for fold, equation in zip(np.unique(fold_of), equations):
        test = fold_of == fold
        levels[test] = problem.take(test).implied(equation)
    return levels


def effects(problem: GeneProblem, equation: Equation) -> dict[str, float]:
    return effects_over(problem.levels, problem.names, problem.gene, equation)
