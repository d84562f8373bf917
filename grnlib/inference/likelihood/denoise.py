"""Estimates of the true levels, for use as regulators.

In a large screen most genes sit at their baseline in most rows. What varies there is noise, and a fit
that takes it at face value selects bystanders. So each gene's departures from its baseline get a prior, a
mixture of normals of several widths fitted to that gene, and levels are replaced by their posteriors.
"""

from dataclasses import dataclass

import numpy as np

from grnlib.compiled import add_multiple, compiled, dot
from grnlib.inference.noise import Noise
from grnlib.model import Array
from grnlib.table import Table

# Prior variances, in units of the noise variance. The last is in effect flat.
WIDTHS = np.array([0.0, 1.0, 4.0, 16.0, 64.0, 400.0, 1e4, 1e6, 1e9, 1e13])
# A level below this many standard deviations cannot be told from zero.
DETECTABLE = 3.0


@dataclass(frozen=True)
class Latent:
    """Each (rows, variables). `shrunk` is the share of a level's variance that comes from the prior."""

    levels: Array
    deviations: Array
    shrunk: Array


def at_face_value(table: Table, filled: Array, noise: Noise) -> Latent:
    count = len(table.genes)
    levels = np.maximum(filled, 0)
    deviations = np.zeros_like(levels)
    deviations[:, :count] = noise.deviation(levels[:, :count])
    # A knockout is exactly zero.
    deviations[table.held() & (table.levels == 0)] = 0
    missing = np.isnan(table.levels)
    deviations = np.where(missing, np.hypot(deviations, levels.std(axis=0)), deviations)
    # Near the detection limit a slope can be anything, so there variance is never free.
    return Latent(levels, deviations, (missing | (levels < DETECTABLE * deviations)).astype(float))


def denoise(table: Table, filled: Array, noise: Noise) -> Latent:
    plain, count = at_face_value(table, filled, noise), len(table.genes)
    free = (~table.held() & ~np.isnan(table.levels))[:, :count]
    standard = noise.standardise(filled[:, :count])
    mean, variance, shrunk = standard.copy(), np.ones(standard.shape), np.zeros(standard.shape)
    for gene in np.flatnonzero(free.any(axis=0)):
        rows = free[:, gene]
        centre = np.median(standard[rows, gene])
        mean[rows, gene], variance[rows, gene], shrunk[rows, gene] = _posterior(standard[rows, gene] - centre)
        mean[rows, gene] += centre
    levels = noise.restore(mean)
    plain.levels[:, :count][free] = levels[free]
    plain.deviations[:, :count][free] = (noise.deviation(levels) * np.sqrt(variance))[free]
    plain.shrunk[:, :count][free] = np.maximum(shrunk, plain.shrunk[:, :count])[free]
    return plain


def _posterior(departures: Array) -> tuple[Array, Array, Array]:
    squares = departures[:, None] ** 2
    logs = -squares / (2 * (1 + WIDTHS)) - np.log1p(WIDTHS) / 2
    likelihood = np.exp(logs - logs.max(axis=1, keepdims=True))
    prior = _fitted_prior(likelihood)
    weights = likelihood * prior / (likelihood @ prior)[:, None]
    kept = WIDTHS / (1 + WIDTHS)
    slope = weights @ kept
    variance = slope + departures**2 * np.maximum(weights @ kept**2 - slope**2, 0)
    # The root leans towards the prior: variance that is wrongly counted as noise is free for a fit to use.
    return slope * departures, variance, np.sqrt(1 - slope)


@compiled
def _fitted_prior(likelihood: Array) -> Array:
    """The mixture's weights, by expectation maximisation."""
    rows, widths = likelihood.shape
    prior = np.full(widths, 1 / widths)
    for _ in range(100):
        pull = np.zeros(widths)
        for row in range(rows):
            add_multiple(pull, 1 / dot(likelihood[row], prior), likelihood[row])
        for width in range(widths):
            prior[width] = prior[width] * pull[width] / rows + 1e-12
    return prior
