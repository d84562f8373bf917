"""One fit of the whole network, from the narrow or the broad start, and the choice between the two."""

from dataclasses import dataclass, replace

import numpy as np

from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import prices
from grnlib.inference.likelihood.network.descent import explore, polish
from grnlib.inference.likelihood.network.objective import Objective, Trials
from grnlib.inference.likelihood.network.starts import Starts
from grnlib.inference.problem import Problems
from grnlib.model import Array, Network

# Every prediction starts from a control, so a network that cannot fit everything must at least fit those.
CONTROL_WEIGHT = 10.0
NEGLIGIBLE_STRENGTH = 0.01
# Intervals need the coefficients at their optimum. A fold's predictions settle in far fewer steps.
POLISHING_STEPS, FOLD_STEPS = 150, 30
# A network reproduces the experiments if the median gene's misfit is below this. Small tables near it by chance.
ADEQUATE = 2.0
# With fewer rows than this beyond one for each perturbed variable, misfit passes for noise and proves nothing.
SPARE_ROWS = 15
# In a gene's misfit: the most that one outlier counts, and how many experiments the other genes' misfit is worth.
MOST_SQUARE, POOLED_EXPERIMENTS = 9.0, 10.0


@dataclass(frozen=True)
class Fitted:
    """`misfits` are each gene's mean squared errors, 1 for pure noise.

    `score` compares the two starts. It charges each term the search's flat price, since any term lowers the misfit.
    """

    network: Network
    score: float
    misfits: list[float]


def trials_of(experiments: Experiments, problems: Problems) -> Trials:
    table, noise = experiments.table, experiments.noise
    weights = np.ones(len(experiments))
    weights[experiments.controls] = CONTROL_WEIGHT
    return Trials(
        starts=experiments.starts,
        free=experiments.free,
        targets=noise.standardise(experiments.levels[:, : len(table.genes)]),
        precisions=np.sqrt(experiments.repeats)[:, None] * ~np.isnan(experiments.standard),
        weights=weights,
        noise=noise,
        control=experiments.control_levels[np.argmax(np.bincount(experiments.origin))],
        tested=frozenset(table.variables[at] for at in np.flatnonzero(experiments.changed.any(axis=0))),
        known=problems.known,
    )


def fit_once(
    starts: Starts, trials: Trials, broad: bool, seed: int, member: int | None = None, steps: int = POLISHING_STEPS
) -> Fitted:
    """A `member` of the ensemble sees the data with noise added, and its partner with the same noise subtracted."""
    rng = np.random.default_rng([seed, 0 if member is None else member + 1])
    if member is not None:
        jitter = np.random.default_rng([seed, member // 2, 1]).standard_normal(trials.targets.shape) * (-1) ** member
        trials = replace(
            trials, targets=trials.targets + jitter / np.where(trials.precisions, trials.precisions, np.inf)
        )
    even = replace(trials, weights=np.ones(len(trials.weights)))
    if broad:
        objective = Objective(starts.broad(starts.narrow(), trials, rng), trials)
        parameters = explore(objective)
    else:
        objective = Objective(starts.narrow(None if member is None else rng), even)
        parameters = polish(objective, steps)
    network = objective.network(parameters, NEGLIGIBLE_STRENGTH if broad else 0.0)
    objective.trials = even
    terms = sum(len(network[gene].regulatory) for gene in network.genes)
    score = objective(parameters, pressure=0.0)[0] + prices.TERM_PRICE * terms
    return Fitted(network, score, _misfits(trials.errors(objective.outcomes(parameters)), trials, network).tolist())


def narrow_suffices(narrow: Fitted, broad: Fitted, experiments: Experiments) -> bool:
    """Whether the search's own terms reproduce the experiments.

    The two starts can end in the same network, so the broad one must win by the price of a term.
    """
    rows, perturbed = len(experiments.table), experiments.changed.any(axis=0).sum()
    testable = rows - perturbed >= max(SPARE_ROWS, perturbed / 2)
    adequate = testable and np.median(narrow.misfits) < ADEQUATE
    return bool(adequate and narrow.score < broad.score + prices.TERM_PRICE)


def widened(trials: Trials, fitted: Fitted) -> Trials:
    """What the network cannot reproduce counts as further noise."""
    return replace(trials, precisions=trials.precisions / np.sqrt(np.maximum(fitted.misfits, 1.0)))


def _misfits(errors: Array, trials: Trials, network: Network) -> Array:
    """A gene's level and each of its regulators use up one experiment."""
    counted = trials.free & (trials.precisions > 0)
    squares = np.sum(counted * np.minimum(errors**2, MOST_SQUARE), axis=0)
    freedom = np.maximum(counted.sum(axis=0) - [1 + len(network[gene].regulators) for gene in network.genes], 0)
    pooled = (squares.sum() + POOLED_EXPERIMENTS) / (freedom.sum() + POOLED_EXPERIMENTS)
    return (squares + POOLED_EXPERIMENTS * pooled) / (freedom + POOLED_EXPERIMENTS)
