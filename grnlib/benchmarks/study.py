"""The ESC experiment from simulation to score, for one setting or for a grid."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd

from grnlib import esc
from grnlib.evaluation import recovery
from grnlib.inference.api import fit
from grnlib.inference.result import Fit
from grnlib.inference.settings import LASSO_THRESHOLD
from grnlib.model import Network


def usual_threshold(method: str, noise: float) -> float:
    """The lowest share of the largest c at which the paper cuts a fit. `likelihood` needs no cut."""
    return 0.0 if method != "lasso" else LASSO_THRESHOLD if noise else 1e-4


def usual_cut(network: Network, method: str, noise: float) -> Network:
    """Without noise the paper goes that low for Oct4 alone, and cuts the other genes at 0.1%."""
    others = {gene: 1e-3 for gene in network.genes if gene != "Oct4" and method == "lasso" and not noise}
    return network.thresholded(usual_threshold(method, noise), others)


def learn_fit(noise: float, design: str | Mapping[str, Any], method: str, seed: int = 0, **reading: Any) -> Fit:
    """Simulate steady states and derivatives, and fit. The lasso takes the `reading`, and is cut as in the paper."""
    options = reading if method == "lasso" else {"folds": 0}
    table, slopes = esc.table(design, noise, seed), esc.slopes(noise, seed)
    result = fit(table, method, slopes=slopes, **options, **esc.GIVEN)
    return result.with_network(usual_cut(result.network, method, noise))


def learn(noise: float, design: str | Mapping[str, Any], method: str, seed: int = 0, **reading: Any) -> Network:
    """The network of `learn_fit`."""
    return learn_fit(noise, design, method, seed, **reading).network


def trials(
    noises: Iterable[float], designs: Iterable[str], methods: Iterable[str], seeds: Iterable[int], **reading: Any
) -> pd.DataFrame:
    """One row of recovery scores for every combination."""
    rows = [
        {"noise": noise, "design": design, "method": method, "seed": seed}
        | recovery(esc.NETWORK, learn(noise, design, method, seed, **reading))
        for noise, design, method, seed in product(noises, designs, methods, seeds)
    ]
    return pd.DataFrame(rows)
