"""The ESC experiment from simulation to score, for one setting or for a grid."""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import product
from typing import Any

import pandas as pd

from grnlib import esc
from grnlib.evaluation import recovery
from grnlib.inference.result import Fit
from grnlib.model import Network
from grnlib.study import Study
from grnlib.study.cuts import usual_cut, usual_threshold

__all__ = ["learn", "learn_fit", "trials", "usual_cut", "usual_threshold"]


def learn_fit(noise: float, design: str | Mapping[str, Any], method: str, seed: int = 0, **reading: Any) -> Fit:
    """Simulate steady states and derivatives of the ESC network, fit them, and cut the fit as the paper does.

    Parameters
    ----------
    noise : float
        The relative noise of the measurements.
    design : str or mapping
        The experiments, as `esc.design` takes them.
    method : str
        'lasso' or 'likelihood'. The latter is run without held-out predictions.
    seed : int
        The seed of the noise.
    **reading
        Settings of the lasso, such as `esc.READING`. 'likelihood' ignores them.

    Returns
    -------
    Fit
        The fit, after `usual_cut`.

    Examples
    --------
    >>> from grnlib.benchmarks.study import learn_fit
    >>> fit = learn_fit(0, "singles", "lasso")
    >>> fit.genes["Cdx2"].diagnostics["form"]
    'higher-order'
    """
    return _fitted(noise, design, method, seed, bootstrap=True, **reading)


def learn(noise: float, design: str | Mapping[str, Any], method: str, seed: int = 0, **reading: Any) -> Network:
    """Simulate and fit the ESC network as `learn_fit` does, and give only the network.

    Parameters
    ----------
    noise, design, method, seed, **reading
        As for `learn_fit`.

    Returns
    -------
    Network
        The fitted network, after `usual_cut`.

    Examples
    --------
    >>> from grnlib.benchmarks.study import learn
    >>> learn(0, "singles", "lasso")["Gcnf"].regulators
    ('Cdx2', 'Gata6')
    """
    return _fitted(noise, design, method, seed, **reading).network


def trials(
    noises: Iterable[float], designs: Iterable[str], methods: Iterable[str], seeds: Iterable[int], **reading: Any
) -> pd.DataFrame:
    """Run `learn` on every combination of the settings, and score each network against the truth.

    Parameters
    ----------
    noises, designs, methods, seeds : iterable
        The values to try for each argument of `learn`.
    **reading
        Settings of the lasso, such as `esc.READING`.

    Returns
    -------
    DataFrame
        A row for each run, with its `noise`, `design`, `method` and `seed`, and the scores of `evaluation.recovery`.

    Examples
    --------
    >>> from grnlib.benchmarks.study import trials
    >>> trials([0], ["singles"], ["lasso"], [0])[["noise", "design", "strong", "false"]]
       noise   design  strong  false
    0      0  singles      14      0
    """
    return pd.DataFrame(
        {"noise": noise, "design": design, "method": method, "seed": seed}
        | recovery(esc.NETWORK, learn(noise, design, method, seed, **reading))
        for noise, design, method, seed in product(noises, designs, methods, seeds)
    )


def _fitted(noise: float, design: str | Mapping[str, Any], method: str, seed: int, **options: Any) -> Fit:
    result = Fit.of(_study(json.dumps(design, default=dict)).with_noise(noise).learn(method, seed, **options))
    return result.with_network(usual_cut(result.network, method, noise))


@cache
def _study(design: str) -> Study:
    return Study.of("esc").with_design(json.loads(design))
