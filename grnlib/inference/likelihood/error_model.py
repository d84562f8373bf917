"""The error model: how far an experiment may lie from its simulation, through noise and unexplained responses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln

from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import constants
from grnlib.model import Array


@dataclass(frozen=True)
class ErrorModel:
    """Errors, on the scale where the noise is 1, follow Student's t with this many degrees of `freedom`.

    Its squared scale is `variances` times the gene's entry in `factors`. `excess` is the part of `variances` that
    is due to unexplained responses, and it is zero when the network explains everything.

    The errors along a time course resemble each other, so it takes `redundancy` time points to tell as much as one
    independent sample would.
    """

    experiments: Experiments
    excess: float
    freedom: float
    factors: Array
    redundancy: float = 1.0

    @classmethod
    def estimate(cls, experiments: Experiments, errors: Array) -> "ErrorModel":
        """Estimate the model by maximum likelihood, with the genes' factors pulled towards 1."""
        seen, unit = experiments.observed, cls(experiments, 0.0, 0.0, np.ones(errors.shape[1]))
        squares, noise, responding = errors[seen] ** 2, unit.noise[seen], unit.responding[seen]

        def deviance(logs: Array) -> float:
            freedom = np.exp(logs[1])
            scales = (noise + np.expm1(logs[0]) * responding) * freedom
            terms = np.log(scales) + (freedom + 1) * np.log1p(squares / scales)
            return terms.sum() + 2 * len(squares) * betaln(freedom / 2, 0.5)

        bounds = [(0, 30), np.log([constants.LEAST_FREEDOM, constants.MOST_FREEDOM])]
        excess, freedom = minimize(deviance, [0.5, 2.0], bounds=bounds, method="L-BFGS-B").x
        found = replace(unit, excess=np.expm1(excess), freedom=np.exp(freedom))
        for _ in range(10):
            weighted = found.factors * np.sum(found.weights(errors) * errors**2, axis=0, where=seen)
            found = replace(found, factors=shrunk_mean(weighted, seen.sum(axis=0), 1))
        return replace(found, redundancy=_redundancy(experiments, np.sqrt(found.weights(errors)) * errors))

    @cached_property
    def noise(self) -> Array:
        """The variance of each experiment's mean of each gene. It is larger for a gene whose replicates disagree.

        Close agreement does not lower it, since clipped values and technical repeats agree too.
        """
        experiments = self.experiments
        freedom = (experiments.counts - 1) * experiments.free
        moderated = shrunk_mean(np.nansum(freedom * experiments.scatter, axis=0), freedom.sum(axis=0), 1)
        return np.maximum(moderated, 1) / experiments.counts

    @property
    def responding(self) -> Array:
        """Only a gene that was left free in a perturbed sample can respond."""
        return self.experiments.free & self.experiments.perturbed

    @cached_property
    def variances(self) -> Array:
        return self.noise + self.excess * self.responding

    @property
    def shares(self) -> Array:
        """How much of an independent sample each experiment is worth."""
        return np.where(self.experiments.timed, 1 / self.redundancy, 1.0)

    def deviances(self, errors: Array) -> Array:
        """Return the deviance of each experiment."""
        scaled = errors**2 / (self.freedom * self.factors * self.variances)
        return (self.freedom + 1) * np.nansum(np.log1p(scaled), axis=1)

    def weights(self, errors: Array) -> Array:
        """Return the precision that each error is expected to have, given its size, and zero for a gap."""
        return np.nan_to_num((self.freedom + 1) / (self.freedom * self.factors * self.variances + errors**2))

    def unresolved(self) -> Array:
        """Return for each gene the standard deviation that an unexplained response has after it was measured."""
        noise, most = np.median(self.noise, axis=0), constants.MOST_FREEDOM
        # The variance of Student's t, less that of the noise by itself.
        total = (noise + self.excess) * self.freedom / (self.freedom - 2)
        prior = self.factors * np.maximum(total - noise * most / (most - 2), 0.0)
        return np.sqrt(prior * noise / (prior + noise))

    def expected(self, simulated: Array, across_doses: bool = False) -> Array:
        """Return the genes' simulated levels, plus the part of each error that is not noise, by Tweedie's formula.

        An error that recurs at several doses has less noise in it, so more of it is kept when looking `across_doses`.
        """
        experiments, noise = self.experiments, self.noise
        errors = np.nan_to_num(experiments.errors(simulated)) * experiments.free
        shared, doses = experiments.recurring(errors) if across_doses else (errors, 1)

        def kept(errors: Array, doses: Array | int) -> Array:
            scale = self.freedom * self.factors * (noise + doses * (self.variances - noise))
            return np.maximum(1 - noise * (self.freedom + 1) / (scale + doses * errors**2), 0)

        response = kept(shared, doses) * shared + kept(errors, 1) * (errors - shared)
        return experiments.noise.restore(experiments.standardise(simulated) + response)


def _redundancy(experiments: Experiments, errors: Array) -> float:
    """Return the integrated autocorrelation time of standardised errors, summed for as long as they correlate."""
    errors = np.where(experiments.observed & experiments.timed[:, None], errors, 0.0)
    earlier, total = experiments.previous, 1.0
    while (shared := np.sum((errors * errors[earlier])[earlier >= 0])) > 0:
        total += 2 * shared / np.sum(errors**2)
        earlier = np.where(earlier < 0, -1, experiments.previous[earlier])
    return total


def shrunk_mean(total: Any, count: Any, expected: float) -> Any:
    """Return the mean of `count` values that sum to `total`, pulled towards the `expected` one."""
    return (total + constants.PSEUDOCOUNT * expected) / (count + constants.PSEUDOCOUNT)
