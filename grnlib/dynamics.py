"""A network's right-hand side and Jacobian, evaluated for many states at once."""

import numpy as np

from grnlib.compiled import compiled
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

    def occupancy(self, states: Array) -> Array:
        return self._sums(states)[0].T

    def derivative(self, states: Array) -> Array:
        return self.rate * (self.occupancy(states) - self.decay * states[:, : self.genes])

    def weights(self, states: Array) -> Array:
        """Each term's share of its target's denominator, as (terms, rows)."""
        levels = np.vstack([_clipped(states), np.ones(len(states))])[self.factors]
        return self.c[:, None] * levels.prod(axis=1) / self._sums(states)[1][self.targets]

    def slopes(self, states: Array) -> Array:
        """d(occupancy of each term's target) / d(each of its factors), as (terms, slots, rows)."""
        levels = np.vstack([_clipped(states), np.ones(len(states))])[self.factors]
        bound, total = (part[self.targets] for part in self._sums(states))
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

    def _sums(self, states: Array) -> tuple[Array, Array]:
        return _sums(_clipped(states), self.factors, self.targets, self.b, self.c, self.genes)


def _clipped(states: Array) -> Array:
    """As (variables, rows). An integrator can overshoot zero slightly, which could put a pole in the fraction."""
    return np.maximum(states.T, 0.0, order="C")


@compiled
def _sums(levels: Array, factors: Array, targets: Array, b: Array, c: Array, genes: int) -> tuple[Array, Array]:
    """The occupancy and its denominator, as (genes, rows)."""
    rows = levels.shape[1]
    bound, total, z = np.zeros((genes, rows)), np.zeros((genes, rows)), np.empty(rows)
    for term, target in enumerate(targets):
        for row in range(rows):
            z[row] = 1.0
        for slot in range(factors.shape[1]):
            factor = factors[term, slot]
            for row in range(rows if factor < len(levels) else 0):
                z[row] *= levels[factor, row]
        for row in range(rows):
            bound[target, row] += b[term] * z[row]
            total[target, row] += c[term] * z[row]
    for gene in range(genes):
        for row in range(rows):
            bound[gene, row] /= total[gene, row]
    return bound, total
