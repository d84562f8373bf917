"""The table of measurements: one row per steady state or time point."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, require_choice, suggest
from grnlib.model import Array, check_names
from grnlib.timeline import UNKNOWN_PUSH, Timeline

__all__ = ["Table"]


@dataclass(frozen=True, eq=False)
class Table:
    """Measured steady states and time points, one in each row.

    `table[name]` is a column of levels, and `first + second` joins two tables with the same columns. Rows
    of both that have the same series count as one culture.
    `grnlib.read_table` makes a table from a file.

    Parameters
    ----------
    genes : tuple of str
        The measured genes.
    inputs : tuple of str
        The known external factors.
    levels : ndarray of shape (rows, genes + inputs)
        The levels on a linear scale, with NaN where one is missing.
    perturbed : tuple of tuple of str
        For each row, the genes that were held at set levels. The name '?' stands for an unknown perturbation.
    samples : tuple of str
        The name of each row.
    notes : tuple of str
        The reader's warnings.
    account : tuple of str
        Sentences that say how the reader understood the files.
    times : ndarray of shape (rows,), optional
        When each sample was taken. An infinite time, which is the default, means a steady state.
    series : tuple of str, optional
        The culture that each sample was taken from. A row continues the one before it in its series. A row with no
        series starts from its control.
    time_unit : str
        The unit of the times, such as 'h', if it is known.
    reading : dict
        The options of `read_table` that gave the values and the labels their meaning. A fit keeps them for `predict`.

    Examples
    --------
    >>> from grnlib import Table
    >>> table = Table(("X", "Y"), (), [[5, 1], [1, 3]], perturbed=((), ("X",)), samples=("control", "X down"))
    >>> table["Y"]
    array([1., 3.])
    >>> table.informative("X")
    array([ True, False])
    """

    genes: tuple[str, ...]
    inputs: tuple[str, ...]
    levels: Array
    perturbed: tuple[tuple[str, ...], ...]
    samples: tuple[str, ...]
    notes: tuple[str, ...] = ()
    account: tuple[str, ...] = ()
    times: Array = field(default_factory=lambda: np.empty(0))
    series: tuple[str, ...] = ()
    time_unit: str = ""
    reading: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_names(self.variables)
        # One memory layout, so that results do not depend on where the table came from.
        object.__setattr__(self, "levels", np.ascontiguousarray(self.levels, dtype=float))
        if self.levels.shape != (len(self.samples), len(self.variables)) or len(self.perturbed) != len(self):
            raise GrnError("A table needs one row of levels and one label per sample, one column per name.")
        # Times that say nothing are dropped, so that `replace` can change the number of steady states.
        times = np.nan_to_num(np.array(self.times, dtype=float), nan=np.inf, posinf=np.inf)
        object.__setattr__(self, "times", times if (times < np.inf).any() else np.full(len(self), np.inf))
        object.__setattr__(self, "series", tuple(self.series) if any(self.series) else ("",) * len(self))
        if self.times.shape != (len(self),) or len(self.series) != len(self) or (self.times < 0).any():
            raise GrnError("A table needs one time of 0 or more, and one series, for each sample.")
        if unmeasured := {gene for genes in self.perturbed for gene in genes} - {*self.genes, UNKNOWN_PUSH}:
            gene = min(unmeasured)
            raise GrnError(f"The perturbed gene {gene!r} is not measured. {suggest(gene, self.genes)}")

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The genes, and then the inputs."""
        return self.genes + self.inputs

    @cached_property
    def columns(self) -> dict[str, int]:
        """Each variable's column in `levels`."""
        return {name: at for at, name in enumerate(self.variables)}

    @cached_property
    def timeline(self) -> Timeline:
        """For each row, the `previous` one in its series or -1, and in `durations` the time since then."""
        inputs = map(bytes, self.levels[:, len(self.genes) :])
        return Timeline.of(self.times, self.series, list(zip(map(frozenset, self.perturbed), inputs)))

    @cached_property
    def is_dynamic(self) -> bool:
        """Whether any row has a time, continues another row, or has an unknown perturbation."""
        return bool((self.times < np.inf).any() or self.unknown().any() or self.timeline.depths.any())

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, name: str) -> Array:
        require_choice(name, self.columns, "The table has no column")
        return self.levels[:, self.columns[name]]

    def __add__(self, other: "Table") -> "Table":
        if mixed := {*self.genes} & {*other.inputs} | {*self.inputs} & {*other.genes}:
            raise GrnError(f"{min(mixed)} is a gene in one table and an input in the other, so they cannot be joined.")
        if self.variables != other.variables:
            raise GrnError("Only tables with the same genes and inputs, in the same order, can be joined.")
        if self.time_unit and other.time_unit not in ("", self.time_unit):
            raise GrnError(f"One table has its times in {self.time_unit}, and the other in {other.time_unit}.")
        return replace(
            self,
            levels=np.vstack([self.levels, other.levels]),
            perturbed=self.perturbed + other.perturbed,
            samples=self.samples + other.samples,
            times=np.append(self.times, other.times),
            series=self.series + other.series,
            time_unit=self.time_unit or other.time_unit,
        )

    def held(self) -> NDArray[np.bool_]:
        """Return a mask over `levels` that is true where a level is set from outside, as every input's is."""
        mask = np.zeros(self.levels.shape, dtype=bool)
        mask[:, len(self.genes) :] = True
        for row, genes in enumerate(self.perturbed):
            mask[row, [self.columns[gene] for gene in genes if gene != UNKNOWN_PUSH]] = True
        return mask

    def unknown(self) -> NDArray[np.bool_]:
        """Return a mask of the rows whose perturbation is not known."""
        return np.array([UNKNOWN_PUSH in genes for genes in self.perturbed], dtype=bool)

    def informative(self, gene: str) -> NDArray[np.bool_]:
        """Return a mask of the rows in which a gene was measured and obeys its own equation.

        Parameters
        ----------
        gene : str
            The gene.
        """
        return np.array([gene not in genes for genes in self.perturbed], dtype=bool) & ~np.isnan(self[gene])

    def take(self, rows: Sequence[int] | NDArray) -> "Table":
        """Return a table of some of the rows.

        Parameters
        ----------
        rows : sequence of int, or a mask
            The rows to keep.
        """
        index = np.arange(len(self))[rows]
        return replace(
            self,
            levels=self.levels[index],
            perturbed=tuple(self.perturbed[row] for row in index),
            samples=tuple(self.samples[row] for row in index),
            times=self.times[index],
            series=tuple(self.series[row] for row in index),
        )

    def with_genes(self, genes: Collection[str]) -> "Table":
        """Return a table of some of the genes, and all the inputs.

        Parameters
        ----------
        genes : collection of str
            The genes to keep, which must include the perturbed ones.
        """
        kept = tuple(gene for gene in self.genes if gene in genes)
        return replace(self, genes=kept, levels=self.levels[:, [self.columns[name] for name in kept + self.inputs]])

    def state(self, row: int) -> dict[str, float]:
        """Return one row's levels by name, which is how a simulation takes its start.

        Parameters
        ----------
        row : int
            The position of the row.
        """
        return dict(zip(self.variables, self.levels[row].tolist()))

    def checksum(self) -> str:
        """Return the SHA-256 of the content, which is the same for every file format that holds it."""
        names = json.dumps([self.genes, self.inputs, self.perturbed]).encode()
        if self.is_dynamic:
            names += json.dumps([self.times.tolist(), self.timeline.previous.tolist()]).encode()
        return hashlib.sha256(names + self.levels.astype("<f8").tobytes()).hexdigest()

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with the columns `sample`, `perturbed`, and one for each gene and input.

        A table with series or times also has the columns `series` and `time`. The time of a steady state is blank.
        """
        labels = pd.DataFrame({"sample": self.samples, "perturbed": ["+".join(g) for g in self.perturbed]})
        if any(self.series):
            labels["series"] = self.series
        if any(self.series) or (self.times < np.inf).any():
            labels["time"] = np.where(self.times < np.inf, self.times, np.nan)
        return pd.concat([labels, pd.DataFrame(self.levels, columns=list(self.variables))], axis=1)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table as a CSV file.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        from grnlib.files import write_csv

        write_csv(path, self.to_frame())

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows and {len(self.genes)} genes>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=10, max_cols=12, float_format="{:.4g}".format, index=False)


def require_table(value: object, role: str) -> None:
    if not isinstance(value, Table):
        raise GrnError(f"The {role} must be a Table, not a {type(value).__name__}. Read them with grnlib.read_table.")


def impute(table: Table) -> Array:
    """The table's levels, with each gap at the median of the most similar rows. No error is ever taken from a gap.

    A gene that was free takes its level only from rows in which it was free too, and likewise if it was held.
    A held gene takes it from its own series if it can, since others may have another dose.
    """
    levels, gaps = table.levels, np.isnan(table.levels)
    if not gaps.any():
        return levels
    measured, held, series = ~gaps.all(axis=0), table.held(), np.array(table.series)
    typical = np.zeros(levels.shape[1])
    typical[measured] = np.nanmedian(levels[:, measured], axis=0)
    filled = np.where(gaps, typical, levels)
    scaled = filled / np.maximum(np.abs(filled).max(axis=0), 1e-300)
    for row in np.flatnonzero(gaps.any(axis=1)):
        nearest = np.argsort(np.abs(scaled - scaled[row]) @ ~gaps[row], kind="stable")
        for column in np.flatnonzero(gaps[row] & measured):
            donors = nearest[~gaps[nearest, column]]
            alike = donors[held[donors, column] == held[row, column]]
            own_series = alike[series[alike] == series[row]] if series[row] and held[row, column] else []
            filled[row, column] = np.median(levels[next(filter(len, (own_series, alike, donors)))[:3], column])
    return filled
