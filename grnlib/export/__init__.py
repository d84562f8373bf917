"""Writing a fit to files, and reading a model back."""

from collections.abc import Collection
from pathlib import Path

from grnlib.advice import checked_perturbable, wild_types
from grnlib.export.model_file import save_model
from grnlib.files import PathLike, write_csv
from grnlib.inference.result import Fit
from grnlib.table import Table


def write_results(fit: Fit, table: Table, folder: PathLike, perturbable: Collection[str] | None = None) -> None:
    """Everything that `grnlib fit` writes. The model comes first, since the rest can be made from it.

    The report advises experiments only on the `perturbable` genes; by default, on any.
    """
    # Every worker process imports the package, and would pay for these libraries in time and memory.
    from grnlib.export.graphml import write_graphml
    from grnlib.export.report import write_report
    from grnlib.export.sbml import write_sbml

    folder, allowed = Path(folder), checked_perturbable(table, perturbable)
    save_model(fit, folder / "model.json")
    write_csv(folder / "terms.csv", fit.terms())
    write_csv(folder / "edges.csv", fit.edges())
    write_sbml(fit.network, next(iter(wild_types(table, fit).values())), folder / "model.sbml")
    write_graphml(fit, folder / "network.graphml")
    write_report(fit, table, folder / "report.html", allowed)
