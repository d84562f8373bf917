"""Intervals of coefficients and limits of predictions, from the spread of the bootstrap refits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from grnlib.errors import GrnError
from grnlib.inference.noise import Noise
from grnlib.inference.prediction import Prediction, prediction
from grnlib.inference.result import INTERVAL_COLUMNS, Fit
from grnlib.model import Array
from grnlib.protocols import Hold, time_course
from grnlib.simulate import Mask, State, settle
from grnlib.table import Table

CONFIDENCE, COEFFICIENT_CONFIDENCE = 0.9, 0.95
# A coefficient's interval spans at most this much either way on a log scale, and that much if no refit has the term.
WIDEST = 7.0


def half_width(deviations: Array, confidence: float) -> Array:
    """Of an interval around an estimate, from the refits' deviations along the first axis. NaN is left out.

    Each refit counts as half a degree of freedom. Those in format 2 came in pairs with opposite noise, and for later
    ones this allows for the few steps that a refit takes.
    """
    count = np.isfinite(deviations).sum(axis=0)
    spread = np.hypot.reduce(deviations, axis=0, initial=0, where=~np.isnan(deviations)) / np.sqrt(np.maximum(count, 1))
    return np.where(count > 0, stdtrit(np.maximum(count / 2, 1), (1 + confidence) / 2) * spread, np.inf)


def coefficient_intervals(b: float, c: float, refits: Sequence[tuple[float, float]]) -> dict[str, float]:
    """That of c is symmetric on a log scale. That of b is not, since b may well be zero."""
    bs, cs = np.reshape(refits, (-1, 2)).T
    factor = float(np.exp(min(float(half_width(np.log(cs / c), COEFFICIENT_CONFIDENCE)), WIDEST)))
    reach = float(half_width(bs - b, COEFFICIENT_CONFIDENCE))
    limits = min(max(b - reach, 0.0), c / factor), min(b + reach, c * factor), c / factor, c * factor
    return dict(zip(INTERVAL_COLUMNS, limits))


def predict_intervals(fit: Fit, table: Table) -> pd.DataFrame:
    """`sample, gene, level, low, high`: what `predict` gives, with 90% limits; NaN where a row does not settle.

    The limits cover the spread of the refits and the unexplained responses. They are widest after the perturbation
    of a gene that no experiment has perturbed.
    """
    return with_limits(fit, prediction(fit, table))


def with_limits(fit: Fit, predicted: Prediction) -> pd.DataFrame:
    if not fit.ensemble:
        raise GrnError("This model has no ensemble to take intervals from. Fit it again with the method 'likelihood'.")
    count, starts, levels = len(fit.genes), predicted.starts, predicted.levels
    free = ~starts.held()[:, :count]
    refits = [settle(refit, starts.levels, free)[:, :count] for refit in fit.ensemble]
    reach = half_width(_deviations(fit, predicted.network, refits), CONFIDENCE)
    low, high = _limits(fit, levels, reach, reach, free, predicted.changes)
    if fit.design:
        low, high = _widened(fit, predicted, low, high, free)
    index = pd.MultiIndex.from_product([starts.samples, starts.genes], names=["sample", "gene"])
    return pd.DataFrame({"level": levels.ravel(), "low": low.ravel(), "high": high.ravel()}, index).reset_index()


def _widened(fit: Fit, predicted: Prediction, low: Array, high: Array, free: Mask) -> tuple[Array, Array]:
    """An unexplained response may not recur in a combination, and an untested gene may cause a typical response."""
    typical = np.array([gene.unexplained["typical"] for gene in fit.genes.values()])
    untested = np.sqrt(predicted.untested.sum(axis=1, keepdims=True)) * typical * free
    factor, levels = 2 ** np.hypot(predicted.carried, ndtri((1 + CONFIDENCE) / 2) * untested), predicted.levels
    return np.maximum(levels - np.hypot(levels - low, levels - levels / factor), 0), levels + np.hypot(
        high - levels, levels * factor - levels
    )


def course_limits(fit: Fit, start: State, times: Array, holds: Sequence[Hold]) -> list[pd.DataFrame]:
    """A time course of the fitted network, and the low and high 90% limits of its genes.

    Each side has its own width, since the refits that pass a tipping point all leave in one direction.
    """
    genes = list(fit.genes)
    course, *others = (time_course(network, start, times, holds) for network in (fit.network, *fit.ensemble))
    levels, free = course[genes].to_numpy(), np.ones((len(times), len(genes)), dtype=bool)
    for hold in (hold for hold in holds if hold.name in fit.genes):
        free[(times >= hold.start) & (times <= hold.end), genes.index(hold.name)] = False
    deviations = _deviations(fit, levels, [other[genes].to_numpy() for other in others])
    # One side has half of the squares.
    down, up = (np.sqrt(2) * half_width(np.maximum(side * deviations, 0), CONFIDENCE) for side in (-1, 1))
    return [course, *(pd.DataFrame(limit, course.index, genes) for limit in _limits(fit, levels, down, up, free))]


def _deviations(fit: Fit, levels: Array, refits: Sequence[Array]) -> Array:
    noise = Noise.from_record(fit.noise)
    return noise.standardise(np.array(refits)) - noise.standardise(levels)


def _limits(
    fit: Fit, levels: Array, down: Array, up: Array, free: Mask, changes: Array | int = 1
) -> tuple[Array, Array]:
    """Each of the `changes` in a row brings its own unresolved effects."""
    noise = Noise.from_record(fit.noise)
    centres = noise.standardise(levels)
    unresolved = np.array([gene.diagnostics.get("unresolved", 0) for gene in fit.genes.values()])
    down, up = np.hypot([down, up], ndtri((1 + CONFIDENCE) / 2) * unresolved * np.sqrt(changes))
    ceilings = np.array([1 / fit.network[gene].decay for gene in fit.genes])
    # No level lies above the ceiling, which is also the limit where no refit settles.
    top = np.minimum(centres + up, noise.standardise(ceilings))
    low, high = np.minimum(noise.restore(centres - down), levels), np.maximum(noise.restore(top), levels)
    return np.where(free, low, levels), np.where(free, high, levels)
