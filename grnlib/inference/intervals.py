"""Limits from an ensemble: networks that were fitted to the same data with different noise added."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from grnlib.errors import GrnError
from grnlib.inference.noise import Noise
from grnlib.inference.result import Fit
from grnlib.model import Array
from grnlib.protocols import Hold, time_course
from grnlib.simulate import Mask, State, settle, settled, starts_for
from grnlib.table import Table

CONFIDENCE = 0.9


def half_width(deviations: Array, confidence: float) -> Array:
    """Of an interval around an estimate, from the members' deviations along the first axis. NaN is left out.

    Members come in pairs with opposite noise, so they have half as many degrees of freedom.
    """
    count = np.isfinite(deviations).sum(axis=0)
    spread = np.sqrt(np.nansum(deviations**2, axis=0) / np.maximum(count, 1))
    return np.where(count > 0, stdtrit(np.maximum(count / 2, 1), (1 + confidence) / 2) * spread, np.inf)


def predict_intervals(fit: Fit, table: Table) -> pd.DataFrame:
    """`sample, gene, level, low, high`: what `predict` gives, with 90% limits; NaN where a row does not settle.

    The limits are symmetric on the scale where the noise is even. They cover the members' spread, and each
    gene's `unresolved` effects.
    """
    if not fit.ensemble:
        raise GrnError("This model has no ensemble to take intervals from. Fit it again with the method 'likelihood'.")
    count, starts = len(fit.genes), starts_for(fit.network, table)
    predicted = settled(fit.network, starts)
    free, levels = ~starts.held()[:, :count], predicted.levels[:, :count]
    members = [settle(member, starts.levels, free)[:, :count] for member in fit.ensemble]
    reach = half_width(_deviations(fit, levels, members), CONFIDENCE)
    low, high = _limits(fit, levels, reach, reach, free)
    index = pd.MultiIndex.from_product([predicted.samples, predicted.genes], names=["sample", "gene"])
    return pd.DataFrame({"level": levels.ravel(), "low": low.ravel(), "high": high.ravel()}, index).reset_index()


def course_limits(fit: Fit, start: State, times: Array, holds: Sequence[Hold]) -> list[pd.DataFrame]:
    """A time course of the fitted network, and the low and high 90% limits of its genes.

    Each side has its own width, since the members that pass a tipping point all leave in one direction.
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


def _deviations(fit: Fit, levels: Array, members: Sequence[Array]) -> Array:
    noise = Noise.from_record(fit.noise)
    return noise.standardise(np.array(members)) - noise.standardise(levels)


def _limits(fit: Fit, levels: Array, down: Array, up: Array, free: Mask) -> tuple[Array, Array]:
    noise = Noise.from_record(fit.noise)
    centres = noise.standardise(levels)
    unresolved = np.array([gene.diagnostics.get("unresolved", 0) for gene in fit.genes.values()])
    down, up = np.hypot([down, up], ndtri((1 + CONFIDENCE) / 2) * unresolved)
    ceilings = np.array([1 / fit.network[gene].decay for gene in fit.genes])
    # No level lies above the ceiling, which is also the limit where no member settles.
    top = np.minimum(centres + up, noise.standardise(ceilings))
    low, high = np.minimum(noise.restore(centres - down), levels), np.maximum(noise.restore(top), levels)
    return np.where(free, low, levels), np.where(free, high, levels)
