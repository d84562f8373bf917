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
from grnlib.table import Table


def write_results(fit: Fit, table: Table, folder: PathLike, perturbable: Collection[str] | None = None) -> None:
    """Everything that `grnlib fit` writes. The files appear together or not at all.

    The report advises experiments only on the `perturbable` genes; by default, on any.
    """
    folder, allowed, states = Path(folder), checked_perturbable(table, perturbable), wild_types(table, fit)
    with together():
        save_model(fit, folder / "model.json")
        write_csv(folder / "terms.csv", fit.terms())
        write_csv(folder / "edges.csv", fit.edges())
        write_csv(folder / "checks.csv", fit.checks())
        write_sbml(fit.network, next(iter(states.values())), folder / "model.sbml")
        write_graphml(fit, folder / "network.graphml")
        write_report(fit, table, folder / "report.html", allowed, states)
