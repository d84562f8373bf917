"""One gene's share of the objective: the deviance of a set of terms, and the penalty that the prior puts on it."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from grnlib.inference.likelihood import constants, course_kernel, kernel
from grnlib.inference.likelihood.kernel_data import NO_COURSE, Observations
from grnlib.inference.noise import Noise
from grnlib.inference.problem import GeneProblem
from grnlib.model import CONSTANT, Array, Equation, Term, without

# A term, and whether it activates. A term that has both of its parts lies between an activator and a repressor.
Part = tuple[Term, bool]
Parts = frozenset[Part]
BASAL = [(CONSTANT, True), (CONSTANT, False)]
# The weight of a term that the prior keeps in though the data have no use for it.
TRACE = 1e-6


class ScoredModel(NamedTuple):
    """A fitted set of parts. The `score` includes the penalty.

    `kinetics` are the kernel's parameters after the `weights`, and end with the decay. Both are in the kernel's units.
    """

    score: float
    deviance: float
    parts: Parts
    regulators: frozenset[str]
    weights: Mapping[Part, float]
    kinetics: Sequence[float]
    variance_factor: float


class Regression:
    """The regression of one gene on its regulators, for any set of terms.

    `problem` has the regulators' levels, and `standard` the gene's own on the scale where its `noise` is 1.
    `responses` gives, for each variable that was perturbed, the gene's largest response in standard deviations.
    The rows are worth as much as `measured` independent ones.
    Unless it is `pooled`, the variance of the errors is estimated from this gene alone.
    """

    course = NO_COURSE
    # A term may have the gene itself as a factor this many times.
    highest_power = 1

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
        measured: float,
        pooled: bool = True,
    ) -> None:
        self.problem, self.columns = problem, dict(zip(problem.names, np.maximum(problem.levels.T, 0, order="C")))
        self.columns[problem.gene] = noise.restore(standard)
        self.unit = float(max(self.columns[problem.gene].max(), noise.floors))
        self.responses, self.edge_penalties = responses, penalties
        sizes = noise.relative, float(noise.counting) / self.unit, float(noise.floors) / self.unit
        decay_precision = math.inf if problem.decay_given else constants.LOG_SPREAD**-2.0
        priors = decay_precision, constants.HEADROOM, constants.BASAL_PRIOR, constants.PSEUDOCOUNT if pooled else 1e-6
        self.data = Observations(standard, 1 / variances, *sizes, float(freedom), float(measured), *priors)
        self.first_kinetics: Sequence[float] = [1 / constants.HEADROOM]

        # As in the Bayesian information criterion, a coefficient costs more the more precisely it can be estimated.
        signal = np.sum((standard - np.average(standard, weights=1 / variances)) ** 2 / variances)
        self.part_penalty = math.log1p(signal)

        # A search asks for these thousands of times. Caches of methods would be cycles for the garbage collector.
        self.product = cache(partial(_product, self.columns, problem.gene, self.unit, self.highest_power))
        self.block = cache(partial(_block, problem, self.product, self.highest_power))
        self.penalty = cache(partial(_penalty, problem, self.part_penalty, power_penalty, penalties))

    def fit(
        self, parts: Parts, weights: Mapping[Part, float], kinetics: Sequence[float], give_up: float = math.inf
    ) -> ScoredModel:
        """Fit the parts, starting from these weights and kinetics. Parts that come out as zero are dropped."""
        order = BASAL + sorted(parts)
        penalty, regulators = self.penalty(parts)
        start = [weights.get(part, 0.0) for part in order]
        # Without a dropped part, the numerator or the denominator could all but vanish in some rows.
        lift = 1e-3 * abs(sum(weights.values()) - sum(start)) + 1e-15
        decay = self.problem.decay * self.unit if self.problem.decay_given else kinetics[-1]
        theta = np.array([start[0] + lift, start[1] + lift, *start[2:], *kinetics[:-1], decay])
        design = np.array([*map(self.block, order)])
        deviance, factor = kernel.minimise(self.data, self.course, design, theta, give_up - penalty)
        found = theta.tolist()
        found, kinetics = found[: len(order)], found[len(order) :]
        if 0.0 in found:
            alive = parts.intersection(compress(order, found))
            if self.penalty(alive)[0] < penalty:
                parts = alive
                penalty, regulators = self.penalty(alive)
        return ScoredModel(deviance + penalty, deviance, parts, regulators, dict(zip(order, found)), kinetics, factor)

    def linearise(self, model: ScoredModel) -> tuple[Array, Array, Array]:
        """Return the standardised errors, their slopes by a new part, and their Jacobian by the free weights."""
        work, jacobian, root = self._evaluated(model)
        jacobian *= root
        return work[kernel.ERROR] * root, jacobian[-3:-1], jacobian[1:-3]

    def _evaluated(self, model: ScoredModel) -> tuple[Array, Array, Array]:
        """Return the kernel's work array and Jacobian, and the root of each row's precision."""
        order = [part for part, weight in model.weights.items() if weight or part in BASAL]
        # Two further parts without weight give the slopes: an activator and a repressor whose value is 1.
        theta = np.array([*map(model.weights.get, order), 0.0, 0.0, *model.kinetics])
        design = np.array([*map(self.block, order), self.block(BASAL[0], False), self.block(BASAL[1], False)])
        root = np.sqrt(self.data.precision / model.variance_factor)
        work, jacobian = np.empty((kernel.WORK_ROWS, len(root))), np.zeros((len(theta), len(root)))
        if len(self.course.lengths):
            course_kernel.follow(self.data, self.course, design, theta, work, jacobian)
        else:
            kernel.evaluate(self.data, design, theta, work, jacobian)
        return work, jacobian, root

    def score_test(self, model: ScoredModel) -> Callable[[Array], Array]:
        """Return a function that gives the score statistic of each row of values as a new term.

        The statistic is positive for an activator and negative for a repressor.
        """
        errors, slopes, jacobian = self.linearise(model)
        projections = slopes[:, None] * unabsorbed_and_basis(errors, jacobian)

        def statistics(z: Array) -> Array:
            found = projections @ z.T
            unabsorbed = slopes**2 @ z.T**2 * (1 + 1e-9) - (found[:, 1:] ** 2).sum(axis=1)
            return signed_statistics(found[:, 0], unabsorbed)

        return statistics

    def equation(self, model: ScoredModel) -> Equation:
        terms, basal = {}, sum(model.weights[part] for part in BASAL)
        for term in (CONSTANT, *sorted(dict(model.parts))):
            up, down = (model.weights.get((term, activates), 0.0) for activates in (True, False))
            scale = self.product(term)[1] * basal
            terms[term] = up / scale, (up + down or TRACE) / scale
        return self.problem.with_decay(model.kinetics[-1] / self.unit).equation(terms)

    def model(self, equation: Equation) -> ScoredModel:
        """Return the equation as it stands, with an infinite score."""
        weights = dict.fromkeys(BASAL, 0.0) | {
            (term, activates): weight * self.product(term)[1]
            for term, (b, c) in equation.terms.items()
            for activates, weight in ((True, b), (False, c - b))
            if weight and term not in self.problem.known
        }
        parts = frozenset(weights).difference(BASAL)
        kinetics = [*self.first_kinetics[:-1], equation.decay * self.unit]
        return ScoredModel(math.inf, math.inf, parts, frozenset(), weights, kinetics, 1.0)

    def pushes(self, model: ScoredModel) -> list[float]:
        """Return the level by which each unknown perturbation moves the gene."""
        return []


def unabsorbed_and_basis(errors: Array, jacobian: Array) -> Array:
    """Return as rows the errors that no refit of the present parameters can absorb, and a basis of those it can."""
    # This QR is several times as fast as NumPy's.
    basis = lapack.dorgqr(*lapack.dgeqrf(jacobian[: len(errors)].T)[:2])[0].T
    return np.concatenate([[errors - basis @ errors @ basis], basis])


def signed_statistics(scores: Array, variances: Array) -> Array:
    """Return the better of the two score tests, as an activator and as a repressor, with the sign of that role."""
    up, down = np.maximum(scores, 0) / np.sqrt(variances + 1e-300)
    # Rounding lets names break a tie, and not the order of the table.
    return np.where(up > down, up, -down).round(5)


def _product(
    columns: Mapping[str, Array], gene: str, unit: float, highest_power: int, term: Term
) -> tuple[Array, float]:
    """Return a term's value without the gene itself, scaled to a mean of 1, and the factor that undoes that."""
    others = term
    for _ in range(highest_power):
        others = without(others, gene)
    z = math.prod(map(columns.__getitem__, others), start=np.ones(len(columns[gene])))
    mean = z.sum() / len(z) or 1.0
    return z / mean, mean * unit ** (len(term) - len(others))


def _block(problem: GeneProblem, product: Callable, highest_power: int, part: Part, with_known: bool = True) -> Array:
    """Return a part's entry in the kernel's design. The known terms scale with the constant, so they join it."""
    term, activates = part
    block = np.zeros((2, highest_power + 1, len(problem.levels)))
    included = {term: (activates, 1.0)}
    if with_known and not term:
        included |= {known: np.multiply(bc, product(known)[1]) for known, bc in problem.known.items()}
    for own, coefficients in included.items():
        # A term's b goes to N and its c to D, beside the power of the gene itself that the term has.
        block[:, min(own.count(problem.gene), highest_power)] += np.multiply.outer(coefficients, product(own)[0])
    return block.reshape(-1, len(problem.levels))


def _penalty(
    problem: GeneProblem, part_penalty: float, power_penalty: float, edge_penalties: Mapping[str, float], parts: Parts
) -> tuple[float, frozenset[str]]:
    """Return the penalty for these parts and for estimating their weights, and the regulators in them."""
    bindings, powers, reuses, regulators, named = _composition(frozenset(dict(parts)), problem.extra)
    complexity = constants.COMPLEX_PENALTY * bindings + constants.REUSE_PENALTY * reuses
    complexity += power_penalty * powers
    paying, edge_penalty = regulators, edge_penalties.__getitem__
    if named:
        # A complex that the user named counts as one regulator: the likeliest of its factors.
        paying = regulators.difference(sorted(named.difference(problem.prior), key=edge_penalty)[1:])
    return part_penalty * len(parts) + complexity + math.fsum(map(edge_penalty, paying)), regulators


@lru_cache(maxsize=20_000)
def _composition(terms: frozenset[Term], named: tuple[Term, ...]) -> tuple[int, int, int, frozenset, frozenset]:
    """Count the bindings, powers and reuses that terms pay for, and list all their regulators and the `named` ones.

    A complex is no surprise if the user named it, or if a larger one has to be assembled from it.
    """
    factors, regulators = {term: set(term) for term in terms}, frozenset().union(*terms)
    bindings, powers, reuses = 0, 0, -len(regulators)
    for term, names in factors.items():
        powers += len(term) - len(names)
        if len(term) == 1 or not any(names < other for other in factors.values()):
            bindings += 0 if term in named else len(term) - 1
            reuses += len(names)
    return bindings, powers, reuses, regulators, frozenset().union(*terms.intersection(named))
