"""The compiled inner loop: minimise sqrt(|y - A x|^2 + eps^2) + lam w.x over x >= 0, on a few columns.

An active-set method on an updated QR factorisation of the active columns. On a fixed active set the
minimiser has a closed form, so each pass either reaches it or drops a column. `eps` gives the norm a
gradient where the residual vanishes. Columns are stored as rows.
"""

import numpy as np

from grnlib._runtime.compiled import add_multiple, compiled, dot
from grnlib.model import Array


@compiled
def _orthogonalise(q: Array, size: int, vector: Array, coordinates: Array) -> float:
    """Move the part of `vector` that lies in the span of q into `coordinates`; return the norm left."""
    norm = dot(vector, vector) ** 0.5
    for _ in range(3):
        for i in range(size):
            share = dot(q[i], vector)
            coordinates[i] += share
            add_multiple(vector, -share, q[i])
        before, norm = norm, dot(vector, vector) ** 0.5
        if norm >= 0.01 * before:
            break
    return norm


@compiled
def _back_substitute(r: Array, size: int, vector: Array) -> None:
    for i in range(size - 1, -1, -1):
        vector[i] = (vector[i] - dot(r[i, i + 1 : size], vector[i + 1 : size])) / r[i, i]


@compiled
def _rotate(upper: Array, lower: Array, cos: float, sin: float) -> None:
    for i in range(len(upper)):
        upper[i], lower[i] = cos * upper[i] + sin * lower[i], cos * lower[i] - sin * upper[i]


@compiled
def _drop(q: Array, r: Array, fitted: Array, rest: Array, active: Array, x: Array, size: int, at: int) -> None:
    for j in range(at, size - 1):
        active[j], x[j] = active[j + 1], x[j + 1]
    for i in range(size):
        for j in range(max(at, i - 1), size - 1):
            r[i, j] = r[i, j + 1]
    for j in range(at, size - 1):
        length = (r[j, j] ** 2 + r[j + 1, j] ** 2) ** 0.5
        cos, sin = r[j, j] / length, r[j + 1, j] / length
        _rotate(r[j, j : size - 1], r[j + 1, j : size - 1], cos, sin)
        _rotate(q[j], q[j + 1], cos, sin)
        _rotate(fitted[j : j + 1], fitted[j + 1 : j + 2], cos, sin)
    add_multiple(rest, fitted[size - 1], q[size - 1])


@compiled
def _step(x: Array, direction: Array, size: int, longest: float) -> tuple[int, float]:
    """Go along `direction` until a coefficient reaches zero; return which (or -1) and how far."""
    blocker = -1
    for i in range(size):
        if direction[i] < 0 and -x[i] / direction[i] < longest:
            blocker, longest = i, -x[i] / direction[i]
    if longest < np.inf:
        for i in range(size):
            x[i] = max(x[i] + longest * direction[i], 0.0)
    return blocker, longest


@compiled
def descend(
    columns: Array,
    weights: Array,
    lam: float,
    eps: float,
    q: Array,
    r: Array,
    fitted: Array,
    rest: Array,
    active: Array,
    x: Array,
    size: int,
    dual: Array,
) -> int:
    """Solve in place from the given active set, and return its new size.

    `columns[active[:size]]` is r.T @ q, y is fitted @ q + rest, and `x` holds the active coefficients.
    `dual` receives the residual over its smoothed norm.
    """
    pull, direction, vector = np.zeros(len(x)), np.zeros(len(x)), np.zeros(len(rest))
    barred = np.zeros(len(columns))
    for i in range(size):
        barred[active[i]] = 1
    newest = -1
    for _ in range(50 * len(columns) + 100):
        if dot(rest, rest) < 1e-4 * dot(fitted[:size], fitted[:size]):
            # Rounding in a small residual is magnified in the dual.
            _orthogonalise(q, size, rest, fitted)
        for i in range(size):
            pull[i] = lam * weights[active[i]]
        for i in range(size):
            pull[i] /= r[i, i]
            add_multiple(pull[i + 1 : size], -pull[i], r[i, i + 1 : size])
        slack = 1 - dot(pull[:size], pull[:size])
        # With no slack the penalty falls faster than the residual can grow, so there is no minimum here.
        norm = ((dot(rest, rest) + eps**2) / slack) ** 0.5 if slack > 0 else 0.0
        for i in range(size):
            direction[i] = fitted[i] - norm * pull[i] if slack > 0 else -pull[i]
        _back_substitute(r, size, direction)
        if slack > 0:
            add_multiple(direction[:size], -1.0, x[:size])
        blocker, length = _step(x, direction, size, 1.0 if slack > 0 else np.inf)
        if blocker >= 0:
            # A column that leaves as it enters was let in by rounding; it stays barred.
            barred[active[blocker]] = 1 if active[blocker] == newest and length == 0 else 0
            _drop(q, r, fitted, rest, active, x, size, blocker)
            size -= 1
            continue

        for i in range(len(dual)):
            dual[i] = rest[i] / norm
        for i in range(size):
            add_multiple(dual, pull[i], q[i])
        newest, worst = -1, lam * (1 + 1e-9)
        for j in range(len(columns)):
            if barred[j] == 0:
                violation = dot(columns[j], dual) / weights[j]
                if violation > worst:
                    newest, worst = j, violation
        if newest < 0:
            break

        barred[newest], entering = 1, 0.0
        while True:
            for i in range(len(vector)):
                vector[i] = columns[newest, i]
            for i in range(size):
                direction[i] = 0.0
            whole = dot(vector, vector) ** 0.5
            left = _orthogonalise(q, size, vector, direction)
            if size < len(rest) and left > (1e-13 * whole if entering == 0 else 0.0):
                break
            # The column is a mixture of active ones, and cheaper: trade it for the first to run out.
            _back_substitute(r, size, direction)
            for i in range(size):
                direction[i] = -direction[i]
            blocker, length = _step(x, direction, size, np.inf)
            if blocker < 0:
                newest = -1
                break
            barred[active[blocker]], entering = 0, entering + length
            _drop(q, r, fitted, rest, active, x, size, blocker)
            size -= 1
        if newest >= 0:
            for i in range(size):
                r[i, size] = direction[i]
            for i in range(len(vector)):
                q[size, i] = vector[i] / left
            r[size, size], active[size], x[size] = left, newest, entering
            fitted[size] = dot(q[size], rest)
            add_multiple(rest, -fitted[size], q[size])
            size += 1
    return size
