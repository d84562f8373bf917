"""Writing every result of a fit to one folder."""

from collections.abc import Collection
from pathlib import Path

from grnlib._runtime.atomic import together
from grnlib.advice import checked_perturbable, wild_types
from grnlib.export.graphml import write_graphml
from grnlib.export.model_file import save_model
from grnlib.export.report import write_report
from grnlib.export.sbml import write_sbml
from grnlib.files import PathLike, write_csv
from grnlib.inference.result import Fit
from grnlib.plots.diagram import write_diagram
from grnlib.table import Table

RESULT_FILES = (
    "model.json",
    "terms.csv",
    "edges.csv",
    "checks.csv",
    "model.sbml",
    "network.graphml",
    "network.svg",
    "network.pdf",
    "report.html",
)


def write_results(fit: Fit, table: Table, folder: PathLike, perturbable: Collection[str] | None = None) -> None:
    """Write everything that `grnlib fit` writes. The files appear together or not at all.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    table : Table
        The table that it was fitted to.
    folder : str or path
        The folder for the files, which is made if need be.
    perturbable : collection of str, optional
        The genes on which the report may advise experiments. By default it may advise on any.

    Raises
    ------
    GrnError
        If `perturbable` names a gene that the table lacks.

    Examples
    --------
    >>> import os
    >>> import grnlib
    >>> from grnlib.files import bundled
    >>> table = grnlib.read_table(bundled("data", "template.csv"))
    >>> grnlib.write_results(grnlib.lasso(table, folds=2), table, "results")
    >>> sorted(os.listdir("results"))
    ['checks.csv', 'edges.csv', 'model.json', 'model.sbml', 'network.graphml', 'network.pdf', 'network.svg',
     'report.html', 'terms.csv']
    """
    folder, allowed, states = Path(folder), checked_perturbable(table.genes, perturbable), wild_types(table, fit)
    with together():
        save_model(fit, folder / "model.json")
        write_csv(folder / "terms.csv", fit.terms())
        write_csv(folder / "edges.csv", fit.edges())
        write_csv(folder / "checks.csv", fit.checks())
        write_sbml(fit.network, next(iter(states.values())), folder / "model.sbml", fit.time_unit)
        write_graphml(fit, folder / "network.graphml")
        write_diagram(fit.network, folder / "network.svg", folder / "network.pdf")
        write_report(fit, table, folder / "report.html", allowed, states)
