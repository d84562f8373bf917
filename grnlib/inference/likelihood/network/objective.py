"""The one objective of the whole network: the misfit of every simulated experiment, plus the price of the terms.

  sum over experiments and genes of  weight * loss(error in standard deviations)            `Objective.misfit`
+ sum over terms of                  price * log(1 + share / SMALL_SHARE)                   `Objective.price`
+ sum over genes, for U and for V, of  SUM_PRICE * log(1 + sum of strengths)                `Objective.price`
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from grnlib.compiled import compiled
from grnlib.inference.likelihood.network import relaxation
from grnlib.inference.likelihood.network.layout import Layout
from grnlib.inference.likelihood.network.relaxation import from_blocks, to_blocks
from grnlib.inference.noise import Noise
from grnlib.model import Array, Network, Term

# Errors beyond this many standard deviations count in proportion, not squared.
ROBUST_FROM = 2.0
# A term's price climbs steeply while its share is small, which removes weak terms, and then hardly shrinks it.
TERM_PRICE, SMALL_SHARE = 0.75, 0.05
# The factor on that price if no experiment changed the regulator, so that nothing tested the term.
UNTESTED_FACTOR = 16.0
# Keeps a gene from depending wholly on its regulators, which would send it to an extreme when they are gone.
SUM_PRICE = 2.0
# A held level is uncertain by its noise, but by no more than this on a log scale.
MOST_HELD_NOISE = 0.5
# Simulations are run to this share of the noise.
PRECISION = 2e-3
# A term that the fit has shrunk below this strength does nothing, and is no part of the network.
DEAD_STRENGTH = 1e-3
# Bounds every parameter, so that no exponential overflows.
MOST_LOG = 30.0


@dataclass(frozen=True)
class Trials:
    """What a network must reproduce. Arrays have one line per experiment.

    starts: the levels of genes and inputs at the start; those that are not `free` stay.
    targets: each gene's outcome, on the standard scale of `noise`.
    precisions: 1 / its standard deviation on that scale; 0 if it was not measured.
    control: the levels of one resting state.
    tested: the variables that some experiment changed.
    """

    starts: Array
    free: NDArray[np.bool_]
    targets: Array
    precisions: Array
    weights: Array
    noise: Noise
    control: Array
    tested: frozenset[str]
    known: Mapping[str, Collection[Term]]

    @cached_property
    def typical(self) -> Array:
        """The outcomes as levels, with the inputs."""
        return np.column_stack([self.noise.restore(self.targets), self.starts[:, self.free.shape[1] :]])

    @cached_property
    def relative_noise(self) -> float:
        levels = self.typical[:, : self.free.shape[1]]
        deviations = self.noise.deviation(levels)
        return float(np.median(deviations / np.maximum(levels, deviations)))

    def errors(self, levels: Array) -> Array:
        """In standard deviations, and zero where nothing was measured."""
        return (self.noise.standardise(levels) - self.targets) * self.precisions


def loss(errors: Array) -> Array:
    """The pseudo-Huber loss, which is the square for small errors."""
    return 2 * ROBUST_FROM**2 * (np.sqrt(1 + (errors / ROBUST_FROM) ** 2) - 1)


@compiled
def _misfit(
    levels: Array,
    targets: Array,
    precisions: Array,
    weights: Array,
    relative: float,
    counting: Array,
    floors: Array,
    robust_from: float,
) -> tuple[float, Array]:
    """The weighted `loss` of `Trials.errors` and its slopes, in one pass over levels that are not negative."""
    total, slopes = 0.0, np.empty(levels.shape)
    for row in range(len(levels)):
        for gene in range(len(floors)):
            level, offset = levels[row, gene], counting[gene] / (2 * relative)
            deviation = np.sqrt((relative * level) ** 2 + counting[gene] * level + floors[gene] ** 2)
            standard = np.log((relative * level + deviation + offset) / (floors[gene] + offset)) / relative
            error = (standard - targets[row, gene]) * precisions[row, gene]
            root = np.sqrt(1 + (error / robust_from) ** 2)
            total += weights[row] * 2 * robust_from**2 * (root - 1)
            slopes[row, gene] = 2 * error * weights[row] * precisions[row, gene] / (root * deviation)
    return total, slopes


class Objective:
    """The objective for the terms of `network`, as a function of the parameters in `Layout`.

    The parameters end with a shift for each held level, in standard deviations, since those are measured too.
    `start` holds the network's own.
    """

    def __init__(self, network: Network, trials: Trials) -> None:
        self.trials, self.genes = trials, len(network.genes)
        self.layout = layout = Layout(network, trials.typical, trials.control, trials.known)
        self.untested = np.array([gene in term or not trials.tested.issuperset(term) for gene, term in layout.terms])
        # Each regulator in a term pays, and a gene pays more than an input for having been picked from many.
        regulators = np.array([len(set(term)) for _, term in layout.terms]) * layout.moving.any(axis=1)
        picked = np.where(layout.factors[:, 0] < self.genes, max(np.log10(self.genes), 1.0), 1.0)
        self.prices = TERM_PRICE * regulators * picked
        levels = trials.starts[:, : self.genes]
        held = np.nonzero(~trials.free & (trials.precisions > 0) & (levels > 0))
        self.held_noise = np.minimum(trials.noise.deviation(levels)[held] / levels[held], MOST_HELD_NOISE)
        self.start = np.concatenate([layout.parameters(), np.zeros(len(self.held_noise))])
        self._starts, self._free = to_blocks(trials.starts), to_blocks(trials.free)
        self._held = (held[0] // relaxation.WIDTH, held[1], held[0] % relaxation.WIDTH)

    def __call__(self, parameters: Array, pressure: float = 1.0) -> tuple[float, Array]:
        """The value and its gradient. `pressure` scales the prices, except those of untested terms."""
        log_odds, strengths, shifts = self._split(parameters)
        weights = self.layout.weights(log_odds, strengths)
        levels, states, sums = self._simulate(weights, shifts)
        misfit, slopes = self.misfit(levels)
        slopes = to_blocks(slopes)
        by_weights = relaxation.pull_back(self.layout.wiring(weights), states, self._free, sums, slopes, PRECISION)
        by_odds, by_logs = self.layout.chain(by_weights, weights, strengths)
        by_shifts = slopes[self._held] * states[self._held] * self.held_noise
        price, price_slopes = self.price(strengths, pressure)
        return misfit + price, np.concatenate([by_odds, (by_logs + price_slopes)[self.layout.moving], by_shifts])

    def misfit(self, levels: Array) -> tuple[float, Array]:
        """Of the simulated levels, and its slope by each."""
        trials, noise = self.trials, self.trials.noise
        measured = (trials.targets, trials.precisions, trials.weights)
        return _misfit(levels, *measured, float(noise.relative), noise.counting, noise.floors, ROBUST_FROM)

    def price(self, strengths: Array, pressure: float) -> tuple[float, Array]:
        """Of the terms and of the sums, and its slope by each log strength."""
        prices = self.prices * np.where(self.untested, UNTESTED_FACTOR, pressure)
        shares, sums = strengths / (1 + strengths), self.layout.by_gene(strengths)
        share = shares.sum(axis=1)
        value = prices @ np.log1p(share / SMALL_SHARE) + pressure * SUM_PRICE * np.log(sums).sum()
        by_terms = (prices / (SMALL_SHARE + share))[:, None] * shares / (1 + strengths)
        return float(value), by_terms + pressure * SUM_PRICE * strengths / sums[self.layout.owner]

    def outcomes(self, parameters: Array) -> Array:
        """The genes' levels at the end of each experiment."""
        log_odds, strengths, shifts = self._split(parameters)
        return self._simulate(self.layout.weights(log_odds, strengths), shifts)[0]

    def network(self, parameters: Array, least_strength: float = 0.0) -> Network:
        log_odds, strengths, _ = self._split(parameters)
        kept = (strengths > least_strength) & (strengths.sum(axis=1, keepdims=True) > DEAD_STRENGTH)
        return self.layout.network(self.layout.weights(log_odds, strengths * kept))

    def _split(self, parameters: Array) -> tuple[Array, Array, Array]:
        parameters, end = parameters.clip(-MOST_LOG, MOST_LOG), len(parameters) - len(self.held_noise)
        return parameters[: self.genes], self.layout.strengths(parameters[self.genes : end]), parameters[end:]

    def _simulate(self, weights: Array, shifts: Array) -> tuple[Array, Array, Array]:
        states, tolerance = self._starts.copy(), PRECISION * self.trials.relative_noise
        states[self._held] *= np.exp(shifts * self.held_noise)
        sums = relaxation.relax(self.layout.wiring(weights), states, self._free, tolerance)
        return from_blocks(states[:, : self.genes], len(self.trials.starts)), states, sums


def outcomes(network: Network, trials: Trials) -> Array:
    objective = Objective(network, trials)
    return objective.outcomes(objective.start)
