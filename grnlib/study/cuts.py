"""The thresholds at which the paper cuts a lasso fit."""

from grnlib.inference.settings import LASSO_THRESHOLD
from grnlib.model import Network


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
    """Drop the small terms of a fit, as the paper does.

    Without noise, the paper goes as low as `usual_threshold` for Oct4 alone, and cuts the other genes of its network
    at 0.1%. A network without Oct4 has one threshold for all genes.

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
    as_in_the_paper = method == "lasso" and not noise and "Oct4" in network.genes
    others = {gene: 1e-3 for gene in network.genes if gene != "Oct4" and as_in_the_paper}
    return network.thresholded(usual_threshold(method, noise), others)
