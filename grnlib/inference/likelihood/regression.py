"""One gene's share of the objective: the deviance of a set of terms, and the penalty that the prior puts on it."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from grnlib.inference.likelihood import constants, kernel
from grnlib.inference.likelihood.edge_prior import EdgeCounts, edge_penalties
from grnlib.inference.noise import Noise
from grnlib.inference.problem import GeneProblem
from grnlib.model import CONSTANT, Array, Equation, Term, without

# A term, and whether it activates. A term that has both of its parts lies between an activator and a repressor.
Part = tuple[Term, bool]
Parts = frozenset[Part]
BASAL = [(CONSTANT, True), (CONSTANT, False)]
# The weight of a term that the prior keeps in though the data have no use for it.
TRACE = 1e-6


class Model(NamedTuple):
    """A fitted set of parts. `weights` and `decay` are in the kernel's units, and `score` includes the penalty."""

    score: float
    deviance: float
    parts: Parts
    regulators: frozenset[str]
    weights: Mapping[Part, float]
    decay: float
    variance_factor: float


class Regression:
    """`problem` has the regulators' levels, and `standard` the gene's own on the scale where its `noise` is 1.

    `responses` gives, for each variable that was perturbed, the gene's largest response in standard deviations.
    Unless it is `pooled`, the variance of the errors is estimated from this gene alone.
    """

    def __init__(
        self,
        problem: GeneProblem,
        standard: Array,
        variances: Array,
        noise: Noise,
        freedom: float,
        responses: Mapping[str, float],
        penalties: Mapping[str, float],
        power_penalty: float,
        pooled: bool = True,
    ) -> None:
        self.problem, self.columns = problem, dict(zip(problem.names, np.maximum(problem.levels.T, 0, order="C")))
        self.columns[problem.gene] = noise.restore(standard)
        self.unit = float(max(self.columns[problem.gene].max(), noise.floors))
        self.responses, self.edge_penalties, self.power_penalty = responses, penalties, power_penalty
        self._products: dict[Term, tuple[Array, float]] = {}
        known = np.zeros((4, len(standard)))
        for term, coefficients in problem.known.items():
            z, scale = self.product(term)
            known[int(problem.gene in term) :: 2] += np.outer(coefficients, z * scale)
        sizes = noise.relative, float(noise.counting) / self.unit, float(noise.floors) / self.unit
        decay_precision = math.inf if problem.decay_given else constants.LOG_SPREAD**-2.0
        priors = decay_precision, constants.HEADROOM, constants.BASAL_PRIOR, constants.PSEUDOCOUNT if pooled else 1e-6
        self.data = kernel.Observations(standard, 1 / variances, known, *sizes, float(freedom), *priors)

        # As in the Bayesian information criterion, a coefficient costs more the more precisely it can be estimated.
        signal = np.sum((standard - np.average(standard, weights=1 / variances)) ** 2 / variances)
        self.part_penalty = math.log1p(signal)

    @classmethod
    def of_rows(cls, problem: GeneProblem, noise: Noise, pooled: bool = True) -> "Regression":
        """On the table's own rows, with the regulators as they were measured and errors that are nearly Gaussian."""
        standard, penalties = noise.standardise(problem.target), edge_penalties(problem, EdgeCounts({}, []), {}, 1.0)
        variances, freedom = np.ones(len(standard)), constants.MOST_FREEDOM
        return cls(problem, standard, variances, noise, freedom, {}, penalties, constants.REUSE_PENALTY, pooled)

    def product(self, term: Term) -> tuple[Array, float]:
        """A term's value without the gene itself, scaled to a mean of 1, and the factor that undoes the scaling."""
        if term not in self._products:
            others = without(term, self.problem.gene)
            z = math.prod((self.columns[name] for name in others), start=np.ones(len(self.problem.levels)))
            mean = z.sum() / len(z) or 1.0
            self._products[term] = z / mean, mean * self.unit ** (len(term) - len(others))
        return self._products[term]

    def penalty(self, parts: Parts) -> float:
        """Twice the log of the prior odds against these parts, and of the cost of estimating their weights."""
        bindings, powers, reuses, regulators, named = _composition(parts, self.problem.extra)
        complexity = constants.COMPLEX_PENALTY * bindings + constants.REUSE_PENALTY * reuses
        complexity += self.power_penalty * powers
        # A complex that the user named counts as one regulator: the likeliest of its members.
        members = sorted(named.difference(self.problem.prior), key=self.edge_penalties.__getitem__)
        paying = regulators.difference(members[1:])
        return self.part_penalty * len(parts) + complexity + math.fsum(map(self.edge_penalties.__getitem__, paying))

    def fit(self, parts: Parts, weights: Mapping[Part, float], decay: float, give_up: float = math.inf) -> Model:
        """From these weights and this decay. Parts that come out as zero are dropped."""
        order, penalty = BASAL + sorted(parts), self.penalty(parts)
        start = [weights.get(part, 0.0) for part in order]
        # Without a dropped part, the numerator or the denominator could all but vanish in some rows.
        lift = 1e-3 * abs(sum(weights.values()) - sum(start)) + 1e-15
        decay = self.problem.decay * self.unit if self.problem.decay_given else decay
        theta = np.array([start[0] + lift, start[1] + lift, *start[2:], decay])
        deviance, factor = kernel.minimise(self.data, *self._arrays(order), theta, give_up - penalty)
        *found, decay = theta.tolist()
        alive = frozenset(part for part, weight in zip(order[2:], found[2:]) if weight) if 0.0 in found else parts
        if alive is not parts and self.penalty(alive) < penalty:
            parts, penalty = alive, self.penalty(alive)
        regulators = _composition(parts, self.problem.extra).regulators
        return Model(deviance + penalty, deviance, parts, regulators, dict(zip(order, found)), decay, factor)

    def linearise(self, model: Model) -> tuple[Array, Array, Array]:
        """The standardised errors, their slopes by a new part, and their Jacobian by the weights that can move."""
        order = [part for part, weight in model.weights.items() if weight or part in BASAL]
        theta = np.array([*map(model.weights.get, order), model.decay])
        errors, slopes, jacobian = kernel.linearise(self.data, *self._arrays(order), theta, model.variance_factor)
        return errors, slopes, jacobian[1:-1]

    def score_test(self, model: Model) -> Callable[[Array], Array]:
        """Gives the score statistic of each row of values as a new term: positive to activate, negative to repress."""
        errors, slopes, jacobian = self.linearise(model)
        # What a refit of the present parts can absorb does not count.
        basis = np.linalg.qr(jacobian.T)[0]
        directions = np.vstack([errors - basis @ (errors @ basis), basis.T])
        projections = (slopes[:, None] * directions).reshape(-1, len(errors))

        def statistics(z: Array) -> Array:
            found = (projections @ z.T).reshape(2, len(directions), -1)
            unabsorbed = slopes**2 @ (z**2).T * (1 + 1e-9) - np.sum(found[:, 1:] ** 2, axis=1)
            up, down = np.maximum(found[:, 0], 0) / np.sqrt(unabsorbed + 1e-300)
            # Rounding lets names break a tie, and not the order of the table.
            return np.where(up > down, up, -down).round(5)

        return statistics

    def equation(self, model: Model) -> Equation:
        terms, basal = {}, sum(model.weights[part] for part in BASAL)
        for term in (CONSTANT, *sorted(dict(model.parts))):
            up, down = (model.weights.get((term, activates), 0.0) for activates in (True, False))
            scale = self.product(term)[1] * basal
            terms[term] = up / scale, (up + down or TRACE) / scale
        return self.problem.with_decay(model.decay / self.unit).equation(terms)

    def model(self, equation: Equation) -> Model:
        """The equation as it stands, without a score."""
        weights = dict.fromkeys(BASAL, 0.0) | {
            (term, activates): weight * self.product(term)[1]
            for term, (b, c) in equation.terms.items()
            for activates, weight in ((True, b), (False, c - b))
            if weight and term not in self.problem.known
        }
        parts = frozenset(weights).difference(BASAL)
        return Model(math.inf, math.inf, parts, frozenset(), weights, equation.decay * self.unit, 1.0)

    def refit(self, equation: Equation) -> Model:
        start = self.model(equation)
        return self.fit(start.parts, start.weights, start.decay)

    def _arrays(self, order: list[Part]) -> tuple[Array, Array]:
        kinds = np.array([(activates, self.problem.gene in term) for term, activates in order], dtype=np.intp)
        return np.array([self.product(term)[0] for term, _ in order]), kinds


class Composition(NamedTuple):
    """What a set of parts pays for. `named` has the regulators in the terms that the user named."""

    bindings: int
    powers: int
    reuses: int
    regulators: frozenset[str]
    named: frozenset[str]


@lru_cache(maxsize=20_000)
def _composition(parts: Parts, named: tuple[Term, ...]) -> Composition:
    """A complex is no surprise if the user named it, or if a larger one has to be assembled from it."""
    terms = {term: set(term) for term, _ in parts}
    regulators = frozenset().union(*terms)
    whole = [term for term, names in terms.items() if len(term) == 1 or not any(map(names.__lt__, terms.values()))]
    bindings = sum(len(term) - 1 for term in whole if term not in named)
    powers = sum(len(term) - len(names) for term, names in terms.items())
    reuses = sum(len(terms[term]) for term in whole) - len(regulators)
    return Composition(bindings, powers, reuses, regulators, frozenset().union(*(terms.keys() & named)))
