"""A second opinion on edges from a stepwise linear regression.

It errs in other ways than the rational model does, so where rows are few the two together rank better.
"""

import numpy as np

from grnlib.inference.likelihood.scoring import NoisyProblem
from grnlib.model import Array

MOST_STEPS = 5


def linear_evidence(noisy: NoisyProblem) -> dict[str, float]:
    """The deviance that each regulator explains, given the others that the regression selects."""
    problem = noisy.problem
    names = [name for name in problem.regulators if name != problem.gene]
    if not names or len(problem.rows) <= MOST_STEPS + 2:
        return {}
    levels = noisy.levels[:, [problem.names.index(name) for name in names]]
    levels = (levels - levels.mean(axis=0)) / (levels.std(axis=0) + 1e-12 * levels.max(axis=0) + 1e-300)
    target = noisy.noise.standardise(problem.target)
    gram, cross = levels.T @ levels, levels.T @ (target - target.mean())

    def gains(given: list[int]) -> Array:
        solved = np.linalg.solve(gram[np.ix_(given, given)], gram[given])
        rest = len(target) * target.var() - (cross[given] @ np.linalg.solve(gram[np.ix_(given, given)], cross[given]))
        explained = (cross - cross[given] @ solved) ** 2 / (np.diag(gram) - np.sum(gram[given] * solved, axis=0) + 1e-6)
        return -len(target) * np.log1p(-np.clip(explained / max(rest, 1e-9), 0, 0.999))

    chosen: list[int] = []
    while (found := gains(chosen)).max() > 2 * np.log(len(names)) + 2 and len(chosen) < MOST_STEPS:
        chosen.append(int(np.argmax(found)))
    for at in chosen:
        found[at] = gains([other for other in chosen if other != at])[at]
    return dict(zip(names, found.tolist()))
