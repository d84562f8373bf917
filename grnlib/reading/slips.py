"""Slips at the bench or the keyboard: two samples with swapped labels, and a value that its replicates contradict."""

from dataclasses import replace
from itertools import combinations, compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from grnlib.errors import some
from grnlib.inference.experiments import OTHER_STATE_FOLD
from grnlib.model import Array
from grnlib.reading.replicates import BESIDE_CONTROL, Replicates, group_numbers, group_residuals, median
from grnlib.table import Table

# Two levels disagree if they differ by this many standard deviations and by this factor.
DEVIATIONS, FOLD = 6.0, 2.0
# Levels near zero differ by any factor, so this share of the gene's median is added before they are compared.
OFFSET = 0.1
# A sample is left out whole if it disagrees in this share of its genes, and in two at least.
MANY_GENES = 0.2
# If the replicates of more than this share of the experiments differ that widely, they are cell states and no slips.
MOST_SLIPS = 0.2
# This limits the work of comparing pairs.
MOST_SUSPECTS = 40


def without_slips(table: Table) -> tuple[Table, list[str]]:
    """Return the table without the samples and values that are probably wrong, and a sentence for each kind."""
    replicates = Replicates.of(table)
    levels = replicates.levels
    offsets = OFFSET * pd.DataFrame(levels).where(levels > 0).median().fillna(1.0).to_numpy()
    logs, control_logs = np.log(np.maximum([levels, replicates.baseline], 0) + offsets)
    free = pd.DataFrame(logs).mask(replicates.held)
    groups = _groups(replicates)
    # Each gene's robust standard deviation between replicates is at least the typical gene's, and 0 without any.
    deviations = group_residuals(free, groups).abs().median().to_numpy() / ndtri(0.75)
    deviations = np.nan_to_num(np.fmax(deviations, median(deviations)))
    limits = np.maximum(DEVIATIONS * deviations, np.log(FOLD))
    many = max(2, MANY_GENES * len(table.genes))
    # The replicates of an experiment that is split differ like two cell states.
    ranges = free.groupby(groups).max() - free.groupby(groups).min()
    split = (ranges > np.log(OTHER_STATE_FOLD)).sum(axis=1) >= many
    if split.sum() > max(2, MOST_SLIPS * np.sum(np.bincount(groups) > 1)):
        return table, []
    # Controls that rest in different cell states are no slip, and there is then no one level to compare a sample with.
    one_state = not split[groups[replicates.controls]].any()
    swaps = _swaps(replicates, logs, abs(logs - control_logs), deviations, one_state)
    swapped = np.isin(free.index, swaps)
    free.loc[swapped] = np.nan
    # After a washout, replicates may well end in different cell states.
    odd = (_distances(free, control_logs, groups) > limits) & one_state & ~replicates.released[:, None]
    whole = odd.sum(axis=1) >= many
    names, cleaned = table.samples, table.levels.copy()
    cleaned[np.nonzero(odd)] = np.nan
    found = {
        "These samples probably have each other's labels": [f"{names[one]} and {names[other]}" for one, other in swaps],
        "These samples disagree with their replicates in many genes": list(compress(names, whole)),
        "These values disagree with their replicates": [
            f"{table.genes[at]} in {names[row]} ({levels[row, at]:.4g})"
            for row, at in np.argwhere(odd & ~whole[:, None])
        ],
    }
    notes = [f"{text}, so the fit leaves them out: {some(own, 10)}." for text, own in found.items() if own]
    # The later samples of a series depend on what was done until this one, so it only loses its values.
    cleaned[swapped | whole, : len(table.genes)] = np.nan
    return replace(table, levels=cleaned).take(~(swapped | whole) | (np.array(table.series) != "")), notes


def _groups(replicates: Replicates) -> NDArray:
    """A knockout, a failed perturbation or one of unknown dose is no replicate of a knockdown."""
    unmoved = (replicates.ratios > 1 / BESIDE_CONTROL) & (replicates.ratios < BESIDE_CONTROL)
    kinds = np.sum(replicates.held & [replicates.levels == 0, unmoved, np.isnan(replicates.levels)], axis=2)
    groups = group_numbers(replicates.groups, *kinds)
    # One pair of replicates cannot show both the noise and a slip.
    return groups if len(groups) - len(set(groups)) > 1 else np.arange(len(groups))


def _distances(logs: pd.DataFrame, control_logs: Array, groups: NDArray) -> Array:
    """Return how far each value is from its experiment's median. Among an even number, the control breaks the tie."""
    ties = pd.DataFrame(control_logs).groupby(groups).first().where(logs.groupby(groups).count() % 2 == 0)
    medians = pd.concat([logs.set_axis(groups), ties]).groupby(level=0).median()
    return abs(logs.to_numpy() - medians.to_numpy()[groups])


def _swaps(replicates: Replicates, logs: Array, moves: Array, deviations: Array, one_state: bool) -> list[tuple]:
    """Find pairs of samples that match no replicate of their own, and each look as the other one should."""
    labels, held, least = replicates.labels, replicates.held, np.log(FOLD)
    # Two samples match if they are much closer than any two that disagree.
    close = np.maximum(DEVIATIONS * deviations, least / 2)

    def matches(row: int, like: int) -> bool:
        """Tell whether `row` is close to a third sample with the label of `like`."""
        others = np.setdiff1d(np.flatnonzero(labels == labels[like]), [row, like])
        return not (np.abs(logs[others] - logs[row]) > close).any(axis=1).all()

    def looks_like(row: int, other: int) -> bool:
        """The row matches a replicate of the other, or the other's perturbed genes have moved further in it."""
        moved = (moves[row] - moves[other] > least)[held[other]]
        by_own_genes = one_state and held[other].any() and moved.all() and (row in failed or other in failed)
        return bool(by_own_genes or deviations.any() and matches(row, other))

    def gain(pair: tuple) -> float:
        """Return how much further the perturbed genes have moved once the labels are exchanged."""
        rows = list(pair)
        return np.nansum((moves[rows[::-1]] - moves[rows]) * held[rows])

    unmatched = [row for row in range(len(labels)) if not matches(row, row)]
    # Without a replicate, only a perturbed gene that did not move gives a sample away.
    unmoved = np.any(held & (moves < np.log(BESIDE_CONTROL)) & (replicates.levels > 0), axis=1)
    failed = [row for row in unmatched if unmoved[row]]
    suspects = failed + [row for row in unmatched if not unmoved[row] and np.sum(labels == labels[row]) > 1]
    swaps: list[tuple] = []
    for pair in sorted(combinations(sorted(suspects[:MOST_SUSPECTS]), 2), key=gain, reverse=True):
        if gain(pair) > least and not np.isin(pair, swaps).any() and looks_like(*pair) and looks_like(*pair[::-1]):
            swaps.append(pair)
    return sorted(swaps)
