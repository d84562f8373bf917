"""The paper's estimator under every reading of what it leaves open, at about the cost of one fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from grnlib._runtime.parallel import single_threaded
from grnlib.forms import Slopes
from grnlib.inference.api import finished
from grnlib.inference.lasso.cross_validation import Paths
from grnlib.inference.lasso.method import fit_gene
from grnlib.inference.problem import Problems
from grnlib.inference.result import Fit
from grnlib.inference.settings import Settings
from grnlib.table import Table


def fit_readings(
    table: Table,
    readings: Sequence[Mapping[str, Any]],
    slopes: Slopes | None = None,
    targets: Sequence[str] | None = None,
    **shared: Any,
) -> list[Fit]:
    """What `lasso(table, **reading, **shared)` gives for each reading, without its held-out predictions.

    A reading sets `cv_error`, `cv_rule`, `self_regulation` and `refit`, so all share their paths of solutions.
    With `targets`, only those genes are fitted, and the others become inputs of the result.
    """
    genes = list(targets or table.genes)
    settings = [Settings(**reading, **shared) for reading in readings]
    problems = [Problems(table, own) for own in settings]
    inputs = tuple(name for name in table.variables if name not in genes)
    found: list[dict] = [{} for _ in readings]
    with single_threaded():
        for gene in genes:
            paths: Paths = {}
            for fits, own in zip(found, problems):
                fits[gene] = fit_gene(own[gene], own.settings, paths)
    checksum = table.checksum()
    return [finished(Fit(fits, inputs, "lasso", asdict(own), checksum), slopes) for fits, own in zip(found, settings)]
