"""Estimating the noise model from replicates or from residuals, in a way that follows each gene's units."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from grnlib.compiled import compiled
from grnlib.inference.experiments import Experiments
from grnlib.inference.noise import Noise
from grnlib.model import Array
from grnlib.table import Table

LEAST_RELATIVE = 1e-5
# The first guess: the relative part, and the highest floor as a share of the gene's highest level.
GUESSED_RELATIVE, GUESSED_FLOOR = 0.05, 0.1
# This many rows of a gene are plenty; larger tables are thinned evenly.
MOST_ROWS = 400
# The shares of the relative part that are tried beside an additive one.
RELATIVE_SHARES = (1.0, 0.85, 0.65, 0.4, 0.1)
# The gain in deviance that a floor or a counting part must bring before it is believed.
PRICE = 8.0
# Errors are scored as Student's t, so that rows which the model misses do not set the noise. SCALE makes
# the estimate consistent for Gaussian errors.
FREEDOM, SCALE = 3, 0.629
# Sizes tried for the additive part, as log10 of a share of the gene's highest level.
GRID = np.linspace(-6, 0, 61)
WIDTHS = (0.05, 0.1, 0.2, 0.4, 1.0, 2.0)
# Replicates can set the noise if this share of the rows repeat another.
REPEATED_SHARE = 1 / 3


@dataclass(frozen=True)
class Evidence:
    """Squared errors whose expectation is the noise variance of gene `genes[i]` at `levels[i]`.

    `weights` is the share of each that comes from that gene's own noise, and not from its regulators'.
    """

    genes: Array
    levels: Array
    squares: Array
    weights: Array


def free_levels(table: Table) -> Array:
    """The genes' levels, NaN where held or missing."""
    return np.where(table.held(), np.nan, table.levels)[:, : len(table.genes)]


def first_guess(table: Table) -> Noise:
    """A starting point. Levels at or below zero, beside small positive ones, reveal a floor."""
    relative, (high, least) = GUESSED_RELATIVE, _scales(table)
    floors = relative * least * high
    for gene, column in enumerate(free_levels(table).T):
        ordered = np.sort(column[~np.isnan(column)])
        if low := int(np.sum(ordered <= 0)):
            floors[gene] = max(floors[gene], min(np.sqrt(np.mean(ordered[: 2 * low] ** 2)), GUESSED_FLOOR * high[gene]))
    return Noise(relative, np.zeros_like(floors), floors)


def from_replicates(experiments: Experiments) -> Evidence | None:
    """Each replicate's distance from its experiment's mean; None if there are too few to rely on."""
    levels, parts = free_levels(experiments.table), []
    if len(levels) - len(experiments) < max(3, REPEATED_SHARE * len(levels)):
        return None
    for rows in experiments.rows:
        own = np.ma.masked_invalid(levels[rows])
        counts, means = own.count(axis=0), own.mean(axis=0).filled(0.0)
        # An exact zero throughout is a clipped or silent level, and would argue for no noise at all.
        row, gene = np.nonzero(~np.ma.getmaskarray(own) & (counts > 1) & (means != 0))
        freedom = (counts[gene] - 1) / counts[gene]
        parts.append([gene, means[gene], (own.data[row, gene] - means[gene]) ** 2 / freedom, freedom])
    return Evidence(*np.hstack(parts))


def unshared_variance(residual: Noise, replicate: Noise, experiments: Experiments) -> float:
    """The share of the residuals' variance that replicates show. Technical repeats have the rest in common."""
    levels = experiments.levels[:, : len(experiments.table.genes)]
    return float(np.median(replicate.deviation(levels) / residual.deviation(levels))) ** 2


def estimate(table: Table, evidence: Evidence, relative: float | None, floor: float | None) -> Noise:
    """Maximum likelihood for whichever of `relative` and `floor` is None.

    The additive part is absent, a floor or a counting part, whichever fits best after paying `PRICE`.
    """
    high, least = _scales(table)
    fitter = _Fitter(evidence, high, least, relative)
    plain = fitter.fit_relative(np.zeros(len(high)) if floor is None else floor / high, counting=False)
    options = [(fitter.deviance(plain), plain)]
    if floor is None and len(evidence.genes):
        options += [fitter.fit_additive(plain, counting) for counting in (False, True)]
    best = min(options, key=lambda option: option[0])[1]
    return Noise(best.relative, best.counting * high, best.floors * high)


def _scales(table: Table) -> tuple[Array, Array]:
    """Each gene's highest level, and a share of it that lies well below its lowest positive level."""
    sizes = np.nan_to_num(np.abs(table.levels[:, : len(table.genes)]))
    high = np.where(sizes.any(axis=0), sizes.max(axis=0), 1.0)
    return high, np.maximum(0.01 * np.where(sizes > 0, sizes, high).min(axis=0) / high, 1e-12)


class _Fitter:
    """Works in units of each gene's highest level."""

    def __init__(self, evidence: Evidence, high: Array, least: Array, relative: float | None) -> None:
        stride = 1 + len(evidence.genes) // (MOST_ROWS * len(high))
        self.genes = evidence.genes[::stride].astype(np.intp)
        self.levels = np.maximum(evidence.levels[::stride], 0) / high[self.genes]
        self.squares = evidence.squares[::stride] / high[self.genes] ** 2
        self.weights, self.least, self.relative = evidence.weights[::stride].copy(), least, relative

    def model(self, relative: float, sizes: Array, counting: bool) -> Noise:
        """`sizes` is the additive deviation at the highest level. Counting bottoms out at one count."""
        floors = np.maximum(sizes**2 if counting else sizes, relative * self.least)
        return Noise(relative, sizes**2 * counting, floors)

    def by_gene(self, noise: Noise) -> Array:
        """The deviances. A noise model with a row of genes for each of several sizes gives as many rows."""
        counting, floors = np.atleast_2d(noise.counting, noise.floors)
        return _deviances(self.genes, self.levels, self.squares, self.weights, float(noise.relative), counting, floors)

    def deviance(self, noise: Noise) -> float:
        return float(self.by_gene(noise).sum())

    def fit_relative(self, sizes: Array, counting: bool) -> Noise:
        if self.relative is not None:
            return self.model(max(self.relative, LEAST_RELATIVE), sizes, counting)
        found = minimize_scalar(
            lambda log: self.deviance(self.model(np.exp(log), sizes, counting)),
            bounds=(np.log(LEAST_RELATIVE), 0),
            options={"xatol": 1e-3},
        )
        return self.model(float(np.exp(found.x)), sizes, counting)

    def fit_additive(self, plain: Noise, counting: bool) -> tuple[float, Noise]:
        """Each gene's size, under a log-normal prior that is fitted to all genes."""
        shares = RELATIVE_SHARES if self.relative is None else (1.0,)
        trials = [self._sizes(max(share * plain.relative, LEAST_RELATIVE), counting) for share in shares]
        marginal, sizes = min(trials, key=lambda trial: trial[0])
        return marginal + PRICE, self.fit_relative(sizes, counting)

    def _sizes(self, relative: float, counting: bool) -> tuple[float, Array]:
        table = self.by_gene(self.model(relative, np.outer(10**GRID, np.ones(len(self.least))), counting))
        lowest = table.min(axis=0)
        likelihood = np.exp((lowest - table) / 2)
        priors = _priors()
        # Missed terms look like noise, so genes are assumed alike unless the data insist.
        width_prices = PRICE / 2 * np.repeat(np.arange(len(WIDTHS)), len(GRID))
        marginals = -2 * np.log(priors @ likelihood).sum(axis=1) + width_prices
        posterior = priors[np.argmin(marginals), :, None] * likelihood
        return float(marginals.min() + lowest.sum()), 10 ** (GRID @ posterior / posterior.sum(axis=0))


@cache
def _priors() -> Array:
    """Over `GRID`, a row for each width and centre."""
    priors = np.vstack([np.exp(-(((GRID[:, None] - GRID) / width) ** 2) / 2) for width in WIDTHS])
    return priors / priors.sum(axis=1, keepdims=True) + 1e-5


@compiled
def _deviances(
    genes: Array, levels: Array, squares: Array, weights: Array, relative: float, counting: Array, floors: Array
) -> Array:
    deviances = np.zeros(floors.shape)
    for size in range(len(floors)):
        for row, gene in enumerate(genes):
            variance = (relative * levels[row]) ** 2 + counting[size, gene] * levels[row] + floors[size, gene] ** 2
            tail = (1 + squares[row] / (FREEDOM * SCALE * variance)) ** (FREEDOM + 1)
            deviances[size, gene] += weights[row] * np.log(variance * tail)
    return deviances
