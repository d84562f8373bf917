"""A network's right-hand side and Jacobian, evaluated for many states at once."""

import numpy as np
from scipy import sparse

from grnlib.model import Array, Network


class Dynamics:
    """Every method takes states as (rows, genes + inputs)."""

    def __init__(self, network: Network) -> None:
        column = {name: index for index, name in enumerate(network.variables)}
        equations = list(network.equations.values())
        entries = [(i, term, b, c) for i, eq in enumerate(equations) for term, (b, c) in eq.terms.items()]
        targets, terms, b, c = zip(*entries)
        self.genes = len(equations)
        self.targets, self.b, self.c = np.array(targets), np.array(b), np.array(c)
        self.decay = np.array([equation.decay for equation in equations])
        self.rate = np.array([equation.rate for equation in equations])
        # Short terms are padded with the index of an extra column of ones.
        self.factors = np.full((len(terms), max(1, *map(len, terms))), len(column))
        for row, term in enumerate(terms):
            self.factors[row, : len(term)] = [column[name] for name in term]
        self.regulators = np.unique(self.factors[self.factors < self.genes])
        place = (self.targets, np.arange(len(terms)))
        self._numerator = sparse.csr_array((self.b, place))
        self._denominator = sparse.csr_array((self.c, place))

    def occupancy(self, states: Array) -> Array:
        z = self._factor_levels(states).prod(axis=1)
        return ((self._numerator @ z) / (self._denominator @ z)).T

    def derivative(self, states: Array) -> Array:
        return self.rate * (self.occupancy(states) - self.decay * states[:, : self.genes])

    def slopes(self, states: Array) -> Array:
        """d(occupancy of each term's target) / d(each of its factors), as (terms, slots, rows)."""
        levels = self._factor_levels(states)
        z = levels.prod(axis=1)
        total = (self._denominator @ z)[self.targets]
        bound = (self._numerator @ z)[self.targets] / total
        pull = (self.b[:, None] - bound * self.c[:, None]) / total
        others = [np.delete(levels, slot, axis=1).prod(axis=1) for slot in range(levels.shape[1])]
        return pull[:, None] * np.stack(others, axis=1)

    def jacobian(self, states: Array, among: np.ndarray | None = None) -> Array:
        """d(dx_i/dt) / dx_j for the genes at the positions `among` (default: all), as (rows, i, j)."""
        among = np.arange(self.genes) if among is None else among
        position = np.full(states.shape[1] + 1, -1)
        position[among] = np.arange(len(among))
        term, slot = np.nonzero((position[self.factors] >= 0) & (position[self.targets] >= 0)[:, None])
        matrix = np.zeros((len(among), len(among), len(states)))
        cells = (position[self.targets[term]], position[self.factors[term, slot]])
        np.add.at(matrix, cells, self.slopes(states)[term, slot])
        return self.rate[among, None] * (matrix.transpose(2, 0, 1) - np.diag(self.decay[among]))

    def _factor_levels(self, states: Array) -> Array:
        # An integrator can overshoot zero slightly, and a negative level could put a pole in the fraction.
        return np.vstack([np.maximum(states.T, 0), np.ones(len(states))])[self.factors]
