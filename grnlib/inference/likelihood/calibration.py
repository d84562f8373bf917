"""Estimating the noise from replicates or from residuals, in a way that follows each gene's units."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import constants
from grnlib.inference.noise import Noise
from grnlib.model import Array
from grnlib.table import Table

# Errors are scored as Student's t with 3 degrees of freedom, so that the responses which the network misses do not
# set the noise. This factor on the variance makes the estimate consistent for Gaussian errors.
CONSISTENCY = 0.629
# The sizes that are tried for the additive part, as log10 of a share of the gene's highest level.
GRID = np.linspace(-6, 0, 41)
# This many rows of a gene are plenty for it, so more are thinned evenly.
MOST_ROWS = 100
# Exact data are treated as if they had this much relative noise, which the simulator can still resolve.
LEAST_NOISE = 1e-5


class Scatter(NamedTuple):
    """(rows, genes) arrays: the `errors` are expected to be as large as the noise at `levels`. NaN marks gaps."""

    levels: Array
    errors: Array


def first_guess(table: Table) -> Noise:
    """A starting point. Levels at or below zero, beside small positive ones, reveal a floor."""
    high, least = _scales(table)
    floors = constants.FIRST_NOISE * least * high
    for gene, column in enumerate(_free_levels(table).T):
        ordered = np.sort(column[~np.isnan(column)])
        if low := int(np.sum(ordered <= 0)):
            size = math.hypot(*ordered[: 2 * low]) / math.sqrt(min(2 * low, len(ordered)))
            floors[gene] = np.clip(size, floors[gene], 2 * constants.FIRST_NOISE * high[gene])
    return Noise(constants.FIRST_NOISE, np.zeros_like(floors), floors)


def of_replicates(experiments: Experiments) -> Scatter | None:
    """Each replicate's distance from its experiment's mean; None unless a third of the rows repeat another."""
    levels = np.ma.masked_invalid(_free_levels(experiments.table))
    if len(levels) - len(experiments) < max(3, len(levels) / 3):
        return None
    means, errors = np.zeros((2, *levels.shape))
    for rows in experiments.rows:
        own, counts = levels[rows], levels[rows].count(axis=0)
        means[rows] = own.filled(0.0).sum(axis=0) / np.maximum(counts, 1)
        errors[rows] = (own.filled(np.nan) - means[rows]) * np.sqrt(counts / np.where(counts > 1, counts - 1, np.nan))
    # An exact zero throughout is a clipped or silent level, and would argue for no noise at all.
    return Scatter(means, np.where(means == 0, np.nan, errors))


def of_residuals(experiments: Experiments, fitted: Array, correction: Array) -> Scatter:
    """Each measurement's distance from its `fitted` level, multiplied by its gene's `correction`.

    What all experiments share, or recurs at the other doses of a perturbation, is no noise and is taken out.
    """
    count = len(correction)
    levels = (experiments.levels + fitted)[:, :count] / 2
    deviations = experiments.noise.deviation(levels)
    errors = np.where(experiments.observed, (experiments.levels - fitted)[:, :count] / deviations, np.nan)
    errors -= np.ma.median(np.ma.masked_invalid(errors), axis=0).filled(0.0)
    shared, doses = experiments.recurring(errors)
    errors = np.where(doses > 1, (errors - shared) * np.sqrt(doses / np.maximum(doses - 1, 1)), errors)
    return Scatter(levels, errors * deviations * correction * np.sqrt(experiments.counts))


def estimate(table: Table, scatter: Scatter, relative: float | None, floor: float | None) -> Noise:
    """Maximum likelihood for whichever of `relative` and `floor` is None.

    Beside the relative part there is nothing, a floor or a counting part, whichever fits best with its penalty.
    Its size differs between genes, under a Cauchy prior on the log whose centre is fitted to all of them.
    """
    high, least = _scales(table)
    order = np.argsort(np.where(np.isnan(scatter.errors), np.inf, scatter.levels), axis=0)
    levels, errors = (np.take_along_axis(part, order[:: 1 + len(order) // MOST_ROWS], 0) for part in scatter)
    levels, squares = np.maximum(levels, 0) / high, (errors / high) ** 2
    prior = 1 / (1 + ((GRID[:, None] - GRID) / constants.FLOOR_SPREAD) ** 2)
    prior /= prior.sum(axis=1, keepdims=True)

    def model(log: float, sizes: Array, counting: bool) -> Noise:
        """`sizes` is the additive deviation at the highest level. Counting bottoms out at one count."""
        share = float(np.exp(log))
        return Noise(share, sizes**2 * counting, np.maximum(sizes ** (1 + counting), share * least))

    def deviances(noise: Noise) -> Array:
        variances = (noise.relative * levels) ** 2 + noise.counting * levels + noise.floors**2
        tails = np.square(np.square(1 + squares / (3 * CONSISTENCY * variances)))
        return np.nansum(np.log(variances * tails), axis=-2)

    def plain(log: float, _: bool) -> tuple[float, Array]:
        sizes = (floor or 0.0) / high
        return deviances(model(log, sizes, False)).sum(), sizes

    def additive(log: float, counting: bool) -> tuple[float, Array]:
        by_size = deviances(model(log, 10 ** GRID[:, None, None], counting))
        likelihood = np.exp((by_size.min(axis=0) - by_size) / 2)
        by_centre = -2 * np.log(prior @ likelihood).sum(axis=1) + by_size.min(axis=0).sum()
        posterior = prior[np.argmin(by_centre), :, None] * likelihood
        return by_centre.min() + constants.FLOOR_PENALTY, 10 ** (GRID @ posterior / posterior.sum(axis=0))

    def score(log: float, form: Callable, counting: bool) -> float:
        return form(log, counting)[0]

    options: list[tuple[float, Noise]] = []
    top = 0.0
    for form, counting in [(plain, False), (additive, False), (additive, True)][: 3 if floor is None else 1]:
        if relative is None:
            # An additive part can only lower the relative one.
            bounds, accuracy = ((top - 3, top + 0.1), 0.1) if options else ((np.log(LEAST_NOISE), 0.0), 1e-3)
            log = minimize_scalar(score, args=(form, counting), bounds=bounds, options={"xatol": accuracy}).x
        log = max(log if relative is None else np.log(relative or LEAST_NOISE), np.log(LEAST_NOISE))
        top = top if options else log
        deviance, sizes = form(log, counting)
        options.append((deviance, model(log, sizes, counting)))
    best = min(options, key=lambda option: option[0])[1]
    return Noise(max(relative or best.relative, LEAST_NOISE), best.counting * high, best.floors * high)


def _free_levels(table: Table) -> Array:
    return np.where(table.held(), np.nan, table.levels)[:, : len(table.genes)]


def _scales(table: Table) -> tuple[Array, Array]:
    """Each gene's highest level, and a share of it that lies well below its lowest positive level."""
    sizes = np.nan_to_num(np.abs(table.levels[:, : len(table.genes)]))
    high = np.where(sizes.any(axis=0), sizes.max(axis=0), 1.0)
    return high, np.maximum(0.01 * np.where(sizes > 0, sizes, high).min(axis=0) / high, 1e-12)
