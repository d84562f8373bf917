"""Condensing an ensemble into one network. Averaging coefficients would not do: rivals cancel or add up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grnlib.inference.likelihood.network.descent import explore
from grnlib.inference.likelihood.network.fitting import NEGLIGIBLE_STRENGTH
from grnlib.inference.likelihood.network.objective import Objective, Trials, loss, outcomes
from grnlib.inference.likelihood.network.starts import Starts
from grnlib.model import Network

LEAST_COMBINATIONS = 60
# The members have paid for their terms already, and their mean has no noise to guard against.
PRESSURE = 0.3


def consensus(members: Sequence[Network], starts: Starts, trials: Trials, seed: int) -> Network:
    """The network that predicts what the members do on average, for the experiments and for pairs of them."""
    rng = np.random.default_rng([seed, 0, 2])
    asked = _with_combinations(trials, rng)
    answers = [trials.noise.standardise(outcomes(member, asked)) for member in members]
    asked = replace(asked, targets=np.mean(answers, axis=0))
    distances = [loss((answer - asked.targets) * asked.precisions).sum() for answer in answers]
    objective = Objective(starts.broad(members[int(np.argmin(distances))], asked, rng), asked)
    return objective.network(explore(objective, PRESSURE), NEGLIGIBLE_STRENGTH)


def _with_combinations(trials: Trials, rng: np.random.Generator) -> Trials:
    """Random pairs of experiments done at once, which together weigh as much as the experiments do."""
    done, genes = trials.free.shape
    first, second = rng.integers(done, size=(2, max(done, LEAST_COMBINATIONS)))
    changed = np.hstack([~trials.free[second], trials.starts[second, genes:] != trials.control[genes:]])
    starts = np.vstack([trials.starts, np.where(changed, trials.starts[second], trials.starts[first])])
    free = np.vstack([trials.free, trials.free[first] & trials.free[second]])
    return replace(
        trials,
        starts=starts,
        free=free,
        targets=trials.noise.standardise(starts[:, :genes]),
        precisions=free * np.ma.median(np.ma.masked_equal(trials.precisions, 0), axis=0).filled(0.0),
        weights=np.concatenate([trials.weights, np.full(len(first), done / len(first))]),
    )
