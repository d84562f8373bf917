"""Choosing a gene's ceiling, 1 / decay, when no decay is given.

Any ceiling above the true one describes the same steady states, so a generous one usually serves. There are
two exceptions. Known coefficients refer to the true ceiling. And in a screen, where a term rests on a row or
two, headroom lets the model predict levels far beyond all that were seen, so it has a price.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from grnlib.inference.likelihood.scoring import NoisyProblem, Scorer
from grnlib.inference.likelihood.search import search
from grnlib.model import Equation

# Logs of multiples of the highest level measured.
TRIED = np.log([1.0, 4.0, 30.0])
RANGE = (0.0, np.log(1000))
PRICE_PER_LOG = 20.0


def with_best_ceiling(noisy: NoisyProblem, previous: list[Equation]) -> tuple[NoisyProblem, list[Equation]]:
    """The problem with its ceiling set, and the equations to start from."""
    problem = noisy.problem
    if any(b > 0 for b, _ in problem.known.values()):
        released = replace(problem, known={}, extra=(*problem.extra, *problem.known))
        scorer = Scorer(replace(noisy, problem=released))
        equation = scorer.equation(search(scorer, previous)[0])
        return _at(noisy, _refined(noisy, equation, 0.0)[1]), [equation]
    if not noisy.discounts:
        return noisy, previous
    found: list[tuple[float, float, Equation]] = []
    for log in TRIED:
        scorer = Scorer(_at(noisy, log))
        best = search(scorer, previous, thorough=False)[0]
        if found and best.score + PRICE_PER_LOG * log > found[-1][0]:
            break
        found.append((best.score + PRICE_PER_LOG * log, log, scorer.equation(best)))
    score, log, equation = found[-1]
    if log > 0:
        log = min((score, log), _refined(noisy, equation, PRICE_PER_LOG))[1]
    return _at(noisy, log), [equation]


def _at(noisy: NoisyProblem, log: float) -> NoisyProblem:
    return replace(noisy, problem=noisy.problem.with_headroom(np.exp(log)))


def _refined(noisy: NoisyProblem, equation: Equation, price: float) -> tuple[float, float]:
    """The best score of these terms over all ceilings, and the log of that ceiling."""
    found = minimize_scalar(
        lambda log: Scorer(_at(noisy, log)).refit(equation, tolerance=1e-3).score + price * log,
        bounds=RANGE,
        options={"xatol": 0.02 if price else 1e-6},
    )
    return found.fun, found.x
