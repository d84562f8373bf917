"""Simple methods to compare with. Their scores of edges have a row for each regulator and a column for each target."""

import numpy as np

from grnlib._runtime.parallel import Workers
from grnlib.model import Array
from grnlib.table import Table

__all__ = ["additive_prediction", "fold_changes", "knockout_z_scores", "random_forest"]


def knockout_z_scores(table: Table) -> Array:
    """Score each edge by how far the target moves when the regulator is perturbed, among its moves under all genes.

    Parameters
    ----------
    table : Table
        It needs a single perturbation of every gene. Only the first of each is used.

    Returns
    -------
    ndarray
        The absolute Z-scores, with a row for each regulator and a column for each target.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.benchmarks import baselines
    >>> scores = baselines.knockout_z_scores(esc.table("singles"))
    >>> esc.GENES[scores[:, esc.GENES.index("Cdx2")].argmax()]
    'Oct4'
    """
    return z_scores(_single_perturbations(table))


def z_scores(responses: Array) -> Array:
    """Return how many standard deviations each level lies from the mean of its column."""
    return abs(responses - responses.mean(axis=0)) / (responses.std(axis=0) + 1e-300)


def fold_changes(table: Table) -> Array:
    """Score each edge by the target's fold change when the regulator is perturbed.

    Parameters
    ----------
    table : Table
        It needs a wild type and a single perturbation of every gene. Only the first of each is used.

    Returns
    -------
    ndarray
        The absolute natural logarithms of the fold changes, with a row for each regulator and a column for each target.

    Examples
    --------
    >>> from grnlib import Table
    >>> from grnlib.benchmarks import baselines
    >>> table = Table(("X", "Y"), (), [[4, 4], [1, 2], [4, 1]], ((), ("X",), ("Y",)), ("wild type", "less X", "less Y"))
    >>> baselines.fold_changes(table).round(2).tolist()
    [[1.39, 0.69], [0.0, 1.39]]
    """
    return abs(np.log(_single_perturbations(table) / _first_row(table)))


def random_forest(table: Table, seed: int = 0, trees: int = 100, jobs: int | None = 1) -> Array:
    """Score each edge as GENIE3 does, by the regulator's importance in a forest that predicts the target.

    Parameters
    ----------
    table : Table
        The steady states. A row that perturbs a target is left out of that target's forest.
    seed : int
        The seed of every forest.
    trees : int
        The number of trees in each forest.
    jobs : int or None
        The number of processes. None means all cores.

    Returns
    -------
    ndarray
        The importances, with a row for each regulator and a column for each target. Each column adds up to 1.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.benchmarks import baselines
    >>> scores = baselines.random_forest(esc.table("singles"), trees=10)
    >>> scores.sum(axis=0).round(6).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
    """
    with Workers(jobs) as workers:
        columns = dict(workers.run(_importances, ((gene, (table, gene, seed, trees)) for gene in table.genes)))
    return np.column_stack([columns[gene] for gene in table.genes])


def _importances(table: Table, target: str, seed: int, trees: int) -> Array:
    # The import takes a second, which a notebook that grows no forest need not wait for.
    from sklearn.ensemble import RandomForestRegressor

    levels, at = table.levels[table.informative(target), : len(table.genes)], table.columns[target]
    forest = RandomForestRegressor(trees, max_features="sqrt", random_state=seed)
    return np.insert(forest.fit(np.delete(levels, at, axis=1), levels[:, at]).feature_importances_, at, 0)


def additive_prediction(table: Table, doubles: Table, damping: float = 1.0) -> Array:
    """Predict each double perturbation as the wild type plus the changes that its two genes make alone.

    Parameters
    ----------
    table : Table
        It needs a wild type and a single perturbation of every gene. Only the first of each is used.
    doubles : Table
        The experiments to predict. Only the names of their perturbed genes are used.
    damping : float
        The factor by which the summed changes are multiplied.

    Returns
    -------
    ndarray
        The levels, with a row for each experiment and a column for each gene. None is below zero.

    Examples
    --------
    >>> from grnlib import Table
    >>> from grnlib.benchmarks import baselines
    >>> table = Table(("X", "Y"), (), [[4, 4], [1, 3], [4, 2]], ((), ("X",), ("Y",)), ("wild type", "less X", "less Y"))
    >>> both = Table(("X", "Y"), (), [[4, 4]], (("X", "Y"),), ("less of both",))
    >>> baselines.additive_prediction(table, both).tolist()
    [[1.0, 1.0]]
    """
    wild_type = _first_row(table)
    return np.maximum(wild_type + damping * doubles.held() @ (_single_perturbations(table) - wild_type), 0)


def _first_row(table: Table, *perturbed: str) -> Array:
    """Return the genes' levels in the first row that perturbs exactly these genes."""
    return table.levels[table.perturbed.index(perturbed), : len(table.genes)]


def _single_perturbations(table: Table) -> Array:
    return np.array([_first_row(table, gene) for gene in table.genes])
