"""One gene's share of the inference: its usable rows, its candidate terms and what is known."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np

from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood.calibration import first_guess
from grnlib.inference.settings import Settings
from grnlib.inference.steps import kept_share, recency
from grnlib.model import CONSTANT, Array, Equation, Term, term_values
from grnlib.simulate import Mask
from grnlib.table import Table, impute

# People sample about as often as the levels change. This gives the first guess at the genes' speed.
SAMPLES_PER_LIFETIME = 2.0


class Intervals(NamedTuple):
    """The time that led up to each row: the levels at its ends, its length, and whether the perturbation is known."""

    begins: Array
    ends: Array
    durations: Array
    known: Mask


@dataclass(frozen=True)
class GeneProblem:
    """`levels` is (rows, names). `rows` are positions in the table, and `missing` marks imputed cells.

    Unless it is given, `decay` is NaN until a method has chosen its headroom. `prior` has the probabilities that the
    user gave to regulators. Those given 0 are not among the `regulators`.

    A table with time courses has `intervals`. The regulators' `levels` then stand for the whole of each interval, as a
    gene feels it that has this `speed`, which is 1 over its lifetime.
    """

    gene: str
    names: tuple[str, ...]
    inputs: tuple[str, ...]
    levels: Array
    missing: Mask
    rows: Array
    regulators: tuple[str, ...]
    extra: tuple[Term, ...]
    known: Mapping[Term, tuple[float, float]]
    decay: float
    decay_given: bool
    prior: Mapping[str, float]
    intervals: Intervals | None = None
    speed: float = 1.0

    @property
    def target(self) -> Array:
        return self.levels[:, self.names.index(self.gene)]

    @property
    def before(self) -> Array:
        """The gene's level at the beginning of each row's interval."""
        return self.intervals.begins[:, self.names.index(self.gene)].copy() if self.intervals else self.target

    @property
    def kept(self) -> Array:
        """The share of that level which is left in each row. It is 0 at a steady state."""
        return kept_share(self.speed * self.intervals.durations) if self.intervals else np.zeros(len(self.levels))

    @property
    def production(self) -> Array:
        """The level at which each row's production would keep the gene: x + x' / speed, taken over the interval."""
        return (self.target - self.kept * self.before) / (1 - self.kept)

    def implied(self, equation: Equation) -> Array:
        """Return the gene's level in each row by the equation, given its regulators and its level before."""
        levels = equation.implied_level(self.gene, self.levels, self.names)
        if not self.intervals:
            return levels
        targets = equation.occupancy(np.maximum(self.levels, 0), self.names) / equation.decay
        return np.where(self.intervals.durations < np.inf, targets + self.kept * (self.before - targets), levels)

    @property
    def may_self_regulate(self) -> bool:
        return self.gene in self.regulators or any(self.gene in term for term in self.extra)

    def candidates(self, among: Iterable[str]) -> list[Term]:
        """Return the singles and pairs of the regulators that are `among` these, and the extra terms."""
        allowed = set(among)
        names = [name for name in self.regulators if name in allowed]
        terms = [*((name,) for name in names), *combinations(names, 2), *self.extra]
        return [term for term in dict.fromkeys(terms) if term not in self.known]

    def values(self, terms: list[Term]) -> Array:
        return term_values(terms, self.levels, self.names)

    def known_sums(self) -> tuple[Array, Array]:
        """Return what the known terms add to the numerator and to the denominator, in each row."""
        b, c = np.array(list(self.known.values())).reshape(-1, 2).T
        z = self.values(list(self.known))
        return z @ b, z @ c

    def equation(self, terms: Mapping[Term, tuple[float, float]]) -> Equation:
        """With no rates given, time is counted in lifetimes of the gene's product."""
        rate = 1.0 if self.decay_given and not self.intervals else self.speed / self.decay
        return Equation({CONSTANT: (0.0, 1.0), **terms, **self.known}, self.decay, rate)

    def with_headroom(self, headroom: float) -> "GeneProblem":
        """Return the problem with its ceiling, 1 / decay, at this multiple of the highest level.

        A given decay stays as it is.
        """
        highest = float(self.production.max(initial=0.0)) or 1.0
        return self.with_decay(1 / (headroom * highest))

    def with_decay(self, decay: float) -> "GeneProblem":
        """Return the problem with this decay, unless one was given."""
        return self if self.decay_given else replace(self, decay=float(decay))

    def with_speed(self, speed: float) -> "GeneProblem":
        """Return the problem for a gene of this speed. Steady states do not depend on it."""
        if not self.intervals:
            return self
        begins, ends, durations, _ = self.intervals
        lags = np.outer(1 - recency(speed * durations), [name != self.gene for name in self.names])
        return replace(self, levels=ends + lags * (begins - ends), speed=speed)

    def for_equation(self, equation: Equation) -> "GeneProblem":
        """Return the problem with the equation's decay and speed, and only the rows whose perturbation is known."""
        return self.known_rows().with_decay(equation.decay).with_speed(equation.rate * equation.decay)

    def known_rows(self) -> "GeneProblem":
        return self.take(self.intervals.known) if self.intervals else self

    def take(self, rows: Array) -> "GeneProblem":
        intervals = self.intervals and Intervals(*(part[rows] for part in self.intervals))
        return replace(
            self, levels=self.levels[rows], missing=self.missing[rows], rows=self.rows[rows], intervals=intervals
        )

    def complete_for(self, terms: Iterable[Term]) -> Mask:
        """Mark the rows in which every factor of these terms was measured."""
        needed = [self.names.index(name) for term in terms for name in term]
        return ~np.any(self.missing[:, needed], axis=1)

    def without(self, banned: Collection[str]) -> "GeneProblem":
        return replace(
            self,
            regulators=tuple(name for name in self.regulators if name not in banned),
            extra=tuple(term for term in self.extra if set(term).isdisjoint(banned)),
        )

    def fold_of_rows(self, folds: int, seed: int) -> Array:
        return np.random.default_rng(seed).permutation(len(self.rows)) % folds


class Problems:
    """Each gene's problem is made on demand, so that a large table is held in memory once."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self.table, self.settings = table, settings
        self.known, self.extra = settings.known_terms(table), tuple(settings.extra_terms(table))
        self.not_self_regulating = settings.not_self_regulating(table)
        self.prior: dict[str, dict] = {}
        for regulator, target, probability in settings.prior:
            self.prior.setdefault(target, {})[regulator] = probability
        self.missing, self.filled = np.isnan(table.levels), impute(table)
        self.usable = ~table.held() & ~self.missing
        self.varying = set(compress(table.variables, np.ptp(self.filled, axis=0)))
        self.regulators = settings.regulators_in(table)
        self.intervals, self.speed = None, 1.0
        if table.is_dynamic:
            experiments = Experiments.of(table, first_guess(table))
            sources, numbers = experiments.steps.sources[experiments.numbers], experiments.numbers
            begins = np.where(sources[:, None] < 0, experiments.baselines[numbers], experiments.levels[sources])
            durations = experiments.durations[numbers]
            self.intervals = Intervals(
                np.where(table.held(), self.filled, begins), self.filled, durations, ~table.unknown()
            )
            self.usable &= durations[:, None] > 0
            if experiments.timed.any():
                self.speed = 1 / (SAMPLES_PER_LIFETIME * float(np.median(experiments.durations[experiments.timed])))

    def __getitem__(self, gene: str) -> GeneProblem:
        table, known, prior = self.table, self.known.get(gene, {}), self.prior.get(gene, {})
        allowed = self.varying.intersection([*self.regulators, *prior])
        names = sorted(allowed.union([gene], *self.extra, *known), key=table.columns.__getitem__)
        rows = np.flatnonzero(self.usable[:, table.columns[gene]])
        cells = np.ix_(rows, np.array([table.columns[name] for name in names]))
        likely = {name: probability for name, probability in prior.items() if probability}
        own = self.intervals
        problem = GeneProblem(
            gene=gene,
            names=tuple(names),
            inputs=table.inputs,
            levels=self.filled[cells],
            missing=self.missing[cells],
            rows=rows,
            regulators=tuple(name for name in names if name in allowed),
            extra=self.extra,
            known=known,
            decay=self.settings.decay or np.nan,
            decay_given=self.settings.decay is not None,
            prior=likely,
            intervals=own and Intervals(own.begins[cells], own.ends[cells], own.durations[rows], own.known[rows]),
        )
        return problem.with_speed(self.speed).without((prior.keys() - likely) | ({gene} & self.not_self_regulating))
