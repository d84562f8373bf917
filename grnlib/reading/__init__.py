"""From the files that people have to a `Table`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some, suggest
from grnlib.forms import Slopes
from grnlib.model import Network
from grnlib.reading import cells, single_cell
from grnlib.reading.labels import is_wild_type, match_names, parse_labels
from grnlib.reading.layout import Sheet, find_sheet, read_sample_sheet
from grnlib.reading.values import SCALES, check_levels, parse_numbers, to_linear, without_annotations
from grnlib.table import Table


def read_table(
    source: Any,
    inputs: Sequence[str] = (),
    *,
    label_column: str | None = None,
    sample_sheet: Any = None,
    scale: str = "linear",
) -> Table:
    """Read a CSV, TSV, xlsx or h5ad file, a DataFrame or an AnnData object.

    inputs: the columns that are known external factors, not genes.
    label_column: the column that names the perturbed genes, if it is not `perturbed`.
    sample_sheet: a second table that holds that column, one row per sample.
    scale: 'linear', 'log2', 'log2fc' (log2 fold change) or 'dct' (qPCR delta-Ct).
    """
    inputs = [inputs] if isinstance(inputs, str) else inputs
    return _to_table(*_read_sheet(source, label_column, sample_sheet, scale), inputs)


def read_starts(source: Any, network: Network, label_column: str | None, sample_sheet: Any, scale: str) -> Table:
    """Starting states for `network`, with the names spelled as it spells them."""
    sheet, scale = _read_sheet(source, label_column, sample_sheet, scale)
    sheet.names = [found or name for name, found in zip(sheet.names, match_names(sheet.names, network.variables))]
    return _to_table(sheet, scale, network.inputs)


def read_slopes(source: Any, fitted: Table) -> Slopes:
    """States just after a perturbation, with a column `dNAME/dt` for each gene whose slope was measured."""
    sheet = find_sheet(cells.read(source), None, None)
    values = dict(zip((name.casefold() for name in sheet.names), parse_numbers(sheet).T))
    measured = {gene: values[name] for gene in fitted.genes if (name := f"d{gene}/dt".casefold()) in values}
    if not measured:
        raise GrnError(f"The derivatives need a column such as 'd{fitted.genes[0]}/dt'.")
    if absent := [name for name in fitted.variables if name.casefold() not in values]:
        raise GrnError(f"The derivatives lack the levels of {some(absent)}. Add a column for each.")
    levels = np.column_stack([values[name.casefold()] for name in fitted.variables])
    perturbed = parse_labels(sheet.labels, sheet.places, fitted.genes, fitted.inputs)
    return Slopes(Table(fitted.genes, fitted.inputs, levels, perturbed, tuple(sheet.samples)), measured)


def read_names(path: str | Path, table: Table) -> list[str]:
    """Regulators from the first column of a file. A list may name genes that were not measured."""
    rows = [[cell for cell in row if cell] for row in cells.read(path).rows]
    listed = rows[0] if len(rows) == 1 else [row[0] for row in rows]
    found = [name for name in match_names(listed, table.variables) if name]
    if not found:
        raise GrnError(f"None of the names in {path} is in the table. List one regulator on each line.")
    return list(dict.fromkeys(found))


def _read_sheet(source: Any, label_column: str | None, sample_sheet: Any, scale: str) -> tuple[Sheet, str]:
    """The sheet, and the scale that its values are on."""
    if scale not in SCALES:
        raise GrnError(f"There is no scale {scale!r}. {suggest(scale, SCALES)}")
    labels = None if sample_sheet is None else read_sample_sheet(cells.read(sample_sheet), label_column)
    if single_cell.accepts(source):
        return single_cell.average(source, label_column, labels, scale), "linear"
    return without_annotations(find_sheet(cells.read(source), label_column, labels)), scale


def _to_table(sheet: Sheet, scale: str, wanted: Sequence[str]) -> Table:
    inputs = []
    for name, found in zip(wanted, match_names(wanted, sheet.names)):
        if not found:
            raise GrnError(f"The input {name!r} is not a column of the table. {suggest(name, sheet.names)}")
        inputs.append(found)
    inputs = list(dict.fromkeys(inputs))
    genes = [name for name in sheet.names if name not in inputs]
    if not genes:
        raise GrnError("The table has no gene columns. Give each gene a column beside 'perturbed'.")
    frame = pd.DataFrame(parse_numbers(sheet), columns=sheet.names)
    perturbed = parse_labels(sheet.labels, sheet.places, genes, inputs)
    table = Table(tuple(genes), tuple(inputs), frame[genes + inputs].to_numpy(), perturbed, tuple(sheet.samples))
    table = to_linear(table, scale)
    notes = [*sheet.notes, *check_levels(table, sheet.places)]
    if any(held and is_wild_type(label) for label, held in zip(sheet.labels, perturbed)):
        notes.append("A label that usually means wild type is also a gene's name, and was read as the gene.")
    return replace(table, notes=tuple(notes))
