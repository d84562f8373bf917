"""One gene's share of the inference: its usable rows, its candidate terms and what is known."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, compress

import numpy as np

from grnlib.inference.settings import Settings
from grnlib.model import CONSTANT, Array, Equation, Term, term_values
from grnlib.simulate import Mask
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
    missing: Mask
    rows: Array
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
        rate = 1.0 if self.decay_given else 1 / self.decay
        return Equation({CONSTANT: (0.0, 1.0), **terms, **self.known}, self.decay, rate)

    def with_headroom(self, headroom: float) -> "GeneProblem":
        """Return the problem with its ceiling, 1 / decay, at this multiple of the highest level.

        A given decay stays as it is.
        """
        highest = float(self.target.max(initial=0.0)) or 1.0
        return self.with_decay(1 / (headroom * highest))

    def with_decay(self, decay: float) -> "GeneProblem":
        """Return the problem with this decay, unless one was given."""
        return self if self.decay_given else replace(self, decay=float(decay))

    def take(self, rows: Array) -> "GeneProblem":
        return replace(self, levels=self.levels[rows], missing=self.missing[rows], rows=self.rows[rows])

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

    def __getitem__(self, gene: str) -> GeneProblem:
        table, known, prior = self.table, self.known.get(gene, {}), self.prior.get(gene, {})
        allowed = self.varying.intersection([*self.regulators, *prior])
        names = sorted(allowed.union([gene], *self.extra, *known), key=table.columns.__getitem__)
        rows = np.flatnonzero(self.usable[:, table.columns[gene]])
        cells = np.ix_(rows, np.array([table.columns[name] for name in names]))
        likely = {name: probability for name, probability in prior.items() if probability}
        return GeneProblem(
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
        ).without((prior.keys() - likely) | ({gene} & self.not_self_regulating))
