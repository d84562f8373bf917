"""The steady-state table: one row per measured steady state."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, suggest
from grnlib.files import PathLike, write_csv
from grnlib.model import Array, check_names


@dataclass(frozen=True, eq=False)
class Table:
    """`levels` is (rows, genes + inputs), NaN where missing. `perturbed` names each row's held genes.

    `notes` are the reader's warnings, and `account` says how it understood the files.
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
        for gene in sorted({gene for genes in self.perturbed for gene in genes} - set(self.genes)):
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
        if name not in self.columns:
            raise GrnError(f"The table has no column {name!r}. {suggest(name, self.variables)}")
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
        """(rows, variables): true where a level is imposed from outside, as every input's is."""
        mask = np.zeros(self.levels.shape, dtype=bool)
        mask[:, len(self.genes) :] = True
        for row, genes in enumerate(self.perturbed):
            mask[row, [self.columns[gene] for gene in genes]] = True
        return mask

    def informative(self, gene: str) -> NDArray[np.bool_]:
        """The rows in which `gene` was measured and obeys its own equation."""
        return np.array([gene not in genes for genes in self.perturbed], dtype=bool) & ~np.isnan(self[gene])

    def take(self, rows: Sequence[int] | NDArray) -> "Table":
        """The rows at these positions, or under this mask."""
        index = np.arange(len(self))[rows]
        return replace(
            self,
            levels=self.levels[index],
            perturbed=tuple(self.perturbed[row] for row in index),
            samples=tuple(self.samples[row] for row in index),
        )

    def with_genes(self, genes: Collection[str]) -> "Table":
        """Only these genes, which must include the perturbed ones, and the inputs."""
        kept = tuple(gene for gene in self.genes if gene in genes)
        return replace(self, genes=kept, levels=self.levels[:, [self.columns[name] for name in kept + self.inputs]])

    def state(self, row: int) -> dict[str, float]:
        """One row's levels by name, as a simulation takes its start."""
        return dict(zip(self.variables, self.levels[row].tolist()))

    def checksum(self) -> str:
        """SHA-256 of the content, so the same for every file format that holds it."""
        names = json.dumps([self.genes, self.inputs, self.perturbed]).encode()
        return hashlib.sha256(names + self.levels.astype("<f8").tobytes()).hexdigest()

    def to_frame(self) -> pd.DataFrame:
        """`sample`, `perturbed`, and a column per variable."""
        labels = pd.DataFrame({"sample": self.samples, "perturbed": ["+".join(g) for g in self.perturbed]})
        return pd.concat([labels, pd.DataFrame(self.levels, columns=list(self.variables))], axis=1)

    def save(self, path: PathLike) -> None:
        """Write `to_frame` as CSV."""
        write_csv(path, self.to_frame())

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows and {len(self.genes)} genes>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=10, max_cols=12, float_format="{:.4g}".format, index=False)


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
