"""The method of Meister, Li, Choi and Wong (2013), in plain cvxpy.

A gene's level x obeys dx/dt = N / D - decay * x (see model.py). Each term z is a product of regulators' levels, and
N = sum(b z) and D = sum(c z). At a steady state, N - decay * x * D = 0. That is linear in the coefficients b and c, so
each gene is one convex problem.

The steps are `design_matrix`, `solve`, `cross_validate` and a threshold, and `fit` runs them for every gene.
`grnlib.lasso` solves the same problem much faster, and is tested against this file.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import cvxpy as cp
import numpy as np

from grnlib.errors import GrnError, SolveFailed, require_choice
from grnlib.model import CONSTANT, Array, Equation, Network, Term, parse_known, parse_term, term_values
from grnlib.table import Table, require_table

__all__ = ["fit"]

# The penalties tried, as shares of the one at which the first term enters: three steps to each factor of ten.
PENALTY_SHARES = 10 ** (-np.arange(19) / 3)
# The solver returns tiny numbers in place of zeros, so a term that adds less than this to D is dropped.
NUMERICAL_ZERO = 1e-6
# Mean squared errors that differ by less than this share of the worst differ only by rounding.
ERROR_ROUNDING = 1e-12


@dataclass(frozen=True)
class GeneData:
    """One gene's rows. `G` has a column for each term, the constant first. `known` fixes the (b, c) of some columns."""

    G: Array
    x: Array
    decay: float
    known: Mapping[int, tuple[float, float]]

    def take(self, rows: Array) -> "GeneData":
        return GeneData(self.G[rows], self.x[rows], self.decay, self.known)

    def residual(self, b: Array, c: Array) -> Array:
        return self.G @ b - self.decay * self.x * (self.G @ c)

    def level_error(self, b: Array, c: Array) -> Array:
        """Return the level that the equation calls for, minus the measured one."""
        # Noise can make a measured level negative, and so take D below 1, which no real state can.
        return self.residual(b, c) / (self.decay * np.maximum(self.G @ c, 1))


def candidates(table: Table, extra: Sequence[Term]) -> list[Term]:
    """The constant, every gene and input, every pair of genes, and the extra terms."""
    return list(dict.fromkeys([CONSTANT, *combinations(table.variables, 1), *combinations(table.genes, 2), *extra]))


def design_matrix(table: Table, gene: str, terms: Sequence[Term]) -> tuple[Array, Array]:
    """Each term's value and the gene's level, in the rows that do not perturb the gene."""
    rows = table.take(table.informative(gene))
    return term_values(terms, rows.levels, rows.variables), rows[gene]


def solve(data: GeneData, penalties: Sequence[float] | Array) -> list[tuple[Array, Array]]:
    """The b and c that minimise |residual| + penalty * sum(b + c), for each penalty. The norm is not squared."""
    G, x = data.G, data.x
    b, c, penalty = cp.Variable(G.shape[1]), cp.Variable(G.shape[1]), cp.Parameter(nonneg=True)
    residual = G @ b - data.decay * cp.multiply(x, G @ c)
    constraints = [b >= 0, b <= c, c[0] == 1]
    for column, (known_b, known_c) in data.known.items():
        constraints += [b[column] == known_b, c[column] == known_c]
    problem = cp.Problem(cp.Minimize(cp.norm(residual) + penalty * cp.sum(b + c)), constraints)
    solutions = []
    for value in penalties:
        penalty.value = value
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError as error:
            raise SolveFailed(f"cvxpy failed at lambda = {value:.3g}. Rescale the levels to near 1.") from error
        if b.value is None or c.value is None:
            raise SolveFailed(f"cvxpy ended with status {problem.status} at lambda = {value:.3g}.")
        # The solver meets the constraints only up to rounding.
        best_c = np.append(1.0, c.value[1:].clip(0))
        solutions.append((b.value.clip(0, best_c), best_c))
    return solutions


def largest_penalty(data: GeneData) -> float:
    """The penalty above which no coefficient is worth its cost. An activator pays twice, for b and for c."""
    b, c = np.zeros((2, data.G.shape[1]))
    c[0] = 1
    for column, coefficients in data.known.items():
        b[column], c[column] = coefficients
    residual, free = data.residual(b, c), data.G[:, c == 0]
    loss = data.decay * data.x
    # How fast the residual shrinks for each unit of cost, on raising the constant's b, a term's b and c, or its c.
    gains = [-residual.sum(), *(residual * (loss - 1)) @ free / 2, *(residual * loss) @ free]
    return max(0, *gains) / (np.linalg.norm(residual) or 1.0)


def cross_validate(data: GeneData, penalties: Array, cv_error: str, folds: int, seed: int) -> Array:
    """The mean squared error on each fold of the fit to the other folds, as (penalties, folds)."""
    fold_of_row = np.random.default_rng(seed).permutation(len(data.x)) % folds
    errors = np.zeros((len(penalties), folds))
    for fold in range(folds):
        training, test = data.take(fold_of_row != fold), data.take(fold_of_row == fold)
        error = test.residual if cv_error == "residual" else test.level_error
        errors[:, fold] = [np.mean(error(b, c) ** 2) for b, c in solve(training, penalties)]
    return errors


def choose(errors: Array, cv_rule: str) -> int:
    """The row with the least mean error, or the first row within one standard error of that."""
    means = errors.mean(axis=1)
    best = errors[means.argmin()]
    allowance = best.std(ddof=1) / np.sqrt(len(best)) if cv_rule == "one_se" else 0.0
    return int(np.argmax(means <= means.min() + allowance + ERROR_ROUNDING * means.max()))


def fit(
    table: Table,
    decay: float,
    terms: Sequence[str] = (),
    known: Sequence[str] = (),
    self_regulation: bool | Collection[str] = True,
    cv_error: str = "residual",
    cv_rule: str = "minimum",
    threshold: float = 0.01,
    folds: int = 5,
    seed: int = 0,
) -> Network:
    """Learn a network by the paper's method, one gene at a time.

    Parameters
    ----------
    table : Table
        The steady states, with no missing levels.
    decay : float
        The degradation rate over the transcription rate, which the paper takes as known. The model cannot reach
        levels above 1 / decay.
    terms : sequence of str
        Candidates beyond single regulators and pairs of genes, such as `'Oct4*Sox2*Nanog'`.
    known : sequence of str
        Fixed coefficients, each written as `'target:term=b/c'`.
    self_regulation : bool or collection of str
        Whether a gene may appear in its own equation, or the genes that may.
    cv_error : {'residual', 'level'}
        What cross-validation measures. The paper leaves this open.
    cv_rule : {'minimum', 'one_se'}
        Whether to take the penalty with the least error, or the largest within one standard error of it.
    threshold : float
        Terms whose c is below this share of their equation's largest c are dropped.
    folds : int
        The number of folds of cross-validation.
    seed : int
        The seed that deals the rows into folds.

    Returns
    -------
    Network
        The equations in whichever form the lasso found. `grnlib.forms` tells the two forms apart.

    Examples
    --------
    >>> from grnlib import Network, paper, synthetic
    >>> truth = Network.from_terms({"X": {"1": (0.5, 1)}, "Y": {"1": (0.9, 1), "X": (0, 2)}}, decay=0.1)
    >>> network = paper.fit(synthetic.random_table(truth, 0, seed=0), 0.1, self_regulation=False, folds=3)
    >>> network.terms().round(2)
      target term    b    c
    0      X    1  0.5  1.0
    1      Y    1  0.9  1.0
    2      Y    X  0.0  2.0
    """
    _check(table, decay, threshold, [terms, known, self_regulation])
    require_choice(cv_error, ("residual", "level"), "There is no cv_error")
    require_choice(cv_rule, ("minimum", "one_se"), "There is no cv_rule")
    if isinstance(self_regulation, bool):
        self_regulation = table.genes if self_regulation else ()
    for gene in self_regulation:
        require_choice(gene, table.genes, "self_regulation names the unknown gene")
    fixed = parse_known(known, table.genes, table.variables)
    offered = candidates(table, [parse_term(term, table.variables) for term in terms])

    equations = {}
    for gene in table.genes:
        own = fixed.get(gene, {})
        allowed = [term for term in offered if gene in self_regulation or gene not in term]
        allowed += [term for term in own if term not in allowed]
        G, x = design_matrix(table, gene, allowed)
        if folds not in range(2, len(x) + 1):
            raise GrnError(f"folds must be from 2 to the {len(x)} rows that leave {gene} unperturbed, not {folds}.")
        data = GeneData(G, x, decay, {allowed.index(term): coefficients for term, coefficients in own.items()})
        penalties = largest_penalty(data) * PENALTY_SHARES
        penalty = penalties[choose(cross_validate(data, penalties, cv_error, folds, seed), cv_rule)]
        b, c = solve(data, [penalty])[0]
        nonzero = np.flatnonzero(c * np.abs(G).max(axis=0) > NUMERICAL_ZERO)
        found = {allowed[column]: (b[column], c[column]) for column in nonzero}
        kept = Equation(found, decay).thresholded(threshold).terms
        equations[gene] = Equation({**kept, **own}, decay)
    return Network(equations, table.inputs)


def _check(table: Table, decay: float, threshold: float, lists: list) -> None:
    require_table(table, "data")
    if np.isnan(table.levels).any():
        raise GrnError("The paper's method needs a table with no missing levels. grnlib.lasso takes one with gaps.")
    if not 0 < decay < np.inf:
        raise GrnError(f"decay must be a positive number, not {decay}.")
    if not 0 <= threshold <= 1:
        raise GrnError(f"threshold is a share of the largest c, from 0 to 1, not {threshold}.")
    if any(value is None or isinstance(value, str) for value in lists):
        raise GrnError("terms, known and self_regulation each take a list. The last also takes True or False.")
