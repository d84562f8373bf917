"""A table as a list of experiments: replicates averaged, and each with the control that it started from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from grnlib.inference.noise import Noise
from grnlib.inference.steps import Steps
from grnlib.model import Array
from grnlib.simulate import Mask
from grnlib.table import Table, impute

# Rows with one label are different doses if a held level differs by this many standard deviations,
OTHER_DOSE = 3.5
# and different cell states if two genes differ by this many and by this factor. One such gene is an outlier.
OTHER_STATE, OTHER_STATE_FOLD = 5.0, 4.0
# An undetected level counts as this share of the gene's lowest positive one.
LOWEST_SHARE = 0.25
# Samples at different times show one course if no held level differs by more than noise, or by this factor.
SAME_COURSE_FOLD = 1.5


@dataclass(frozen=True)
class Experiments:
    """The arrays have one line per experiment, except that `numbers` gives the experiment of each row of the table.

    `standard` is each gene's mean on the scale where the noise is 1, and NaN if it was never measured.
    `counts` is the number of values behind that mean, and 1 where there is none. `scatter` is their variance.
    `levels` is that mean as a level, with gaps filled in and the inputs appended. `free` is false where held,
    and throughout the start of a time course. `previous` is the experiment that it continues, or -1, and `durations`
    is the time since then. That is infinite for a steady state, and 0 for a start.
    """

    table: Table
    noise: Noise
    numbers: Array
    standard: Array
    counts: Array
    scatter: Array
    levels: Array
    free: Mask
    previous: Array
    durations: Array

    @classmethod
    def of(cls, table: Table, noise: Noise, like: "Experiments | None" = None) -> "Experiments":
        """Average and link the rows `like` other experiments do. By default, the noise tells which are replicates."""
        count, filled, durations = len(table.genes), impute(table), _durations(table)
        guessed = noise.standardise(filled[:, :count])
        groups = like.numbers if like else _replicates(table, noise, filled, guessed, durations)
        _, first, numbers = np.unique(groups, return_index=True, return_inverse=True)
        grouped = pd.DataFrame(noise.standardise(table.levels[:, :count])).groupby(numbers)
        standard, counts, scatter = map(np.ascontiguousarray, (grouped.mean(), grouped.count(), grouped.var()))
        levels, free = np.maximum(filled[first], 0), ~table.held()[first, :count]
        knocked_out = ~free & (levels[:, :count] == 0)
        levels[:, :count] = noise.restore(np.where(counts, standard, guessed[first])) * ~knocked_out
        previous, durations = np.append(numbers, -1)[table.timeline.previous[first]], durations[first]
        free &= durations[:, None] > 0
        found = cls(table, noise, numbers, standard, np.maximum(counts, 1), scatter, levels, free, previous, durations)
        return replace(found, previous=like.previous, durations=like.durations) if like else found._chained()

    def _chained(self) -> "Experiments":
        """Let each time point that has no series continue the latest earlier one of the same treatment."""
        previous, durations, standard = self.previous.copy(), self.durations.copy(), self.standardise(self.levels)
        loose = np.flatnonzero((previous < 0) & self.timed & ~self.unknown)
        for at in loose:
            own, levels = self.held[at], self.levels[:, self.held[at]]
            near = np.maximum(levels, levels[at]) <= SAME_COURSE_FOLD * np.minimum(levels, levels[at])
            near[:, : np.sum(~self.free[at])] |= abs(standard - standard[at])[:, ~self.free[at]] < OTHER_DOSE
            alike = near.all(axis=1) & (self.held == own).all(axis=1) & (self.inputs == self.inputs[at]).all(axis=1)
            if len(earlier := loose[(alike & (self.durations < self.durations[at]))[loose]]):
                distances = np.sum((standard[earlier] - standard[at]) ** 2, axis=1)
                previous[at] = earlier[np.lexsort([distances, -self.durations[earlier]])[0]]
                durations[at] -= self.durations[previous[at]]
        return replace(self, previous=previous, durations=durations)

    def __len__(self) -> int:
        return len(self.levels)

    @cached_property
    def rows(self) -> list[list[int]]:
        """The rows of the table that are each experiment's replicates."""
        return [np.flatnonzero(self.numbers == at).tolist() for at in range(len(self))]

    @cached_property
    def held(self) -> Mask:
        """(experiments, variables): the levels that the experimenter set."""
        return self.table.held()[[rows[0] for rows in self.rows]]

    @cached_property
    def unknown(self) -> Mask:
        """The experiments whose perturbation is not known."""
        return self.table.unknown()[[rows[0] for rows in self.rows]]

    @property
    def timed(self) -> Mask:
        """The experiments that ran for a set time."""
        return (self.durations > 0) & (self.durations < np.inf)

    @cached_property
    def roots(self) -> Array:
        """The first experiment of the course that each belongs to."""
        roots = np.arange(len(self))
        while (self.previous[roots] >= 0).any():
            roots = np.where(self.previous[roots] < 0, roots, self.previous[roots])
        return roots

    @cached_property
    def plain(self) -> Mask:
        """The steady states that were reached straight from a control, by known means."""
        return (self.durations == np.inf) & (self.previous < 0) & ~self.unknown

    @cached_property
    def wild(self) -> Mask:
        """The unperturbed steady states. If there is none, the starts of the time courses stand in."""
        resting = self.plain & self.free.all(axis=1)
        return resting if resting.any() else self.durations == 0

    @cached_property
    def steps(self) -> Steps:
        """The steps in which the fit follows the time courses. A course with no start begins at its control."""
        controls = self.controls[self.origin] if len(self.controls) else -1
        previous = np.where((self.previous < 0) & self.timed, controls, self.previous)
        return Steps.of(previous, self.durations, self.unknown, self.held)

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
        wild = self.wild
        contexts = {line.tobytes() for line in self.inputs[~self.free.all(axis=1)]}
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
            gaps = np.sum(~self.held[:, : own.shape[1]] * (own - self.standardise(control)) ** 2, axis=1)
            distances.append(np.log1p(gaps) + 1e3 * (self.inputs != control[len(self.table.genes) :]).any(axis=1))
        return np.argmin(distances, axis=0)[self.roots]

    @cached_property
    def baselines(self) -> Array:
        """The levels before anything was done: the start of the experiment's series, or else its control."""
        has_start = self.durations[self.roots, None] == 0
        return np.where(has_start, self.levels[self.roots], self.control_levels[self.origin])

    @cached_property
    def changed(self) -> Mask:
        """(experiments, variables): what the experimenter changed from the control."""
        count = len(self.table.genes)
        return np.hstack([self.held[:, :count], self.inputs != self.baselines[:, count:]])

    @cached_property
    def ever_changed(self) -> Mask:
        """The same, with what was changed earlier in the experiment's course."""
        changed, earlier = self.changed.copy(), self.previous
        while (earlier >= 0).any():
            changed |= self.changed[earlier] & (earlier >= 0)[:, None]
            earlier = np.where(earlier < 0, -1, self.previous[earlier])
        return changed

    @cached_property
    def perturbed(self) -> Array:
        """A column that marks the experiments that changed anything, or that are part of a time course."""
        return np.any(self.changed, axis=1, keepdims=True) | ~self.plain[:, None]

    @cached_property
    def singles(self) -> dict[tuple[int, int], list[int]]:
        """The steady states that changed one variable alone, by their origin and that variable's column."""
        found: dict[tuple[int, int], list[int]] = {}
        for at in np.flatnonzero(self.plain & (self.changed.sum(axis=1) == 1)).tolist():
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
        """The levels at the moment each experiment began, if nothing had been done before."""
        return np.where(self.changed, self.levels, self.baselines)

    @cached_property
    def responses(self) -> Array:
        """Each gene's change from the start, on the scale where the noise is 1; zero where it was not observed."""
        return np.where(self.observed, self.errors(self.starts), 0.0)

    @cached_property
    def directions(self) -> Array:
        """(variables, genes): 1 if the gene followed a change of the variable, and -1 if it went the other way."""
        changes = np.sign(self.starts - self.baselines)
        return np.sign(changes.T @ self.responses).astype(int)


def _durations(table: Table) -> Array:
    """Return each row's duration. Without any start or control at rest, the earliest unperturbed rows are starts."""
    durations = table.timeline.durations.copy()
    wild = (table.timeline.previous < 0) & np.array([not genes for genes in table.perturbed], dtype=bool)
    if wild.any() and not np.isin(durations[wild], (0, np.inf)).any():
        contexts = np.unique(table.levels[:, len(table.genes) :], axis=0, return_inverse=True)[1].ravel()
        earliest = pd.Series(np.where(wild, durations, np.nan)).groupby([contexts, list(table.series)]).transform("min")
        # The later ones run from those starts, and so for a shorter time.
        durations[wild] -= earliest[wild]
    return durations


def _replicates(table: Table, noise: Noise, filled: Array, standard: Array, durations: Array) -> Array:
    """Return for each row the first row that it repeats, or itself.

    Rows can differ in their starting state only if the unperturbed ones do, or if there are none to tell.
    """
    count, held, first = len(table.genes), table.held(), np.arange(len(table))
    previous, unknown = table.timeline.previous, table.unknown()
    by_label: dict[tuple, list] = {}
    has_states = all(table.perturbed)
    for row in np.lexsort([held.sum(axis=1), table.timeline.depths]):
        levels, own = np.maximum(filled[row, :count], 0), held[row, :count]
        label = own.tobytes(), (levels[own] == 0).tobytes(), filled[row, count:].tobytes()
        # Two unknown perturbations are not known to be the same.
        culture = unknown[row] and (table.series[row] or row + 1)
        history = first[previous[row]] if previous[row] >= 0 else -1, durations[row], culture
        groups = by_label.setdefault((label, history), [])
        # Any level may have been set at the start of a series.
        doses = own | (durations[row] == 0 and bool(table.series[row]))
        for group in groups:
            mean = standard[group].mean(axis=0)
            gaps, others = np.abs(standard[row] - mean) / np.sqrt(1 + 1 / len(group)), noise.restore(mean)
            far = np.maximum(levels, others) > OTHER_STATE_FOLD * np.minimum(levels, others)
            switched = np.sum(far & (gaps > OTHER_STATE)) >= min(2, count) and (has_states or not own.any())
            if np.all(gaps[doses] < OTHER_DOSE) and not switched:
                group.append(row)
                first[row] = group[0]
                break
        else:
            has_states |= bool(groups) and not own.any()
            groups.append([row])
    return first
