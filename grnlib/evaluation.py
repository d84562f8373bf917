"""Scoring a fitted network against a known one. Inference never imports this."""

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.forms import to_simple
from grnlib.model import Array, Network, Term, effects_over, term_name
from grnlib.table import Table, impute

__all__ = ["STRONG", "average_precision", "compare", "recovery", "roc"]

#: A true term is called strong if its c is at least this.
STRONG = 0.005
# Without a table, signs are compared over this many random states.
RANDOM_STATES = 200


def compare(truth: Network, fitted: Network) -> pd.DataFrame:
    """List every term of two networks, in simple form and without constants and lone inputs.

    Parameters
    ----------
    truth : Network
        The true network.
    fitted : Network
        The network to score.

    Returns
    -------
    DataFrame
        The columns are `target`, `term`, `true_c`, `fitted_c`, `true_b`, `fitted_b` and `status`, which is
        found, missed or false.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.evaluation import compare
    >>> terms = compare(esc.NETWORK, esc.NETWORK.thresholded(1e-4))
    >>> terms.query("status != 'found'")[["target", "term", "status"]]
       target   term  status
    17  Gata6  Gata6  missed
    """
    true, found = _scored_terms(truth), _scored_terms(fitted)
    rows = []
    for gene, term in dict.fromkeys([*true, *found]):
        (true_b, true_c), (b, c) = (terms.get((gene, term), (0.0, 0.0)) for terms in (true, found))
        status = "false" if not true_c else "found" if c else "missed"
        name = term_name(tuple(sorted(term, key=(truth.variables + fitted.variables).index)))
        rows.append((gene, name, true_c, c, true_b, b, status))
    return pd.DataFrame(rows, columns=["target", "term", "true_c", "fitted_c", "true_b", "fitted_b", "status"])


def recovery(truth: Network, fitted: Network, signed: bool = False, table: Table | None = None) -> dict[str, float]:
    """Score how well a fitted network recovers the true one.

    Parameters
    ----------
    truth : Network
        The true network.
    fitted : Network
        The network to score.
    signed : bool
        Whether to add `signed_edge_f1`, in which an edge counts only if it has the right sign.
    table : Table, optional
        The states over which an edge's effect gives its sign. By default they span the whole range of levels.

    Returns
    -------
    dict of str to float
        `strong` counts the strong true terms that were found, and `false` the false terms. `term_f1` and `edge_f1`
        are 1 for a perfect recovery, and fall with every missed or false term or edge.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.evaluation import recovery
    >>> recovery(esc.NETWORK, esc.NETWORK)
    {'strong': 14, 'false': 0, 'term_f1': 1.0, 'edge_f1': 1.0}
    """
    true, found = _scored_terms(truth), _scored_terms(fitted)
    true_edges, found_edges = ({(g, name) for g, term in t for name in term if name != g} for t in (true, found))
    scores = {
        "strong": sum(c >= STRONG and key in found for key, (_, c) in true.items()),
        "false": len(found.keys() - true.keys()),
        "term_f1": f1_score(set(true), set(found)),
        "edge_f1": f1_score(true_edges, found_edges),
    }
    if signed:
        states = _random_states(truth, fitted) if table is None else dict(zip(table.variables, impute(table).T))
        scores["signed_edge_f1"] = f1_score(_signed(true_edges, truth, states), _signed(found_edges, fitted, states))
    return scores


def roc(truth: Network, fitted: Network, gene: str) -> pd.DataFrame:
    """Compute the ROC curve of one gene's terms, as the threshold falls.

    The negatives are all singles, pairs and fitted terms that are not true.

    Parameters
    ----------
    truth : Network
        The true network.
    fitted : Network
        The network to score.
    gene : str
        The gene whose terms are scored.

    Returns
    -------
    DataFrame
        The rates of false and true positives, `fpr` and `tpr`, at each `threshold`, which is a share of the largest c.
        The last row, at a threshold of -1, accepts every candidate.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.evaluation import roc
    >>> roc(esc.NETWORK, esc.NETWORK, "Gcnf")
       threshold  fpr  tpr
    0        inf  0.0  0.0
    1        1.0  0.0  1.0
    2       -1.0  1.0  1.0
    """
    true = {term for _, term in _scored_terms(truth, [gene])}
    found = {term: c for (_, term), (_, c) in _scored_terms(fitted, [gene]).items()}
    count = len(truth.genes)
    usual = {term for term in true | found.keys() if len(set(term) & set(truth.genes)) == len(term) <= 2}
    negatives = count * (count + 1) // 2 + len((true | found.keys()) - usual) - len(true)
    largest = to_simple(fitted[gene], gene).largest
    rows = [(np.inf, 0.0, 0.0)]
    for cut in sorted(set(found.values()), reverse=True):
        kept = {term for term, c in found.items() if c >= cut}
        rows.append((cut / largest, len(kept - true) / max(negatives, 1), len(kept & true) / max(len(true), 1)))
    return pd.DataFrame([*rows, (-1.0, 1.0, 1.0)], columns=["threshold", "fpr", "tpr"])


def average_precision(is_edge: Array, scores: Array) -> float:
    """Score a ranking of edges by the area under its precision-recall curve.

    Parameters
    ----------
    is_edge : ndarray of bool
        Whether each candidate is a true edge.
    scores : ndarray
        Each candidate's score, with higher meaning surer. Tied candidates enter as one block.

    Returns
    -------
    float
        The area, which is 1 if all true edges come first.

    Examples
    --------
    >>> from grnlib.evaluation import average_precision
    >>> average_precision([True, False, False, True], [4, 3, 2, 1])
    0.75
    """
    # scikit-learn gives the same, but importing it takes each worker of a sweep as long as several fits.
    blocks = pd.Series(np.asarray(is_edge, dtype=float)).groupby(-np.asarray(scores, dtype=float), dropna=False)
    found = blocks.sum()
    return float(found @ (found.cumsum() / blocks.size().cumsum()) / max(found.sum(), 1))


def _scored_terms(network: Network, genes: list[str] | None = None) -> dict[tuple[str, Term], tuple[float, float]]:
    equations = {gene: to_simple(network[gene], gene) for gene in genes or network.genes}
    return {
        (gene, tuple(sorted(term))): bc
        for gene, equation in equations.items()
        for term, bc in equation.regulatory.items()
        if not set(term) <= set(network.inputs)
    }


def _random_states(*networks: Network) -> dict[str, Array]:
    """Genes lie between zero and their ceiling in the first network that has them, and inputs between 0 and 1."""
    highest = {name: 1.0 for network in networks for name in network.inputs}
    highest |= {gene: 1 / network[gene].decay for network in reversed(networks) for gene in network.genes}
    rng = np.random.default_rng(0)
    return {name: highest[name] * rng.random(RANDOM_STATES) for name in sorted(highest)}


def _signed(edges: set[tuple[str, str]], network: Network, states: dict[str, Array]) -> set[tuple[str, str, bool]]:
    if missing := [name for name in network.variables if name not in states]:
        raise GrnError(f"The table lacks {some(missing)}, so the signs of the edges cannot be compared over it.")
    levels, names = np.column_stack(list(states.values())), list(states)
    effects = {gene: effects_over(levels, names, gene, network[gene]) for gene in dict(edges)}
    return {(gene, name, effects[gene][name] > 0) for gene, name in edges}


def f1_score(true: set, found: set) -> float:
    return 2 * len(true & found) / (len(true) + len(found)) if true or found else 1.0
