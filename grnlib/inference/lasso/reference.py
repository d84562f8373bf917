"""The solver behind `solver='cvxpy'`: the problem of `grnlib.paper` in the columns of `System`, with a duality gap."""

import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np

from grnlib.errors import SolveFailed
from grnlib.inference.lasso.system import Numbers, Solution, System


class ReferenceSolver:
    def __init__(self, system: System) -> None:
        self.system = system
        self.numbers = np.flatnonzero(system.inverse_weights)
        self.matrix = system.columns(self.numbers).T
        self.x, norm = cp.Variable(len(self.numbers), nonneg=True), cp.Variable()
        self.penalty = cp.Parameter(nonneg=True)
        # The norm is not squared. As a cone constraint it also yields the dual point for the certificate.
        self.cone = cp.SOC(norm, system.y - self.matrix @ self.x)
        cost = self.penalty * (self.x @ (1 / system.inverse_weights[self.numbers]))
        self.problem = cp.Problem(cp.Minimize(norm + cost), [self.cone, self.x[0] <= 1])

    def solve(self, penalty: float, hint: Numbers | None = None) -> Solution:
        """An interior-point method cannot use `hint`."""
        self.penalty.value = penalty
        solution = self._solve(penalty, tolerance=1e-8)
        return solution if solution.certified else self._solve(penalty, tolerance=1e-12)

    def _solve(self, penalty: float, tolerance: float) -> Solution:
        limits = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        with warnings.catch_warnings():
            # The duality gap below says how inaccurate, and the caller acts on that.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                self.problem.solve(solver=cp.CLARABEL, **limits)
            except cp.SolverError as error:
                raise SolveFailed(f"cvxpy failed at lambda = {penalty:.3g}") from error
        if self.x.value is None:
            raise SolveFailed(f"cvxpy ended with status {self.problem.status} at lambda = {penalty:.3g}")
        values = np.maximum(self.x.value, 0)
        values[0] = min(values[0], 1)
        dual = -np.ravel(self.cone.dual_value[1])
        residual = self.system.y - self.matrix @ values
        exact = self.system.certify(penalty, self.numbers, values, residual, dual, self.system.correlations(dual))
        # An interior point is only near the boundary, so it is held to a looser gap.
        return replace(exact, tolerance=100 * exact.tolerance)
