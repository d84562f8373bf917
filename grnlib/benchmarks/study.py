"""The ESC experiment from simulation to score, for one setting or for a grid."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd

from grnlib import esc
from grnlib.evaluation import recovery
from grnlib.inference.api import fit
from grnlib.model import Network


def usual_threshold(method: str, noise: float) -> float:
    """The paper cuts noisy fits at 1% of the largest c, and noiseless ones lower. `likelihood` needs no cut."""
    return 0.0 if method != "lasso" else 0.01 if noise else 1e-4


def learn(noise: float, design: str | Mapping[str, Any], method: str, seed: int = 0) -> Network:
    """Simulate steady states and derivatives, fit, and threshold a lasso fit as the paper does."""
    folds = 5 if method == "lasso" else 0
    table, slopes = esc.table(design, noise, seed), esc.slopes(noise, seed)
    network = fit(table, method, slopes=slopes, folds=folds, **esc.GIVEN).network
    return network.thresholded(usual_threshold(method, noise))


def trials(
    noises: Iterable[float], designs: Iterable[str], methods: Iterable[str], seeds: Iterable[int]
) -> pd.DataFrame:
    """One row of recovery scores for every combination."""
    rows = [
        {"noise": noise, "design": design, "method": method, "seed": seed}
        | recovery(esc.NETWORK, learn(noise, design, method, seed))
        for noise, design, method, seed in product(noises, designs, methods, seeds)
    ]
    return pd.DataFrame(rows)
