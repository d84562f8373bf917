"""The test cases of the default method. Each fits one table, and returns its scores by name."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from hill import HillNetwork

import grnlib
from grnlib import esc, synthetic
from grnlib.benchmarks import public
from grnlib.designs import KNOCKDOWN, OVEREXPRESSION, add_noise
from grnlib.evaluation import average_precision, recovery
from grnlib.inference.prediction import prediction
from grnlib.inference.result import DAMPING, SURE

Scores = dict[str, float]
Case = Callable[[Any], Scores]
Edges = set[tuple[str, str]]


def small(seed: int) -> Scores:
    """Eight genes, a knockdown and an overexpression of each, one control, and 2% noise."""
    truth = synthetic.random_network(8, seed)
    table = synthetic.random_table(truth, 0.02, seed, 0)
    scores = recovery(truth, _fit(table).network, signed=True, table=table)
    return {"edge F1": scores["edge_f1"], "signed edge F1": scores["signed_edge_f1"]}


def one_more_row(seed: int) -> Scores:
    """The same design, with up to ten double perturbations added one at a time."""
    truth = synthetic.random_network(8, seed)
    table = synthetic.random_table(truth, 0.02, seed, 10)
    scores = [recovery(truth, _fit(table.take(range(rows))).network)["edge_f1"] for rows in range(17, len(table) + 1)]
    return {"largest step in edge F1": np.abs(np.diff(scores)).max()}


def stem_cells_alone(seed: int) -> Scores:
    """The ESC network in one cell type, in triplicate at 10% noise."""
    return _terms(esc.table({"states": ["ESC"], "replicates": 3}, 0.1, seed))


def four_cell_types(seed: int) -> Scores:
    """The paper's design at 20% noise."""
    return _terms(esc.table("pairs", 0.2, seed))


def hill(seed: int) -> Scores:
    """Seven genes with Hill kinetics, in duplicate at 10% noise. All double knockdowns are predicted."""
    truth = HillNetwork.random(7, seed)
    singles = truth.table([{}, *({gene: fold} for gene in truth.genes for fold in (KNOCKDOWN, OVEREXPRESSION))])
    table = add_noise(singles + singles, 0.1, seed)
    doubles = truth.table([dict.fromkeys(pair, KNOCKDOWN) for pair in combinations(truth.genes, 2)])
    fit, free = _fit(table), ~doubles.held()
    starts = grnlib.Table(doubles.genes, (), np.where(free, 1.0, doubles.levels), doubles.perturbed, doubles.samples)
    logs = np.log2(table.levels)
    changes = np.array([pd.DataFrame(logs[_knockdowns(table, gene)]).mean() for gene in table.genes])
    added = ~free @ np.nan_to_num(changes - logs[~table.held().any(axis=1)].mean(axis=0))
    guesses = {"doubles": np.log2(_predicted(fit, starts)), "sum": added, "damped sum": DAMPING * added}
    errors = {name: _rms((guess - np.log2(doubles.levels))[free]) for name, guess in guesses.items()}
    return _edges(fit, truth.edges) | errors | _coverage(fit, starts, doubles.levels)


def hill_courses(seed: int, replicates: int = 1) -> Scores:
    """Seven genes with Hill kinetics, sampled at 0.3, 0.8 and 1.6 lifetimes with 8% noise.

    The genes' lifetimes scatter around 1. All double knockdowns are predicted, at the last of those times and later.
    """
    truth = replace(HillNetwork.random(7, seed), speeds=np.random.default_rng(seed).lognormal(0, 0.35, 7))
    singles = [{}, *({gene: fold} for gene in truth.genes for fold in (KNOCKDOWN, OVEREXPRESSION))]
    fit = _fit(add_noise(truth.courses(singles * replicates, [0.3, 0.8, 1.6]), 0.08, seed))
    scores = _edges(fit, truth.edges) | {
        "log2 error of lifetimes": _rms(np.log2(fit.summary().lifetime * truth.speeds))
    }
    for time in (1.6, 2.5, 4.0):
        doubles = truth.courses([dict.fromkeys(pair, KNOCKDOWN) for pair in combinations(truth.genes, 2)], [time])
        free = ~doubles.held()
        starts = replace(doubles, levels=np.where(free, 1.0, doubles.levels))
        scores[f"doubles at {time}"] = _rms(np.log2(_predicted(fit, starts) / doubles.levels)[free])
        scores[f"limits cover at {time}"] = _coverage(fit, starts, doubles.levels)["90% limits cover"]
    return scores


def hill_courses_in_triplicate(seed: int) -> Scores:
    return hill_courses(seed, 3)


def prior(seed: int) -> Scores:
    """Eight genes at 10% noise, and a prior that lists 80% of the true edges and 10% of the other pairs."""
    truth, rng = synthetic.random_network(8, seed), np.random.default_rng(seed)
    table, pairs = synthetic.random_table(truth, 0.1, seed, 0), [(r, t) for r in truth.genes for t in truth.genes]
    listed = [(r, t) for r, t in pairs if r != t and rng.random() < (0.8 if r in truth[t].regulators else 0.1)]
    fits = {"edge F1": _fit(table), "edge F1 with the prior": _fit(table, prior=listed)}
    return {name: recovery(truth, fit.network)["edge_f1"] for name, fit in fits.items()}


def dream_10(number: int) -> Scores:
    """DREAM4 with 10 genes."""
    return _dream(public.dream4(10, number))


def drug_pairs(_: None) -> Scores:
    """Melanoma cells under pairs of drugs."""
    data = public.drug_pairs()
    assert data.doubles and data.answers is not None
    fit = _fit(data.table)
    errors = np.log2(_predicted(fit, data.doubles) / data.answers)
    return {"doubles": _rms(errors)} | _coverage(fit, data.doubles, data.answers)


def markdown(rows: Iterable[Iterable[str]]) -> str:
    """The first row is the header."""
    header, *body = (list(row) for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body))


def _fit(table: grnlib.Table, **settings: Any) -> grnlib.Fit:
    return grnlib.fit(table, jobs=1, folds=0, **settings)


def _terms(table: grnlib.Table) -> Scores:
    scores = recovery(esc.NETWORK, _fit(table, **esc.GIVEN).network)
    return {"strong terms": scores["strong"], "false terms": scores["false"]}


def _dream(data: public.Benchmark) -> Scores:
    assert data.doubles and data.answers is not None
    fit, genes = _fit(data.table), data.table.genes
    pairs, ranking = ~np.eye(len(genes), dtype=bool), public.score_matrix(fit.edges(), genes)
    scores = {
        "average precision": average_precision(data.gold[pairs], ranking[pairs]),
        "doubles": np.mean((_predicted(fit, data.doubles) - data.answers)[~data.doubles.held()] ** 2),
    }
    true = {(genes[regulator], genes[target]) for regulator, target in np.argwhere(data.gold)}
    return scores | _edges(fit, true) | _coverage(fit, data.doubles, data.answers)


def _edges(fit: grnlib.Fit, true: Edges) -> Scores:
    edges = fit.edges().set_index(["regulator", "target"])
    found, sure = set(edges.index[edges.selected]), set(edges.index[edges.support > SURE])
    counts = {"true edges": len(true), "sure edges": len(sure), "sure and true": len(sure & true)}
    return {"edge F1": 2 * len(found & true) / (len(found) + len(true)), **counts}


def _predicted(fit: grnlib.Fit, starts: grnlib.Table) -> np.ndarray:
    """A row that does not settle counts as no change."""
    levels = prediction(fit, starts).levels
    return np.where(np.isnan(levels), starts.levels[:, : len(fit.genes)], levels)


def _coverage(fit: grnlib.Fit, starts: grnlib.Table, answers: np.ndarray) -> Scores:
    limits, free = grnlib.predict_intervals(fit, starts), ~starts.held()[:, : len(fit.genes)]
    return {"90% limits cover": np.mean(pd.Series(answers.ravel()).between(limits.low, limits.high)[free.ravel()])}


def _knockdowns(table: grnlib.Table, gene: str) -> np.ndarray:
    return table.held()[:, table.columns[gene]] & (table[gene] < 1)


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
