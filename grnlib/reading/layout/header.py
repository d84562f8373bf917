"""Finding the header of a matrix among titles and remarks, and which way round it lies."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from grnlib.reading.cells import Grid
from grnlib.reading.labels import is_wild_type
from grnlib.reading.numbers import is_number
from grnlib.reading.sample_sheet import SampleSheet
from grnlib.reading.words import first_of, key

# The label's header is looked for in every cell of this many rows, and at the start of the others.
SEARCHED_ROWS, SEARCHED_COLUMNS = 100, 8
# A corner is the header's row, and whether the genes are in rows.
Corner = tuple[int, bool]


def first_full_row(rows: NDArray) -> int:
    """Skip the titles, which fill fewer cells than a header does."""
    filled = np.sum(rows != "", axis=1)
    return int(np.argmax(filled >= np.clip(filled[-1] - 1, 2, 4)))


def margins(rows: NDArray) -> list[str]:
    """Return the cells that could name samples."""
    top = first_full_row(rows)
    return [*rows[top], *(cell for cell in rows[top:, :3].flat if not is_number(cell))]


def find_label(rows: NDArray, wanted: Sequence[str]) -> tuple[int, int] | None:
    """Return the row and the column of the labels' header."""
    for top, row in enumerate(rows):
        for left, cell in enumerate(row if top < SEARCHED_ROWS else row[:SEARCHED_COLUMNS]):
            if not cell[:1].isdigit() and key(cell) in wanted:
                return top, left
    return None


def corner_by_labels(rows: NDArray, wanted: Sequence[str]) -> Corner | None:
    if not (found := find_label(rows, wanted)):
        return None
    top, left = found
    beside, below = rows[top, left + 1 :], rows[top + 1 :, left]
    first = first_full_row(rows)
    starts_row = all(cell.isdigit() or not cell for cell in rows[top, :left])
    has_names_above = first < top and np.count_nonzero(rows[first]) > len(beside) - 2
    lead = _label_likeness(beside) - _label_likeness(below)
    if starts_row and (lead > 0 or (lead == 0 and has_names_above)):
        return first if has_names_above else top, True
    return top, False


def _label_likeness(cells: NDArray) -> float:
    """Labels repeat, are blank, join names or name controls. A list of genes does none of that."""
    plain = {cell for cell in cells if not is_wild_type(cell) and "+" not in cell}
    return 1 - len(plain) / max(len(cells), 1)


def corner_by_samples(rows: NDArray, sheet: SampleSheet) -> Corner | None:
    top = first_full_row(rows)
    across, down = sheet.count(rows[top]), 0
    for names in map(set, rows[top + 1 :, :3].T):
        found = sheet.count(names)
        # A column of counts holds any numbers, so it must consist of the samples' names to be taken for them.
        if 2 * found >= len(names) or not across:
            down = max(down, found)
    return (top, across > down) if across or down else None


def blocks(grid: Grid, wanted: Sequence[str]) -> list[Grid]:
    """Split the grid wherever its header recurs, and keep the parts that have data."""
    header = list(map(key, grid.rows[0]))
    mark, names = first_of(wanted, header), set(header) - {""}

    def is_header(row: NDArray) -> bool:
        is_marked = mark in map(key, row[:SEARCHED_ROWS]) if mark else key(row[0]) == header[0]
        return is_marked and any(row[1:]) and not any(is_number(cell) and key(cell) not in names for cell in row)

    starts = [at for at, row in enumerate(grid.rows) if not at or is_header(row)]
    return [grid[start:end] for start, end in pairwise([*starts, len(grid)]) if end - start > 1]
