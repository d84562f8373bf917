"""How sure each edge is, from three witnesses: the search, the direct response and the ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from grnlib.inference.likelihood.network.objective import Trials, loss, outcomes
from grnlib.inference.likelihood.nomination import Nomination
from grnlib.model import Array, Network

# The log odds of an edge if the model is only roughly right, as a sum of weights times witnesses. The weights are
# rounded from a logistic regression on the ten DREAM4 networks.
WEIGHTS = {"base": 0.4, "candidates": -0.85, "search": 1.3, "response": 0.3, "ensemble": 1.0, "hub": 0.7}
# The weights were not tried on fewer candidates.
LEAST_CANDIDATES = 10
# Beyond this many standard deviations, a larger response is no better evidence of a direct edge.
MOST_RESPONSE = 6.0
# A member has an edge if it lowers the misfit by this much.
MATERIAL = 4.0
# An edge is confirmed if the search's odds exceed the number of candidates, its direct response is beyond luck, and
# it lowers the misfit even without its best experiment: by this much, if its regulator was perturbed only once.
CORROBORATED_ALONE = 10.0
# The most support without confirmation, the least with it, and the most if the model is only roughly right.
UNCONFIRMED, CONFIRMED, ROUGH = 0.9, 0.95, 0.97
# The ranking weighs the log fold change by this, and the log odds fully once this share of the search's edges is
# confirmed. Where none is, significance ranks no better than size, so the odds only break ties.
FOLD_WEIGHT, TRUSTED_SHARE, LEAST_TRUST = 0.5, 0.2, 0.001


@dataclass(frozen=True)
class Witnesses:
    """Each is (variable, gene).

    odds: the search's log odds, less where the gene misfits; NaN if the variable was no candidate.
    frequency: the share of members that have the edge.
    spare: its mean gain in misfit over all experiments but the one that gains most.
    """

    odds: Array
    frequency: Array
    spare: Array

    @classmethod
    def of(cls, nomination: Nomination, members: Sequence[Network], trials: Trials, misfits: Array) -> "Witnesses":
        variables = members[0].variables
        odds = [[fit.edges.get(name, (0, np.nan))[1] for fit in nomination.fits.values()] for name in variables]
        frequency, spare = np.zeros((2, len(variables), len(nomination.fits)))
        once = _perturbed_once(nomination)
        for member in members:
            for edge, gains in _gains(member, trials, once).items():
                frequency[edge] += (gains.sum() > MATERIAL) / len(members)
                spare[edge] += (gains.sum() - gains.max()) / len(members)
        return cls(np.array(odds) / np.maximum(misfits, 1.0), frequency, spare)


def _perturbed_once(nomination: Nomination) -> Array:
    """For each variable: at most once, where technical repeats do not count."""
    experiments = nomination.last.experiments
    independent = experiments.repeats if nomination.source == "replicates" else np.ones(len(experiments))
    return independent @ experiments.changed <= 1


def _features(witnesses: Witnesses, nomination: Nomination) -> dict[str, Array]:
    """Large odds are compressed, since they assume that the model is exact. A few hubs hold most real edges."""
    odds, frequency = witnesses.odds, witnesses.frequency
    hub = np.log1p(frequency.sum(axis=1, keepdims=True) - frequency)
    return {
        "base": np.ones(odds.shape),
        "candidates": np.full(odds.shape, np.log(max(len(nomination.last.problems.regulators), LEAST_CANDIDATES))),
        "search": np.sign(odds) * np.log1p(np.abs(odds) / 2),
        "response": np.minimum(np.nan_to_num(np.abs(nomination.last.responses.sizes)), MOST_RESPONSE),
        "ensemble": frequency,
        "hub": hub - hub.mean(),
    }


def edge_evidence(witnesses: Witnesses, nomination: Nomination, rough: bool) -> dict[str, dict[str, list[Any]]]:
    """Each gene's [sign, score, support] for every candidate. The sign is that of a clear response, or the search's."""
    responses = nomination.last.responses
    features = _features(witnesses, nomination)
    log_odds = sum(WEIGHTS[name] * values for name, values in features.items())
    corroborated = witnesses.spare > CORROBORATED_ALONE * _perturbed_once(nomination)[:, None]
    confirmed = (witnesses.odds > features["candidates"]) & (np.abs(responses.sizes) > responses.luck) & corroborated
    belief = expit(log_odds if rough else witnesses.odds)
    surest = CONFIRMED + (ROUGH - CONFIRMED) * belief if rough else belief
    supports = np.where(confirmed, surest, np.minimum(belief, UNCONFIRMED))
    share = confirmed.sum() / max(np.sum(witnesses.odds > 0), 1)
    trust = np.clip((share / TRUSTED_SHARE) ** 2, LEAST_TRUST, 1.0)
    scores = trust * log_odds + FOLD_WEIGHT * responses.folds + confirmed
    signs = np.where(np.abs(responses.sizes) > responses.luck, np.sign(responses.sizes), 0)
    line = {name: at for at, name in enumerate(responses.variables)}
    return {
        gene: {
            name: [int(signs[line[name], at]) or sign, float(scores[line[name], at]), float(supports[line[name], at])]
            for name, (sign, *_) in fit.edges.items()
        }
        for at, (gene, fit) in enumerate(nomination.fits.items())
    }


def _gains(network: Network, trials: Trials, once: Array) -> dict[tuple[int, int], Array]:
    """For each edge and experiment, how much worse the target fits if it sees the regulator at its control level.

    For one that was perturbed only `once`, that level is the simulated one. Its corroboration rests on the
    unrelated experiments, and an error in the measured control would count in every one of them.
    """
    genes, column = len(network.genes), {name: at for at, name in enumerate(network.variables)}
    levels = np.column_stack([outcomes(network, trials), trials.starts[:, genes:]])
    control = np.flatnonzero((trials.starts == trials.control).all(axis=1) & trials.free.all(axis=1))
    resting = np.where(once, levels[control[0]], trials.control) if len(control) else trials.control
    gains: dict[tuple[int, int], Array] = {}
    for at, gene in enumerate(network.genes):
        equation, names = network[gene], network[gene].regulators
        columns = np.array([column[name] for name in names], dtype=int)
        # The first version keeps every regulator, and each later one freezes one.
        frozen = np.eye(len(names) + 1, len(names), -1, dtype=bool)[:, None]
        versions = np.where(frozen, resting[columns], levels[:, columns])
        implied = np.array([equation.occupancy(version, names) for version in versions]) / equation.decay
        errors = (trials.noise.of(at).standardise(implied) - trials.targets[:, at]) * trials.precisions[:, at]
        losses = loss(errors * trials.free[:, at])
        gains |= {(int(regulator), at): worse for regulator, worse in zip(columns, losses[1:] - losses[0])}
    return gains
