"""Simple methods to compare with. Edge scores are (regulator, target) arrays."""

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from grnlib._runtime.parallel import Workers
from grnlib.model import Array
from grnlib.table import Table


def knockout_z_scores(table: Table) -> Array:
    """How far each target moves when a regulator is perturbed, among its moves under all of them."""
    responses = _first_single_perturbations(table)
    return np.abs(responses - responses.mean(axis=0)) / (responses.std(axis=0) + 1e-300)


def fold_changes(table: Table) -> Array:
    """The absolute log ratio of each target to its wild type, when the regulator is perturbed."""
    return np.abs(
        np.log(_first_single_perturbations(table) / table.levels[table.perturbed.index(()), : len(table.genes)])
    )


def random_forest(table: Table, seed: int = 0, trees: int = 100, jobs: int | None = 1) -> Array:
    """As GENIE3 does: each regulator's importance in a forest that predicts the target. `jobs` as for `fit`."""
    scores = np.zeros((len(table.genes),) * 2)
    calls = ((target, (table, target, seed, trees)) for target in range(len(table.genes)))
    with Workers(jobs) as workers:
        for target, importances in workers.run(_importances, calls):
            scores[:, target] = np.insert(importances, target, 0)
    return scores


def _importances(table: Table, target: int, seed: int, trees: int) -> Array:
    levels = table.levels[table.informative(table.genes[target]), : len(table.genes)]
    forest = RandomForestRegressor(trees, max_features="sqrt", random_state=seed)
    return forest.fit(np.delete(levels, target, axis=1), levels[:, target]).feature_importances_


def additive_prediction(table: Table, doubles: Table, damping: float = 1.0) -> Array:
    """The wild type plus the changes that each of the two knockouts makes alone, multiplied by `damping`."""
    wild_type = table.levels[table.perturbed.index(())]
    return np.maximum(wild_type + damping * doubles.held() @ (_first_single_perturbations(table) - wild_type), 0)


def _first_single_perturbations(table: Table) -> Array:
    return table.levels[[table.perturbed.index((gene,)) for gene in table.genes], : len(table.genes)]
