"""Estimating the noise from replicates or from residuals, in a way that follows each gene's units."""

import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd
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
MOST_SAMPLED_ROWS = 100
# Exact data are treated as if they had this much relative noise, which the simulator can still resolve.
LEAST_NOISE = 1e-5
# The search follows a time course in steps, which are about this accurate.
LEAST_TIMED_NOISE = 3e-3

# These are (rows, genes) arrays of levels, and of errors that should be as large as the noise there. NaN marks gaps.
Scatter = tuple[Array, Array]


def first_guess(table: Table) -> Noise:
    """Return a starting point. Levels at or below zero, beside small positive ones, reveal a floor."""
    high, least = _scales(table)
    floors = constants.FIRST_NOISE * least * high
    for gene, column in enumerate(_free_levels(table).T):
        ordered = np.sort(column[~np.isnan(column)])
        lowest = ordered[: 2 * np.sum(ordered <= 0)]
        if len(lowest):
            size = math.hypot(*lowest) / math.sqrt(len(lowest))
            floors[gene] = np.clip(size, floors[gene], 2 * constants.FIRST_NOISE * high[gene])
    return Noise(constants.FIRST_NOISE, np.zeros_like(floors), floors)


def of_replicates(experiments: Experiments) -> Scatter | None:
    """Return each replicate's distance from its experiment's mean, or None unless a third of the rows are repeats."""
    levels, counts = _free_levels(experiments.table), experiments.counts[experiments.numbers]
    if len(levels) - len(experiments) < max(3, len(levels) / 3):
        return None
    means = pd.DataFrame(levels).groupby(experiments.numbers).transform("mean").to_numpy()
    # An exact zero throughout is a clipped or silent level, and would argue for no noise at all.
    freedom = np.where((counts > 1) & (means != 0), counts - 1, np.nan)
    return means, (levels - means) * np.sqrt(counts / freedom)


def of_residuals(experiments: Experiments, fitted: Array, correction: Array) -> Scatter:
    """Return each measurement's distance from its `fitted` level, multiplied by its gene's `correction`.

    What all experiments share, or recurs at the other doses of a perturbation, is no noise and is taken out.
    """
    count = len(correction)
    levels = (experiments.levels + fitted)[:, :count] / 2
    deviations = experiments.noise.deviation(levels)
    errors = np.where(experiments.observed, (experiments.levels - fitted)[:, :count] / deviations, np.nan)
    errors -= np.ma.median(np.ma.masked_invalid(errors), axis=0).filled(0.0)
    shared, doses = experiments.recurring(errors)
    errors = np.where(doses > 1, (errors - shared) * np.sqrt(doses / np.maximum(doses - 1, 1)), errors)
    return levels, errors * deviations * correction * np.sqrt(experiments.counts)


def estimate(table: Table, scatter: Scatter, relative: float | None, floor: float | None) -> Noise:
    """Estimate by maximum likelihood whichever of `relative` and `floor` is None.

    Beside the relative part there is nothing, a floor or a counting part, whichever fits best with its penalty.
    Its size differs between genes, under a Cauchy prior on the log whose centre is fitted to all of them.
    """
    levels, errors = scatter
    high, least = _scales(table)
    lowest_share = LEAST_TIMED_NOISE if np.isfinite(table.times).any() else LEAST_NOISE
    order = np.argsort(np.where(np.isnan(errors), np.inf, levels), axis=0)
    levels, errors = (np.take_along_axis(part, order[:: 1 + len(order) // MOST_SAMPLED_ROWS], 0) for part in scatter)
    levels, squares = np.maximum(levels, 0) / high, (errors / high) ** 2
    prior = 1 / (1 + ((GRID[:, None] - GRID) / constants.FLOOR_SPREAD) ** 2)
    prior /= prior.sum(axis=1, keepdims=True)

    def model(share: float, sizes: Array, counting: bool) -> Noise:
        """`sizes` is the additive deviation at the highest level. Counting bottoms out at one count."""
        variances = sizes**2 if counting else np.zeros_like(sizes)
        return Noise(share, variances, np.maximum(variances if counting else sizes, share * least))

    def deviances(noise: Noise) -> Array:
        variances = (noise.relative * levels) ** 2 + noise.counting * levels + noise.floors**2
        tails = np.square(np.square(1 + squares / (3 * CONSISTENCY * variances)))
        return np.nansum(np.log(variances * tails), axis=-2)

    def plain(share: float) -> tuple[float, Noise]:
        noise = model(share, (floor or 0.0) / high, False)
        return deviances(noise).sum(), noise

    def additive(counting: bool, share: float) -> tuple[float, Noise]:
        by_size = deviances(model(share, 10 ** GRID[:, None, None], counting))
        lowest = by_size.min(axis=0)
        likelihood = np.exp((lowest - by_size) / 2)
        by_centre = lowest.sum() - 2 * np.log(prior @ likelihood).sum(axis=1)
        posterior = prior[np.argmin(by_centre), :, None] * likelihood
        sizes = 10 ** (GRID @ posterior / posterior.sum(axis=0))
        return by_centre.min() + constants.FLOOR_PENALTY, model(share, sizes, counting)

    def fitted(form: Callable, bounds: tuple, accuracy: float) -> tuple[float, Noise]:
        share = relative
        if share is None:
            best = minimize_scalar(lambda log: form(np.exp(log))[0], bounds=bounds, options={"xatol": accuracy})
            share = math.exp(best.x)
        return form(max(float(share), lowest_share))

    options = [fitted(plain, (np.log(LEAST_NOISE), 0.0), 1e-3)]
    if floor is None:
        # An additive part can only lower the relative one.
        top = np.log(options[0][1].relative)
        options += [fitted(partial(additive, counting), (top - 3, top + 0.1), 0.1) for counting in (False, True)]
    _, noise = min(options, key=itemgetter(0))
    return Noise(noise.relative, noise.counting * high, noise.floors * high)


def _free_levels(table: Table) -> Array:
    return np.where(table.held(), np.nan, table.levels)[:, : len(table.genes)]


def _scales(table: Table) -> tuple[Array, Array]:
    """Return each gene's highest level, and a share of it that lies well below its lowest positive level."""
    sizes = np.nan_to_num(np.abs(table.levels[:, : len(table.genes)]))
    high = np.where(sizes.any(axis=0), sizes.max(axis=0), 1.0)
    return high, np.maximum(0.01 * np.where(sizes > 0, sizes, high).min(axis=0) / high, 1e-12)
