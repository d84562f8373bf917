"""The thermodynamic model. A true network and a fitted one are both a `Network`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, suggest

Array = np.ndarray
Term = tuple[str, ...]
CONSTANT: Term = ()
# A coefficient this close to a threshold is on it: fits are not exact to more digits.
ROUNDING = 1e-4


def parse_term(term: str | Term, variables: Sequence[str]) -> Term:
    """`'Sox2*Oct4'` as a tuple of names in the order of `variables`; `'1'` is the constant."""
    term = _factors(term)
    for name in term:
        if name not in variables:
            raise GrnError(f"Term {term_name(term)!r} uses the unknown name {name!r}. {suggest(name, variables)}")
    return tuple(sorted(term, key=variables.index))


def _factors(term: str | Term) -> Term:
    if isinstance(term, str):
        return () if term.strip() == "1" else tuple(name.strip() for name in term.split("*"))
    return tuple(term)


def term_name(term: Term) -> str:
    return "*".join(term) or "1"


def without(term: Term, name: str) -> Term:
    """The term with one factor `name` taken out, if it has one."""
    at = term.index(name) if name in term else len(term)
    return term[:at] + term[at + 1 :]


def term_values(terms: Sequence[Term], levels: Array, variables: Sequence[str]) -> Array:
    """The product of each term's factors: (rows, variables) -> (rows, terms)."""
    values, columns = np.ones((len(terms), len(levels))), levels.T
    for value, term in zip(values, terms):
        for name in term:
            value *= columns[variables.index(name)]
    return values.T


@dataclass(frozen=True)
class Equation:
    """dx/dt = rate * (sum(b z) / sum(c z) - decay * x), where `terms` maps each product z to (b, c).

    Steady states depend on `decay` (degradation over transcription rate) but not on `rate`.
    """

    terms: Mapping[Term, tuple[float, float]]
    decay: float
    rate: float = 1.0

    @property
    def regulatory(self) -> dict[Term, tuple[float, float]]:
        """The terms other than the constant."""
        return {term: bc for term, bc in self.terms.items() if term}

    @property
    def regulators(self) -> tuple[str, ...]:
        """The names that appear in the terms."""
        return tuple(dict.fromkeys(name for term in self.terms for name in term))

    @property
    def largest(self) -> float:
        """The largest c, leaving out the constant's 1: what a relative threshold refers to."""
        return max((c for _, c in self.regulatory.values()), default=0.0)

    def sign(self, term: Term) -> int:
        """1 if the term recruits polymerase better than the empty promoter does, else -1."""
        b, c = self.terms[term]
        return 1 if b / c > self.terms[CONSTANT][0] else -1

    def occupancy(self, levels: Array, variables: Sequence[str]) -> Array:
        """The probability that polymerase is bound, for each row of `levels`."""
        z = term_values(list(self.terms), levels, variables)
        b, c = np.array(list(self.terms.values())).T
        return (z @ b) / (z @ c)

    def implied_level(self, gene: str, levels: Array, variables: Sequence[str]) -> Array:
        """The steady level of `gene` that the other levels in each row call for.

        Self-regulation makes this the positive root of N0 + N1 x = decay x (D0 + D1 x).
        """
        levels = np.maximum(levels, 0)
        own = np.array([gene in term for term in self.terms])
        z = term_values([without(term, gene) for term in self.terms], levels, variables)
        b, c = np.array(list(self.terms.values())).T
        n0, n1, d0, d1 = (
            z @ (b * ~own),
            z @ (b * own),
            self.decay * z @ (c * ~own),
            self.decay * z @ (c * own),
        )
        gap = d0 - n1
        root = np.hypot(gap, 2 * np.sqrt(d1 * n0))
        # Each branch is the form of the root that does not cancel.
        return np.where(gap > 0, 2 * n0, root - gap) / np.where(gap > 0, root + gap, 2 * d1 + 1e-300)

    def thresholded(self, threshold: float) -> "Equation":
        """Without the terms whose c is below `threshold` times the largest."""
        cut = threshold * self.largest * (1 - ROUNDING)
        return replace(self, terms={term: bc for term, bc in self.terms.items() if not term or bc[1] >= cut})


@dataclass(frozen=True)
class Network:
    """One equation per gene, and the names of the inputs: regulators that have no equation."""

    equations: Mapping[str, Equation]
    inputs: tuple[str, ...] = ()
    genes: tuple[str, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "genes", tuple(self.equations))
        object.__setattr__(self, "inputs", tuple(self.inputs))
        check_names(self.variables)
        places = {name: at for at, name in enumerate(self.variables)}
        tidy = {gene: check_equation(gene, equation, places) for gene, equation in self.equations.items()}
        object.__setattr__(self, "equations", tidy)

    @classmethod
    def from_terms(
        cls,
        terms: Mapping[str, Mapping[str, tuple[float, float]]],
        decay: float,
        inputs: Sequence[str] = (),
    ) -> "Network":
        """From `{gene: {'Oct4*Sox2': (b, c), ...}}`."""
        equations = {
            gene: Equation({_factors(term): bc for term, bc in own.items()}, decay) for gene, own in terms.items()
        }
        return cls(equations, tuple(inputs))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The genes, and then the inputs."""
        return self.genes + self.inputs

    def __getitem__(self, gene: str) -> Equation:
        if gene not in self.equations:
            raise GrnError(f"The network has no gene {gene!r}. {suggest(gene, self.genes)}")
        return self.equations[gene]

    def with_equations(self, equations: Mapping[str, Equation]) -> "Network":
        """A copy in which these equations are added, or replace those of the same genes."""
        return Network({**self.equations, **equations}, self.inputs)

    def thresholded(self, threshold: float, per_gene: Mapping[str, float] | None = None) -> "Network":
        """Drop terms below a fraction of their equation's largest c; `per_gene` overrides the fraction."""
        fractions = dict.fromkeys(self.genes, threshold) | dict(per_gene or {})
        return self.with_equations({gene: self[gene].thresholded(cut) for gene, cut in fractions.items()})

    def terms(self) -> pd.DataFrame:
        """One row per term: `target, term, b, c`."""
        rows = [(gene, term_name(term), *bc) for gene in self.genes for term, bc in self[gene].terms.items()]
        return pd.DataFrame(rows, columns=["target", "term", "b", "c"])

    def latex(self, genes: Sequence[str] | None = None) -> str:
        """The equations of `genes` (default: all) as display mathematics."""
        from grnlib.export.typeset import network_latex

        return network_latex({gene: self[gene] for gene in genes or self.genes})

    def _repr_latex_(self) -> str:
        return self.latex()


def check_names(names: Sequence[str]) -> None:
    """Refuse names that repeat or that the term syntax could not tell apart."""
    seen = set()
    for name in names:
        if not isinstance(name, str) or not name.isprintable() or name in ("", "1") or "*" in name:
            raise GrnError(f"{name!r} cannot be a gene name: use printable text, not '1' and without '*'.")
        if name in seen:
            raise GrnError(f"Gene {name!r} appears twice. Rename, average or remove one of them.")
        seen.add(name)


def check_equation(gene: str, equation: Equation, places: Mapping[str, int]) -> Equation:
    if not (0 < equation.decay < math.inf and 0 < equation.rate < math.inf):
        raise GrnError(f"{gene}: decay and rate must be positive, not {equation.decay} and {equation.rate}.")
    terms = {CONSTANT: (0.0, 1.0)}
    for term, (b, c) in equation.terms.items():
        if not 0 <= b <= c < math.inf:
            raise GrnError(f"{gene}: term {term_name(term)} needs 0 <= b <= c, not b = {b}, c = {c}.")
        if not term and c != 1:
            raise GrnError(f"{gene}: the constant term must have c = 1, not {c}.")
        if c > 0:
            # Only a term with an unknown name, or one that is still text, needs the slow look through all names.
            factors = term if isinstance(term, tuple) and places.keys() >= set(term) else parse_term(term, list(places))
            if (ordered := tuple(sorted(factors, key=places.__getitem__))) and ordered in terms:
                raise GrnError(f"{gene}: the term {term_name(ordered)} appears twice.")
            terms[ordered] = (float(b), float(c))
    order = sorted(terms, key=lambda term: (len(term), [places[name] for name in term]))
    return Equation({term: terms[term] for term in order}, float(equation.decay), float(equation.rate))


def effects_over(states: Array, variables: Sequence[str], gene: str, equation: Equation) -> dict[str, float]:
    """How much of the gene's variation each other regulator causes, relative to its mean; negative represses."""
    used = set(equation.regulators) - {gene}
    names = [name for name in variables if name in used]
    levels, scale = (
        states[:, [variables.index(name) for name in names]],
        np.abs(states[:, variables.index(gene)]).mean(),
    )
    measured, found = equation.implied_level(gene, levels, names), {}
    for column, name in enumerate(names):
        others = levels.copy(order="F")
        others[:, column] = levels[:, column].mean()
        change = (measured - equation.implied_level(gene, others, names)) / scale
        size = math.sqrt(change @ change / len(change))
        found[name] = math.copysign(size, change @ (levels[:, column] - others[:, column]))
    return found
