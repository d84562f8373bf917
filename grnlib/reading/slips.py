"""Slips at the bench or the keyboard: two samples with swapped labels, and a value that its replicates contradict."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from grnlib.errors import some
from grnlib.inference.experiments import OTHER_STATE_FOLD
from grnlib.model import Array
from grnlib.reading.replicates import BESIDE_CONTROL, Replicates, group_residuals, median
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
    """The table without the samples and values that are probably wrong, and a sentence that names each kind."""
    replicates = Replicates.of_table(table)
    offsets = OFFSET * pd.DataFrame(replicates.levels).where(replicates.levels > 0).median().fillna(1.0).to_numpy()
    logs, rests = (np.log(np.maximum(part, 0) + offsets) for part in (replicates.levels, replicates.baseline))
    groups = _groups(replicates)
    # One pair of replicates cannot show both the noise and a slip.
    groups = groups if len(groups) - len(set(groups)) > 1 else np.arange(len(groups))
    free = np.where(replicates.held, np.nan, logs)
    deviations = _deviations(free, groups)
    limits = np.maximum(DEVIATIONS * deviations, np.log(FOLD))
    split, replicated = _split(free, groups), np.bincount(groups) > 1
    if split.sum() > max(2, MOST_SLIPS * replicated.sum()):
        return table, []
    # Controls that rest in different cell states are no slip, and there is then no one level to compare a sample with.
    one_state = not split[groups[replicates.controls]].any()
    swaps = _swaps(replicates, logs, rests, deviations, limits, one_state)
    swapped = np.isin(np.arange(len(table)), swaps)
    odd = _outliers(np.where(swapped[:, None], np.nan, free), rests, groups, limits) & one_state
    whole = odd.sum(axis=1) >= max(2, MANY_GENES * len(table.genes))
    names, levels = table.samples, table.levels.copy()
    levels[:, : len(table.genes)][odd] = np.nan
    found = {
        "These samples probably have each other's labels": [f"{names[one]} and {names[other]}" for one, other in swaps],
        "These samples disagree with their replicates in many genes": [names[row] for row in np.flatnonzero(whole)],
        "These values disagree with their replicates": [
            f"{table.genes[at]} in {names[row]} ({table.levels[row, at]:.4g})"
            for row, at in np.argwhere(odd & ~whole[:, None])
        ],
    }
    notes = [f"{text}, so the fit leaves them out: {some(own, 10)}." for text, own in found.items() if own]
    return replace(table, levels=levels).take(~(swapped | whole)), notes


def _groups(replicates: Replicates) -> NDArray[np.intp]:
    """A knockout, a failed perturbation or one of unknown dose is no replicate of a knockdown."""
    unmoved = (replicates.ratios > 1 / BESIDE_CONTROL) & (replicates.ratios < BESIDE_CONTROL)
    kinds = [
        (replicates.held & kind).sum(axis=1) for kind in (replicates.levels == 0, unmoved, np.isnan(replicates.levels))
    ]
    return np.unique(np.column_stack([replicates.groups, *kinds]), axis=0, return_inverse=True)[1].ravel()


def _deviations(logs: Array, groups: NDArray[np.intp]) -> Array:
    """Each gene's robust standard deviation between replicates, and at least the typical gene's; 0 without any."""
    residuals = group_residuals(pd.DataFrame(logs), groups)
    own = np.ma.median(np.ma.masked_invalid(residuals.abs().to_numpy()), axis=0).filled(np.nan) / ndtri(0.75)
    return np.nan_to_num(np.fmax(own, median(own)))


def _split(logs: Array, groups: NDArray[np.intp]) -> NDArray[np.bool_]:
    """For each experiment, whether its replicates differ like two cell states."""
    grouped = pd.DataFrame(logs).groupby(groups)
    far = (grouped.max() - grouped.min()).to_numpy() > np.log(OTHER_STATE_FOLD)
    return np.asarray(far.sum(axis=1) >= max(2, MANY_GENES * logs.shape[1]))


def _outliers(logs: Array, rests: Array, groups: NDArray[np.intp], limits: Array) -> NDArray[np.bool_]:
    """The values far from their experiment's median. Among an even number of replicates, the control breaks the tie."""
    odd = np.zeros(logs.shape, dtype=bool)
    for rows in (rows for rows in pd.Series(groups).groupby(groups).indices.values() if len(rows) > 1):
        even = np.isfinite(logs[rows]).sum(axis=0) % 2 == 0
        votes = np.ma.masked_invalid(np.vstack([logs[rows], np.where(even, rests[rows[0]], np.nan)]))
        odd[rows] = np.abs(logs[rows] - np.ma.median(votes, axis=0).filled(np.nan)) > limits
    return odd


def _swaps(
    replicates: Replicates, logs: Array, rests: Array, deviations: Array, limits: Array, one_state: bool
) -> list[tuple[int, int]]:
    """Pairs of samples that match no replicate of their own, and each look as the other one should."""
    labels, moves = replicates.labels, np.abs(logs - rests)
    held, still = replicates.held, moves < np.log(BESIDE_CONTROL)
    # Two samples match if they are much closer than any two that disagree.
    close = np.maximum(DEVIATIONS * deviations, limits / 2)

    def matches(row: int, like: int) -> bool:
        """Whether `row` is close to a third sample with the label of `like`."""
        others = np.setdiff1d(np.flatnonzero(labels == labels[like]), [row, like])
        return not (np.abs(logs[others] - logs[row]) > close).any(axis=1).all()

    def looks_like(row: int, other: int) -> bool:
        """It matches a replicate of the other, or the other's perturbed genes have moved further here than there."""
        moved = (moves[row] - moves[other] > np.log(FOLD))[held[other]]
        by_own_genes = one_state and held[other].any() and moved.all() and (row in failed or other in failed)
        return bool(by_own_genes or deviations.any() and matches(row, other))

    def gain(one: int, other: int) -> float:
        """How much further the perturbed genes have moved once the labels are exchanged."""
        return float(np.nansum(moves[[other, one]] * held[[one, other]] - moves[[one, other]] * held[[one, other]]))

    lonely = [row for row in range(len(labels)) if not matches(row, row)]
    # Without a replicate, only a perturbed gene that did not move gives a sample away.
    failed = [row for row in lonely if np.any(still[row] & held[row] & (replicates.levels[row] > 0))]
    suspects = dict.fromkeys([*failed, *(row for row in lonely if np.sum(labels == labels[row]) > 1)])
    swaps: list[tuple[int, int]] = []
    for pair in sorted(combinations(sorted(list(suspects)[:MOST_SUSPECTS]), 2), key=lambda pair: -gain(*pair)):
        if (
            gain(*pair) > np.log(FOLD)
            and not np.isin(pair, swaps).any()
            and looks_like(*pair)
            and looks_like(*pair[::-1])
        ):
            swaps.append(pair)
    return sorted(swaps)
