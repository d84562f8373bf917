"""The compiled inner loop: the deviance of one set of terms, and its minimum over their coefficients.

The residual of a row is h(y) - h(f), where f is the occupancy, y = decay * level, and h makes the
target's noise standard. It is divided by its standard deviation under the noise of every level that
enters it (the Sampson error). Parameters are u = b and v = c - b for each term, all non-negative. The
constant's are free too, so that a negligible constant is an ordinary point and not one at infinity.

`data` is the tuple (z, dz, factors, shrunk, hy, known):
  z        (terms, rows)         value of each candidate
  dz       (terms, slots, rows)  its change for one standard deviation of each factor
  factors  (terms, slots)        which variable each factor is; 0 is the target, -1 is padding
  shrunk   (variables, rows)     the share of a level's variance that is prior spread, not measurement noise
  hy       (rows,)               h(y)
  known    (terms, 2)            b and c of terms tied to the constant, else zero
"""

import numpy as np

from grnlib.compiled import add_multiple, compiled, dot, in_place
from grnlib.model import Array

# Rows of the work array.
TOTAL, BOUND, GAIN, VARIANCE, MEASURED, ERROR, ON_TERM, ON_BOUND, ON_TOTAL, WORK_ROWS = range(10)


@in_place
def _evaluate(
    data: tuple, terms: Array, local: Array, used: Array, noise: Array, theta: Array, space: tuple
) -> tuple[float, float]:
    """The sum of squared errors, and of log variances. Leaves intermediate values in `space`."""
    z, dz, _, shrunk, hy, known = data
    b, c, work, slopes, _ = space
    relative, counting, floor, rows = noise[0], noise[1], noise[2], len(hy)
    total, bound, gain = work[TOTAL], work[BOUND], work[GAIN]
    variance, measured, error = work[VARIANCE], work[MEASURED], work[ERROR]
    free = len(theta) // 2
    for m in range(rows):
        total[m], bound[m] = 1e-14, 0.0
    for t in range(len(terms)):
        if t < free:
            b[t], c[t] = theta[2 * t], theta[2 * t] + theta[2 * t + 1]
        else:
            b[t], c[t] = known[terms[t], 0] * c[0], known[terms[t], 1] * c[0]
        add_multiple(bound, b[t], z[terms[t]])
        add_multiple(total, c[t], z[terms[t]])
    for m in range(rows):
        bound[m] /= total[m]
        gain[m] = 1 / np.sqrt((relative * bound[m]) ** 2 + counting * bound[m] + floor**2)
    for v in range(len(used)):
        for m in range(rows):
            slopes[v, m] = -1.0 if v == 0 else 0.0
    for t in range(len(terms)):
        for slot in range(local.shape[1]):
            if local[t, slot] >= 0:
                into, change, top, bottom = slopes[local[t, slot]], dz[terms[t], slot], b[t], c[t]
                for m in range(rows):
                    into[m] += (top - bound[m] * bottom) * change[m] * gain[m] / total[m]
    for m in range(rows):
        variance[m], measured[m] = 1e-12, 1e-12
    for v in range(len(used)):
        slope, share = slopes[v], shrunk[used[v]]
        for m in range(rows):
            variance[m] += slope[m] ** 2
            measured[m] += slope[m] ** 2 * (1 - share[m])
    offset = counting / (2 * relative)
    for m in range(rows):
        error[m] = hy[m] - np.log((relative * bound[m] + 1 / gain[m] + offset) / (floor + offset)) / relative
    for m in range(rows):
        error[m] /= np.sqrt(variance[m])
    spread, product = 0.0, 1.0
    for m in range(rows):
        product *= variance[m] / measured[m]
        if product > 1e200:
            spread, product = spread + np.log(product), 1.0
    return dot(error, error), spread + np.log(product)


@compiled
def _inflation(squares: float, rows: int, noise: Array) -> float:
    """The factor on this gene's variance, pulled towards 1 as if by `noise[3]` more rows that fit."""
    return max((squares + noise[3]) / (rows + noise[3]), 1.0 if noise[3] > 0 else 1e-8)


@compiled
def _deviance(squares: float, spread: float, rows: int, noise: Array) -> float:
    """-2 log likelihood, up to a constant."""
    inflation = _inflation(squares, rows, noise)
    return (squares + noise[3]) / inflation + (rows + noise[3]) * np.log(inflation) - noise[3] + spread


@in_place
def _differentiate(
    data: tuple,
    terms: Array,
    local: Array,
    noise: Array,
    space: tuple,
    weights: Array,
    direct: Array,
    out: Array,
) -> None:
    """Row by row, the derivative of sum_v weights[v] * slopes[v] + direct * h(f) by each parameter."""
    z, dz, _, _, hy, known = data
    b, c, work, slopes, _ = space
    total, bound, gain = work[TOTAL], work[BOUND], work[GAIN]
    on_term, on_bound, on_total = work[ON_TERM], work[ON_BOUND], work[ON_TOTAL]
    rows, free = len(hy), len(out) // 2
    for m in range(rows):
        on_total[m], on_bound[m] = weights[0, m], 0.0
    for v in range(len(weights)):
        for m in range(rows):
            on_total[m] += weights[v, m] * slopes[v, m]
    for t in range(len(terms)):
        for slot in range(local.shape[1]):
            if local[t, slot] >= 0:
                weight, change, bottom = weights[local[t, slot]], dz[terms[t], slot], c[t]
                for m in range(rows):
                    on_bound[m] += weight[m] * change[m] * bottom
    for m in range(rows):
        bend = (noise[0] ** 2 * bound[m] + noise[1] / 2) * gain[m] ** 2
        on_bound[m] = gain[m] * (direct[m] - on_bound[m] / total[m]) - bend * on_total[m]
    for t in range(len(terms)):
        value = z[terms[t]]
        for m in range(rows):
            on_term[m] = on_bound[m] * value[m]
        for slot in range(local.shape[1]):
            if local[t, slot] >= 0:
                weight, change = weights[local[t, slot]], dz[terms[t], slot]
                for m in range(rows):
                    on_term[m] += weight[m] * change[m] * gain[m]
        if t < free:
            by_u, by_v = out[2 * t], out[2 * t + 1]
            for m in range(rows):
                by_c = -(on_term[m] * bound[m] + on_total[m] * value[m]) / total[m]
                by_u[m], by_v[m] = by_c + on_term[m] / total[m], by_c
        else:
            top, bottom = known[terms[t], 0], known[terms[t], 1]
            for m in range(rows):
                tied = (top * on_term[m] - bottom * (on_term[m] * bound[m] + on_total[m] * value[m])) / total[m]
                out[0, m] += tied
                out[1, m] += tied


@in_place
def _solve_free(hessian: Array, linear: Array, free: Array, factor: Array, kept: int, out: Array) -> None:
    """Cholesky solve for the coordinates listed in `free`. The first `kept` rows of `factor` are still valid."""
    for i in range(len(free)):
        for j in range(i + 1 if i >= kept else 0):
            value = hessian[free[i], free[j]] - dot(factor[i, :j], factor[j, :j])
            factor[i, j] = value / factor[j, j] if j < i else np.sqrt(max(value, 1e-14))
        out[i] = (linear[free[i]] - dot(factor[i, :i], out[:i])) / factor[i, i]
    for i in range(len(free) - 1, -1, -1):
        out[i] /= factor[i, i]
        add_multiple(out[:i], -out[i], factor[i, :i])


@compiled
def nonnegative_minimum(hessian: Array, linear: Array, x: Array) -> None:
    """Minimise x'Hx/2 - linear.x over x >= 0, in place from a feasible x. H has a unit diagonal."""
    n, count, kept = len(x), 0, 0
    free, target, factor = np.empty(n, dtype=np.int64), np.empty(n), np.empty((n, n))
    for i in range(n):
        if x[i] > 0:
            free[count], count = i, count + 1
    for _ in range(4 * n):
        _solve_free(hessian, linear, free[:count], factor, kept, target)
        blocker, length = -1, 1.0
        for i in range(count):
            if target[i] < 0 and x[free[i]] / (x[free[i]] - target[i]) < length:
                blocker, length = i, x[free[i]] / (x[free[i]] - target[i])
        for i in range(count):
            x[free[i]] = max(x[free[i]] + length * (target[i] - x[free[i]]), 0.0)
        if blocker >= 0:
            x[free[blocker]], count, kept = 0.0, count - 1, blocker
            for i in range(blocker, count):
                free[i] = free[i + 1]
            continue
        entering, steepest = -1, 1e-7
        for i in range(n):
            slope = linear[i] - dot(hessian[i], x) if x[i] == 0 else 0.0
            if slope > steepest:
                entering, steepest = i, slope
        for i in range(count):
            entering = -1 if free[i] == entering else entering
        if entering < 0:
            return
        free[count], count, kept = entering, count + 1, count


@in_place
def _normalise(z: Array, terms: Array, theta: Array) -> None:
    """To a denominator of 1 on average, since only the parameters' ratios matter."""
    weight = 0.0
    for t in range(len(theta) // 2):
        total = 0.0
        for m in range(z.shape[1]):
            total += z[terms[t], m]
        weight += (total / z.shape[1] if total else 1.0) * (theta[2 * t] + theta[2 * t + 1])
    for i in range(len(theta) if weight else 0):
        theta[i] /= weight


@compiled
def minimise(
    data: tuple, terms: Array, noise: Array, theta: Array, steps: int, tolerance: float, give_up: float
) -> tuple[float, Array, Array]:
    """Levenberg-Marquardt on `theta`, in place. Returns the deviance, the work array and the Jacobian.

    `terms` lists the constant, the free terms, then the known ones. `noise` is (relative, counting,
    floor, trust). The search stops early once the deviance clearly cannot get below `give_up`.
    """
    factors, shrunk, rows, n = data[2], data[3], len(data[4]), len(theta)
    local = np.zeros((len(terms), factors.shape[1]), dtype=np.int64)
    used, count = np.zeros(local.size + 1, dtype=np.int64), 1
    for t in range(len(terms)):
        for slot in range(factors.shape[1]):
            variable, at = factors[terms[t], slot], 0
            while at < count and used[at] != variable:
                at += 1
            local[t, slot] = at if variable >= 0 else -1
            if variable >= 0 and at == count:
                used[count], count = variable, count + 1
    used = used[:count]
    work, slopes, weights = np.zeros((WORK_ROWS, rows)), np.zeros((count, rows)), np.zeros((count, rows))
    space = (np.zeros(len(terms)), np.zeros(len(terms)), work, slopes, weights)
    jacobian, extra, direct = np.zeros((n, rows)), np.zeros((n, rows)), np.zeros(rows)
    hessian, gradient, linear = np.zeros((n, n)), np.zeros(n), np.zeros(n)
    scale, start, trial = np.zeros(n), np.zeros(n), np.zeros(n)
    variance, measured, error = work[VARIANCE], work[MEASURED], work[ERROR]

    squares, spread = _evaluate(data, terms, local, used, noise, theta, space)
    deviance, damping = _deviance(squares, spread, rows, noise), 1e-6
    for step in range(steps + 1):
        inflation = _inflation(squares, rows, noise)
        for m in range(rows):
            direct[m] = -1 / np.sqrt(variance[m])
        for v in range(count):
            for m in range(rows):
                weights[v, m] = -error[m] * slopes[v, m] / variance[m]
        _differentiate(data, terms, local, noise, space, weights, direct, jacobian)
        if step == steps:
            break
        if spread > 1e-9:
            for m in range(rows):
                direct[m] = 0.0
            for v in range(count):
                share = shrunk[used[v]]
                for m in range(rows):
                    weights[v, m] = slopes[v, m] * (1 / variance[m] - (1 - share[m]) / measured[m])
            _differentiate(data, terms, local, noise, space, weights, direct, extra)
        for i in range(n):
            scale[i] = np.sqrt(dot(jacobian[i], jacobian[i]) / inflation) + 1e-100
            gradient[i] = dot(jacobian[i], error) / inflation
            for m in range(rows if spread > 1e-9 else 0):
                gradient[i] += extra[i, m]
            gradient[i] /= scale[i]
            start[i] = theta[i] * scale[i]
            for j in range(i):
                hessian[i, j] = hessian[j, i] = dot(jacobian[i], jacobian[j]) / inflation / scale[i] / scale[j]
        # Scaling all parameters together changes nothing; stiffen that direction.
        size = dot(start, start) + 1e-300
        for i in range(n):
            for j in range(i):
                hessian[i, j] = hessian[j, i] = hessian[i, j] + start[i] * start[j] / size
        before, promised = deviance, 0.0
        for _ in range(10):
            for i in range(n):
                hessian[i, i] = 1 + start[i] ** 2 / size + damping
            for i in range(n):
                linear[i], trial[i] = dot(hessian[i], start) - gradient[i], start[i]
            nonnegative_minimum(hessian, linear, trial)
            promised = dot(gradient, start) - dot(gradient, trial)
            if promised < tolerance or (step > 0 and damping < 1e-3 and deviance - 4 * promised > give_up):
                break
            for i in range(n):
                trial[i] /= scale[i]
            new_squares, new_spread = _evaluate(data, terms, local, used, noise, trial, space)
            if _deviance(new_squares, new_spread, rows, noise) < deviance:
                squares, spread, damping = new_squares, new_spread, max(damping / 30, 1e-13)
                deviance = _deviance(squares, spread, rows, noise)
                for i in range(n):
                    theta[i] = trial[i]
                break
            damping = max(damping * 10, 1e-3 if damping > 1e-7 else 0.0)
        if deviance == before:
            break
    if steps:
        _normalise(data[0], terms, theta)
    return deviance, work, jacobian
