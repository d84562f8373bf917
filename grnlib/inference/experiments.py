"""A table as a list of experiments: replicates averaged, and each with the control that it started from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from grnlib.inference.noise import Noise
from grnlib.model import Array
from grnlib.simulate import Mask
from grnlib.table import Table, impute

# Rows with one label are different doses if a held level differs by this many standard deviations,
OTHER_DOSE = 3.5
# and different cell states if two genes differ by this many and by this factor. One such gene is an outlier.
OTHER_STATE, OTHER_STATE_FOLD = 5.0, 4.0
# An undetected level counts as this share of the gene's lowest positive one.
LOWEST_SHARE = 0.25


@dataclass(frozen=True)
class Experiments:
    """The arrays have one line per experiment, except that `numbers` gives the experiment of each row of the table.

    `standard` is each gene's mean on the scale where the noise is 1, and NaN if it was never measured.
    `counts` is the number of values behind that mean, and 1 where there is none. `scatter` is their variance.
    `levels` is that mean as a level, with gaps filled in and the inputs appended. `free` is false where held.
    """

    table: Table
    noise: Noise
    numbers: Array
    standard: Array
    counts: Array
    scatter: Array
    levels: Array
    free: Mask

    @classmethod
    def of(cls, table: Table, noise: Noise, groups: Array | None = None) -> "Experiments":
        """Average the rows that have the same number in `groups`. By default, the noise tells which are replicates."""
        count, filled = len(table.genes), impute(table)
        guessed = noise.standardise(filled[:, :count])
        groups = _replicates(table, noise, filled, guessed) if groups is None else groups
        _, first, numbers = np.unique(groups, return_index=True, return_inverse=True)
        grouped = pd.DataFrame(noise.standardise(table.levels[:, :count])).groupby(numbers)
        standard, counts, scatter = map(np.ascontiguousarray, (grouped.mean(), grouped.count(), grouped.var()))
        levels, free = np.maximum(filled[first], 0), ~table.held()[first, :count]
        knocked_out = ~free & (levels[:, :count] == 0)
        levels[:, :count] = noise.restore(np.where(counts, standard, guessed[first])) * ~knocked_out
        return cls(table, noise, numbers, standard, np.maximum(counts, 1), scatter, levels, free)

    def __len__(self) -> int:
        return len(self.levels)

    @cached_property
    def rows(self) -> list[list[int]]:
        """The rows of the table that are each experiment's replicates."""
        return [np.flatnonzero(self.numbers == at).tolist() for at in range(len(self))]

    @cached_property
    def observed(self) -> Mask:
        """Where a gene obeyed its own equation and was measured."""
        return self.free & ~np.isnan(self.standard)

    @property
    def inputs(self) -> Array:
        return self.levels[:, len(self.table.genes) :]

    @cached_property
    def controls(self) -> Array:
        """The unperturbed experiments under whose inputs some gene was perturbed; else the one with least input.

        Any other unperturbed experiment is a treatment, such as a drug.
        """
        wild = self.free.all(axis=1)
        contexts = {line.tobytes() for line in self.inputs[~wild]}
        shared = [at for at in np.flatnonzero(wild) if self.inputs[at].tobytes() in contexts]
        doses = (self.inputs / np.maximum(self.inputs.max(axis=0), 1e-300)).sum(axis=1)
        return np.array(shared or np.flatnonzero(wild & (doses == doses[wild].min(initial=np.inf))), dtype=np.intp)

    @cached_property
    def control_levels(self) -> Array:
        """One line per control. A table without any has its medians instead."""
        return self.levels[self.controls] if len(self.controls) else np.median(self.levels, axis=0, keepdims=True)

    @cached_property
    def origin(self) -> Array:
        """Each experiment's line of `control_levels`: the most similar, with the same inputs if there is one."""
        own, distances = self.standardise(self.levels), []
        for control in self.control_levels:
            gaps = np.sum(self.free * (own - self.standardise(control)) ** 2, axis=1)
            distances.append(np.log1p(gaps) + 1e3 * (self.inputs != control[len(self.table.genes) :]).any(axis=1))
        return np.argmin(distances, axis=0)

    @cached_property
    def changed(self) -> Mask:
        """(experiments, variables): what the experimenter changed from the control."""
        return np.hstack([~self.free, self.inputs != self.control_levels[self.origin, len(self.table.genes) :]])

    @cached_property
    def perturbed(self) -> Array:
        """A column that marks the experiments that changed anything."""
        return np.any(self.changed, axis=1, keepdims=True)

    @cached_property
    def singles(self) -> dict[tuple[int, int], list[int]]:
        """The experiments that changed one variable alone, by their origin and that variable's column."""
        found: dict[tuple[int, int], list[int]] = {}
        for at in np.flatnonzero(self.changed.sum(axis=1) == 1).tolist():
            found.setdefault((int(self.origin[at]), int(self.changed[at].argmax())), []).append(at)
        return found

    def recurring(self, errors: Array) -> tuple[Array, Array]:
        """Return the part of the errors that all doses of a single perturbation share, and the number of doses.

        Raising and lowering a gene count with opposite signs. Any other experiment shares its errors with itself.
        """
        shared, counts = errors.copy(), np.ones((len(self), 1))
        for (origin, variable), doses in self.singles.items():
            signs = np.where(self.levels[doses, variable] > self.control_levels[origin, variable], 1, -1)
            shared[doses], counts[doses] = np.outer(signs, signs @ errors[doses]) / len(doses), len(doses)
        return shared, counts

    @cached_property
    def log_floors(self) -> Array:
        """Logs are taken of levels no lower than these, since anything that was not detected is about as low."""
        levels = self.levels[:, : len(self.table.genes)]
        lowest = np.where(levels > 0, levels, np.inf).min(axis=0)
        return np.maximum(LOWEST_SHARE * np.where(np.isfinite(lowest), lowest, 1.0), self.noise.floors)

    def logs(self, levels: Array) -> Array:
        """Return the log2 of the genes' levels."""
        return np.log2(np.maximum(levels[:, : len(self.table.genes)], self.log_floors))

    def standardise(self, levels: Array) -> Array:
        """Return the genes' levels on the scale where the noise is 1."""
        return self.noise.standardise(levels[..., : len(self.table.genes)])

    def errors(self, levels: Array) -> Array:
        """Return how far the measurements lie above these levels, on the scale where the noise is 1."""
        return self.standard - self.standardise(levels)

    @cached_property
    def starts(self) -> Array:
        """The levels at the moment each experiment began."""
        return np.where(self.changed, self.levels, self.control_levels[self.origin])

    @cached_property
    def responses(self) -> Array:
        """Each gene's change from the start, on the scale where the noise is 1; zero where it was not observed."""
        return np.where(self.observed, self.errors(self.starts), 0.0)

    @cached_property
    def directions(self) -> Array:
        """(variables, genes): 1 if the gene followed a change of the variable, and -1 if it went the other way."""
        changes = np.sign(self.starts - self.control_levels[self.origin])
        return np.sign(changes.T @ self.responses).astype(int)

    @cached_property
    def durations(self) -> Array:
        """How long each experiment ran before it was measured. A steady state has run for ever."""
        return np.full(len(self), np.inf)


def _replicates(table: Table, noise: Noise, filled: Array, standard: Array) -> Array:
    """Return for each row the first row that it repeats, or itself.

    Rows can differ in their starting state only if the unperturbed ones do, or if there are none to tell.
    """
    count, held, first = len(table.genes), table.held(), np.arange(len(table))
    by_label: dict[tuple, list] = {}
    has_states = all(table.perturbed)
    for row in np.argsort(held.sum(axis=1), kind="stable"):
        levels, own = np.maximum(filled[row, :count], 0), held[row, :count]
        groups = by_label.setdefault((own.tobytes(), (levels[own] == 0).tobytes(), filled[row, count:].tobytes()), [])
        for group in groups:
            mean = standard[group].mean(axis=0)
            gaps, others = np.abs(standard[row] - mean) / np.sqrt(1 + 1 / len(group)), noise.restore(mean)
            far = np.maximum(levels, others) > OTHER_STATE_FOLD * np.minimum(levels, others)
            switched = np.sum(far & (gaps > OTHER_STATE)) >= min(2, count) and (has_states or not own.any())
            if np.all(gaps[own] < OTHER_DOSE) and not switched:
                group.append(row)
                first[row] = group[0]
                break
        else:
            has_states |= bool(groups) and not own.any()
            groups.append([row])
    return first
