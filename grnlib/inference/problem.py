"""One gene's share of the inference: its usable rows, its candidate terms and what is known."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from grnlib.inference.settings import Settings
from grnlib.model import CONSTANT, Array, Equation, Term, term_values
from grnlib.table import Table, impute


@dataclass(frozen=True)
class GeneProblem:
    """`levels` is (rows, names). `rows` are positions in the table, and `missing` marks imputed cells.

    Unless it is given, `decay` is NaN until a method has chosen its headroom. `prior` has the probabilities that the
    user gave to regulators. Those given 0 are not among the `regulators`.
    """

    gene: str
    names: tuple[str, ...]
    inputs: tuple[str, ...]
    levels: Array
    missing: NDArray[np.bool_]
    rows: NDArray[np.intp]
    regulators: tuple[str, ...]
    extra: tuple[Term, ...]
    known: Mapping[Term, tuple[float, float]]
    decay: float
    decay_given: bool
    prior: Mapping[str, float]

    @property
    def target(self) -> Array:
        return self.levels[:, self.names.index(self.gene)]

    @property
    def may_self_regulate(self) -> bool:
        return self.gene in self.regulators or any(self.gene in term for term in self.extra)

    def candidates(self, among: Iterable[str]) -> list[Term]:
        """Singles and pairs of the regulators that are `among` these, and the extra terms."""
        allowed = set(among)
        names = [name for name in self.regulators if name in allowed]
        terms = [*((name,) for name in names), *combinations(names, 2), *self.extra]
        return [term for term in dict.fromkeys(terms) if term not in self.known]

    def values(self, terms: list[Term]) -> Array:
        return term_values(terms, self.levels, self.names)

    def known_sums(self) -> tuple[Array, Array]:
        """What the known terms add to the numerator and to the denominator, in each row."""
        b, c = np.array(list(self.known.values())).reshape(-1, 2).T
        z = self.values(list(self.known))
        return z @ b, z @ c

    def equation(self, terms: Mapping[Term, tuple[float, float]]) -> Equation:
        """With no rates given, time is counted in lifetimes of the gene's product."""
        rate = 1.0 if self.decay_given else 1 / self.decay
        return Equation({CONSTANT: (0.0, 1.0), **terms, **self.known}, self.decay, rate)

    def with_headroom(self, headroom: float) -> "GeneProblem":
        """With the ceiling, 1 / decay, at this multiple of the highest level. A given decay stays."""
        highest = float(self.target.max(initial=0.0)) or 1.0
        return self.with_decay(1 / (headroom * highest))

    def with_decay(self, decay: float) -> "GeneProblem":
        """A given decay stays."""
        return self if self.decay_given else replace(self, decay=float(decay))

    def take(self, rows: NDArray) -> "GeneProblem":
        return replace(self, **{name: getattr(self, name)[rows] for name in ("levels", "missing", "rows")})

    def complete_for(self, terms: Iterable[Term]) -> NDArray[np.bool_]:
        """The rows in which every factor of these terms was measured."""
        needed = [self.names.index(name) for term in terms for name in term]
        return self.missing[:, needed].sum(axis=1) == 0

    def without(self, banned: Collection[str]) -> "GeneProblem":
        return replace(
            self,
            regulators=tuple(name for name in self.regulators if name not in banned),
            extra=tuple(term for term in self.extra if not any(name in banned for name in term)),
        )

    def fold_of_rows(self, folds: int, seed: int) -> NDArray[np.intp]:
        return np.random.default_rng(seed).permutation(len(self.rows)) % folds


class Problems:
    """Makes each gene's problem on demand, so that a large table is held in memory once."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self.table, self.settings = table, settings
        self.known = settings.known_terms(table)
        self.prior = settings.prior_by_target()
        self.extra = tuple(settings.extra_terms(table))
        self.not_self_regulating = settings.not_self_regulating(table)
        self.missing = np.isnan(table.levels)
        self.filled = impute(table)
        self.held = table.held()
        self.varies = dict(zip(table.variables, np.ptp(self.filled, axis=0) > 0))
        self.regulators = tuple(name for name in settings.regulators_in(table) if self.varies[name])

    def __getitem__(self, gene: str) -> GeneProblem:
        table, known = self.table, self.known.get(gene, {})
        prior = self.prior.get(gene, {})
        allowed = {*self.regulators, *(name for name in prior if self.varies.get(name))}
        used = {gene, *allowed, *(name for term in (*self.extra, *known) for name in term)}
        columns = np.array(sorted(table.columns[name] for name in used))
        own = table.columns[gene]
        rows = np.flatnonzero(~self.held[:, own] & ~self.missing[:, own])
        problem = GeneProblem(
            gene=gene,
            names=tuple(table.variables[index] for index in columns),
            inputs=table.inputs,
            levels=self.filled.take(columns, 1)[rows],
            missing=self.missing.take(columns, 1)[rows],
            rows=rows,
            regulators=tuple(sorted(allowed, key=table.columns.__getitem__)),
            extra=self.extra,
            known=known,
            decay=self.settings.decay or np.nan,
            decay_given=self.settings.decay is not None,
            prior={name: probability for name, probability in prior.items() if probability},
        )
        banned = {name for name, probability in prior.items() if not probability}
        return problem.without(banned | ({gene} & self.not_self_regulating))
