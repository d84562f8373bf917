"""The matrices of GEO, GCT and featureCounts, each recognised by its marks and rewritten as a plain one."""

import re

import pandas as pd

from grnlib.reading.cells import Grid
from grnlib.reading.words import key


def plain_matrix(grid: Grid) -> tuple[Grid, pd.DataFrame]:
    """Return the matrix alone, and what else the file says of its samples, indexed by their names."""
    if "!series_matrix_table_begin" in map(str.casefold, grid.rows[:, 0]):
        return grid[[not cell.startswith("!") for cell in grid.rows[:, 0]]], _geo_samples(grid)
    # A GCT file starts with its version and its size.
    if re.fullmatch(r"#1\.\d", grid.rows[0, 0]):
        grid = grid[2:]
    # featureCounts and others write remarks that start with #.
    return grid[[not row[0].startswith("#") or any(row[2:]) for row in grid.rows]], pd.DataFrame()


def _geo_samples(grid: Grid) -> pd.DataFrame:
    """Read the `!Sample_` lines. Each sample lists its characteristics in its own order, and may lack some."""
    found: dict[str, dict[int, str]] = {}
    for line, *cells in grid.rows:
        for at, cell in enumerate(cells if line.casefold().startswith("!sample_") else ()):
            name, colon, value = cell.partition(":")
            if "characteristics" not in line or not colon:
                name, value = line[len("!sample_") :], cell
            elif line.endswith("ch2"):
                name += " ch2"
            if value := value.strip():
                column = found.setdefault(next((old for old in found if key(old) == key(name)), name.strip()), {})
                column[at] = f"{column[at]}+{value}" if at in column else value
    samples = pd.DataFrame(found).fillna("NA")
    return samples.set_axis(samples.get("geo_accession", samples.index.map(str))).drop_duplicates()
