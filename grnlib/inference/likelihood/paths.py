"""What one round hands to the next one's search: the regulators' levels in every step, and the genes' kinetics."""

from dataclasses import dataclass

import numpy as np

from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.course_regression import course_of
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.kernel_data import Course
from grnlib.inference.steps import kept_share, recency
from grnlib.model import Array, Network
from grnlib.simulate import Dynamics


@dataclass(frozen=True)
class RegulatorPaths:
    """`before` and `after` are (steps, variables), `speeds` is by gene, and `pushes` is (unknown perturbations, genes).

    A table of steady states has one step for each experiment, and only `after` matters.
    """

    experiments: Experiments
    before: Array
    after: Array
    speeds: Array
    pushes: Array

    @classmethod
    def of(cls, errors: ErrorModel, simulated: Array | None, speeds: Array, pushes: Array) -> "RegulatorPaths":
        """Take the levels from a simulation of every step, or from the measurements if there is no network yet.

        Measured steady states would let genes that move together explain each other, so they are simulated. Only a gene
        whose effects were tested by perturbing it adds its unexplained response. In a time course every gene does,
        since the order of events tells cause from effect.
        """
        experiments, count = errors.experiments, len(speeds)
        ends = experiments.starts if simulated is None else simulated[: len(experiments)]
        trusted = experiments.changed[:, :count].any(axis=0) | ~experiments.plain[:, None]
        wanted = np.hstack([np.where(trusted, errors.expected(ends), ends[:, :count]), ends[:, count:]])
        if simulated is None:
            wanted[~experiments.plain] = experiments.levels[~experiments.plain]
            simulated = np.zeros((len(experiments.steps.owners), wanted.shape[1]))
        return cls(experiments, *experiments.steps.paths(simulated, wanted, experiments.free), speeds, pushes)

    def felt_by(self, gene: int) -> Array:
        """Return the levels that stand for each whole step, for this gene."""
        lags = 1 - recency(self.speeds[gene] * self.experiments.steps.lengths)
        return self.after + lags[:, None] * (self.before - self.after)

    def implied(self, network: Network) -> Array:
        """Return each gene's level in each experiment by its own equation, with its regulators on these paths."""
        steps, count = self.experiments.steps, len(network.genes)
        levels = np.array(
            [network[gene].implied_level(gene, self.after, network.variables) for gene in network.genes]
        ).T
        pushes = steps.pushed(self.pushes)
        free = self.experiments.free[steps.owners]
        levels = np.where(free, np.maximum(levels + pushes, 0), self.after[:, :count])
        if len(timed := steps.order[(steps.lengths[steps.order] < np.inf) & (steps.previous[steps.order] >= 0)]):
            dynamics, spans = Dynamics(network), np.outer(steps.lengths, self.speeds)
            first, last = (dynamics.occupancy(ends) / dynamics.decay for ends in (self.before, self.after))
            targets, kept = np.maximum(first + recency(spans) * (last - first) + pushes, 0), kept_share(spans)
            for step in timed:
                moved = targets[step] + kept[step] * (levels[steps.previous[step]] - targets[step])
                levels[step] = np.where(free[step], moved, levels[step])
        return levels[: len(self.experiments)]

    def course(self, gene: int, rows: Array, errors: ErrorModel) -> tuple[Course, Array]:
        """Return these steps as the gene's course, and the present values of its further parameters."""
        experiments, steps = self.experiments, self.experiments.steps
        places = np.full(len(steps.owners) + 1, -1)
        places[rows] = np.arange(len(rows))
        previous, highest = steps.previous[rows], experiments.levels[:, gene].max() or 1.0
        # The genes' speeds are expected to be alike.
        priors = [(np.log(self.speeds).mean(), constants.LOG_SPREAD, constants.MOST_FREEDOM)]
        starts = np.full(len(rows), -1)
        for start in np.intersect1d(previous, np.flatnonzero(experiments.durations == 0)):
            level, starts[previous == start] = experiments.levels[start, gene], len(priors)
            scale = experiments.noise.of(gene).deviation(level) * np.sqrt(errors.noise[start, gene])
            priors.append((level, highest if np.isnan(experiments.standard[start, gene]) else scale, errors.freedom))
        guesses = np.array([np.log(self.speeds[gene]), *(level for level, *_ in priors[1:]), *self.pushes[:, gene]])
        pushes = np.where(steps.pushes[rows] < 0, -1, steps.pushes[rows] + len(priors))
        priors += [(0.0, constants.PUSH_SCALE * highest, 1.0)] * len(self.pushes)
        # A steady state is the one that is nearest to what was measured, whichever came before it.
        steady = steps.lengths[rows] == np.inf
        before = np.where(steady, experiments.levels[steps.owners[rows], gene], self.before[rows, gene])
        links = np.where(steady, -1, [places[previous], starts])
        return course_of(steps.lengths[rows], links[0], links[1], before, pushes, priors), guesses
