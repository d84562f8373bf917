"""The error model: how far an experiment may lie from its simulation, through noise and unexplained responses."""

from dataclasses import dataclass
from functools import cached_property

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
    """

    experiments: Experiments
    excess: float
    freedom: float
    factors: Array

    @classmethod
    def estimate(cls, experiments: Experiments, errors: Array) -> "ErrorModel":
        """By maximum likelihood, with the genes' factors pulled towards 1."""
        seen, ones = experiments.observed, np.ones(errors.shape[1])
        squares = errors[seen] ** 2

        def model(logs: Array) -> "ErrorModel":
            return cls(experiments, float(np.expm1(logs[0])), float(np.exp(logs[1])), ones)

        def deviance(logs: Array) -> float:
            variances, freedom = model(logs).variances[seen], np.exp(logs[1])
            scaled = np.log(variances * freedom) + (freedom + 1) * np.log1p(squares / (variances * freedom))
            return scaled.sum() + 2 * len(squares) * betaln(freedom / 2, 0.5)

        bounds = [(0, 30), np.log([constants.LEAST_FREEDOM, constants.MOST_FREEDOM])]
        found = model(minimize(deviance, [0.5, 2.0], bounds=bounds, method="L-BFGS-B").x)
        for _ in range(10):
            weighted = np.sum(found.weights(errors) * np.nan_to_num(errors) ** 2 * seen, axis=0)
            factors = (found.factors * weighted + constants.PSEUDOCOUNT) / (seen.sum(axis=0) + constants.PSEUDOCOUNT)
            found = cls(experiments, found.excess, found.freedom, factors)
        return found

    @cached_property
    def noise(self) -> Array:
        """(experiments, genes): the variance of each mean. It is larger for a gene whose replicates disagree.

        Close agreement does not lower it, since clipped values and technical repeats agree too.
        """
        squares, freedom = self.experiments.scatter
        moderated = (squares + constants.PSEUDOCOUNT) / (freedom + constants.PSEUDOCOUNT)
        return np.maximum(moderated, 1) / self.experiments.counts

    @cached_property
    def variances(self) -> Array:
        """(experiments, genes). Only a gene that was left free in a perturbed sample can respond."""
        responding = self.experiments.free & self.experiments.perturbed[:, None]
        return self.noise + self.excess * responding

    def deviances(self, errors: Array) -> Array:
        """One for each experiment."""
        scaled = errors**2 / (self.freedom * self.factors * self.variances)
        return (self.freedom + 1) * np.nansum(np.log1p(scaled), axis=1)

    def weights(self, errors: Array) -> Array:
        """The precision that each error is expected to have, given its size; zero where nothing was measured."""
        return np.nan_to_num((self.freedom + 1) / (self.freedom * self.factors * self.variances + errors**2))

    def unresolved(self) -> Array:
        """For each gene, the standard deviation that an unexplained response still has after it was measured."""
        noise, most = np.median(self.noise, axis=0), constants.MOST_FREEDOM
        # The variance of Student's t, less that of the noise by itself.
        total = (noise + self.excess) * self.freedom / (self.freedom - 2)
        prior = self.factors * np.maximum(total - noise * most / (most - 2), 0.0)
        return np.sqrt(prior * noise / (prior + noise))

    def expected(self, simulated: Array, across_doses: bool = False) -> Array:
        """The genes' simulated levels, plus the part of each error that is not noise, by Tweedie's formula.

        An error that recurs at several doses has less noise in it, so more of it is kept when looking `across_doses`.
        """
        experiments, noise = self.experiments, self.noise
        errors = np.nan_to_num(experiments.errors(simulated)) * experiments.free
        shared, doses = experiments.recurring(errors) if across_doses else (errors, 1)

        def kept(errors: Array, doses: Array | int) -> Array:
            scale = self.freedom * self.factors * (noise + doses * (self.variances - noise))
            return np.maximum(1 - noise * (self.freedom + 1) / (scale + doses * errors**2), 0)

        response = kept(shared, doses) * shared + kept(errors, 1) * (errors - shared)
        return experiments.noise.restore(experiments.noise.standardise(simulated[:, : len(self.factors)]) + response)
