"""A table as a list of experiments: replicates averaged, and each with the control that it started from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from grnlib.inference.noise import Noise
from grnlib.model import Array
from grnlib.table import Table, impute

# Rows with one label are different doses if a held level differs by this many standard deviations,
OTHER_DOSE = 3.5
# and different cell states if two genes differ by this many and by this factor. One such gene is an outlier.
OTHER_STATE, OTHER_STATE_FOLD = 5.0, 4.0
# An undetected level counts as this share of the gene's lowest positive one.
LOWEST_SHARE = 0.25


@dataclass(frozen=True)
class Experiments:
    """Arrays have one line per experiment, and `rows` are its replicates in the table.

    `standard` is each gene's mean on the scale where the noise is 1, and NaN if it was never measured.
    `counts` is the number of values behind that mean, and 1 where there is none.
    `levels` is that mean as a level, with gaps filled in and the inputs appended. `free` is false where held.
    """

    table: Table
    noise: Noise
    rows: list[list[int]]
    standard: Array
    counts: Array
    levels: Array
    free: NDArray[np.bool_]

    @classmethod
    def of(cls, table: Table, noise: Noise) -> "Experiments":
        filled = impute(table)
        rows = _replicates(table, noise, filled, noise.standardise(filled[:, : len(table.genes)]))
        return cls._averaged(table, noise, rows, filled)

    def with_noise(self, noise: Noise) -> "Experiments":
        """The same replicates, averaged on the scale of another noise model."""
        return self._averaged(self.table, noise, self.rows, impute(self.table))

    @classmethod
    def _averaged(cls, table: Table, noise: Noise, rows: list[list[int]], filled: Array) -> "Experiments":
        count = len(table.genes)
        guessed = noise.standardise(filled[:, :count])
        measured = ~np.isnan(table.levels[:, :count])
        sums, counts = (np.array([part[own].sum(axis=0) for own in rows]) for part in (guessed * measured, measured))
        standard = sums / np.where(counts, counts, np.nan)
        first = [own[0] for own in rows]
        levels, free = np.maximum(filled[first], 0), ~table.held()[first, :count]
        knocked_out = ~free & (levels[:, :count] == 0)
        levels[:, :count] = noise.restore(np.where(np.isnan(standard), guessed[first], standard)) * ~knocked_out
        return cls(table, noise, rows, standard, np.maximum(counts, 1), levels, free)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def repeats(self) -> NDArray[np.intp]:
        return np.array([len(own) for own in self.rows])

    @cached_property
    def observed(self) -> NDArray[np.bool_]:
        """Where a gene obeyed its own equation and was measured."""
        return self.free & ~np.isnan(self.standard)

    @cached_property
    def scatter(self) -> tuple[Array, Array]:
        """Each gene's sum of squares between replicates, where the noise is 1, and its degrees of freedom."""
        values = self.noise.standardise(self.table.levels[np.concatenate(self.rows), : len(self.table.genes)])
        gaps = values - np.repeat(np.where(self.free, self.standard, np.nan), self.repeats, axis=0)
        return np.nansum(gaps**2, axis=0), np.sum(~np.isnan(gaps), axis=0) - self.observed.sum(axis=0)

    @property
    def inputs(self) -> Array:
        return self.levels[:, len(self.table.genes) :]

    @cached_property
    def controls(self) -> NDArray[np.intp]:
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
    def origin(self) -> NDArray[np.intp]:
        """Each experiment's line of `control_levels`: the most similar, with the same inputs if there is one."""
        count, distances = len(self.table.genes), []
        own = self.noise.standardise(self.levels[:, :count])
        for control in self.control_levels:
            gaps = np.sum(self.free * (own - self.noise.standardise(control[:count])) ** 2, axis=1)
            distances.append(np.log1p(gaps) + 1e3 * (self.inputs != control[count:]).any(axis=1))
        return np.argmin(distances, axis=0)

    @cached_property
    def changed(self) -> NDArray[np.bool_]:
        """(experiments, variables): what the experimenter changed from the control."""
        return np.hstack([~self.free, self.inputs != self.control_levels[self.origin, len(self.table.genes) :]])

    @cached_property
    def perturbed(self) -> NDArray[np.bool_]:
        """The experiments that changed anything."""
        return np.asarray(self.changed.any(axis=1))

    @cached_property
    def singles(self) -> dict[tuple[int, int], list[int]]:
        """The experiments that changed one variable alone, by their origin and that variable's column."""
        found: dict[tuple[int, int], list[int]] = {}
        for at in np.flatnonzero(self.changed.sum(axis=1) == 1).tolist():
            found.setdefault((int(self.origin[at]), int(self.changed[at].argmax())), []).append(at)
        return found

    def recurring(self, errors: Array) -> tuple[Array, Array]:
        """The part of the errors that all doses of a single perturbation share, and the number of those doses.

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
        """The log2 of the genes' levels."""
        return np.log2(np.maximum(levels[:, : len(self.table.genes)], self.log_floors))

    def errors(self, levels: Array) -> Array:
        """How far the measurements lie above these levels, on the scale where the noise is 1."""
        return self.standard - self.noise.standardise(levels[:, : len(self.table.genes)])

    @cached_property
    def starts(self) -> Array:
        """The levels at the moment each experiment began."""
        return np.where(self.changed, self.levels, self.control_levels[self.origin])

    @cached_property
    def responses(self) -> Array:
        """Each gene's change from the start, on the scale where the noise is 1; zero where it was not observed."""
        return np.where(self.observed, self.errors(self.starts), 0.0)

    @cached_property
    def directions(self) -> NDArray[np.intp]:
        """(variables, genes): 1 if the gene followed a change of the variable, and -1 if it went the other way."""
        changes = np.sign(self.starts - self.control_levels[self.origin])
        return np.sign(changes.T @ self.responses).astype(np.intp)

    @cached_property
    def durations(self) -> Array:
        """How long each experiment ran before it was measured. A steady state has run for ever."""
        return np.full(len(self), np.inf)


def _replicates(table: Table, noise: Noise, filled: Array, standard: Array) -> list[list[int]]:
    """Rows can differ in their starting state only if the unperturbed ones do, or if there are none to tell."""
    count, held = len(table.genes), table.held()
    by_label: dict[tuple, list[list[int]]] = {}
    has_states = all(table.perturbed)
    for row in sorted(range(len(table)), key=lambda row: bool(table.perturbed[row])):
        levels, own = np.maximum(filled[row, :count], 0), held[row, :count]
        label = (frozenset(table.perturbed[row]), (levels[own] == 0).tobytes(), filled[row, count:].tobytes())
        for group in by_label.setdefault(label, []):
            mean = standard[group].mean(axis=0)
            gaps, others = np.abs(standard[row] - mean) / np.sqrt(1 + 1 / len(group)), noise.restore(mean)
            far = np.maximum(levels, others) > OTHER_STATE_FOLD * np.minimum(levels, others)
            switched = np.sum(far & (gaps > OTHER_STATE)) >= min(2, count) and (has_states or not own.any())
            if np.all(gaps[own] < OTHER_DOSE) and not switched:
                group.append(row)
                break
        else:
            has_states |= bool(by_label[label]) and not own.any()
            by_label[label].append([row])
    return sorted(group for groups in by_label.values() for group in groups)
