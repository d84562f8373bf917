"""The steady-state table: one row per measured steady state."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, require_choice, suggest
from grnlib.model import Array, check_names

__all__ = ["Table"]


@dataclass(frozen=True, eq=False)
class Table:
    """Measured steady states, one in each row.

    `table[name]` is a column of levels, and `first + second` joins two tables with the same columns.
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
        For each row, the genes that were held at set levels.
    samples : tuple of str
        The name of each row.
    notes : tuple of str
        The reader's warnings.
    account : tuple of str
        Sentences that say how the reader understood the files.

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

    def __post_init__(self) -> None:
        check_names(self.variables)
        # One memory layout, so that results do not depend on where the table came from.
        object.__setattr__(self, "levels", np.ascontiguousarray(self.levels, dtype=float))
        if self.levels.shape != (len(self.samples), len(self.variables)) or len(self.perturbed) != len(self):
            raise GrnError("A table needs one row of levels and one label per sample, one column per name.")
        if unmeasured := {gene for genes in self.perturbed for gene in genes} - set(self.genes):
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

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, name: str) -> Array:
        require_choice(name, self.columns, "The table has no column")
        return self.levels[:, self.columns[name]]

    def __add__(self, other: "Table") -> "Table":
        if self.variables != other.variables:
            raise GrnError("Only tables with the same genes and inputs, in the same order, can be joined.")
        return replace(
            self,
            levels=np.vstack([self.levels, other.levels]),
            perturbed=self.perturbed + other.perturbed,
            samples=self.samples + other.samples,
        )

    def held(self) -> NDArray[np.bool_]:
        """Return a mask over `levels` that is true where a level is set from outside, as every input's is."""
        mask = np.zeros(self.levels.shape, dtype=bool)
        mask[:, len(self.genes) :] = True
        for row, genes in enumerate(self.perturbed):
            mask[row, [self.columns[gene] for gene in genes]] = True
        return mask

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
        return hashlib.sha256(names + self.levels.astype("<f8").tobytes()).hexdigest()

    def to_frame(self) -> pd.DataFrame:
        """Return a DataFrame with the columns `sample`, `perturbed`, and one for each gene and input."""
        labels = pd.DataFrame({"sample": self.samples, "perturbed": ["+".join(g) for g in self.perturbed]})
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
    """
    levels, gaps = table.levels, np.isnan(table.levels)
    if not gaps.any():
        return levels
    measured, held = ~gaps.all(axis=0), table.held()
    typical = np.zeros(levels.shape[1])
    typical[measured] = np.nanmedian(levels[:, measured], axis=0)
    filled = np.where(gaps, typical, levels)
    scaled = filled / np.maximum(np.abs(filled).max(axis=0), 1e-300)
    for row in np.flatnonzero(gaps.any(axis=1)):
        nearest = np.argsort(np.abs(scaled - scaled[row]) @ ~gaps[row], kind="stable")
        for column in np.flatnonzero(gaps[row] & measured):
            donors = nearest[~gaps[nearest, column]]
            alike = donors[held[donors, column] == held[row, column]]
            filled[row, column] = np.median(levels[(alike if len(alike) else donors)[:3], column])
    return filled
