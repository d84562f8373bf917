"""Scoring whatever a method returns against the true edges."""

from typing import Any

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.evaluation import average_precision, f1_score
from grnlib.inference.result import Fit
from grnlib.model import Array
from grnlib.simulate import starts_for
from grnlib.study.system import NetworkSystem, TrueSystem
from grnlib.table import Table

PAIR = ["regulator", "target"]


def edge_effects(system: TrueSystem, visited: Array) -> pd.Series:
    """Return the signed effect over the visited states for every ordered pair of distinct genes. No edge has 0."""
    pairs = pd.MultiIndex.from_product([system.genes, system.genes], names=PAIR)
    return pd.Series(system.effects(visited).T.ravel(), pairs)[~np.eye(len(system.genes), dtype=bool).ravel()]


def ranking_of(fit: Fit, visited: Table) -> pd.DataFrame:
    """List a fit's edges. Their signs are found as the true ones are, and a bare network is ranked by their size."""
    edges = fit.edges().set_index(PAIR)
    effects = edge_effects(NetworkSystem(fit.network, {}), starts_for(fit.network, visited).levels)
    if fit.method == "given":
        edges = edges[["selected"]].assign(score=abs(effects))
    return edges.assign(sign=np.sign(effects)).reset_index()


def compared(true: pd.Series, ranking: Any, names: tuple[str, ...]) -> pd.DataFrame:
    """Put a ranking beside the true signs. Pairs that it omits come last, and columns that it lacks are blank."""
    if not isinstance(ranking, pd.DataFrame) or not {*PAIR, "score"} <= set(ranking):
        kind = f"the columns {some(ranking)}" if isinstance(ranking, pd.DataFrame) else f"a {type(ranking).__name__}"
        raise GrnError(f"A method must return a Fit, a Network or a frame of regulator, target and score, not {kind}.")
    if unknown := {*ranking.regulator, *ranking.target}.difference(names):
        raise GrnError(f"The method's edges name genes that are not in the table: {some(unknown)}.")
    listed = ranking.set_index(PAIR).reindex(columns=["selected", "score", "support", "sign"])
    for column in listed:
        try:
            listed[column] = listed[column].astype(float)
        except (TypeError, ValueError) as error:
            raise GrnError(f"The method's column {column} must hold numbers or booleans: {error}.") from None
    if listed.index.has_duplicates:
        raise GrnError(f"The method lists the edge {' -> '.join(listed.index[listed.index.duplicated()][0])} twice.")
    edges = listed.reindex(true.index)
    if np.isinf(edges.score).any() or edges.score.isna().all() and len(listed):
        raise GrnError("The method's scores must be finite numbers.")
    selected = edges.selected.fillna(0) if "selected" in ranking else edges.selected
    edges = edges.assign(score=edges.score.fillna(np.nanmin([0, edges.score.min()]) - 1))
    edges.insert(0, "true", true)
    return edges.assign(selected=(selected != 0).astype("boolean").where(selected.notna())).reset_index()


def edge_scores(edges: pd.DataFrame) -> dict[str, float]:
    """Compute the scores that these columns allow."""
    true, selected = edges.true != 0, edges.selected.fillna(False).astype(bool)
    scores = {"average_precision": average_precision(true, edges.score)} if true.any() else {}
    if edges.selected.notna().all():
        scores["edge_f1"] = f1_score(set(edges.index[true]), set(edges.index[selected]))
        if edges.sign.notna().any():
            scores["wrong_signs"] = int((edges.true * edges.sign)[selected].lt(0).sum())
    return scores
