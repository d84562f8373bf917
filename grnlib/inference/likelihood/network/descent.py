"""Two ways down the objective: one to find the terms, and one to polish terms that are already right."""

from copy import copy
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, minimize

from grnlib.inference.likelihood.network.objective import Objective
from grnlib.model import Array

STEPS = 120
# A search that ends on this slope, in whitened coordinates, has not found the bottom.
STALLED = 10.0
# Adam's step in a log strength, the memories of its two averages, and the gradient that counts as none.
RATE, MEMORIES, FLAT = 0.25, (0.8, 0.95), 0.01


def explore(objective: Objective, pressure: float = 1.0) -> Array:
    """Adam. A feedback loop that tips puts a cliff in the objective, at which a line search would stop.

    The prices rise to `pressure` during the first half, or terms would die before they had found a use.
    The steps shrink during the last third.
    """
    parameters, best, lowest = objective.start, objective.start, np.inf
    rates = np.full(len(parameters), RATE)
    rates[: objective.genes] *= min(2 * objective.trials.relative_noise, 1.0)
    (short, long), mean, square = MEMORIES, np.zeros(len(rates)), np.zeros(len(rates))
    for step in range(1, STEPS + 1):
        value, gradient = objective(parameters, pressure * min(2 * step / STEPS, 1.0))
        if 2 * step >= STEPS and value < lowest:
            best, lowest = parameters, value
        mean, square = short * mean + (1 - short) * gradient, long * square + (1 - long) * gradient**2
        direction = mean / (1 - short**step) / (np.sqrt(square / (1 - long**step)) + FLAT)
        parameters = parameters - rates * min(3 * (1 - step / STEPS), 1.0) * direction
    return best


def polish(objective: Objective, steps: int) -> Array:
    """L-BFGS, in coordinates where each gene's own data leave its parameters independent and equally uncertain.

    An experiment at its tipping point has no true gradient, and stalls the search. A detour then leaves it out.
    """
    basis = _whitening(objective)
    transposed = basis.T.tocsr()

    def descend(objective: Objective, start: Array) -> OptimizeResult:
        def whitened(step: Array) -> tuple[float, Array]:
            value, gradient = objective(objective.start + basis @ step)
            return value, transposed @ gradient

        return minimize(whitened, start, jac=True, method="L-BFGS-B", options={"maxfun": steps, "ftol": 1e-7})

    found = descend(objective, np.zeros(len(objective.start)))
    if found.nfev < steps and np.abs(found.jac).max() > STALLED:
        trials, lenient = objective.trials, copy(objective)
        misses = np.abs(trials.errors(objective.outcomes(objective.start + basis @ found.x))).max(axis=1)
        lenient.trials = replace(trials, weights=trials.weights * (misses < misses.max()))
        detour = descend(objective, descend(lenient, found.x).x)
        found = min(found, detour, key=lambda result: objective(objective.start + basis @ result.x)[0])
    return objective.start + basis @ found.x


def _whitening(objective: Objective) -> sparse.csr_array:
    """From each gene's information about its log odds and log strengths, with its regulators taken as measured."""
    layout, trials, genes = objective.layout, objective.trials, objective.genes
    levels, strengths = trials.typical[:, :genes], layout.strengths(objective.start[genes:][: layout.moving.sum()])
    by_odds = levels * np.maximum(1 - levels * layout.decays, 0.1) / trials.noise.deviation(levels)
    by_odds *= trials.precisions * trials.free
    values = np.vstack([layout.values(trials.typical) / layout.sizes.T, layout.at_control.T])
    numbers = genes + np.cumsum(layout.moving).reshape(-1, 2) - 1
    shifts = np.arange(genes + layout.moving.sum(), len(objective.start))
    entries = [(np.ones(len(shifts)), shifts, shifts)]
    for gene in range(genes):
        own = slice(layout.first[gene], layout.first[gene + 1])
        shares = values[:, own, None] * strengths[own]
        shares /= shares.sum(axis=1, keepdims=True)
        by_logs = ((shares[:-1] - shares[-1]) * [1, -1])[:, layout.moving[own]]
        jacobian = by_odds[:, [gene]] * np.column_stack([np.ones(len(by_logs)), by_logs])
        # The identity keeps a step in a log strength near 1 where the data say nothing.
        root = np.linalg.cholesky(jacobian.T @ jacobian + np.eye(jacobian.shape[1]))
        places = [gene, *numbers[own][layout.moving[own]]]
        entries.append((np.linalg.inv(root).T.ravel(), np.repeat(places, len(places)), np.tile(places, len(places))))
    data, rows, columns = map(np.concatenate, zip(*entries))
    return sparse.csr_array((data, (rows, columns)))
