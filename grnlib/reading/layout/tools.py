"""The files of particular programs, each recognised by its marks and rewritten as a plain matrix."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from grnlib.reading.cells import Grid
from grnlib.reading.numbers import is_number
from grnlib.reading.sample_sheet import stem


def plain_matrix(grid: Grid, file: str) -> tuple[Grid, pd.DataFrame]:
    """Return the matrix alone, and what else the file says of its samples, indexed by their names."""
    if any(row[0].casefold() == "!series_matrix_table_begin" for row in grid.rows):
        return grid[[not row[0].startswith("!") for row in grid.rows]], _geo_samples(grid)
    # A GCT file starts with its version and its size.
    if re.fullmatch(r"#1\.\d", grid.rows[0, 0]):
        grid = grid[2:]
    # featureCounts and others write remarks that start with #.
    grid = grid[[not row[0].startswith("#") or any(row[2:]) for row in grid.rows]]
    # HTSeq writes one sample to a file, with no header.
    if grid.rows.shape[1] == 2 and all(gene and is_number(count) for gene, count in grid.rows):
        grid = replace(grid, rows=np.vstack([["gene", stem(file)], grid.rows]), lines=np.append(0, grid.lines))
    return grid, pd.DataFrame()


def _geo_samples(grid: Grid) -> pd.DataFrame:
    """Read the `!Sample_` lines of a GEO series matrix."""
    lines = {}
    for name, *cells in grid.rows:
        if name.casefold().startswith("!sample_"):
            if "characteristics" in name and ": " in cells[0]:
                name, cells = cells[0].partition(": ")[0], [cell.partition(": ")[2] for cell in cells]
            lines[name.removeprefix("!Sample_")] = cells
    return pd.DataFrame(lines, index=lines.get("geo_accession")).rename(index=str).drop_duplicates()
