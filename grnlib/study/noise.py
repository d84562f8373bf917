"""The kinds of noise that a study can add to its exact levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from grnlib.designs import add_noise
from grnlib.errors import GrnError
from grnlib.model import Array
from grnlib.study.system import TrueSystem
from grnlib.table import Table

# Under `floor`, a gene at zero is as noisy as `relative` would make it at this share of its typical level.
FLOOR_SHARE = 0.1


def measured(
    exact: Table, system: TrueSystem, typical: Array, model: str, noise: float, seed: int | Sequence[int]
) -> Table:
    """Add noise to the genes. Under every model, `noise` is about the relative error at a gene's `typical` level."""
    if model == "relative" or not noise:
        return add_noise(exact, noise, seed)
    levels, rng = exact.levels.copy(), np.random.default_rng(seed)
    genes = levels[:, : len(typical)]
    if model == "lognormal":
        genes *= rng.lognormal(0, noise, genes.shape)
    elif model == "floor":
        genes += rng.normal(0, noise * np.hypot(genes, FLOOR_SHARE * typical))
    elif model == "counts":
        one_count = noise**2 * typical
        genes[:] = one_count * rng.poisson(genes / one_count)
    else:
        for row, state, free in zip(genes, exact.levels, ~exact.held()[:, : len(typical)]):
            row[free] = np.maximum(row[free] + noise * _fluctuation(system, state, free, typical[free], rng), 0)
    return replace(exact, levels=levels)


def _fluctuation(system: TrueSystem, state: Array, free: Array, typical: Array, rng: np.random.Generator) -> Array:
    """Draw how far one cell's free genes are from their steady state, by the linear noise approximation.

    Each gene gets random kicks. Alone, they would give it the variance `typical * level`. The network passes them on.
    """
    if not free.any():
        return typical
    jacobian = system.jacobian(state)[np.ix_(free, free)] * typical / typical[:, None]
    if np.linalg.eigvals(jacobian).real.max() > -1e-9 * abs(jacobian).max():
        raise GrnError(
            "Intrinsic noise needs every sample to be at a stable state, in a model without conserved totals. "
            "Choose another noise_model."
        )
    kicks = 2 * abs(np.diag(jacobian)) * state[: len(free)][free] / typical
    covariance = solve_continuous_lyapunov(jacobian, -np.diag(kicks))
    return typical * rng.multivariate_normal(np.zeros(len(typical)), covariance, check_valid="ignore", method="eigh")
