"""The fast solver: working sets, warm-started along a path of lambdas."""

import numpy as np

from grnlib.inference.lasso.active_set import descend
from grnlib.inference.lasso.system import Numbers, Solution, System
from grnlib.model import Array

NEWCOMERS = 60
ROUNDS = 200
SMOOTHING = 1e-11


class PathSolver:
    """Solves one system at one lambda after another, each from the solution before."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._free = _WorkingSet(system, pinned=False)
        self._pinned: _WorkingSet | None = None

    def solve(self, penalty: float, hint: Numbers | None = None) -> Solution:
        """`hint` lists columns that are likely to be needed, such as those of another fold."""
        solution = self._free.solve(penalty, hint)
        if (solution.values[solution.numbers == 0] > 1).any():
            # The problem is convex, so an upper bound that the relaxed optimum breaks is tight.
            self._pinned = self._pinned or _WorkingSet(self.system, pinned=True)
            solution = self._pinned.solve(penalty, solution.numbers)
        return solution


class _WorkingSet:
    """The active columns and their QR factors. `pinned` fixes the constant's b at 1."""

    def __init__(self, system: System, pinned: bool) -> None:
        self.system, self.pinned = system, pinned
        self.rest = system.y - float(pinned)
        self.eps = SMOOTHING * float(np.linalg.norm(self.rest)) or SMOOTHING
        self.dual = self.rest / np.hypot(np.linalg.norm(self.rest), self.eps)
        self.correlations = np.zeros(len(system.inverse_weights))
        self.numbers: Numbers = np.zeros(0, dtype=np.intp)
        self.columns = np.zeros((0, len(self.rest)))
        self.q, self.r = self.columns.copy(), np.zeros((0, 0))
        self.fitted, self.x = np.zeros(0), np.zeros(0)

    def solve(self, penalty: float, hint: Numbers | None) -> Solution:
        newcomers = self._most_correlated() if hint is None else hint
        for attempt in range(ROUNDS):
            before = self.dual.copy()
            self._descend(penalty, newcomers)
            if attempt and np.array_equal(before, self.dual):
                break
            self.correlations = self.system.correlations(self.dual, exact_above=penalty)
            strongest = self._most_correlated()
            if self.correlations[strongest].max(initial=0) <= penalty * (1 + 1e-8):
                break
            newcomers = strongest
        numbers, values = self.numbers, self.x[: len(self.numbers)].copy()
        residual = self.system.y - float(self.pinned) - values @ self.columns
        if self.pinned:
            numbers, values = np.append(numbers, 0), np.append(values, 1.0)
        return self.system.certify(penalty, numbers, values, residual, self.dual, self.correlations)

    def _most_correlated(self) -> Numbers:
        """Inactive columns. Those that nearly violate optimality come too, which saves later rounds."""
        outside = self.correlations > 0
        outside[self.numbers] = False
        outside[0] &= not self.pinned
        numbers = outside.nonzero()[0]
        if len(numbers) > NEWCOMERS:
            numbers = numbers[np.argpartition(self.correlations[numbers], -NEWCOMERS)[-NEWCOMERS:]]
        return numbers

    def _descend(self, penalty: float, newcomers: Numbers) -> None:
        taken = {*self.numbers.tolist(), 0 if self.pinned else -1}
        newcomers = np.array([number for number in newcomers.tolist() if number not in taken], dtype=np.intp)
        size = len(self.numbers)
        numbers = np.concatenate([self.numbers, newcomers])
        columns = np.concatenate([self.columns, self.system.columns(newcomers)])
        self._reserve(min(len(numbers), len(self.rest)) + 1)
        active = np.arange(len(self.x))
        weights = 1 / self.system.inverse_weights[numbers]
        state = (self.q, self.r, self.fitted, self.rest, active, self.x)
        size = descend(columns, weights, penalty, self.eps, *state, size, self.dual)
        self.numbers, self.columns = numbers[active[:size]], columns[active[:size]]

    def _reserve(self, capacity: int) -> None:
        if capacity > len(self.x):
            room = 2 * capacity
            self.q, self.r = _grown(self.q, room, len(self.rest)), _grown(self.r, room, room)
            self.fitted, self.x = _grown(self.fitted, room), _grown(self.x, room)


def _grown(array: Array, *shape: int) -> Array:
    larger = np.zeros(shape)
    larger[tuple(map(slice, array.shape))] = array
    return larger
