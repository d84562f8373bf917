"""The linear system of one gene, without ever building its matrix.

With b = u and c = u + v, the constraints are u, v >= 0 and the penalty is 2u + v. A term z has the column
z (1 - decay x) for u and -z decay x for v. Every z is a product of two rows of `factors`, so a column is
numbered by its place in a (2, factors, factors) array. Number 0 is the constant's b.
At a time point x + x' / speed takes the place of x in decay x, so the system is still linear for a given speed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from grnlib._runtime.compiled import compiled
from grnlib.inference.lasso.screening import Screen
from grnlib.inference.problem import GeneProblem
from grnlib.model import CONSTANT, Array, Equation, Term

Numbers = NDArray[np.intp]


@dataclass(frozen=True)
class Solution:
    """The non-zero columns at one lambda.

    `objective` is the paper's, and no feasible point lies more than `gap` below it. `tolerance` is the
    largest gap that counts as optimal.
    """

    penalty: float
    numbers: Numbers
    values: Array
    objective: float
    gap: float
    tolerance: float

    @property
    def certified(self) -> bool:
        return bool(self.gap <= self.tolerance)


class System:
    def __init__(self, problem: GeneProblem) -> None:
        # Inputs stay unpaired, as in the paper. One that is large and seldom varies would turn every
        # single into a cheaper pair.
        singles = [(name,) for name in problem.regulators if name not in problem.inputs]
        regulators = set(problem.regulators) - set(problem.inputs)
        inputs = [(name,) for name in problem.regulators if name in problem.inputs]
        beyond = [term for term in problem.extra if not len(term) == len(regulators & set(term)) <= 2]
        self.problem = problem
        self.labels: list[Term] = list(dict.fromkeys([CONSTANT, *singles, *inputs, *beyond]))
        self.factors = np.ascontiguousarray(problem.values(self.labels).T)
        loss = problem.decay * problem.production
        self.sides = np.array([1 - loss, -loss])
        numerator, denominator = problem.known_sums()
        self.known_denominator = 1 + denominator
        self.y = loss * self.known_denominator - numerator
        self.fixed_cost = 1 + sum(b + c for b, c in problem.known.values())

        allowed = np.zeros((len(self.labels),) * 2, dtype=bool)
        allowed[0, 1:] = True
        paired = slice(1, 1 + len(singles))
        allowed[paired, paired] = np.triu(np.ones((len(singles),) * 2, dtype=bool), 1)
        for term in problem.known:
            if term in self.labels:
                allowed[0, self.labels.index(term)] = False
            elif len(term) == 2 and regulators.issuperset(term):
                allowed[self.labels.index(term[:1]), self.labels.index(term[1:])] = False
        # Zero where there is no such column.
        self.inverse_weights = np.stack([allowed / 2, allowed / 1]).ravel()
        self.inverse_weights[0] = 1

    def columns(self, numbers: Numbers) -> Array:
        """As (columns, rows)."""
        return _columns(self.factors, self.sides, numbers)

    def correlations(self, dual: Array, exact_above: float = -np.inf) -> Array:
        """Every column's product with `dual`, over its weight: entries of X diag(dual) X'.

        Values below `exact_above` may be upper bounds, which on large systems are twice as quick to get.
        """
        sides = dual * self.sides
        if exact_above > 0 and self.factors.size > 100_000:
            products = self._screen.upper_bounds(sides).ravel() * self.inverse_weights
            doubtful = np.flatnonzero(products > exact_above)
            if len(doubtful) < 4 * len(self.labels):
                products[doubtful] = self.columns(doubtful) @ dual * self.inverse_weights[doubtful]
                products[0] = dual.sum()
                return products
        products = ((self.factors * sides[:, None]).reshape(-1, len(dual)) @ self.factors.T).ravel()
        products[0] = dual.sum()
        return products * self.inverse_weights

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self.factors)

    def residual(self, numbers: Numbers, values: Array) -> Array:
        return self.y - values @ self.columns(numbers)

    def level_error(self, numbers: Numbers, values: Array) -> Array:
        """Each row's level minus the one that its occupancy calls for: the residual over decay times D."""
        _, first, second = np.unravel_index(numbers, (2, len(self.labels), len(self.labels)))
        added = (values * (numbers != 0)) @ (self.factors[first] * self.factors[second])
        # Noise can make a level negative, and must not put a pole in the fraction.
        return self.residual(numbers, values) / (self.problem.decay * np.maximum(self.known_denominator + added, 1))

    def largest_penalty(self) -> float:
        """The lambda above which every coefficient is zero."""
        return float(self.correlations(self.y).max() / (np.linalg.norm(self.y) or 1.0))

    def certify(
        self,
        penalty: float,
        numbers: Numbers,
        values: Array,
        residual: Array,
        dual: Array,
        correlations: Array,
    ) -> Solution:
        """Attach the duality gap. Any `dual`, shrunk until it is feasible, bounds the optimum from below."""
        cost = penalty * (values @ (1 / self.inverse_weights[numbers]) + self.fixed_cost)
        objective = math.sqrt(residual @ residual) + float(cost)
        shrink = max(1.0, math.sqrt(dual @ dual), correlations[1:].max() / penalty)
        # The constant's b has an upper bound of 1, so its column may exceed lambda at a cost.
        bound = self.y @ dual / shrink - max(0.0, correlations[0] / shrink - penalty) + penalty * self.fixed_cost
        tolerance = 1e-6 * objective + 1e-10 * math.sqrt(self.y @ self.y)
        return Solution(penalty, numbers, values, objective, max(objective - float(bound), 0.0), tolerance)

    def equation(self, solution: Solution) -> Equation:
        """The solution as an equation, without coefficients whose effect is mere rounding."""
        effects = solution.values * np.linalg.norm(self.columns(solution.numbers), axis=1)
        real = effects > 1e-9 * np.linalg.norm(self.y)
        places = np.unravel_index(solution.numbers[real], (2, len(self.labels), len(self.labels)))
        terms: dict[Term, tuple[float, float]] = {}
        for side, first, second, value in zip(*(part.tolist() for part in (*places, solution.values[real]))):
            term = tuple(sorted(self.labels[first] + self.labels[second], key=self.problem.names.index))
            b, c = terms.get(term, (0.0, 0.0))
            terms[term] = (b + value if side == 0 else b, c + value if term else 1.0)
        return self.problem.equation(terms)


@compiled
def _columns(factors: Array, sides: Array, numbers: Numbers) -> Array:
    count, rows = factors.shape
    columns = np.ones((len(numbers), rows))
    for at, number in enumerate(numbers):
        side, first, second = number // count**2, number // count % count, number % count
        for row in range(rows if number else 0):
            columns[at, row] = factors[first, row] * factors[second, row] * sides[side, row]
    return columns
