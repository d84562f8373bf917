"""What the user tells a method besides the table, checked once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from grnlib._runtime.choices import CV_ERRORS, CV_RULES, SOLVERS
from grnlib.errors import GrnError, suggest
from grnlib.model import Term, parse_known, parse_term
from grnlib.table import Table

# The paper's cut for noisy fits, as a share of an equation's largest c.
LASSO_THRESHOLD = 0.01


@dataclass(frozen=True)
class Settings:
    """The options that affect the result. Each method ignores those marked for the other.

    decay: degradation over transcription rate, the same for every gene; None if unknown.
    terms: candidates beyond singles and pairs, such as 'Oct4*Sox2*Nanog'.
    known: fixed coefficients, each as 'target:term=b/c'.
    regulators: the genes that may regulate; None for all. Inputs always may.
    self_regulation: True allows it, False forbids it, a list allows it for those genes alone, and None lets the fits
        decide for each gene.
    penalty (lasso): lambda; None chooses it by cross-validation.
    cv_error (lasso): what cross-validation measures: the paper's 'residual', or the 'level', which is the residual
        over decay times the denominator.
    cv_rule (lasso): the lambda with the 'minimum' error, or the largest within 'one_se' (standard error) of it.
    refit (lasso): drop the terms below this share of the largest c, and fit the rest without a penalty. True is 1%.
    solver (lasso): 'path', or 'cvxpy' for the slow reference.
    noise, floor (likelihood): relative and additive standard deviation; None estimates them.
    folds: how many sets of perturbations are held out in turn. `likelihood` is quicker with 0, for none.
    seed: for the bootstrap, and for the lasso's cross-validation.
    prior: rows of (regulator, target, probability). The lasso uses only those with probability 0.
    """

    decay: float | None = None
    terms: Sequence[str] = ()
    known: Sequence[str] = ()
    regulators: Sequence[str] | None = None
    self_regulation: bool | Sequence[str] | None = None
    penalty: float | None = None
    solver: str = "path"
    noise: float | None = None
    floor: float | None = None
    folds: int = 5
    seed: int = 0
    cv_error: str = "residual"
    cv_rule: str = "minimum"
    refit: float = 0.0
    prior: Sequence[Sequence] = ()

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if isinstance(value := getattr(self, name), np.generic):
                object.__setattr__(self, name, value.item())
        object.__setattr__(self, "prior", [list(row) for row in self.prior])
        for name in ("terms", "known", "regulators", "self_regulation"):
            if isinstance(value := getattr(self, name), Mapping):
                raise GrnError(f"{name} takes a list, not a dict. To say which gene may regulate which, use prior=.")
            if isinstance(value, Iterable):
                object.__setattr__(self, name, [value] if isinstance(value, str) else list(value))
        for name in ("decay", "penalty"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise GrnError(f"{name} must be a positive number, not {value}.")
        for name in ("noise", "floor", "seed"):
            if (value := getattr(self, name)) is not None and not 0 <= value < math.inf:
                raise GrnError(f"{name} must be 0 or more, not {value}.")
        if self.folds < 2 and self.folds != 0:
            raise GrnError(f"folds must be 0 or at least 2, not {self.folds}.")
        for name, choices in (("solver", SOLVERS), ("cv_error", CV_ERRORS), ("cv_rule", CV_RULES)):
            if (value := getattr(self, name)) not in choices:
                raise GrnError(f"There is no {name} {value!r}. {suggest(str(value), choices)}")
        if self.refit is True:
            object.__setattr__(self, "refit", LASSO_THRESHOLD)
        if not (isinstance(self.refit, int | float) and 0 <= self.refit < 1):
            raise GrnError(f"refit must be a share of the largest c, from 0 to below 1, not {self.refit!r}.")

    def not_self_regulating(self, table: Table) -> set[str]:
        """The genes that may not appear in their own equations."""
        if not isinstance(self.self_regulation, Sequence):
            return set(table.genes) if self.self_regulation is False else set()
        for name in self.self_regulation:
            if name not in table.genes:
                raise GrnError(f"self_regulation names {name!r}, which is no gene. {suggest(name, table.genes)}")
        return set(table.genes) - set(self.self_regulation)

    def regulators_in(self, table: Table) -> list[str]:
        """The candidate regulators, in the table's order."""
        if self.regulators is None:
            return list(table.variables)
        if not self.regulators:
            raise GrnError("The list of regulators is empty.")
        for name in self.regulators:
            if name not in table.variables:
                raise GrnError(f"The regulator {name!r} is not in the table. {suggest(name, table.variables)}")
        allowed = {*self.regulators, *table.inputs}
        return [name for name in table.variables if name in allowed]

    def prior_by_target(self) -> dict[str, dict[str, float]]:
        by_target: dict[str, dict[str, float]] = {}
        for regulator, target, probability in self.prior:
            by_target.setdefault(target, {})[regulator] = probability
        return by_target

    def check_prior(self, table: Table) -> None:
        """A certain entry must not contradict the other settings."""
        known, without_loop = self.known_terms(table), self.not_self_regulating(table)
        for regulator, target, probability in self.prior:
            if probability == 0 and any(regulator in term for term in known.get(target, ())):
                raise GrnError(f"The prior forbids {regulator} -> {target}, and a known term has it. Drop one of them.")
            if probability == 1 and regulator == target and target in without_loop:
                raise GrnError(f"The prior makes {target} regulate itself, and self_regulation forbids that.")
            if probability == 1 and len(np.unique(table[regulator][np.isfinite(table[regulator])])) < 2:
                raise GrnError(
                    f"The prior requires {regulator} -> {target}, but {regulator} never varies in the table."
                )

    def extra_terms(self, table: Table) -> list[Term]:
        return [term for term in dict.fromkeys(parse_term(text, table.variables) for text in self.terms) if term]

    def known_terms(self, table: Table) -> dict[str, dict[Term, tuple[float, float]]]:
        return parse_known(self.known, table.genes, table.variables)
