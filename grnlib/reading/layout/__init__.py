"""Stage 2: finding the samples, the genes and the labels, in one file or in several.

The files of known programs are recognised by their headers, in `quantifiers`, `contrasts`, `matrices` and
`single_cell`. Only in a plain table, `wide` or `long`, are the roles of the rows and columns guessed.
"""

from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pandas as pd

from grnlib.errors import GrnError, some, suggest
from grnlib.reading import cells
from grnlib.reading.cells import Grid, is_path
from grnlib.reading.dataset import EMPTY, Dataset
from grnlib.reading.layout import contrasts, extras, long, quantifiers, single_cell, wide
from grnlib.reading.layout.joining import attach_sample_sheet, joined
from grnlib.reading.options import Absent, Request
from grnlib.reading.sample_sheet import stem
from grnlib.reading.words import FILE, LABEL, match_names

# A folder is searched for files with these endings.
SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".gct", ".counts", ".xls", ".xlsx", ".xlsm", ".ods", ".h5ad", ".gz")


def read_dataset(source: Any, request: Request) -> Dataset:
    sources = files_of(source, request.sample_sheet)
    parts: list[Dataset] = []
    records: list[pd.DataFrame] = []
    for number, one in enumerate(sources, start=1):
        name = _name(Path(one)) if is_path(one) else f"table {number}"
        try:
            if single_cell.accepts(one):
                parts.append(single_cell.read(one, name, request))
                continue
            if request.layer:
                raise Absent("layer", "Only an AnnData file has layers. Leave out --layer.")
            grid = _chosen([contrasts.plain_long(grid, name, request) for grid in cells.read(one)], request)
            if not grid:
                raise GrnError(EMPTY)
            if grid.warning:
                request.warn(grid.warning)
            if counted := quantifiers.read(grid, name, request):
                parts.append(counted)
            elif found := list(long.records(grid, name, request)):
                records += found
            else:
                parts += wide.read(grid, name, request)
        except GrnError as error:
            if len(sources) > 1 and name not in str(error):
                error.args = (f"{name}: {error}",)
            raise
    if records:
        parts.append(long.pivot(records, request))
    data = joined(parts, request)
    data.drop_genes(map(extras.COUNTERS.fullmatch, data.names), "as a total or a count of unassigned reads")
    if request.metadata and not all(map(single_cell.accepts, sources)):
        attach_sample_sheet(data)
    if LABEL not in data.samples and request.time and not request.label_column:
        data.samples[LABEL] = "WT"
        request.warn("There is no column 'perturbed', so no gene counts as perturbed. --label-column names another.")
    if LABEL not in data.samples:
        raise wide.no_labels(data.covariates, request)
    if len(sources) == 1:
        del data.samples[FILE]
    else:
        request.say(f"Joined {len(sources)} files by the names of their samples and genes.")
    return data


def files_of(source: Any, sample_sheet: Any = None) -> list:
    """List the sources, with each folder replaced by its tables. A pattern may have caught the sample sheet too."""
    found = []
    for one in source if isinstance(source, list | tuple) else [source]:
        if is_path(one) and Path(one).is_dir():
            found += _tables_in(Path(one))
        else:
            found.append(one)
    if not found:
        raise GrnError("No table was given.")
    distinct = {_identity(one): one for one in found}
    if len(distinct) > 1:
        distinct.pop(_identity(sample_sheet), None)
    return list(distinct.values())


def _tables_in(folder: Path) -> list[Path]:
    inside = sorted(path for path in (*folder.iterdir(), *folder.glob("*/*")) if not path.name.startswith((".", "~$")))
    for pattern in quantifiers.PATTERNS:
        if tables := [path for path in inside if fnmatch(path.name.removesuffix(".gz"), pattern)]:
            return tables
    if tables := [path for path in inside if path.parent == folder and path.suffix.lower() in SUFFIXES]:
        return tables
    raise GrnError(f"The folder {folder} holds no tables.")


def _name(path: Path) -> str:
    """A program that gives every sample's file the same name leaves it to the folder to tell them apart."""
    return path.name if stem(f"/{path.name}") else f"{path.absolute().parent.name}/{path.name}"


def _identity(source: Any) -> Path | int:
    return Path(source).resolve() if is_path(source) else id(source)


def _chosen(grids: list[Grid], request: Request) -> Grid | None:
    """Choose the sheet that was asked for, or the largest visible one that looks like a table of samples."""
    if request.sheet:
        by_title = {grid.title: grid for grid in grids}
        if not any(by_title):
            raise GrnError("Only a workbook has sheets. Leave out --sheet.")
        if not (title := match_names([request.sheet], by_title)[0]):
            raise GrnError(f"The workbook has no sheet {request.sheet!r}. {suggest(request.sheet, by_title)}")
        return by_title[title]
    filled = list(filter(None, grids))
    if len(filled) < 2:
        return next(iter(filled), None)
    tables = [grid for grid in filled if long.headers(grid.rows, request) or wide.recognises(grid.rows, request)]
    if not (visible := [grid for grid in tables if not grid.hidden]):
        raise GrnError(
            f"None of the visible sheets ({some(grid.title for grid in filled if not grid.hidden)}) has a column "
            f"{request.label_name!r}, or the samples of a sample sheet. Use --sheet, --label-column or --sample-sheet."
        )
    best = max(visible, key=lambda grid: grid.rows.size)
    request.warn_of(
        (f"{grid.title!r} (hidden)" if grid.hidden else repr(grid.title) for grid in tables if grid is not best),
        f"The workbook has several sheets; {best.title!r} was read, and not {{}}. Choose with --sheet.",
    )
    return best
