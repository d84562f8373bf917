"""One gene's coefficients for one set of terms: a robust nonlinear regression, compiled.

With its regulators at given levels, a gene rests at the level x where N = decay * x * D. N and D are the numerator
and the denominator of its equation. They are linear in x if the gene regulates itself, so x solves a quadratic.

A term has an activating part, whose weight is b, and a repressing part, whose weight is c - b. The parameters are
the weights of the parts in use, the constant's two first, and then the decay. None is negative.
The constant's c is not fixed at 1, so that a negligible constant is an ordinary point and not one at infinity.

With N = N0 + N1 x and D = D0 + D1 x, the `design` says what each part adds to those four for a unit of its weight.
Its shape is (parts, 4, experiments). A table with time courses has the levels of `course_kernel` instead.
"""

import numpy as np

from grnlib._runtime.compiled import add_multiple, compiled, dot, in_place
from grnlib.inference.likelihood.course_kernel import (
    ERROR,
    LEVEL,
    SLOPE,
    WEIGHT,
    WORK_ROWS,
    follow,
    prior_precision,
)
from grnlib.inference.likelihood.kernel_data import Course, Observations
from grnlib.model import Array

# These name the first rows of the work array. Its row SLOPE is d(fitted value) / d(N - decay x D).
N0, N1, D0, D1 = range(4)
MOST_STEPS = 60
# A further parameter of a time course falls by no more than this in one step.
LONGEST_STEP = 2.0


@in_place
def evaluate(data: Observations, design: Array, theta: Array, work: Array, jacobian: Array) -> None:
    """Fill in the errors of the fitted levels, and the derivatives of those levels by `theta`."""
    rows, decay, offset = len(data.standard), theta[-1], data.counting / (2 * data.relative)
    for total in range(4):
        work[total] = 0.0
        for part in range(len(design)):
            add_multiple(work[total], theta[part], design[part, total])
    for row in range(rows):
        gap = decay * work[D0, row] - work[N1, row]
        root = np.sqrt(gap**2 + 4 * decay * work[D1, row] * work[N0, row])
        # Each branch is the form of the root that does not cancel.
        x = 2 * work[N0, row] / (root + gap) if gap > 0 else (root - gap) / (2 * decay * work[D1, row])
        deviation = np.sqrt((data.relative * x) ** 2 + data.counting * x + data.floor**2)
        work[LEVEL, row], work[SLOPE, row] = x, 1 / (root * deviation)
        work[ERROR, row] = (data.relative * x + deviation + offset) / (data.floor + offset)
    # The logarithm has a loop of its own, since it would keep the one above from being vectorised.
    for row in range(rows):
        x = work[LEVEL, row]
        work[ERROR, row] = data.standard[row] - np.log(work[ERROR, row]) / data.relative
        jacobian[-1, row] = -work[SLOPE, row] * x * (work[D0, row] + x * work[D1, row])
    for part in range(len(design)):
        z = design[part]
        for row in range(rows):
            x = work[LEVEL, row]
            balance = z[N0, row] + x * (z[N1, row] - decay * (z[D0, row] + x * z[D1, row]))
            jacobian[part, row] = work[SLOPE, row] * balance


@in_place
def _deviance(data: Observations, course: Course, theta: Array, factor: float, work: Array) -> float:
    """Return -2 log of the likelihood and the priors, with the gene's variances multiplied by `factor`."""
    logs, product, rows = 0.0, 1.0, len(data.standard)
    for row in range(rows):
        product *= 1 + work[ERROR, row] ** 2 * data.precision[row] / (data.freedom * factor)
        if product > 1e200:
            logs, product = logs + np.log(product), 1.0
    total = (data.freedom + 1) * (logs + np.log(product))
    total += (data.measured + data.pooled_rows) * np.log(factor) + data.pooled_rows / factor
    for at, freedom in enumerate(course.freedoms):
        gap = (theta[at - len(course.freedoms) - 1] - course.centres[at]) / course.scales[at]
        total += (freedom + 1) * np.log1p(gap**2 / freedom)
    if data.decay_precision < np.inf:
        total += data.decay_precision * np.log(theta[-1] * data.headroom) ** 2
    return total - 2 * data.basal_prior * np.log(theta[0] * theta[1])


@in_place
def _reweigh(data: Observations, factor: float, work: Array, rounds: int) -> float:
    """Set each row's weight under Student's t by expectation-maximisation, and return the gene's variance factor."""
    for _ in range(rounds):
        squares = data.pooled_rows
        for row in range(len(data.standard)):
            square = work[ERROR, row] ** 2
            work[WEIGHT, row] = (data.freedom + 1) / (data.freedom * factor / data.precision[row] + square)
            squares += factor * work[WEIGHT, row] * square
        factor = squares / (data.measured + data.pooled_rows)
    return factor


@in_place
def _normal_equations(
    data: Observations,
    course: Course,
    theta: Array,
    work: Array,
    jacobian: Array,
    weighted: Array,
    hessian: Array,
    descent: Array,
) -> None:
    """Fill in the Gauss-Newton `hessian` and the direction of `descent`, from the errors and the priors."""
    parts = len(theta) - len(course.spans) - 1
    for i in range(len(theta)):
        is_weight, further = 1.0 if i < parts else 0.0, parts <= i < len(theta) - 1
        first, last = (course.spans[i - parts, 0], course.spans[i - parts, 1]) if further else (0, len(weighted))
        own, slopes, weights = weighted[first:last], jacobian[i, first:last], work[WEIGHT, first:last]
        for row in range(len(own)):
            own[row] = slopes[row] * weights[row]
        descent[i] = dot(own, work[ERROR, first:last]) - 2 * data.basal_prior * is_weight
        for j in range(i + 1):
            hessian[i, j] = hessian[j, i] = dot(own, jacobian[j, first:last]) + is_weight
        if further:
            precision = prior_precision(course, i - parts, theta[i])
            descent[i] -= precision * (theta[i] - course.centres[i - parts])
            hessian[i, i] += precision
    for i in range(2):
        descent[i] += data.basal_prior / theta[i]
        hessian[i, i] += data.basal_prior / theta[i] ** 2
    descent[-1] -= data.decay_precision * np.log(theta[-1] * data.headroom) / theta[-1]
    hessian[-1, -1] += data.decay_precision / theta[-1] ** 2


@in_place
def _bounded_step(hessian: Array, descent: Array, damping: float, lowest: Array, factor: Array, step: Array) -> None:
    """Find a damped Newton step >= `lowest`. Entries that would pass their bound are fixed on it, one by one."""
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
            beyond = (lowest[i] - step[i]) * np.sqrt(hessian[i, i])
            if beyond > excess:
                worst, excess = i, beyond
        if worst < 0:
            return
        fixed[worst] = 1.0


@compiled
def minimise(data: Observations, course: Course, design: Array, theta: Array, give_up: float) -> tuple[float, float]:
    """Improve `theta` in place by Levenberg-Marquardt. Return the deviance, and the gene's variance factor.

    The fit stops early once the deviance clearly cannot get below `give_up`.
    """
    parts, size, rows = len(design), len(theta), len(data.standard)
    work, jacobian, weighted = np.empty((WORK_ROWS, rows)), np.zeros((size, rows)), np.empty(rows)
    hessian, cholesky = np.empty((size, size)), np.empty((size + 2, size))
    descent, lowest, trial = np.empty(size), np.empty(size), theta.copy()
    # A given decay takes no step.
    step = np.empty(size if data.decay_precision < np.inf else size - 1)
    deviance, damping, factor = np.inf, 1e-4, 1.0
    for count in range(MOST_STEPS):
        # Only the ratios of the weights matter, so they are kept to a sum of 1.
        total = trial[:parts].sum()
        for i in range(parts):
            trial[i] /= total
        if len(course.lengths):
            follow(data, course, design, trial, work, jacobian)
        else:
            evaluate(data, design, trial, work, jacobian)
        if count == 0 or _deviance(data, course, trial, factor, work) < deviance:
            factor = _reweigh(data, factor, work, 3 if count else 6)
            damping /= 10
            before, deviance = deviance, _deviance(data, course, trial, factor, work)
            for i in range(size):
                theta[i] = trial[i]
                # The constant and the decay must stay above zero.
                lowest[i] = -LONGEST_STEP if parts <= i < size - 1 else -theta[i] * (1.0 if 2 <= i < parts else 0.95)
            _normal_equations(data, course, theta, work, jacobian, weighted, hessian, descent)
        else:
            damping = max(10 * damping, 1e-3 if damping > 1e-7 else 1e-6)
        _bounded_step(hessian, descent, damping, lowest, cholesky, step)
        promised, gained = abs(dot(step, descent)), before - deviance
        if count and (max(promised, min(gained, 10 * promised)) < 0.02 or deviance - 4 * (promised + gained) > give_up):
            break
        for i in range(len(step)):
            trial[i] = theta[i] + step[i]
    return deviance, factor
