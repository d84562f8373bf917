"""Cells as numbers, scales as linear levels, and the checks that levels must pass."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from grnlib.errors import GrnError, some
from grnlib.model import Array
from grnlib.reading.layout import EMPTY, Sheet
from grnlib.table import Table

# What a value is multiplied by to give the log2 of a level. A higher Ct means less RNA.
SCALES = {"linear": 0, "log2": 1, "log2fc": 1, "dct": -1}
MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "#n/a",
    "<na>",
    "null",
    "none",
    "nd",
    "n.d.",
    "-",
    "–",
    "undetermined",
}
CONSTANT_NOTE = "Constant in every row, so not considered as a regulator"
SUMMARIES = {"total", "totals", "sum", "grand total"}
DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.IGNORECASE)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def without_annotations(sheet: Sheet) -> Sheet:
    """Leave out columns of remarks, rows of totals and rows with no values, and say so."""
    rows = [
        at
        for at, cells in enumerate(sheet.values)
        if sheet.samples[at].casefold() not in SUMMARIES and not all(cell.casefold() in MISSING for cell in cells)
    ]
    if not rows:
        raise GrnError(EMPTY)
    columns = [at for at in range(len(sheet.names)) if not _is_remarks(sheet.values[row][at] for row in rows)]
    notes = list(sheet.notes)
    if dropped := sorted(set(range(len(sheet.samples))) - set(rows)):
        notes.append(f"Left out, as a total or for having no values: {some(sheet.places[at] for at in dropped)}.")
    if dropped := sorted(set(range(len(sheet.names))) - set(columns)):
        notes.append(f"Left out, for holding text and no numbers: {some(sheet.names[at] for at in dropped)}.")
    samples, labels, places = ([entries[at] for at in rows] for entries in (sheet.samples, sheet.labels, sheet.places))
    values = [[sheet.values[row][at] for at in columns] for row in rows]
    return Sheet([sheet.names[at] for at in columns], samples, labels, places, values, notes)


def _is_remarks(cells: Iterable[str]) -> bool:
    has_text = False
    for cell in cells:
        if re.match(r"[-+−<>.,]*\d", cell):
            return False
        has_text |= cell.casefold() not in MISSING
    return has_text


def parse_numbers(sheet: Sheet) -> Array:
    if isinstance(sheet.values, np.ndarray):
        return sheet.values
    comma = _uses_decimal_comma(sheet.values)
    numbers = np.empty((len(sheet.values), len(sheet.names)))
    for row, cells in enumerate(sheet.values):
        for column, cell in enumerate(cells):
            try:
                numbers[row, column] = _number(cell, comma)
            except ValueError:
                raise GrnError(
                    f"In {sheet.places[row]}, {sheet.names[column]} is {cell!r}, which is not a plain finite "
                    "number. Correct it, leave it empty if it is missing, or remove the column if it is no gene."
                ) from None
    return numbers


def _uses_decimal_comma(rows: list[list[str]]) -> bool:
    commas = [cell for row in rows for cell in row if "," in cell and DECIMAL_COMMA.fullmatch(cell)]
    points = sum("." in cell and cell[-1].isdigit() for row in rows for cell in row) if commas else 0
    if len(commas) <= points:
        return False
    if all(THOUSANDS.fullmatch(cell) for cell in commas) and len(commas) < sum(map(len, rows)) / 2:
        raise GrnError(f"{commas[0]!r} could have a decimal comma or a thousands separator. Save without separators.")
    return True


def _number(cell: str, comma: bool) -> float:
    if "_" in cell or (comma and "." in cell and cell[-1].isdigit()):
        raise ValueError
    try:
        value = float(cell.replace(",", ".") if comma else cell)
    except ValueError:
        if cell.casefold() in MISSING:
            return np.nan
        if "−" in cell:
            return _number(cell.replace("−", "-"), comma)
        raise
    if abs(value) > 1e50 and value != -np.inf:
        raise ValueError
    return value


def to_linear(table: Table, scale: str) -> Table:
    """Inputs are settings, not measurements, so they are taken as they are."""
    if scale == "linear":
        return table
    levels = table.levels.copy()
    logs = SCALES[scale] * levels[:, : len(table.genes)]
    for row, column in np.argwhere(logs > 100)[:1]:
        raise GrnError(
            f"{table.genes[column]} is {levels[row, column]:g} in {table.samples[row]}, which is too extreme "
            f"for the scale {scale!r}. Are the values linear?"
        )
    levels[:, : len(table.genes)] = np.exp2(logs)
    return replace(table, levels=levels)


def check_levels(table: Table, places: Sequence[str]) -> list[str]:
    """Raise for levels that cannot be right; return warnings for those that are merely awkward."""
    measured = ~np.isnan(table.levels)
    if not measured.any():
        raise GrnError("The table is empty: it has names but no values.")
    values = np.where(measured, table.levels, 0)
    top, bottom = values.max(axis=0), values.min(axis=0)
    # Background subtraction leaves negatives that are small beside the gene's range, or beside the other
    # genes' if this one is silent. Logs and fold changes have negatives as large as their positives.
    allowed = np.maximum(0.25 * top, 0.1 * np.median(top))
    allowed[len(table.genes) :] = 0
    for column in np.flatnonzero(-bottom > allowed)[:1]:
        row = int(np.argmin(values[:, column]))
        raise GrnError(
            f"In {places[row]}, {table.variables[column]} is negative ({bottom[column]:g}), by more than noise "
            "explains. Is this a log scale? If so, pass --scale log2, log2fc or dct."
        )
    notes = []
    gaps = [f"{name} ({count})" for name, count in zip(table.variables, np.sum(~measured, axis=0)) if count]
    if gaps:
        notes.append(f"Missing values in {some(gaps, 10)}. Each row is left out only of the equations that need it.")
    spread = np.where(measured, values, -np.inf).max(axis=0) - np.where(measured, values, np.inf).min(axis=0)
    constant = [name for name, width in zip(table.variables, spread) if width == 0]
    if constant and len(table) > 1:
        notes.append(f"{CONSTANT_NOTE}: {some(constant, 10)}.")
    return notes
