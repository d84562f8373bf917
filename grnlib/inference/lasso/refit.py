"""Undoing the lasso's shrinkage: its larger terms, fitted again without a penalty."""

import numpy as np
from scipy.optimize import lsq_linear

from grnlib.inference.problem import GeneProblem
from grnlib.model import CONSTANT, Equation


def refitted(problem: GeneProblem, equation: Equation, threshold: float) -> Equation:
    """The least residual under 0 <= b <= c with only the terms that pass `threshold`; at 0, the equation itself."""
    if not threshold:
        return equation
    terms = [term for term in equation.thresholded(threshold).regulatory if term not in problem.known]
    z, loss = problem.values(terms), (problem.decay * problem.production)[:, None]
    numerator, denominator = problem.known_sums()
    # The constant's b, then b and c - b of each term.
    columns = np.hstack([np.ones_like(loss), z * (1 - loss), z * -loss])
    sizes = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    bounds = (0, np.append(sizes[0], np.full(2 * len(terms), np.inf)))
    best = lsq_linear(columns / sizes, loss[:, 0] * (1 + denominator) - numerator, bounds, method="bvls", tol=1e-14)
    values = np.maximum(best.x, 0) / sizes
    b, extra = values[1:].reshape(2, -1).tolist()
    fitted = {term: (u, u + v) for term, u, v in zip(terms, b, extra) if u + v > 0}
    return problem.equation({CONSTANT: (min(float(values[0]), 1.0), 1.0), **fitted})
