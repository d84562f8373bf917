"""Judging a network by simulation, in the same way for every method: on its controls, and on held-out perturbations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grnlib.inference.experiments import Experiments
from grnlib.inference.result import DAMPING, DRIFTS, GeneFit
from grnlib.inference.settings import Settings
from grnlib.model import Array, Network
from grnlib.simulate import Mask, settle
from grnlib.table import Table

# A control is at rest if the network moves no gene further than this many standard deviations.
MOST_DRIFT = 4.0


@dataclass(frozen=True)
class Estimate:
    """What a method hands over. `held_out` has the genes' predicted levels for each of the `splits`."""

    genes: Mapping[str, GeneFit]
    noise: Mapping[str, Any]
    experiments: Experiments
    held_out: Sequence[Array]
    design: Mapping[str, Any] = field(default_factory=dict)


def fold_of_experiments(experiments: Experiments, settings: Settings) -> NDArray[np.intp]:
    """Experiments that change the same variables share a fold, at any dose. Controls are in none, which is -1.

    They are dealt out in the order of their names, so the folds depend on no seed and on no order in the table.
    """
    names = np.array(experiments.table.variables)
    kinds = [(int(changed.sum()), *sorted(names[changed])) for changed in experiments.changed]
    if not settings.folds or len(set(kinds)) < 2:
        return np.full(len(experiments), -1)
    places = {kind: place % settings.folds for place, kind in enumerate(sorted(set(kinds) - {(0,)}))}
    return np.array([places.get(kind, -1) for kind in kinds])


def splits(experiments: Experiments, settings: Settings) -> list[tuple[list[int], Table]]:
    """For each fold, the table's rows without it, and the starts of its experiments."""
    folds = fold_of_experiments(experiments, settings)
    starts = replace(experiments.table.take([rows[0] for rows in experiments.rows]), levels=experiments.starts)
    return [
        (sorted(row for at in np.flatnonzero(~test) for row in experiments.rows[at]), starts.take(test))
        for test in (folds == fold for fold in range(folds.max() + 1))
    ]


def validated(estimate: Estimate, settings: Settings) -> tuple[dict[str, GeneFit], dict[str, Any]]:
    """The genes with their held-out errors and any drift flagged, and the held-out errors over all genes."""
    experiments = estimate.experiments
    network = Network({gene: fit.equation for gene, fit in estimate.genes.items()}, experiments.table.inputs)
    genes = {
        gene: replace(fit, flags=[*fit.flags, *[DRIFTS] * bool(drifts)])
        for (gene, fit), drifts in zip(estimate.genes.items(), _drifting(network, experiments))
    }
    folds = fold_of_experiments(experiments, settings)
    tested = experiments.observed & (folds >= 0)[:, None]
    if not tested.any():
        return genes, {}
    squares, unsettled = _held_out_squares(estimate, folds)
    for at in np.flatnonzero(tested.any(axis=0)):
        gene, rows = network.genes[at], tested[:, at]
        names = {"held_out_error": "model", "no_change_error": "no_change"}
        errors = {name: float(np.sqrt(squares[guess][rows, at].mean())) for name, guess in names.items()}
        genes[gene] = replace(genes[gene], diagnostics={**genes[gene].diagnostics, **errors})
    overall = {guess: float(np.sqrt(values[tested].mean())) for guess, values in squares.items()}
    record = {"experiments": int(tested.any(axis=1).sum()), "unsettled": unsettled, **overall}
    for kind, chosen in _kinds_of_test(experiments, folds).items():
        if (cells := tested & chosen[:, None]).any():
            own, *baselines = (np.sqrt(values[cells].mean()) + 1e-9 for values in squares.values())
            count = len(np.unique(experiments.changed[cells.any(axis=1)], axis=0))
            record |= {kind: count, f"{kind}_ratio": float(own / min(baselines))}
    return genes, record


def _kinds_of_test(experiments: Experiments, folds: NDArray[np.intp]) -> dict[str, Mask]:
    """The held-out experiments that combine changes which their fold's fit had seen, and those that are all new."""
    seen = np.array([experiments.changed[folds != fold].any(axis=0) for fold in range(folds.max() + 1)])[folds]
    familiar, changes = (experiments.changed & seen).sum(axis=1), experiments.changed.sum(axis=1)
    return {"combinations": (changes > 1) & (familiar == changes), "untested": familiar == 0}


def _drifting(network: Network, experiments: Experiments) -> Mask:
    """The genes that leave a control when the network is simulated from it; all of them if it does not settle."""
    controls, count = experiments.controls, len(network.genes)
    ends = settle(network, experiments.levels[controls], experiments.free[controls])[:, :count]
    gaps = np.abs(experiments.noise.standardise(ends) - experiments.standard[controls])
    return ((gaps > MOST_DRIFT) | np.isnan(ends)).any(axis=0)


def _held_out_squares(estimate: Estimate, folds: NDArray[np.intp]) -> tuple[dict[str, Array], int]:
    """Squared log2 errors of each guess, and how many simulations did not settle. Those guess no change."""
    experiments = estimate.experiments
    rests = experiments.logs(experiments.control_levels[experiments.origin])
    seen = experiments.logs(experiments.levels) - rests
    model, additive = np.zeros((2, *seen.shape))
    for fold, levels in enumerate(estimate.held_out):
        test = folds == fold
        model[test] = experiments.logs(levels) - rests[test]
        additive[test] = [_added_singles(experiments, seen, at, ~test) for at in np.flatnonzero(test).tolist()]
    guesses = {"model": np.nan_to_num(model), "no_change": 0.0}
    if (experiments.changed.sum(axis=1) > 1).any():
        guesses |= {"additive": additive, "damped": DAMPING * additive}
    return {name: (guess - seen) ** 2 for name, guess in guesses.items()}, int(np.isnan(model).any(axis=1).sum())


def _added_singles(experiments: Experiments, changes: Array, at: int, among: Mask) -> Array:
    """The sum of the `changes` that each part of an experiment made alone, at the nearest dose."""
    total = np.zeros(changes.shape[1])
    for variable in np.flatnonzero(experiments.changed[at]).tolist():
        if alone := [k for k in experiments.singles.get((int(experiments.origin[at]), variable), ()) if among[k]]:
            nearest = alone[np.argmin(np.abs(experiments.levels[alone, variable] - experiments.levels[at, variable]))]
            total += changes[nearest] * experiments.observed[nearest]
    return total
