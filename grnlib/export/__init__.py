"""Writing a fit to files, and reading a model back."""

from pathlib import Path

from grnlib.advice import wild_types
from grnlib.export.graphml import write_graphml
from grnlib.export.model_file import save_model
from grnlib.export.sbml import write_sbml
from grnlib.files import PathLike, write_csv
from grnlib.inference.result import Fit
from grnlib.table import Table


def write_results(fit: Fit, table: Table, folder: PathLike) -> None:
    """Everything that `grnlib fit` writes. The model comes first, since the rest can be made from it."""
    # The report needs matplotlib, which is slow to import.
    from grnlib.export.report import write_report

    folder = Path(folder)
    save_model(fit, folder / "model.json")
    write_csv(folder / "terms.csv", fit.terms())
    write_csv(folder / "edges.csv", fit.edges())
    write_sbml(fit.network, next(iter(wild_types(table).values())), folder / "model.sbml")
    write_graphml(fit, folder / "network.graphml")
    write_report(fit, table, folder / "report.html")
