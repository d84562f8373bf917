"""Scoring sets of terms for one gene: deviance plus a price for each term."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from grnlib.inference.likelihood import kernel
from grnlib.inference.likelihood.denoise import Latent
from grnlib.inference.likelihood.prices import (
    LEAST_TERM_PRICE,
    NOISE_SHARE,
    REGULATOR_PRICE,
    TERM_PRICE,
    Shape,
    shape_of,
)
from grnlib.inference.noise import Noise
from grnlib.inference.problem import GeneProblem
from grnlib.model import CONSTANT, Array, Equation, Term
from grnlib.table import Table

# How many rows the noise model is worth against one gene's own residuals.
TRUST = 30.0
# In screening, a regulator half saturates at this share of its typical level.
HALF_SATURATION = 0.3


@dataclass(frozen=True)
class NoisyProblem:
    """A gene's problem with `levels`, `deviations` and `shrunk` (rows, names) for its regulators.

    `trust` is how many rows the noise model is worth against this gene's own residuals.
    A regulator's price grows with the number of `choices`, less its entry in `discounts`.
    """

    problem: GeneProblem
    levels: Array
    deviations: Array
    shrunk: Array
    noise: Noise
    trust: float
    choices: int
    discounts: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: GeneProblem, table: Table, latent: Latent, noise: Noise) -> "NoisyProblem":
        column = table.columns
        columns = np.array([column[name] for name in problem.names])
        parts = (latent.levels, latent.deviations, latent.shrunk)
        levels, deviations, shrunk = (part.take(columns, 1)[problem.rows] for part in parts)
        return cls(problem, levels, deviations, shrunk, noise.of(column[problem.gene]), TRUST, len(problem.regulators))

    def at_decay(self, decay: float) -> "NoisyProblem":
        return replace(self, problem=replace(self.problem, decay=float(decay)))

    def without(self, banned: Collection[str]) -> "NoisyProblem":
        return replace(self, problem=self.problem.without(banned))

    def take(self, rows: NDArray) -> "NoisyProblem":
        arrays = {name: getattr(self, name)[rows] for name in ("levels", "deviations", "shrunk")}
        return replace(self, problem=self.problem.take(rows), **arrays)


@dataclass(eq=False)
class Candidate:
    """A fitted set of terms. `values` are u and v of the constant and of each sorted term, up to a common factor."""

    terms: frozenset[Term]
    regulators: frozenset[str]
    values: Array
    deviance: float
    score: float

    @cached_property
    def theta(self) -> dict[Term, tuple[float, float]]:
        """(u, v) by term."""
        values = self.values.tolist()
        return dict(zip((CONSTANT, *sorted(self.terms)), zip(values[::2], values[1::2])))

    def off_bounds(self) -> Array:
        """Which parameters are above zero, in the order of the Jacobian's rows."""
        return self.values > 0


class Scorer:
    """Fits any set of terms, and keeps the best fit of each set that it has seen."""

    def __init__(self, noisy: NoisyProblem) -> None:
        self.noisy, self.problem = noisy, noisy.problem
        problem = noisy.problem
        self.seen: dict[frozenset[Term], Candidate] = {}
        order = sorted(range(len(problem.names)), key=lambda at: problem.names[at] != problem.gene)
        self.variable = {problem.names[at]: number for number, at in enumerate(order)}
        self.levels, self.deviations, self.shrunk = (
            np.ascontiguousarray(array.T[order]) for array in (noisy.levels, noisy.deviations, noisy.shrunk)
        )
        # The target's own level is what is being explained, so it is taken as measured.
        self.levels[0] = np.maximum(problem.target, 0)
        noise = noisy.noise
        self.deviations[0], self.shrunk[0] = noise.deviation(self.levels[0]), 0
        scaled = (noise.counting * problem.decay, noise.floors * problem.decay)
        self.noise = np.array([noise.relative, *scaled, noisy.trust])
        self.hy = noise.standardise(problem.target)
        self._number: dict[Term, int] = {}
        self._flat_price = REGULATOR_PRICE + 2 * float(np.log(max(noisy.choices / 2, 1)))
        excess = max(len(self.hy) * (float(np.var(self.hy)) - NOISE_SHARE), 1.0)
        self._term_price = float(np.clip(np.log(excess) - 1.0, LEAST_TERM_PRICE, TERM_PRICE))
        self._means: dict[Term, float] = {}
        self._typical_occupancy = float(np.clip(np.mean(self.levels[0]) * problem.decay, 1e-3, 0.9))
        self._allocate(64)
        self._known = [self._register(term) for term in problem.known]

    @cached_property
    def regulator_shapes(self) -> tuple[Array, Array]:
        """Each regulator's departures from its typical level: in proportion, and for one that is near saturation."""
        levels = self.levels[np.array([self.variable[name] for name in self.problem.regulators], dtype=int)]
        typical = np.median(levels, axis=1, keepdims=True)
        return levels - typical, (levels - typical) / (levels + HALF_SATURATION * typical + 1e-300)

    def price(self, terms: frozenset[Term]) -> float:
        """Twice the log prior odds against a set of terms. It does not depend on b."""
        return self._price(shape_of(terms, self.problem.extra))

    def _price(self, shape: Shape) -> float:
        price = self._term_price * (len(shape.order) - 1) + shape.surcharge + self._flat_price * shape.named
        for name in shape.paying:
            price += self._flat_price - self.noisy.discounts.get(name, 0.0)
        return price

    def fit(
        self,
        terms: frozenset[Term],
        start: Mapping[Term, tuple[float, float]],
        give_up: float = np.inf,
        tolerance: float = 0.03,
    ) -> Candidate:
        """Fit from `start`; terms that it lacks start at zero. Scores above `give_up` are left rough."""
        shape = shape_of(terms, self.problem.extra)
        values, cost, numbers = _values(shape.order, start), self._price(shape), self._numbers(shape.order)
        steps = 30 if tolerance > 1e-3 else 200
        deviance = kernel.minimise(self._data, numbers, self.noise, values, steps, tolerance, give_up - cost)[0]
        deviance, best = deviance if math.isfinite(deviance) else math.inf, self.seen.get(terms)
        if best is None or deviance + cost < best.score:
            best = self.seen[terms] = Candidate(terms, shape.regulators, values, deviance, deviance + cost)
        return best

    def neutral_start(self, terms: Iterable[Term]) -> dict[Term, tuple[float, float]]:
        """Every term as heavy as the constant on average, and pulling towards the mean level."""
        bound = self._typical_occupancy
        return {term: (bound / self.mean(term), (1 - bound) / self.mean(term)) for term in (CONSTANT, *terms)}

    def mean(self, term: Term) -> float:
        self._register(term)
        return self._means[term]

    def linearise(self, candidate: Candidate) -> tuple[Array, Array]:
        """The kernel's work array, and the errors' Jacobian by (u, v) of the constant and the sorted terms."""
        numbers = self._numbers((CONSTANT, *sorted(candidate.terms)))
        return kernel.minimise(self._data, numbers, self.noise, candidate.values, 0, 0.0, np.inf)[1:]

    def equation(self, candidate: Candidate) -> Equation:
        """Normalised to c = 1 for the constant, which gets a small weight if the fit gave it none."""
        total = self.linearise(candidate)[0][kernel.TOTAL]
        basal, empty = candidate.theta[CONSTANT]
        unit = max(basal + empty, 1e-4 * float(np.quantile(total, 0.1)))
        # A constant that is negligible in every row says nothing about the level with all regulators gone.
        unseen = basal + empty < 1e-3 * total.min()
        bound = self._typical_occupancy if unseen else basal / (basal + empty) if basal else 0.0
        terms = {term: (u / unit, (u + v) / unit) for term, (u, v) in candidate.theta.items() if term and u + v}
        return self.problem.equation({CONSTANT: (bound, 1.0), **terms})

    def refit(self, equation: Equation, tolerance: float = 0.03) -> Candidate:
        """Fit the terms of an equation, starting from its coefficients."""
        start = self.at(equation)
        return self.fit(start.terms, start.theta, np.inf, tolerance)

    def at(self, equation: Equation) -> Candidate:
        """An equation as an unscored candidate, moved to this problem's ceiling."""
        shift = self.problem.decay / equation.decay
        theta = {term: (min(b * shift, c), max(c - b * shift, 0)) for term, (b, c) in equation.terms.items()}
        terms = frozenset(equation.regulatory.keys() - self.problem.known.keys())
        return Candidate(terms, frozenset().union(*terms), _values((CONSTANT, *sorted(terms)), theta), np.nan, np.nan)

    def _numbers(self, order: Sequence[Term]) -> Array:
        """The terms' places in `_data`, with those of the known terms after them."""
        return np.array([self._number.get(term) or self._register(term) for term in order] + self._known)

    def _allocate(self, capacity: int) -> None:
        slots = max([3, *map(len, self.problem.extra), *map(len, self.problem.known)])
        shapes = [(len(self.hy),), (slots, len(self.hy)), (slots,), (2,)]
        arrays = [np.zeros((capacity, *shape)) for shape in shapes]
        if self._number:
            for new, old in zip(arrays, (self._z, self._dz, self._factors, self._tied)):
                new[: len(old)] = old
        self._z: Array = arrays[0]
        self._dz: Array = arrays[1]
        self._factors: np.ndarray = arrays[2].astype(np.int64)
        self._tied: Array = arrays[3]
        self._data = (self._z, self._dz, self._factors, self.shrunk, self.hy, self._tied)

    def _register(self, term: Term) -> int:
        if term not in self._number:
            number = len(self._number)
            if number == len(self._z):
                self._allocate(2 * number)
            factors = [self.variable[name] for name in term]
            self._z[number] = self.levels[factors].prod(axis=0)
            self._factors[number] = factors + [-1] * (self._factors.shape[1] - len(factors))
            for slot, factor in enumerate(factors):
                others = self.levels[factors[:slot] + factors[slot + 1 :]].prod(axis=0)
                self._dz[number, slot] = others * self.deviations[factor]
            self._tied[number] = self.problem.known.get(term, (0.0, 0.0))
            self._number[term], self._means[term] = number, float(self._z[number].mean()) or 1.0
        return self._number[term]


def _values(order: Sequence[Term], theta: Mapping[Term, tuple[float, float]]) -> Array:
    return np.array([value for term in order for value in theta.get(term, (0.0, 0.0))], dtype=float)
