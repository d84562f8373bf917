"""Which rows repeat an experiment, and how they compare with each other and with the controls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from grnlib.model import Array
from grnlib.reading.sheet import Sheet
from grnlib.table import Table

# Comparisons use this many genes at most, those with the highest levels.
MOST_GENES = 2000
# A perturbed gene is at another dose if its levels have a gap of this factor, or lie this far on both sides of control.
OTHER_DOSE, BESIDE_CONTROL = 3.0, 1.25


def median(values: ArrayLike) -> float:
    """Of the finite values; NaN, with no warning, if there are none."""
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def group_residuals(logs: pd.DataFrame, groups: NDArray[np.intp]) -> pd.DataFrame:
    """Each log's distance from its group's mean, scaled to the size of one sample's error."""
    grouped = logs.groupby(groups)
    counts = grouped.transform("count")
    return (logs - grouped.transform("mean")) * np.sqrt(counts / (counts - 1).where(counts > 1))


@dataclass(frozen=True)
class Replicates:
    """`levels` and `held` are (samples, genes), and `contexts` numbers each sample's combination of inputs."""

    levels: Array
    held: NDArray[np.bool_]
    contexts: NDArray[np.intp]

    @classmethod
    def of_sheet(cls, sheet: Sheet) -> "Replicates":
        return cls(sheet.values, sheet.held(), sheet.contexts())

    @classmethod
    def of_table(cls, table: Table) -> "Replicates":
        count = len(table.genes)
        inputs = np.column_stack([np.zeros(len(table)), np.nan_to_num(table.levels[:, count:], nan=-1)])
        contexts = np.unique(inputs, axis=0, return_inverse=True)[1].ravel()
        return cls(table.levels[:, :count], table.held()[:, :count], contexts)

    @cached_property
    def controls(self) -> NDArray[np.bool_]:
        return np.asarray(~self.held.any(axis=1))

    @cached_property
    def baseline(self) -> Array:
        """For each sample, the median of the controls with its inputs; else of all controls, else of all rows."""
        free = pd.DataFrame(np.where(self.held, np.nan, self.levels))
        controls = free[self.controls]
        own = controls.groupby(self.contexts[self.controls]).median().reindex(self.contexts).to_numpy()
        return np.where(np.isnan(own), controls.median().fillna(free.median()).to_numpy(), own)

    @cached_property
    def ratios(self) -> Array:
        """Levels over the baseline; NaN if that is not positive."""
        return np.maximum(self.levels, 0) / np.where(self.baseline > 0, self.baseline, np.nan)

    @cached_property
    def labels(self) -> NDArray[np.intp]:
        """A number for each combination of inputs and held genes, at any dose."""
        keys = [(context, np.flatnonzero(held).tobytes()) for context, held in zip(self.contexts, self.held)]
        return pd.factorize(pd.Series(keys))[0]

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        """A number for each experiment: the same inputs, and the same genes held at about the same levels."""
        doses = np.zeros(len(self.labels), dtype=int)
        for rows in pd.Series(self.labels).groupby(self.labels).indices.values():
            for gene in np.flatnonzero(self.held[rows[0]]) if len(rows) > 1 else ():
                # Levels near zero differ by any factor, so they count as one dose.
                ratios = np.maximum(np.nan_to_num(self.ratios[rows, gene], nan=1.0), 0.1)
                order = np.argsort(ratios)
                low, high = ratios[order][:-1], ratios[order][1:]
                gaps = (high > OTHER_DOSE * low) | ((high > BESIDE_CONTROL) & (low < 1 / BESIDE_CONTROL))
                doses[rows[order]] = len(rows) * doses[rows[order]] + np.cumsum([0, *gaps])
        return pd.factorize(pd.Series(list(zip(self.labels, doses))))[0]

    @cached_property
    def logs(self) -> pd.DataFrame:
        """Of the free, positive levels of the genes that are compared."""
        highest = np.argsort(-np.nan_to_num(self.baseline).mean(axis=0), kind="stable")[:MOST_GENES]
        usable = ~self.held & (self.levels > 0)
        return pd.DataFrame(np.log(np.where(usable, self.levels, np.nan)[:, highest]))

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return group_residuals(self.logs, self.groups)

    def spread(self, rows: NDArray | slice = slice(None)) -> float:
        """The typical gene's standard deviation between replicates, on a log scale; NaN without any."""
        squares = np.ma.masked_invalid(self.residuals.to_numpy()[rows] ** 2)
        return float(np.sqrt(median(squares.mean(axis=0).filled(np.nan))))
