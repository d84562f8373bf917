"""One gene's coefficients for one set of terms: a robust nonlinear regression, compiled.

With its regulators at given levels, a gene rests at the level x where N = decay * x * D. N and D are the numerator
and the denominator of its equation. They are linear in x if the gene regulates itself, so x solves a quadratic.

A term has an activating part, whose weight is b, and a repressing part, whose weight is c - b. The parameters are
the weights of the parts in use, the constant's two first, and then the decay. None is negative.
The constant's c is not fixed at 1, so that a negligible constant is an ordinary point and not one at infinity.
"""

from typing import NamedTuple

import numpy as np

from grnlib._runtime.compiled import add_multiple, compiled, dot, in_place
from grnlib.model import Array

# The rows of the work array. N = N0 + N1 x and D = D0 + D1 x. SLOPE is d(fitted value) / d(N - decay x D).
N0, N1, D0, D1, LEVEL, ERROR, SLOPE, WEIGHT, WORK_ROWS = range(9)
MOST_STEPS = 60


class Observations(NamedTuple):
    """One gene's data, in units of its highest level, with one entry per experiment.

    standard: the measured level, on the scale where the noise is 1. precision: 1 / variance on that scale.
    known: what the known terms add to N0, N1, D0 and D1. decay_precision: that of its log; infinite if it is given.
    The last three are from constants.py. Compiled code is cached, so it would not notice a change there.
    """

    standard: Array
    precision: Array
    known: Array
    relative: float
    counting: float
    floor: float
    freedom: float
    decay_precision: float
    headroom: float
    basal_prior: float
    pooled_rows: float


@in_place
def _evaluate(data: Observations, z: Array, kinds: Array, theta: Array, work: Array) -> None:
    for part in range(4):
        for row in range(z.shape[1]):
            work[part, row] = (theta[0] + theta[1]) * data.known[part, row]
    for part in range(len(z)):
        activates, own = kinds[part, 0], kinds[part, 1]
        add_multiple(work[N0 + own], activates * theta[part], z[part])
        add_multiple(work[D0 + own], theta[part], z[part])
    decay, offset = theta[-1], data.counting / (2 * data.relative)
    for row in range(z.shape[1]):
        gap = decay * work[D0, row] - work[N1, row]
        root = np.sqrt(gap**2 + 4 * decay * work[D1, row] * work[N0, row])
        # Each branch is the form of the root that does not cancel.
        level = 2 * work[N0, row] / (root + gap) if gap > 0 else (root - gap) / (2 * decay * work[D1, row])
        deviation = np.sqrt((data.relative * level) ** 2 + data.counting * level + data.floor**2)
        work[LEVEL, row], work[SLOPE, row] = level, 1 / (root * deviation)
        work[ERROR, row] = (data.relative * level + deviation + offset) / (data.floor + offset)
    for row in range(z.shape[1]):
        work[ERROR, row] = data.standard[row] - np.log(work[ERROR, row]) / data.relative


@in_place
def _deviance(data: Observations, theta: Array, factor: float, work: Array) -> float:
    """-2 log of the likelihood and the priors, with the gene's variances multiplied by `factor`."""
    logs, product, rows = 0.0, 1.0, len(data.standard)
    for row in range(rows):
        product *= 1 + work[ERROR, row] ** 2 * data.precision[row] / (data.freedom * factor)
        if product > 1e200:
            logs, product = logs + np.log(product), 1.0
    total = (data.freedom + 1) * (logs + np.log(product))
    total += (rows + data.pooled_rows) * np.log(factor) + data.pooled_rows / factor
    if data.decay_precision < np.inf:
        total += data.decay_precision * np.log(theta[-1] * data.headroom) ** 2
    return total - 2 * data.basal_prior * np.log(theta[0] * theta[1])


@in_place
def _reweigh(data: Observations, factor: float, work: Array) -> float:
    """Expectation-maximisation for Student's t: sets each row's weight, and returns the gene's variance factor."""
    for _ in range(3):
        squares = data.pooled_rows
        for row in range(len(data.standard)):
            square = work[ERROR, row] ** 2
            work[WEIGHT, row] = (data.freedom + 1) / (data.freedom * factor / data.precision[row] + square)
            squares += factor * work[WEIGHT, row] * square
        factor = squares / (len(data.standard) + data.pooled_rows)
    return factor


@in_place
def _differentiate(data: Observations, z: Array, kinds: Array, theta: Array, work: Array, jacobian: Array) -> None:
    level, slope, decay, known = work[LEVEL], work[SLOPE], theta[-1], data.known
    for part in range(len(z)):
        activates, own = kinds[part, 0], kinds[part, 1]
        for row in range(z.shape[1]):
            change = slope[row] * z[part, row] * (level[row] if own else 1.0)
            jacobian[part, row] = change * (activates - decay * level[row])
    for row in range(z.shape[1]):
        x = level[row]
        tied = slope[row] * (known[N0, row] + x * (known[N1, row] - decay * (known[D0, row] + x * known[D1, row])))
        jacobian[0, row] += tied
        jacobian[1, row] += tied
        jacobian[-1, row] = -slope[row] * x * (work[D0, row] + x * work[D1, row])


@in_place
def _bounded_step(hessian: Array, descent: Array, damping: float, lowest: Array, factor: Array, step: Array) -> None:
    """A damped Newton step with step >= lowest. Entries that would pass their bound are fixed on it, one by one."""
    size, diagonal, fixed = len(step), factor[-1], factor[-2]
    for i in range(size):
        fixed[i] = lowest[i] == 0 and descent[i] <= 0
    for _ in range(size):
        # Cholesky's method, in which a fixed entry's row and column are those of the identity.
        for i in range(size):
            target, diagonal[i] = descent[i], hessian[i, i] * (1 + damping)
            for j in range(size):
                target -= fixed[j] * hessian[i, j] * lowest[j]
            for j in range(i):
                value = (hessian[i, j] - dot(factor[i, :j], factor[j, :j])) / diagonal[j]
                factor[i, j] = 0.0 if fixed[i] or fixed[j] else value
            diagonal[i] = np.sqrt(max(diagonal[i] - dot(factor[i, :i], factor[i, :i]), 1e-14 * diagonal[i], 1e-200))
            step[i] = (target - dot(factor[i, :i], step[:i])) / diagonal[i]
        worst, excess = -1, 0.0
        for i in range(size - 1, -1, -1):
            step[i] = lowest[i] if fixed[i] else step[i] / diagonal[i]
            add_multiple(step[:i], -step[i], factor[i, :i])
            if (lowest[i] - step[i]) * np.sqrt(hessian[i, i]) > excess:
                worst, excess = i, (lowest[i] - step[i]) * np.sqrt(hessian[i, i])
        if worst < 0:
            return
        fixed[worst] = 1.0


@compiled
def minimise(data: Observations, z: Array, kinds: Array, theta: Array, give_up: float) -> tuple[float, float]:
    """Levenberg-Marquardt on `theta`, in place. Returns the deviance, and the gene's variance factor.

    `z` holds each part's product without the gene itself. `kinds` says if it activates, and if the gene is a factor.
    The fit stops early once the deviance clearly cannot get below `give_up`.
    """
    size, rows = len(theta), z.shape[1]
    moving = size - (data.decay_precision == np.inf)
    work, jacobian, weighted = np.empty((WORK_ROWS, rows)), np.empty((size, rows)), np.empty(rows)
    hessian, cholesky = np.empty((size, size)), np.empty((size + 2, size))
    descent, lowest, step, trial = np.empty(size), np.empty(size), np.zeros(size), theta.copy()
    deviance, damping, factor, promised = np.inf, 1e-4, 1.0, np.inf
    for count in range(MOST_STEPS):
        # Only the ratios of the terms' parameters matter, so they are kept to a sum of 1.
        total = trial[:-1].sum()
        for i in range(size - 1):
            trial[i] /= total
        _evaluate(data, z, kinds, trial, work)
        if count == 0 or _deviance(data, trial, factor, work) < deviance:
            factor = _reweigh(data, _reweigh(data, factor, work) if count == 0 else factor, work)
            damping /= 10
            gained, deviance = deviance, _deviance(data, trial, factor, work)
            gained -= deviance
            _differentiate(data, z, kinds, trial, work, jacobian)
            for i in range(size):
                theta[i] = trial[i]
                for row in range(rows):
                    weighted[row] = jacobian[i, row] * work[WEIGHT, row]
                descent[i] = dot(weighted, work[ERROR]) - 2 * data.basal_prior * (i < size - 1)
                for j in range(i + 1):
                    hessian[i, j] = hessian[j, i] = dot(weighted, jacobian[j]) + 1.0 * (i < size - 1)
                # The constant and the decay must stay above zero.
                lowest[i] = -theta[i] * (0.95 if i < 2 or i == size - 1 else 1.0)
            for i in range(2):
                descent[i] += data.basal_prior / theta[i]
                hessian[i, i] += data.basal_prior / theta[i] ** 2
            descent[-1] -= data.decay_precision * np.log(theta[-1] * data.headroom) / theta[-1]
            hessian[-1, -1] += data.decay_precision / theta[-1] ** 2
        else:
            damping = max(10 * damping, 1e-3 if damping > 1e-7 else 1e-6)
        _bounded_step(hessian, descent, damping, lowest, cholesky, step[:moving])
        promised = abs(dot(step[:moving], descent))
        if count and (max(promised, min(gained, 10 * promised)) < 0.02 or deviance - 4 * (promised + gained) > give_up):
            break
        for i in range(size):
            trial[i] = theta[i] + step[i]
    return deviance, factor


@compiled
def linearise(data: Observations, z: Array, kinds: Array, theta: Array, factor: float) -> tuple[Array, Array, Array]:
    """The errors, their slopes by a new activator and a new repressor, and the Jacobian: all standardised."""
    rows = z.shape[1]
    work, jacobian, slopes = np.empty((WORK_ROWS, rows)), np.empty((len(theta), rows)), np.empty((2, rows))
    _evaluate(data, z, kinds, theta, work)
    _differentiate(data, z, kinds, theta, work, jacobian)
    for row in range(rows):
        root, bound = np.sqrt(data.precision[row] / factor), theta[-1] * work[LEVEL, row]
        work[ERROR, row] *= root
        slopes[0, row], slopes[1, row] = root * work[SLOPE, row] * (1 - bound), -root * work[SLOPE, row] * bound
        for i in range(len(theta)):
            jacobian[i, row] *= root
    return work[ERROR], slopes, jacobian
