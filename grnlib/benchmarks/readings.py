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

__all__ = ["fit_readings"]


def fit_readings(
    table: Table,
    readings: Sequence[Mapping[str, Any]],
    slopes: Slopes | None = None,
    targets: Sequence[str] | None = None,
    **shared: Any,
) -> list[Fit]:
    """Fit the lasso under several readings of the paper, which share their paths of solutions.

    Parameters
    ----------
    table : Table
        The steady states.
    readings : sequence of mapping
        Each gives any of the settings `cv_error`, `cv_rule`, `self_regulation` and `refit`.
    slopes : Slopes, optional
        Measured derivatives, to settle the form of ambiguous genes.
    targets : sequence of str, optional
        The genes to fit. The others become inputs of the result. By default all are fitted.
    **shared
        The settings that all readings have in common, such as `decay`.

    Returns
    -------
    list of Fit
        For each reading, what `lasso(table, **reading, **shared)` gives, but without held-out predictions.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.benchmarks.readings import fit_readings
    >>> readings = [{"cv_rule": "minimum"}, {"cv_rule": "one_se"}]
    >>> fits = fit_readings(esc.table("singles", 0.05), readings, targets=["Gcnf"], **esc.GIVEN)
    >>> minimum, one_se = (fit.genes["Gcnf"].diagnostics["penalty"] for fit in fits)
    >>> one_se > minimum
    True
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
