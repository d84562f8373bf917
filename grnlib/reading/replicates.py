"""Which rows repeat an experiment, and how they compare with each other and with the controls."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from grnlib.model import Array
from grnlib.table import Table
from grnlib.timeline import UNKNOWN_PUSH, Timeline

# Comparisons use this many genes at most, those with the highest levels.
MOST_COMPARED_GENES = 2000
# A perturbed gene is at another dose if its levels have a gap of this factor, or lie this far on both sides of control.
DOSE_GAP, BESIDE_CONTROL = 3.0, 1.25


def median(values: ArrayLike) -> float:
    """Return the median of the finite values, or NaN, with no warning, if there are none."""
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def group_numbers(*columns: Iterable) -> NDArray:
    """Number the distinct rows of these columns, in the order in which they appear."""
    return pd.Series(zip(*columns)).factorize()[0]


def group_rows(groups: NDArray) -> Iterable[NDArray]:
    return pd.Series(groups).groupby(groups).indices.values()


def centred(frame: pd.DataFrame, groups: NDArray) -> pd.DataFrame:
    """Subtract from each value the mean of its group."""
    return frame - frame.groupby(groups).transform("mean")


def group_residuals(logs: pd.DataFrame, groups: NDArray) -> pd.DataFrame:
    """Return each log's distance from its group's mean, scaled to the size of one sample's error."""
    counts = logs.groupby(groups).transform("count")
    return centred(logs, groups) * np.sqrt(counts / (counts - 1).where(counts > 1))


def spread(residuals: pd.DataFrame) -> float:
    """Return the typical gene's standard deviation between replicates, on a log scale, or NaN without any."""
    return median(residuals.pow(2).mean()) ** 0.5


class Replicates:
    """`levels` and `held` are (samples, genes), and `contexts` numbers each sample's combination of inputs.

    Samples can be replicates only if they have the same number in `histories`. A sample is `released` once a
    treatment of its series has ended, and is then not among the `controls`.
    """

    def __init__(
        self,
        levels: Array,
        held: NDArray,
        inputs: Array,
        timeline: Timeline,
        perturbed: Iterable,
        series: Iterable[str],
    ) -> None:
        self.levels = levels
        self.held = held
        self.contexts = np.unique(np.nan_to_num(inputs, nan=-1), axis=0, return_inverse=True)[1].ravel()
        self.controls, self.histories = np.ones(len(levels), dtype=bool), np.zeros(len(levels), dtype=int)
        self.timeline, self.released = timeline, np.zeros(len(levels), dtype=bool)
        labels, names, numbers = list(perturbed), list(series), dict[tuple, int]()
        for row in np.argsort(timeline.depths, kind="stable"):
            last, duration = timeline.previous[row], timeline.durations[row]
            same_inputs = last < 0 or self.contexts[last] == self.contexts[row]
            self.controls[row] = not labels[row] and same_inputs and (last < 0 or self.controls[last])
            changed = last >= 0 and (labels[last] not in ((), labels[row]) or not same_inputs)
            self.released[row] = changed or (last >= 0 and self.released[last])
            # Two series may differ in their starts, or in an unknown perturbation.
            unique = UNKNOWN_PUSH in labels[row] or (last < 0 and duration < np.inf and names[row] and not labels[row])
            before = last >= 0 and (self.histories[last], self.contexts[last], frozenset(labels[last]))
            self.histories[row] = numbers.setdefault(
                (before, duration, (names[row] or row) if unique else None), len(numbers)
            )

    @classmethod
    def of(cls, table: Table) -> "Replicates":
        count = len(table.genes)
        levels, inputs = np.hsplit(table.levels, [count])
        return cls(levels, table.held()[:, :count], inputs, table.timeline, table.perturbed, table.series)

    @cached_property
    def free(self) -> pd.DataFrame:
        """The levels that were not held."""
        return pd.DataFrame(self.levels).mask(self.held)

    def medians_among(self, rows: NDArray, frame: pd.DataFrame) -> Array:
        """Return, for each sample, the median of those of these rows that have its inputs."""
        return frame[rows].groupby(self.contexts[rows]).median().reindex(self.contexts).to_numpy()

    @cached_property
    def baseline(self) -> Array:
        """For each sample, the median of the controls with its inputs; else of all controls, else of all rows."""
        own = self.medians_among(self.controls, self.free)
        return np.where(np.isnan(own), self.free[self.controls].median().fillna(self.free.median()), own)

    @cached_property
    def ratios(self) -> Array:
        """The levels over the baseline, and NaN where that is not positive."""
        return self.levels.clip(0) / np.where(self.baseline > 0, self.baseline, np.nan)

    def efficiencies(self) -> Iterator[tuple]:
        """Yield each perturbed gene's column, and its known ratios in the rows that hold it."""
        for gene in np.flatnonzero(self.held.any(axis=0)):
            yield gene, pd.Series(self.ratios[:, gene])[self.held[:, gene]].dropna()

    @cached_property
    def labels(self) -> NDArray:
        """A number for each combination of inputs, history and held genes, at any dose."""
        return group_numbers(self.contexts, self.histories, map(bytes, self.held))

    @cached_property
    def groups(self) -> NDArray:
        """A number for each experiment: the same inputs, and the same genes held at about the same levels."""
        doses = np.zeros_like(self.labels)
        for rows in group_rows(self.labels):
            if len(rows) == 1:
                continue
            for gene in np.flatnonzero(self.held[rows[0]]):
                # Levels near zero differ by any factor, so they count as one dose.
                ratios = np.nan_to_num(self.ratios[rows, gene], nan=1.0).clip(0.1)
                ordered = np.sort(ratios)
                low, high = ordered[:-1], ordered[1:]
                gaps = (high > DOSE_GAP * low) | ((high > BESIDE_CONTROL) & (low < 1 / BESIDE_CONTROL))
                doses[rows] = len(rows) * doses[rows] + np.digitize(ratios, high[gaps])
        # What follows different doses is different too.
        groups, previous = group_numbers(self.labels, doses), self.timeline.previous
        for _ in range(self.timeline.depths.max(initial=0)):
            groups = group_numbers(groups, np.where(previous < 0, -1, groups[previous]))
        return groups

    @cached_property
    def logs(self) -> pd.DataFrame:
        """The logs of the free, positive levels of the genes that are compared."""
        highest = np.argsort(-np.nan_to_num(self.baseline).mean(axis=0), kind="stable")[:MOST_COMPARED_GENES]
        return np.log(self.free.where(self.levels > 0)[highest])

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return group_residuals(self.logs, self.groups)
