"""The thermodynamic model. A true network and a fitted one are both a `Network`."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, require_choice, suggest

__all__ = ["Equation", "Network", "term_name", "term_values"]

Array = np.ndarray
Term = tuple[str, ...]
CONSTANT: Term = ()
# A coefficient this close to a threshold is on it: fits are not exact to more digits.
ROUNDING = 1e-4


def parse_term(term: str | Term, variables: Sequence[str]) -> Term:
    """Read `'Sox2*Oct4'` as a tuple of names in the order of `variables`. `'1'` is the constant."""
    term = _factors(term)
    for name in term:
        require_choice(name, variables, f"Term {term_name(term)!r} uses the unknown name")
    return tuple(sorted(term, key=variables.index))


def parse_known(
    texts: Sequence[str], genes: Sequence[str], variables: Sequence[str]
) -> dict[str, dict[Term, tuple[float, float]]]:
    """Read fixed coefficients such as `'Oct4:A=1/1'`, as {target: {term: (b, c)}}."""
    number = r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
    known: dict[str, dict[Term, tuple[float, float]]] = {}
    for text in texts:
        match = re.fullmatch(rf"\s*(.+:.+)={number}/{number}", text)
        if not match:
            raise GrnError(f"Cannot read the known term {text!r}. Write target:term=b/c, as in 'Oct4:A=1/1'.")
        # Gene names may hold colons themselves.
        splits = [(match[1][: at.start()].strip(), match[1][at.end() :]) for at in re.finditer(":", match[1])]
        gene, rest = next((split for split in splits if split[0] in genes), splits[0])
        if gene not in genes:
            raise GrnError(f"The known term {text!r} names no measured gene. {suggest(gene, genes)}")
        term, b, c = parse_term(rest, variables), float(match[2]), float(match[3])
        if not term or not b <= c < math.inf:
            raise GrnError(f"The known term {text!r} must name a regulator and have 0 <= b <= c.")
        known.setdefault(gene, {})[term] = (b, c)
    return known


def _factors(term: str | Term) -> Term:
    if isinstance(term, str):
        return () if term.strip() == "1" else tuple(name.strip() for name in term.split("*"))
    return tuple(term)


def term_name(term: Term) -> str:
    """Write a term as text.

    Parameters
    ----------
    term : tuple of str
        The regulators in the term. The empty tuple is the constant.

    Returns
    -------
    str
        The names joined by `*`, or `1` for the constant.

    Examples
    --------
    >>> from grnlib.model import term_name
    >>> term_name(("Oct4", "Sox2")), term_name(())
    ('Oct4*Sox2', '1')
    """
    return "*".join(term) or "1"


def without(term: Term, name: str) -> Term:
    """The term with one factor `name` taken out, if it has one."""
    at = term.index(name) if name in term else len(term)
    return term[:at] + term[at + 1 :]


def term_values(terms: Sequence[Term], levels: Array, variables: Sequence[str]) -> Array:
    """Multiply the levels of each term's regulators.

    Parameters
    ----------
    terms : sequence of tuple of str
        The terms.
    levels : ndarray of shape (rows, variables)
        The levels.
    variables : sequence of str
        The name of each column of `levels`.

    Returns
    -------
    ndarray of shape (rows, terms)
        The products.

    Examples
    --------
    >>> import numpy as np
    >>> from grnlib.model import term_values
    >>> term_values([(), ("X",), ("X", "Y")], np.array([[2.0, 3.0]]), ["X", "Y"])
    array([[1., 2., 6.]])
    """
    values, columns = np.ones((len(terms), len(levels))), levels.T
    for value, term in zip(values, terms):
        for name in term:
            value *= columns[variables.index(name)]
    return values.T


@dataclass(frozen=True)
class Equation:
    """One gene's equation, `dx/dt = rate * (sum(b z) / sum(c z) - decay * x)`.

    Each term z is a product of regulators' levels.

    Parameters
    ----------
    terms : mapping of tuple of str to (float, float)
        Each term's b and c, with 0 <= b <= c. The empty tuple is the constant, whose c is 1.
    decay : float
        The degradation rate over the transcription rate. No steady level can exceed 1 / decay.
    rate : float
        The transcription rate. It sets the speed of the gene, and does not affect steady states.

    Examples
    --------
    >>> from grnlib import Equation
    >>> repressed = Equation({(): (0.9, 1), ("X",): (0, 2)}, decay=0.1)
    >>> repressed.regulators, repressed.sign(("X",))
    (('X',), -1)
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
        """The largest c, leaving out the constant's 1. Thresholds are shares of this."""
        return max((c for _, c in self.regulatory.values()), default=0.0)

    def sign(self, term: Term) -> int:
        """Return 1 if the term recruits polymerase better than the empty promoter does, and otherwise -1.

        Parameters
        ----------
        term : tuple of str
            One of the equation's terms.
        """
        b, c = self.terms[term]
        return 1 if b / c > self.terms[CONSTANT][0] else -1

    def occupancy(self, levels: Array, variables: Sequence[str]) -> Array:
        """Return the probability that polymerase is bound, for each row.

        Parameters
        ----------
        levels : ndarray of shape (rows, variables)
            The levels of the regulators.
        variables : sequence of str
            The name of each column of `levels`.
        """
        z = term_values(list(self.terms), levels, variables)
        b, c = np.array(list(self.terms.values())).T
        return (z @ b) / (z @ c)

    def implied_level(self, gene: str, levels: Array, variables: Sequence[str]) -> Array:
        """Return the gene's steady level, given the other levels in each row.

        With self-regulation, this is the positive root of `N0 + N1 x = decay x (D0 + D1 x)`.

        Parameters
        ----------
        gene : str
            The gene whose equation this is.
        levels : ndarray of shape (rows, variables)
            The levels of the regulators.
        variables : sequence of str
            The name of each column of `levels`.
        """
        levels = np.maximum(levels, 0)
        own = np.array([gene in term for term in self.terms])
        z = term_values([without(term, gene) for term in self.terms], levels, variables)
        b, c = np.array(list(self.terms.values())).T
        n0, n1 = z @ (b * ~own), z @ (b * own)
        d0, d1 = self.decay * z @ (c * ~own), self.decay * z @ (c * own)
        gap = d0 - n1
        root = np.hypot(gap, 2 * np.sqrt(d1 * n0))
        # Each branch is the form of the root that does not cancel.
        return np.where(gap > 0, 2 * n0, root - gap) / np.where(gap > 0, root + gap, 2 * d1 + 1e-300)

    def thresholded(self, threshold: float) -> "Equation":
        """Return a copy without the small terms.

        Parameters
        ----------
        threshold : float
            A term is dropped if its c is below this share of the largest.
        """
        cut = threshold * self.largest * (1 - ROUNDING)
        return replace(self, terms={term: bc for term, bc in self.terms.items() if not term or bc[1] >= cut})


@dataclass(frozen=True)
class Network:
    """A true or a fitted model, with one equation for each gene.

    `network[gene]` is a gene's `Equation`, and `network.genes` lists the genes in order.

    Parameters
    ----------
    equations : mapping of str to Equation
        Each gene's equation.
    inputs : tuple of str
        The regulators that have no equation, such as a signal in the medium.

    Examples
    --------
    >>> from grnlib import Network
    >>> network = Network.from_terms({"X": {"1": (0.5, 1)}, "Y": {"X": (2, 2)}}, decay=0.1)
    >>> network.terms()
      target term    b    c
    0      X    1  0.5  1.0
    1      Y    1  0.0  1.0
    2      Y    X  2.0  2.0
    """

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
        """Build a network from terms that are written as text.

        Parameters
        ----------
        terms : mapping
            For each gene, its terms and their coefficients, as `{'Oct4*Sox2': (b, c)}`. `'1'` is the constant.
        decay : float
            The decay of every gene.
        inputs : sequence of str
            The regulators that have no equation.
        """
        equations = {
            gene: Equation({_factors(term): bc for term, bc in own.items()}, decay) for gene, own in terms.items()
        }
        return cls(equations, tuple(inputs))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The genes, and then the inputs."""
        return self.genes + self.inputs

    def __getitem__(self, gene: str) -> Equation:
        require_choice(gene, self.equations, "The network has no gene")
        return self.equations[gene]

    def with_equations(self, equations: Mapping[str, Equation]) -> "Network":
        """Return a copy with other equations.

        Parameters
        ----------
        equations : mapping of str to Equation
            These are added, or replace those of the same genes.
        """
        return Network({**self.equations, **equations}, self.inputs)

    def thresholded(self, threshold: float, per_gene: Mapping[str, float] | None = None) -> "Network":
        """Return a copy without the small terms.

        Parameters
        ----------
        threshold : float
            A term is dropped if its c is below this share of the largest in its equation.
        per_gene : mapping of str to float, optional
            Other thresholds for some of the genes.
        """
        fractions = dict.fromkeys(self.genes, threshold) | dict(per_gene or {})
        return self.with_equations({gene: self[gene].thresholded(cut) for gene, cut in fractions.items()})

    def terms(self) -> pd.DataFrame:
        """Return a table with a row for each term, and the columns `target`, `term`, `b` and `c`."""
        rows = [(gene, term_name(term), *bc) for gene in self.genes for term, bc in self[gene].terms.items()]
        return pd.DataFrame(rows, columns=["target", "term", "b", "c"])

    def latex(self, genes: Sequence[str] | None = None) -> str:
        """Return the equations as LaTeX.

        Parameters
        ----------
        genes : sequence of str, optional
            The genes to show. By default, all are shown.
        """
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
    """Return the equation with its terms in a standard order, or raise if it breaks the model's rules."""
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
            ordered = tuple(sorted(factors, key=places.__getitem__))
            if ordered and ordered in terms:
                raise GrnError(f"{gene}: the term {term_name(ordered)} appears twice.")
            terms[ordered] = (float(b), float(c))
    order = sorted(terms, key=lambda term: (len(term), [places[name] for name in term]))
    return Equation({term: terms[term] for term in order}, float(equation.decay), float(equation.rate))


def effects_over(states: Array, variables: Sequence[str], gene: str, equation: Equation) -> dict[str, float]:
    """How much of the gene's variation each other regulator causes, relative to its mean; negative represses."""
    used = set(equation.regulators) - {gene}
    # The square of the gene's own level needs its column too.
    names = [*(name for name in variables if name in used), gene]
    levels = states[:, [variables.index(name) for name in names]]
    scale = np.abs(states[:, variables.index(gene)]).mean()
    measured, found = equation.implied_level(gene, levels, names), {}
    for column, name in enumerate(names[:-1]):
        others = levels.copy(order="F")
        others[:, column] = levels[:, column].mean()
        change = (measured - equation.implied_level(gene, others, names)) / scale
        size = math.sqrt(change @ change / len(change))
        found[name] = math.copysign(size, change @ (levels[:, column] - others[:, column]))
    return found
