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

__all__ = ["learn", "learn_fit", "trials", "usual_cut", "usual_threshold"]


def usual_threshold(method: str, noise: float) -> float:
    """Give the lowest threshold at which the paper cuts a fit.

    Parameters
    ----------
    method : str
        'lasso', or 'likelihood', which needs no cut.
    noise : float
        The relative noise of the data. The paper cuts lower if it is 0.

    Returns
    -------
    float
        The threshold, as a share of an equation's largest c.

    Examples
    --------
    >>> from grnlib.benchmarks.study import usual_threshold
    >>> usual_threshold("lasso", 0.05), usual_threshold("lasso", 0), usual_threshold("likelihood", 0.05)
    (0.01, 0.0001, 0.0)
    """
    if method != "lasso":
        return 0.0
    return LASSO_THRESHOLD if noise else 1e-4


def usual_cut(network: Network, method: str, noise: float) -> Network:
    """Drop the small terms of a fit to the ESC network, as the paper does.

    Without noise the paper goes as low as `usual_threshold` for Oct4 alone, and cuts the other genes at 0.1%.

    Parameters
    ----------
    network : Network
        The fitted network.
    method : str
        The method that fitted it. A fit by 'likelihood' keeps all its terms.
    noise : float
        The relative noise of the data.

    Returns
    -------
    Network
        The network without the terms below the threshold.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.benchmarks.study import usual_cut
    >>> usual_cut(esc.NETWORK, "lasso", 0.01)["Oct4"].regulators
    ('Gcnf', 'A', 'Oct4', 'Cdx2')
    """
    others = {gene: 1e-3 for gene in network.genes if gene != "Oct4" and method == "lasso" and not noise}
    return network.thresholded(usual_threshold(method, noise), others)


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
    return _fitted(noise, design, method, seed, reading if method == "lasso" else {"folds": 0})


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
    # The bootstrap gives intervals, and leaves the network as it is.
    options = reading if method == "lasso" else {"folds": 0, "bootstrap": False}
    return _fitted(noise, design, method, seed, options).network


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


def _fitted(noise: float, design: str | Mapping[str, Any], method: str, seed: int, options: dict[str, Any]) -> Fit:
    result = fit(esc.table(design, noise, seed), method, slopes=esc.slopes(noise, seed), **options, **esc.GIVEN)
    return result.with_network(usual_cut(result.network, method, noise))
