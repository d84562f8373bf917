"""All coefficients at once: the network is simulated through every experiment, and compared with what was measured."""

from collections.abc import Collection

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, cg, splu
from scipy.special import expit, logit

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.simulator import as_arrays, simulate
from grnlib.inference.settings import Settings
from grnlib.inference.steps import kept_share, recency
from grnlib.model import Array, Equation, Network
from grnlib.simulate import Dynamics

# A simulation runs until it changes by this share of the noise in a lifetime. At 100 times that it is unsettled.
TOLERANCE = 1e-3
# The kinds of parameter, in their order.
LOG_C, LOGIT, LOG_DECAY, LOG_SPEED, PUSH = range(5)


class JointFit:
    """The parameters are changes: of each term's log c and logit b / c, each log decay, and each held level.

    Time courses add each log speed, the `pushes` of unknown perturbations, and the levels at their starts.

    `names` identifies all but the held levels, in a way that does not depend on the order of the table.
    Whatever the `settings` give stays as it is, and so do the equations of the `core`.
    """

    def __init__(
        self, network: Network, errors: ErrorModel, settings: Settings, core: Collection[str], pushes: Array
    ) -> None:
        self.network, self.errors, self.dynamics = network, errors, Dynamics(network)
        self.experiments = experiments = errors.experiments
        known = settings.known_terms(experiments.table)
        terms = [(gene, term) for gene in network.genes for term in network[gene].terms]
        self.names: list[tuple] = [(kind, gene, sorted(term)) for kind in (LOG_C, LOGIT) for gene, term in terms]
        self.names += [(LOG_DECAY, gene) for gene in network.genes]
        self.steps, self.pushes, timed = experiments.steps, pushes, network.genes if experiments.timed.any() else ()
        self.names += [(LOG_SPEED, gene) for gene in timed]
        self.names += [(PUSH, number, gene) for number in range(len(pushes)) for gene in network.genes]
        # A push changes in units of its prior's scale.
        self.push_units = constants.PUSH_SCALE * experiments.levels[:, : len(network.genes)].max(axis=0)
        unmeasured_start = np.isnan(experiments.standard) & (experiments.durations[:, None] == 0)
        self.set_levels = np.where(unmeasured_start, experiments.standardise(experiments.levels), experiments.standard)
        positive = (self.set_levels > 0) & (experiments.levels[:, : len(network.genes)] > 0)
        self.held = np.nonzero(~experiments.free & positive)
        self.logits = logit(self.dynamics.b / self.dynamics.c)
        loose = np.array([gene not in core and term not in known.get(gene, ()) for gene, term in terms])
        constant, doses = np.array([not term for _, term in terms]), np.ones(len(self.held[0]), dtype=bool)
        shapes = loose & ~constant, loose & np.isfinite(self.logits), loose[constant] & (settings.decay is None)
        parts = *shapes, loose[constant][: len(timed)], np.ones(pushes.size, dtype=bool), doses
        self.movable, self.cuts = np.concatenate(parts), np.cumsum([len(part) for part in parts[:-1]])
        # A held level needs no prior, since it was measured like any other.
        self.precision = np.append(np.full(len(self.names), constants.LOG_SPREAD**-2.0), 1e-6 * doses)

    def run(
        self, standard: Array, steps: int, offsets: Array | float = 0.0, most_loss: float = np.inf
    ) -> tuple[Network, Array, Array]:
        """Fit these measurements by Levenberg-Marquardt. Return the network, its levels in each step, and the pushes.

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
            errors = standard - self.experiments.standardise(levels[: len(standard)])
            scores = np.append(self.errors.deviances(errors), self.precision @ (theta - centre) ** 2)
            return scores, errors, levels, settled

        scores, errors, levels, settled = evaluate(theta)
        for _ in range(steps):
            direct, feedback = self._linearise(theta, levels, settled)
            # Nothing was measured in the steps between two time points.
            between = (0, direct.shape[0] - errors.size)
            weights = np.pad(self.errors.weights(errors).ravel(), between)
            descent = direct.T @ feedback.solve(weights * np.pad(np.nan_to_num(errors).ravel(), between), "T")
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
        return self._network(theta), levels, self._pushes(theta)

    def _at(self, theta: Array) -> Dynamics:
        log_c, shares, log_decay, log_speed, *_ = np.split(theta, self.cuts)
        c = self.dynamics.c * np.exp(log_c)
        dynamics = self.dynamics.with_coefficients(expit(self.logits + shares) * c, c)
        dynamics.decay, dynamics.rate = dynamics.decay * np.exp(log_decay), dynamics.rate / np.exp(log_decay)
        if log_speed.size:
            dynamics.rate *= np.exp(log_speed)
        return dynamics

    def _pushes(self, theta: Array) -> Array:
        return self.pushes + self.push_units * np.split(theta, self.cuts)[PUSH].reshape(self.pushes.shape)

    def _network(self, theta: Array) -> Network:
        at, equations = self._at(theta), {}
        coefficients = zip(at.b, at.c)
        for (gene, own), decay, rate in zip(self.network.equations.items(), at.decay, at.rate):
            equations[gene] = Equation({term: next(coefficients) for term in own.terms}, decay, rate)
        return self.network.with_equations(equations)

    def _simulate(self, theta: Array) -> tuple[Array, Array]:
        experiments, at, noise = self.experiments, self._at(theta), self.experiments.noise
        starts, tolerance = experiments.starts.copy(), TOLERANCE * noise.relative
        starts[self.held] = noise.of(self.held[1]).restore(self.set_levels[self.held] + theta[len(self.names) :])
        steps, starts = self.steps, starts[self.steps.owners]
        floors = noise.floors / noise.relative
        course = steps.lengths, steps.previous, steps.order, steps.pushed(self._pushes(theta))
        levels, unrest = simulate(as_arrays(at), starts, experiments.free[steps.owners], course, floors, tolerance)
        settled = unrest < 100 * tolerance
        return np.where(settled[:, None], levels, starts), settled

    def _linearise(self, theta: Array, levels: Array, settled: Array) -> tuple[sparse.csc_array, SuperLU]:
        """On the scale of the noise, a change of parameters moves the levels by feedback^-1 @ direct."""
        at, count, steps = self._at(theta), self.dynamics.genes, self.steps
        # These arrays are (genes, steps).
        deviations = self.experiments.noise.deviation(levels[:, :count]).T
        cells, free = np.arange(levels.shape[0] * count).reshape(-1, count).T, self.experiments.free[steps.owners].T
        spans = np.clip(np.outer(at.rate * at.decay, steps.lengths), 1e-9, np.inf)
        kept, timed = kept_share(spans) * free * settled, (steps.lengths < np.inf) & (steps.previous >= 0)
        moved = (1 - kept) * free * settled
        change = np.where(free & timed, (levels - levels[steps.previous])[:, :count].T, 0.0)
        middle = levels - np.pad(change.T / 2, [(0, 0), (0, levels.shape[1] - count)])

        gain = moved / (deviations * at.decay[:, None])
        weights, shares, bound = at.weights(middle) * gain[at.targets], (at.b / at.c)[:, None], at.occupancy(middle).T
        columns = [weights * (shares - bound[at.targets]), weights * shares * (1 - shares), -bound * gain]
        genes = [at.targets, at.targets, np.arange(count)]
        if self.experiments.timed.any():
            columns.append(kept * np.where(timed, spans, 0) * change / (np.maximum(moved, 1e-9) * deviations))
            genes.append(np.arange(count))
        values, places = [*np.vstack(columns)], [*cells[np.concatenate(genes)]]
        for number in range(len(self.pushes)):
            values += [*(moved * self.push_units[:, None] / deviations)[:, steps.pushes == number]]
            places += [*cells[:, steps.pushes == number]]
        doses = np.ones(len(self.held[0]), dtype=int)
        ends = np.concatenate([[0], [len(own) for own in values], doses]).cumsum()
        entries = np.concatenate([*values, doses]), np.concatenate([*places, cells.T[self.held]]), ends
        direct = sparse.csc_array(entries, (cells.size, len(theta)))

        term, slot = np.nonzero(at.factors < count)
        sources, targets = at.factors[term, slot], at.targets[term]
        slopes = at.slopes(middle)[term, slot] * gain[targets]
        # In a time course, a free regulator acts partly by its level before the step.
        lagged = slopes * (1 - recency(spans))[targets] * (free & timed)[sources]
        links = [((slopes - lagged) * deviations[sources], cells[targets], cells[sources])]
        if timed.any():
            earlier, before = cells[:, steps.previous], deviations[:, steps.previous]
            links.append(((lagged * before[sources])[:, timed], cells[targets][:, timed], earlier[sources][:, timed]))
            links.append(((kept * before / deviations)[:, timed], cells[:, timed], earlier[:, timed]))
            # A gene is held at one level all the way to the time point.
            between = ~free & (steps.reached < 1)
            links.append((between[between], cells[between], cells[:, steps.owners][between]))
        sizes, *pairs = (np.concatenate([own.ravel() for own in part]) for part in zip(*links))
        coupling = sparse.csc_array((sizes, pairs), (cells.size,) * 2)
        # The small shift keeps a neutral direction from making the system singular.
        feedback = sparse.identity(cells.size, format="csc") * (1 + 1e-9) - coupling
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
