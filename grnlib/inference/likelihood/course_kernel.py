"""One gene's levels along time courses, and their derivatives by its parameters, compiled.

In a step that spans s lifetimes, the gene moves from its level `before` to x = e * before + (1 - e) * target, where
e = exp(-s) and target = N / (decay * D) + push. N and D are polynomials in x itself, up to its square, since a gene
that activates itself needs that to remember a pulse. The `design` has the entries N0, N1, N2, D0, D1, D2.

Between the weights and the decay stand further parameters: the log of the speed, the level at each start, and the push
of each unknown perturbation.
"""

import numpy as np

from grnlib._runtime.compiled import add_multiple, compiled, in_place
from grnlib.inference.likelihood.kernel_data import Course, Observations
from grnlib.model import Array

# These name the rows of the work array, after the six sums. LEVEL, ERROR and WEIGHT are those of the steady kernel.
LEVEL, ERROR, SLOPE, WEIGHT, TARGET, DEVIATION, CARRY, WORK_ROWS = range(6, 14)
MOST_ITERATIONS = 8
# At a tipping point a level is infinitely sensitive, so self-activation counts as amplifying by no more than 1 / this.
LEAST_STIFFNESS = 0.05


@in_place
def _level(sums: Array, decay: float, moved: float, rest: float, x: float) -> float:
    """Solve x = rest + moved * N / (decay * D). With a square, the root is the one that is reached from this `x`."""
    n0, n1, n2, d0, d1, d2 = sums[0], sums[1], sums[2], decay * sums[3], decay * sums[4], decay * sums[5]
    constant = max(moved * n0 + rest * d0, 1e-9 * moved * n0)
    if d2 == 0:
        gap = d0 - rest * d1 - moved * n1
        root = np.sqrt(gap**2 + 4 * d1 * constant) if d1 else gap
        return 2 * constant / (root + gap) if gap > 0 else (root - gap) / (2 * d1)
    for _ in range(MOST_ITERATIONS):
        share = 1 / (d0 + x * (d1 + x * d2))
        target = (n0 + x * (n1 + x * n2)) * share
        feedback = moved * (n1 + 2 * x * n2 - target * (d1 + 2 * x * d2)) * share
        # This is Newton's method, except that it never turns round to approach an unstable root.
        step = (rest + moved * target - x) / max(1 - feedback, LEAST_STIFFNESS)
        x = max(x + step, x / 10, 1e-12)
        if abs(step) < 1e-3 * x:
            break
    return x


@in_place
def carry(course: Course, shares: Array, slopes: Array, first: int, last: int) -> None:
    """Add to each step's slope the share that it inherits from the step before."""
    for row in range(first, last):
        if course.previous[row] >= 0:
            slopes[row] += shares[row] * slopes[course.previous[row]]


@compiled
def carry_all(course: Course, shares: Array, slopes: Array) -> None:
    for own in slopes:
        carry(course, shares, own, 0, len(shares))


@in_place
def follow(data: Observations, course: Course, design: Array, theta: Array, work: Array, jacobian: Array) -> None:
    """Fill in the errors of the fitted levels, and the derivatives of those levels by `theta`."""
    rows, parts, decay, offset = len(course.lengths), len(design), theta[-1], data.counting / (2 * data.relative)
    others, of_others = theta[parts:], jacobian[parts:]
    for total in range(6):
        work[total] = 0.0
        for part in range(parts):
            add_multiple(work[total], theta[part], design[part, total])
    for at in range(len(course.spans)):
        of_others[at, course.spans[at, 0] : course.spans[at, 1]] = 0.0
    speed, length, span, kept = np.exp(others[0]), -1.0, 0.0, 0.0
    for row in range(rows):
        if course.lengths[row] != length:
            length = course.lengths[row]
            span = min(max(speed * length, 1e-9), 50.0)
            kept = np.exp(-span)
        previous, start, push, moved = course.previous[row], course.starts[row], course.pushes[row], 1 - kept
        before = work[LEVEL, previous] if previous >= 0 else max(others[start], 0) if start >= 0 else course.before[row]
        rest = kept * before + (moved * others[push] if push >= 0 else 0.0)
        x = _level(work[:6, row], decay, moved, rest, before)
        total = work[3, row] + x * (work[4, row] + x * work[5, row])
        target = max(x - rest, 0) / moved
        feedback = work[1, row] + 2 * x * work[2, row] - decay * target * (work[4, row] + 2 * x * work[5, row])
        deviation = np.sqrt((data.relative * x) ** 2 + data.counting * x + data.floor**2)
        slope = moved / (max(decay * total - moved * feedback, LEAST_STIFFNESS * decay * total) * deviation)
        work[LEVEL, row], work[TARGET, row], work[SLOPE, row], work[DEVIATION, row] = x, target, slope, deviation
        work[ERROR, row] = (data.relative * x + deviation + offset) / (data.floor + offset)
        # This is the derivative of the level by the target, and then by the level before the step.
        pull = slope * decay * total
        memory = pull * kept / moved
        work[CARRY, row] = memory * work[DEVIATION, previous] if previous >= 0 else 0.0
        jacobian[-1, row], of_others[0, row] = -slope * target * total, memory * span * (x - before) / moved
        if start >= 0:
            of_others[start, row] = memory
        if push >= 0:
            of_others[push, row] = pull
    for row in range(rows):
        work[ERROR, row] = data.standard[row] - np.log(work[ERROR, row]) / data.relative if data.precision[row] else 0.0
    for part in range(parts):
        z = design[part]
        for row in range(rows):
            x = work[LEVEL, row]
            gain, loss = z[0, row] + x * (z[1, row] + x * z[2, row]), z[3, row] + x * (z[4, row] + x * z[5, row])
            jacobian[part, row] = work[SLOPE, row] * (gain - decay * work[TARGET, row] * loss)
        carry(course, work[CARRY], jacobian[part], 0, rows)
    for at in range(len(course.spans)):
        carry(course, work[CARRY], of_others[at], course.spans[at, 0], course.spans[at, 1])
    carry(course, work[CARRY], jacobian[-1], 0, rows)


@in_place
def prior_precision(course: Course, at: int, value: float) -> float:
    """Return the precision that a further parameter's prior is expected to have, given the parameter's value."""
    freedom = course.freedoms[at]
    return (freedom + 1) / (freedom * course.scales[at] ** 2 + (value - course.centres[at]) ** 2)
