"""All coefficients at once: the network is simulated through every experiment, and compared with what was measured."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, cg, splu
from scipy.special import expit, logit

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.errors import ErrorModel
from grnlib.inference.likelihood.simulator import simulate
from grnlib.inference.settings import Settings
from grnlib.model import Array, Equation, Network
from grnlib.simulate import Dynamics

# A simulation runs until it changes by this share of the noise in a lifetime. At 100 times that it is unsettled.
TOLERANCE = 1e-3


@dataclass(frozen=True)
class Simulation:
    """`levels` is (experiments, variables). An experiment that does not settle is left at its start."""

    network: Network
    levels: Array


class JointFit:
    """The parameters are changes: of each term's log c and logit b / c, each log decay, and each held level.

    Whatever the `settings` give stays as it is, and so do the equations of the `core`.
    """

    def __init__(self, network: Network, errors: ErrorModel, settings: Settings, core: Collection[str]) -> None:
        known, decay_given = settings.known_terms(errors.experiments.table), settings.decay is not None
        self.network, self.errors, self.experiments = network, errors, errors.experiments
        self.dynamics = dynamics = Dynamics(network)
        self.terms = [(gene, term) for gene in network.genes for term in network[gene].terms]
        positive = (self.experiments.standard > 0) & (self.experiments.levels[:, : dynamics.genes] > 0)
        self.held = np.nonzero(~self.experiments.free & positive)
        self.shares = dynamics.b / dynamics.c
        loose = np.array([gene not in core and term not in known.get(gene, ()) for gene, term in self.terms])
        constant, mixed = np.array([not term for _, term in self.terms]), (self.shares > 0) & (self.shares < 1)
        doses = np.ones(len(self.held[0]), dtype=bool)
        self.movable = np.concatenate([loose & ~constant, loose & mixed, loose[constant] & (not decay_given), doses])
        self.cuts = np.cumsum([len(loose), len(loose), dynamics.genes])
        # A held level needs no prior, since it was measured like any other.
        self.precision = np.append(np.full(self.cuts[-1], constants.LOG_SPREAD**-2.0), 1e-6 * doses)

    def run(self, standard: Array, steps: int, offsets: Array | float = 0.0, most_loss: float = np.inf) -> Simulation:
        """Levenberg-Marquardt towards these measurements. Whatever they leave open stays near `offsets`.

        When a step is judged, no experiment counts against it by more than `most_loss`.
        """
        centre = offsets * self.movable

        def evaluate(theta: Array) -> tuple[Array, Array, Array, Array]:
            levels, settled = self._simulate(theta)
            errors = standard - self.experiments.noise.standardise(levels[:, : self.dynamics.genes])
            scores = np.append(self.errors.deviances(errors), self.precision @ (theta - centre) ** 2)
            return scores, errors, levels, settled

        theta, moving, damping = np.zeros(len(self.movable)), self.movable, 1e-4
        scores, errors, levels, settled = evaluate(theta)
        for _ in range(steps):
            direct, feedback = self._linearise(theta, levels, settled)
            weights = self.errors.weights(errors).ravel()
            descent = direct.T @ feedback.solve(weights * np.nan_to_num(errors).ravel(), "T")
            descent -= self.precision * (theta - centre)
            problem = direct[:, moving], feedback, weights, self.precision[moving], descent[moving]
            # Damping alone does not shorten a step along a loop that is close to tipping, so the last try does.
            for length in (1, 1, 1, 1, 0.1):
                trial = theta.copy()
                trial[moving] += length * np.clip(_step(*problem, damping), -3, 3)
                outcome = evaluate(trial)
                *losses, prior_loss = outcome[0] - scores
                if (gain := -np.minimum(losses, most_loss).sum() - prior_loss) > 0:
                    theta, (scores, errors, levels, settled), damping = trial, outcome, damping / 10
                    break
                damping = max(30 * damping, 1e-3)
            if not gain > 0.02 * self.dynamics.genes:
                break
        return Simulation(self._network(theta), levels)

    def _at(self, theta: Array) -> Dynamics:
        dynamics, (log_c, shares, log_decay, _) = copy(self.dynamics), np.split(theta, self.cuts)
        dynamics.c, dynamics.decay = dynamics.c * np.exp(log_c), dynamics.decay * np.exp(log_decay)
        dynamics.b, dynamics.rate = expit(logit(self.shares) + shares) * dynamics.c, dynamics.rate / np.exp(log_decay)
        return dynamics

    def _network(self, theta: Array) -> Network:
        at = self._at(theta)
        equations = {gene: Equation({}, *rates) for gene, *rates in zip(self.network.genes, at.decay, at.rate)}
        terms: dict[str, dict] = {gene: {} for gene in equations}
        for (gene, term), b, c in zip(self.terms, at.b, at.c):
            terms[gene][term] = b, c
        return Network({gene: replace(own, terms=terms[gene]) for gene, own in equations.items()}, self.network.inputs)

    def _simulate(self, theta: Array) -> tuple[Array, Array]:
        experiments, at, noise = self.experiments, self._at(theta), self.experiments.noise
        starts, tolerance = experiments.starts.copy(), TOLERANCE * noise.relative
        starts[self.held] = noise.of(self.held[1]).restore(experiments.standard[self.held] + theta[self.cuts[-1] :])
        arrays = at.factors, at.targets, at.b, at.c, at.decay, at.rate * at.decay
        floors = noise.floors / noise.relative
        levels, unrest = simulate(arrays, starts, experiments.free, experiments.durations, floors, tolerance)
        settled = unrest < 100 * tolerance
        return np.where(settled[:, None], levels, starts), settled

    def _linearise(self, theta: Array, levels: Array, settled: Array) -> tuple[sparse.csc_array, SuperLU]:
        """On the scale of the noise, a change of parameters moves the steady states by feedback^-1 @ direct."""
        at, count, doses = self._at(theta), self.dynamics.genes, np.ones(len(self.held[0]), dtype=int)
        deviations = self.experiments.noise.deviation(levels[:, :count]).T
        gain = (self.experiments.free.T & settled) / (deviations * at.decay[:, None])
        cells = np.arange(levels.shape[0] * count).reshape(-1, count).T
        weights, shares, bound = at.weights(levels) * gain[at.targets], (at.b / at.c)[:, None], at.occupancy(levels).T
        columns = np.vstack([weights * (shares - bound[at.targets]), weights * shares * (1 - shares), -bound * gain])
        places = np.append(cells[np.concatenate([at.targets, at.targets, np.arange(count)])], cells.T[self.held])
        ends = np.concatenate([[0], np.full(len(columns), len(levels)), doses]).cumsum()
        direct = sparse.csc_array((np.append(columns, doses), places, ends), (cells.size, len(theta)))

        term, slot = np.nonzero(at.factors < count)
        sources, targets = at.factors[term, slot], at.targets[term]
        slopes = at.slopes(levels)[term, slot] * gain[targets] * deviations[sources]
        links = sparse.csc_array((slopes.ravel(), (cells[targets].ravel(), cells[sources].ravel())), (cells.size,) * 2)
        # The small shift keeps a neutral direction from making the system singular.
        feedback = sparse.identity(cells.size, format="csc") * (1 + 1e-9) - links
        return direct, splu(feedback, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, relax=1, panel_size=1)


def _step(
    direct: sparse.csc_array, feedback: SuperLU, weights: Array, precision: Array, descent: Array, damping: float
) -> Array:
    """The Gauss-Newton step by conjugate gradients. The same problem without feedback is the preconditioner."""
    transposed = direct.T
    local = transposed @ direct.multiply(weights[:, None])
    ridge = precision + damping * local.diagonal()
    inverse, scale = splu(sparse.csc_array(local + sparse.diags_array(ridge))).solve, np.sqrt(local.diagonal() + ridge)

    def product(step: Array) -> Array:
        return transposed @ feedback.solve(weights * feedback.solve(direct @ step), "T") + ridge * step

    hessian = LinearOperator(local.shape, lambda x: product(x / scale) / scale, dtype=float)
    preconditioner = LinearOperator(local.shape, lambda x: inverse(x * scale) * scale, dtype=float)
    return cg(hessian, descent / scale, rtol=1e-3, maxiter=30, M=preconditioner)[0] / scale
