"""All coefficients at once: the network is simulated through every experiment, and compared with what was measured."""

from collections.abc import Collection

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, cg, splu
from scipy.special import expit, logit

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.simulator import simulate
from grnlib.inference.settings import Settings
from grnlib.model import Array, Equation, Network
from grnlib.simulate import Dynamics

# A simulation runs until it changes by this share of the noise in a lifetime. At 100 times that it is unsettled.
TOLERANCE = 1e-3
# The kinds of parameter, in their order.
LOG_C, LOGIT, LOG_DECAY = range(3)


class JointFit:
    """The parameters are changes: of each term's log c and logit b / c, each log decay, and each held level.

    `names` identifies all but the held levels, in a way that does not depend on the order of the table.
    Whatever the `settings` give stays as it is, and so do the equations of the `core`.
    """

    def __init__(self, network: Network, errors: ErrorModel, settings: Settings, core: Collection[str]) -> None:
        self.network, self.errors, self.dynamics = network, errors, Dynamics(network)
        self.experiments = experiments = errors.experiments
        known = settings.known_terms(experiments.table)
        terms = [(gene, term) for gene in network.genes for term in network[gene].terms]
        self.names: list[tuple] = [(kind, gene, sorted(term)) for kind in (LOG_C, LOGIT) for gene, term in terms]
        self.names += [(LOG_DECAY, gene) for gene in network.genes]
        positive = (experiments.standard > 0) & (experiments.levels[:, : len(network.genes)] > 0)
        self.held = np.nonzero(~experiments.free & positive)
        self.logits = logit(self.dynamics.b / self.dynamics.c)
        loose = np.array([gene not in core and term not in known.get(gene, ()) for gene, term in terms])
        constant, doses = np.array([not term for _, term in terms]), np.ones(len(self.held[0]), dtype=bool)
        parts = loose & ~constant, loose & np.isfinite(self.logits), loose[constant] & (settings.decay is None), doses
        self.movable, self.cuts = np.concatenate(parts), [len(terms), 2 * len(terms), len(self.names)]
        # A held level needs no prior, since it was measured like any other.
        self.precision = np.append(np.full(len(self.names), constants.LOG_SPREAD**-2.0), 1e-6 * doses)

    def run(
        self, standard: Array, steps: int, offsets: Array | float = 0.0, most_loss: float = np.inf
    ) -> tuple[Network, Array]:
        """Fit these measurements by Levenberg-Marquardt. Return the network, and its levels in each experiment.

        Whatever the measurements leave open stays near its entry in `offsets`, which follow the `names`. When a step
        is judged, no experiment counts against it by more than `most_loss`.
        An experiment that does not settle is left at its start.
        """
        moving, damping = self.movable, 1e-4
        theta, centre = np.zeros((2, len(moving)))
        centre[: len(self.names)] = offsets
        centre *= moving

        def evaluate(theta: Array) -> tuple[Array, ...]:
            levels, settled = self._simulate(theta)
            errors = standard - self.experiments.standardise(levels)
            scores = np.append(self.errors.deviances(errors), self.precision @ (theta - centre) ** 2)
            return scores, errors, levels, settled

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
                gain = -np.minimum(losses, most_loss).sum() - prior_loss
                if gain > 0:
                    theta, damping = trial, damping / 10
                    scores, errors, levels, settled = outcome
                    break
                damping = max(30 * damping, 1e-3)
            if not gain > 0.02 * self.dynamics.genes:
                break
        return self._network(theta), levels

    def _at(self, theta: Array) -> Dynamics:
        log_c, shares, log_decay, _ = np.split(theta, self.cuts)
        c = self.dynamics.c * np.exp(log_c)
        dynamics = self.dynamics.with_coefficients(expit(self.logits + shares) * c, c)
        dynamics.decay, dynamics.rate = dynamics.decay * np.exp(log_decay), dynamics.rate / np.exp(log_decay)
        return dynamics

    def _network(self, theta: Array) -> Network:
        at, equations = self._at(theta), {}
        coefficients = zip(at.b, at.c)
        for (gene, own), decay, rate in zip(self.network.equations.items(), at.decay, at.rate):
            equations[gene] = Equation({term: next(coefficients) for term in own.terms}, decay, rate)
        return self.network.with_equations(equations)

    def _simulate(self, theta: Array) -> tuple[Array, Array]:
        experiments, at, noise = self.experiments, self._at(theta), self.experiments.noise
        starts, tolerance = experiments.starts.copy(), TOLERANCE * noise.relative
        starts[self.held] = noise.of(self.held[1]).restore(experiments.standard[self.held] + theta[len(self.names) :])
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
    """Find the Gauss-Newton step by conjugate gradients. The same problem without feedback is the preconditioner."""
    transposed = direct.T
    local = transposed @ direct.multiply(weights[:, None])
    ridge = precision + damping * local.diagonal()
    inverse, scale = splu(sparse.csc_array(local + sparse.diags_array(ridge))).solve, np.sqrt(local.diagonal() + ridge)

    def product(step: Array) -> Array:
        return transposed @ feedback.solve(weights * feedback.solve(direct @ step), "T") + ridge * step

    hessian = LinearOperator(local.shape, lambda x: product(x / scale) / scale, dtype=float)
    preconditioner = LinearOperator(local.shape, lambda x: inverse(x * scale) * scale, dtype=float)
    return cg(hessian, descent / scale, rtol=1e-3, maxiter=30, M=preconditioner)[0] / scale
