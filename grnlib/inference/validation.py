"""Judging a network by simulation, in the same way for every method: on its controls, and on held-out perturbations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from grnlib.inference.experiments import Experiments
from grnlib.inference.result import DAMPING, DRIFTS, GeneFit, Record
from grnlib.inference.settings import Settings
from grnlib.model import Array, Network
from grnlib.simulate import Mask, settle
from grnlib.table import Table

# A control is at rest if the network moves no gene further than this many standard deviations.
MOST_DRIFT = 4.0


@dataclass(frozen=True)
class Estimate:
    """A method returns this. `held_out` has the genes' predicted levels for each of the `splits`."""

    genes: Mapping[str, GeneFit]
    noise: Record
    experiments: Experiments
    held_out: Sequence[Array]
    design: Record = field(default_factory=dict)


def fold_of_experiments(experiments: Experiments, settings: Settings) -> Array:
    """Experiments that change the same variables share a fold, at any dose. Controls are in none, which is -1.

    They are dealt out in the order of their names, so the folds depend on no seed and on no order in the table.
    A time course stays whole, and one in which nothing was named as changed is a kind of its own.
    """
    table, names = experiments.table, np.array(experiments.table.variables)
    # A course begins after the start or the control that it may share with others.
    before = experiments.wild | (experiments.durations == 0)
    courses = np.arange(len(experiments))
    for at in experiments.steps.order[experiments.steps.order < len(experiments)]:
        if experiments.previous[at] >= 0 and not before[experiments.previous[at]]:
            courses[at] = courses[experiments.previous[at]]
    changed = np.zeros_like(experiments.changed)
    np.logical_or.at(changed, courses, experiments.changed)
    kinds = [(int(own.sum()), *sorted(names[own])) for own in changed[courses]]
    for at in np.flatnonzero(~changed[courses].any(axis=1) & ~before & ~experiments.plain):
        first = experiments.rows[courses[at]][0]
        if name := table.series[first] or (experiments.unknown[courses[at]] and table.samples[first]):
            kinds[at] = (0, name)
    if not settings.folds or len(set(kinds)) < 2 or (table.is_dynamic and len(set(kinds) - {(0,)}) < 2):
        return np.full(len(experiments), -1)
    places = {kind: place % settings.folds for place, kind in enumerate(sorted(set(kinds) - {(0,)}))}
    return np.array([places.get(kind, -1) for kind in kinds])


def splits(experiments: Experiments, settings: Settings) -> list[tuple[list[int], Table]]:
    """Return for each fold the table's rows without it, and the starts from which its experiments are predicted."""
    folds = fold_of_experiments(experiments, settings)
    return [
        (np.flatnonzero(folds[experiments.numbers] != fold).tolist(), course_starts(experiments, folds == fold))
        for fold in range(folds.max() + 1)
    ]


def course_starts(experiments: Experiments, chosen: Mask) -> Table:
    """Make a series for each of the chosen courses, whose rows are named by the numbers of their experiments.

    No model can predict an unknown perturbation, so a course is taken up where its last one ended.
    """
    given = ~chosen | experiments.unknown
    numbers, times, series = [], [], []
    for last in np.setdiff1d(np.flatnonzero(~given), experiments.previous[~given]):
        course = [last]
        while not given[course[0]] and experiments.previous[course[0]] >= 0:
            course.insert(0, experiments.previous[course[0]])
        clock = 0.0
        for at in course:
            clock = 0.0 if given[at] else experiments.durations[at] + (clock if clock < np.inf else 0.0)
            numbers.append(at)
            times.append(clock)
        series += [str(last) if len(course) > 1 else ""] * len(course)
    rows = experiments.table.take([experiments.rows[at][0] for at in numbers])
    return replace(
        rows,
        levels=np.where(given[:, None], experiments.levels, experiments.starts)[numbers],
        perturbed=tuple(() if given[at] else genes for at, genes in zip(numbers, rows.perturbed)),
        samples=tuple(map(str, numbers)),
        times=np.array(times),
        series=tuple(series),
    )


def validated(estimate: Estimate, settings: Settings) -> tuple[dict[str, GeneFit], dict]:
    """Return the genes with their held-out errors and any drift flagged, and the held-out errors over all genes."""
    experiments, genes = estimate.experiments, dict(estimate.genes)
    network = Network({gene: fit.equation for gene, fit in genes.items()}, experiments.table.inputs)
    for gene in compress(network.genes, _drifting(network, experiments)):
        genes[gene] = replace(genes[gene], flags=[*genes[gene].flags, DRIFTS])
    folds, changed = fold_of_experiments(experiments, settings), experiments.changed
    tested = experiments.observed & ((folds >= 0) & ~experiments.unknown)[:, None]
    if not (estimate.held_out and tested.any()):
        return genes, {}
    misses, unsettled = _held_out_misses(estimate, folds)

    def errors(*cells: Any) -> dict[str, float]:
        return {guess: math.sqrt(np.mean(own[cells] ** 2)) for guess, own in misses.items()}

    for at, gene in compress(enumerate(genes), np.any(tested, axis=0)):
        own = errors(tested[:, at], at)
        added = {"held_out_error": own["model"], "no_change_error": own["no_change"]}
        genes[gene] = replace(genes[gene], diagnostics={**genes[gene].diagnostics, **added})
    record = {"experiments": int(tested.any(axis=1).sum()), "unsettled": unsettled, **errors(tested)}
    # An experiment may combine changes that the fit of its fold had seen, or have only new ones.
    seen = np.array([changed[folds != fold].any(axis=0) for fold in range(folds.max() + 1)])[folds]
    familiar, changes = (changed & seen).sum(axis=1), changed.sum(axis=1)
    for kind, chosen in {
        "combinations": (changes > 1) & (familiar == changes),
        "untested": (familiar == 0) & (changes > 0),
    }.items():
        cells = tested & chosen[:, None]
        if cells.any():
            model, *baselines = (error + 1e-9 for error in errors(cells).values())
            record[kind] = len(np.unique(changed[cells.any(axis=1)], axis=0))
            record[f"{kind}_ratio"] = model / min(baselines)
    return genes, record


def _drifting(network: Network, experiments: Experiments) -> Mask:
    """Mark the genes that leave a control when the network is simulated from it, or that do not settle."""
    # The start of a time course need not be at rest.
    controls = experiments.controls[experiments.plain[experiments.controls]]
    ends = experiments.standardise(settle(network, experiments.levels[controls], experiments.free[controls]))
    return ((np.abs(ends - experiments.standard[controls]) > MOST_DRIFT) | np.isnan(ends)).any(axis=0)


def _held_out_misses(estimate: Estimate, folds: Array) -> tuple[dict[str, Array], int]:
    """Return the log2 errors of each guess, and how many simulations did not settle. Those guess no change."""
    experiments, levels = estimate.experiments, estimate.experiments.levels
    rests = experiments.logs(experiments.baselines)
    seen = experiments.logs(levels) - rests
    model, additive = np.zeros((2, *seen.shape))
    for fold, predicted in enumerate(estimate.held_out):
        numbers = np.array(course_starts(experiments, folds == fold).samples, dtype=int)
        own = folds[numbers] == fold
        if own.any():
            model[numbers[own]] = experiments.logs(np.array(predicted)[own]) - rests[numbers[own]]
    # The additive guess sums the changes that each part of an experiment made alone, at the same time and nearest dose.
    times = experiments.table.times[[rows[0] for rows in experiments.rows]]
    single = experiments.ever_changed.sum(axis=1) == 1
    for at, variable in np.argwhere(experiments.changed):
        alike = (experiments.origin == experiments.origin[at]) & (times == times[at]) & (folds != folds[at])
        if len(alone := np.flatnonzero(single & experiments.changed[:, variable] & alike)):
            nearest = alone[np.argmin(np.abs(levels[alone, variable] - levels[at, variable]))]
            additive[at] += seen[nearest] * experiments.observed[nearest]
    misses = {"model": np.nan_to_num(model) - seen, "no_change": seen}
    if (experiments.changed.sum(axis=1) > 1).any():
        misses |= {"additive": additive - seen, "damped": DAMPING * additive - seen}
    return misses, int(np.isnan(model).any(axis=1).sum())
