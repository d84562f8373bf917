"""What the user tells a method besides the table, checked once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from grnlib._runtime.choices import CV_ERRORS, CV_RULES, SOLVERS
from grnlib.errors import GrnError, require_choice, suggest
from grnlib.model import Term, parse_known, parse_term
from grnlib.table import Table

__all__ = ["Settings"]

# The paper's cut for noisy fits, as a share of an equation's largest c.
LASSO_THRESHOLD = 0.01


@dataclass(frozen=True)
class Settings:
    """The options that affect the result of a fit. Each method ignores those that are marked for the other.

    Parameters
    ----------
    decay : float, optional
        The degradation rate over the transcription rate, which is the same for every gene. Leave it out if unknown.
    terms : sequence of str
        Candidates beyond singles and pairs, such as 'Oct4*Sox2*Nanog'.
    known : sequence of str
        Fixed coefficients, each as 'target:term=b/c'.
    regulators : sequence of str, optional
        The genes that may regulate, by default all. Inputs always may.
    self_regulation : bool or sequence of str, optional
        True allows it, False forbids it, and a list allows it for those genes alone.
        By default, the fits decide for each gene, unless some perturbations are unknown. Then it is forbidden.
    penalty : float, optional
        The lasso's lambda. By default, cross-validation chooses it.
    solver : {'path', 'cvxpy'}
        The lasso's solver. 'cvxpy' is the slow reference.
    noise, floor : float, optional
        The relative and the additive standard deviation, for `likelihood`. By default, they are estimated.
    folds : int
        How many sets of perturbations are held out in turn. `likelihood` is quicker with 0, for none.
    seed : int
        The seed of the bootstrap, and of the lasso's cross-validation.
    cv_error : {'residual', 'level'}
        What the lasso's cross-validation measures: the paper's residual, or that over decay times the denominator.
    cv_rule : {'minimum', 'one_se'}
        Whether the lasso takes the lambda with the least error, or the largest within a standard error of it.
    refit : float
        The lasso drops the terms below this share of the largest c, and fits the rest without a penalty. True is 1%.
    prior : sequence of (str, str, float)
        Rows of regulator, target and probability. The lasso uses only those with probability 0.
    bootstrap : bool
        Whether `likelihood` refits the network to find its intervals. The network is the same without them.

    Raises
    ------
    GrnError
        If a value is out of range or of the wrong kind.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.inference.settings import Settings
    >>> settings = Settings(decay=0.1, known="Oct4:A=1/1")
    >>> settings.known_terms(esc.table("singles"))
    {'Oct4': {('A',): (1.0, 1.0)}}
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
    bootstrap: bool = True

    def __post_init__(self) -> None:
        # The instance is frozen, so the values are tidied in its dictionary.
        values = vars(self)
        for name, value in values.items():
            if isinstance(value, np.generic):
                values[name] = value.item()
        if not isinstance(self.bootstrap, bool):
            raise GrnError(f"bootstrap must be True or False, not {self.bootstrap!r}.")
        values["prior"] = [list(row) for row in self.prior]
        for name in ("terms", "known", "regulators", "self_regulation"):
            value = values[name]
            if isinstance(value, Mapping):
                raise GrnError(f"{name} takes a list, not a dict. To say which gene may regulate which, use prior=.")
            if isinstance(value, Iterable):
                values[name] = [value] if isinstance(value, str) else list(value)
        for name, value in values.items():
            if name in ("decay", "penalty") and value is not None and not 0 < value < math.inf:
                raise GrnError(f"{name} must be a positive number, not {value}.")
            if name in ("noise", "floor", "seed") and value is not None and not 0 <= value < math.inf:
                raise GrnError(f"{name} must be 0 or more, not {value}.")
        if self.folds < 2 and self.folds != 0:
            raise GrnError(f"folds must be 0 or at least 2, not {self.folds}.")
        for name, choices in (("solver", SOLVERS), ("cv_error", CV_ERRORS), ("cv_rule", CV_RULES)):
            require_choice(values[name], choices, f"There is no {name}")
        if self.refit is True:
            values["refit"] = LASSO_THRESHOLD
        if not (isinstance(self.refit, int | float) and 0 <= self.refit < 1):
            raise GrnError(f"refit must be a share of the largest c, from 0 to below 1, not {self.refit!r}.")

    def not_self_regulating(self, table: Table) -> set[str]:
        """Return the genes that may not appear in their own equations.

        Parameters
        ----------
        table : Table
            The table that is to be fitted.
        """
        # A gene that amplifies a small unknown push by itself looks just like one that got a large push.
        if self.self_regulation is None and table.unknown().any():
            return set(table.genes)
        if not isinstance(self.self_regulation, Sequence):
            return set(table.genes) if self.self_regulation is False else set()
        spellings = {gene.casefold(): gene for gene in table.genes}
        allowed = {own if own in table.genes else spellings.get(own.casefold(), own) for own in self.self_regulation}
        if name := min(allowed - set(table.genes), default=""):
            raise GrnError(f"self_regulation names {name!r}, which is no gene. {suggest(name, table.genes)}")
        return set(table.genes) - allowed

    def regulators_in(self, table: Table) -> list[str]:
        """Return the candidate regulators, in the table's order.

        Parameters
        ----------
        table : Table
            The table that is to be fitted.
        """
        if self.regulators is None:
            return list(table.variables)
        if not self.regulators:
            raise GrnError("The list of regulators is empty.")
        for name in self.regulators:
            if name not in table.variables:
                raise GrnError(f"The regulator {name!r} is not in the table. {suggest(name, table.variables)}")
        allowed = {*self.regulators, *table.inputs}
        return [name for name in table.variables if name in allowed]

    def check_prior(self, table: Table) -> None:
        """Raise `GrnError` if a certain entry of the `prior` contradicts the other settings or the table.

        Parameters
        ----------
        table : Table
            The table that is to be fitted.
        """
        known, without_loop = self.known_terms(table), self.not_self_regulating(table)
        for regulator, target, probability in self.prior:
            if probability == 0 and any(regulator in term for term in known.get(target, ())):
                raise GrnError(f"The prior forbids {regulator} -> {target}, and a known term has it. Drop one of them.")
            if probability == 1 and regulator == target and target in without_loop:
                raise GrnError(f"The prior makes {target} regulate itself, and self_regulation forbids that.")
            if probability == 1 and pd.Series(table[regulator]).nunique() < 2:
                raise GrnError(
                    f"The prior requires {regulator} -> {target}, but {regulator} never varies in the table."
                )

    def extra_terms(self, table: Table) -> list[Term]:
        """Return the `terms` as tuples of names, without repeats.

        Parameters
        ----------
        table : Table
            The table that is to be fitted.
        """
        return [term for term in dict.fromkeys(parse_term(text, table.variables) for text in self.terms) if term]

    def known_terms(self, table: Table) -> dict[str, dict[Term, tuple[float, float]]]:
        """Return the `known` coefficients (b, c), by target and term.

        Parameters
        ----------
        table : Table
            The table that is to be fitted.
        """
        return parse_known(self.known, table.genes, table.variables)
