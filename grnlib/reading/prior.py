"""What is known about edges beforehand: a list of edges with or without probabilities, a matrix, or a SIF file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some, suggest
from grnlib.reading import cells
from grnlib.reading.numbers import holds_numbers, holds_text, parse_numbers
from grnlib.reading.options import Options
from grnlib.reading.words import first_of, key, match_names, words
from grnlib.table import Table

# The probability of an edge that is listed without one: likely, and weak enough for clear data to overrule.
LISTED = 0.8
REGULATOR_WORDS, TARGET_WORDS = words("regulator, regulators, source, tf, from"), words("target, targets, to")
PROBABILITY_HEADERS = words("probability, prob, prior, prior probability, support")
MOST_TITLES = 10
FORMAT = "Give rows of regulator, target and probability."
Edge = tuple[str, str, float]


def read_prior(source: Any, table: Table) -> tuple[list[Edge], list[str]]:
    """Sorted rows of (regulator, target, probability), with the table's spelling of each name, and any warnings.

    `source` is a file, a DataFrame, a list of pairs or triples, or a dict from (regulator, target) to a probability.
    """
    if isinstance(source, str | os.PathLike | pd.DataFrame):
        grid = next((grid for grid in cells.read(source) if grid.rows and not grid.hidden), None)
        if grid is None:
            raise GrnError(f"The prior is empty. {FORMAT}")
        edges, notes = _from_grid(grid, table)
    else:
        edges, notes = list(_from_python(source)), []
    for regulator, target, probability in edges:
        if not 0 <= probability <= 1:
            raise GrnError(f"The prior gives {regulator} -> {target} a probability of {probability:g}, outside 0 to 1.")
    matched, unknown = _matched(edges, table)
    return matched, notes + unknown


def _from_python(source: Any) -> Iterator[Edge]:
    rows = [(pair, value) for pair, value in source.items()] if isinstance(source, Mapping) else source
    for row in rows if isinstance(rows, Iterable) else [rows]:
        match row:
            case [str(regulator), str(target)]:
                yield regulator, target, LISTED
            case [str(regulator), str(target), Real() as value] | [(str(regulator), str(target)), Real() as value]:
                yield regulator, target, float(value)
            case _:
                raise GrnError(f"Cannot read {row!r} in the prior. {FORMAT} A dict needs pairs as its keys.")


def _from_grid(grid: cells.Grid, table: Table) -> tuple[list[Edge], list[str]]:
    # Titles may stand above the header.
    for at, header in enumerate(grid.rows[:MOST_TITLES]):
        regulator, target = _column(header, REGULATOR_WORDS), _column(header, TARGET_WORDS)
        if regulator is not None and target not in (None, regulator):
            return _under_header(header, [regulator, target], grid.take(range(at + 1, len(grid.rows)))), []
    header, *body = grid.rows
    if len(header) < 2:
        raise GrnError(f"The prior has only one column. {FORMAT}")
    second, third = ([row[at] for row in grid.rows if row[at:]] for at in (1, 2))
    in_table = [any(match_names(names, table.variables)) for names in (header, second, third)]
    if holds_text(second) and not in_table[1] and in_table[2]:
        return [(row[0], target, LISTED) for row in grid.rows for target in row[2:] if target], []
    if body and not holds_text(second[1:]) and in_table[0]:
        return _from_matrix(grid)
    # A header of other words names no gene. A third column of text, such as "Activation", holds no probabilities.
    grid = grid.take(range(bool(body) and not in_table[0] and holds_text(third[:1] or ["text"]), len(grid.rows)))
    return _from_columns(grid, [0, 1] if not third or holds_text(third) else [0, 1, 2]), []


def _column(header: list[str], wanted: tuple[str, ...]) -> Any:
    """The first whose name has one of these words, or None."""
    return next((at for at, name in enumerate(header) if set(key(name).split()) & set(wanted)), None)


def _under_header(header: list[str], names: list[int], body: cells.Grid) -> list[Edge]:
    """Weights, scores and p-values are no probabilities, and a misspelt header must not lose the probabilities."""
    if probability := first_of(PROBABILITY_HEADERS, header):
        return _from_columns(body, [*names, header.index(probability)])
    for at, (name, column) in enumerate(zip(header, zip(*body.rows))):
        if at not in names and name and holds_numbers(column):
            raise GrnError(
                f"If the prior's column {name!r} holds probabilities, name it 'probability'. Else remove it."
            )
    return _from_columns(body, names)


def _from_columns(grid: cells.Grid, columns: list[int]) -> list[Edge]:
    if not grid.rows:
        raise GrnError(f"The prior lists no edge. {FORMAT}")
    regulators, targets, *given = ([row[at] for row in grid.rows] for at in columns)
    values = _numbers(grid, given or [[""] * len(targets)])[:, 0]
    return list(zip(regulators, targets, np.where(np.isnan(values), LISTED, values).tolist()))


def _from_matrix(grid: cells.Grid) -> tuple[list[Edge], list[str]]:
    header, body = grid.rows[0], grid.take(range(1, len(grid.rows)))
    # R writes no corner above the row names.
    regulators = header[:-1] if header[0] and not header[-1] else header[1:]
    targets, *columns = zip(*body.rows)
    values, notes = _numbers(body, columns), []
    if np.isin(values, (-1, 0, 1)).all():
        values = np.where(values, LISTED, np.nan)
        notes.append(
            f"The prior's matrix holds only 0 and 1, so it was read as a list of likely edges (probability {LISTED}). "
            "To force or forbid edges, leave the other cells empty."
        )
    if key(header[0]) in REGULATOR_WORDS:
        regulators, targets, values = list(targets), tuple(regulators), values.T
    return [(regulators[at], targets[row], values[row, at].item()) for row, at in np.argwhere(~np.isnan(values))], notes


def _numbers(grid: cells.Grid, columns: Any) -> np.ndarray:
    """NaN where a cell is empty."""
    for at, line in enumerate(grid.lines):
        if wrong := [column[at] for column in columns if holds_text([column[at]]) or "%" in column[at]]:
            raise GrnError(
                f"In line {line} of the prior, {wrong[0]!r} is not a probability. Write a number from 0 to 1."
            )
    places = [f"line {line} of the prior" for line in grid.lines]
    return parse_numbers(columns, lambda row, _: (places[row], "the probability"), grid.delimiter, Options())[0]


def _matched(edges: list[Edge], table: Table) -> tuple[list[Edge], list[str]]:
    """A database lists many genes that were not measured, which is only a warning. A certain edge must be usable."""
    regulators = match_names([edge[0] for edge in edges], table.variables)
    targets = match_names([edge[1] for edge in edges], table.genes)
    known: dict[tuple[str, str], float] = {}
    unknown: dict[str, None] = {}
    for (*names, probability), regulator, target in zip(edges, regulators, targets):
        if regulator and target:
            if known.setdefault((regulator, target), probability) != probability:
                raise GrnError(f"The prior gives {regulator} -> {target} two different probabilities. Keep one.")
            continue
        name = str(names[bool(regulator)])
        if probability in (0, 1):
            raise GrnError(f"The prior names {name!r}, which is no gene of the table. {suggest(name, table.genes)}")
        unknown[name] = None
    if unknown and not known:
        name = next(iter(unknown))
        raise GrnError(
            f"No edge of the prior joins two genes of the table: {name!r} is none. {suggest(name, table.genes)}"
        )
    note = (
        f"The prior's edges with these names were left out, since they are no genes of the table: {some(unknown, 10)}."
    )
    return sorted((*pair, probability) for pair, probability in known.items()), [note] * bool(unknown)
