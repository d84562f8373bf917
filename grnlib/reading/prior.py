"""What is known about edges beforehand: a list of edges with or without probabilities, a matrix, or a SIF file."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, suggest
from grnlib.model import Array
from grnlib.reading.cells import Grid, is_path, read_first
from grnlib.reading.numbers import holds_numbers, holds_text, parse_numbers
from grnlib.reading.options import Request
from grnlib.reading.words import first_of, key, match_names, words
from grnlib.table import Table

# An edge that is listed without a probability gets this one: likely, and weak enough for clear data to overrule.
LISTED = 0.8
REGULATOR_WORDS, TARGET_WORDS = words("regulator, regulators, source, tf, from"), words("target, targets, to")
PROBABILITY_HEADERS = words("probability, prob, prior, prior probability, support")
MOST_TITLES = 10
PRIOR_ADVICE = "Give rows of regulator, target and probability."
Edge = tuple[str, str, float]


def read_prior(source: Any, table: Table) -> tuple[list[Edge], list[str]]:
    """Return sorted rows of (regulator, target, probability), spelled as in the table, and any warnings.

    `source` is a file, a DataFrame, a list of pairs or triples, or a dict from (regulator, target) to a probability.
    """
    request = Request()
    if is_path(source) or isinstance(source, pd.DataFrame):
        edges = list(_from_grid(read_first(source), table, request))
    else:
        edges = list(_from_python(source))
    return _matched(edges, table, request), request.notes


def _from_python(source: Any) -> Iterator[Edge]:
    rows = source.items() if isinstance(source, Mapping) else source
    for row in rows if isinstance(rows, Iterable) else [rows]:
        match row:
            case [str(regulator), str(target)]:
                yield regulator, target, LISTED
            case [str(regulator), str(target), Real() as value] | [(str(regulator), str(target)), Real() as value]:
                yield regulator, target, float(value)
            case _:
                raise GrnError(f"Cannot read {row!r} in the prior. {PRIOR_ADVICE} A dict needs pairs as its keys.")


def _from_grid(grid: Grid, table: Table, request: Request) -> Iterable[Edge]:
    if not grid:
        raise GrnError(f"The prior is empty. {PRIOR_ADVICE}")
    # Titles may stand above the header.
    for at, header in enumerate(grid.rows[:MOST_TITLES]):
        named = _column(header, REGULATOR_WORDS) + _column(header, TARGET_WORDS)
        if len(set(named)) == 2:
            return _from_columns(grid[at + 1 :], named + _probability_column(grid.rows[at:], named))
    header, *body = grid.rows
    if len(header) < 2:
        raise GrnError(f"The prior has only one column. {PRIOR_ADVICE}")
    second, third = grid.rows[:, 1], grid.rows[:, 2:3].ravel()

    def names_genes(cells: NDArray) -> bool:
        return any(match_names(cells, table.variables))

    # SIF has a regulator, the kind of interaction, and then any number of targets.
    if holds_text(second) and not names_genes(second) and names_genes(third):
        return [(row[0], target, LISTED) for row in grid.rows for target in row[2:] if target]
    if body and names_genes(header) and not holds_text(second[1:]):
        return _from_matrix(header, grid[1:], request)
    # A header of other words names no gene. A third column of text, such as "Activation", holds no probabilities.
    if body and not names_genes(header) and (not third.size or holds_text(third[:1])):
        grid = grid[1:]
    return _from_columns(grid, [0, 1] if not third.size or holds_text(third) else [0, 1, 2])


def _column(header: NDArray, wanted: tuple[str, ...]) -> list[int]:
    """Return the first column, if any, whose name has one of these words."""
    return [at for at, name in enumerate(header) if first_of(wanted, key(name).split())][:1]


def _probability_column(rows: NDArray, named: list[int]) -> list[int]:
    """Weights, scores and p-values are no probabilities, and a misspelt header must not lose the probabilities."""
    header = list(rows[0])
    if probability := first_of(PROBABILITY_HEADERS, header):
        return [header.index(probability)]
    for name, *column in np.delete(rows.T, named, axis=0):
        if name and holds_numbers(column):
            raise GrnError(
                f"If the prior's column {name!r} holds probabilities, name it 'probability'. Else remove it."
            )
    return []


def _from_columns(grid: Grid, columns: list[int]) -> Iterable[Edge]:
    if not grid:
        raise GrnError(f"The prior lists no edge. {PRIOR_ADVICE}")
    regulators, targets, *given = grid.rows.T[columns]
    values = _probabilities(grid, columns[2:])[:, 0] if given else np.full(len(grid), LISTED)
    return zip(regulators, targets, np.where(np.isnan(values), LISTED, values).tolist())


def _from_matrix(header: NDArray, body: Grid, request: Request) -> Iterable[Edge]:
    # R writes no corner above the row names.
    regulators = header[:-1] if header[0] and not header[-1] else header[1:]
    targets = body.rows[:, 0]
    values = _probabilities(body, slice(1, None))
    if np.isin(values, (-1, 0, 1)).all():
        values = np.where(values, LISTED, np.nan)
        request.warn(
            f"The prior's matrix holds only 0 and 1, so it was read as a list of likely edges (probability {LISTED}). "
            "To force or forbid edges, leave the other cells empty."
        )
    if key(header[0]) in REGULATOR_WORDS:
        regulators, targets, values = targets, regulators, values.T
    given = ~np.isnan(values)
    rows, columns = np.nonzero(given)
    return zip(regulators[columns], targets[rows], values[given].tolist())


def _probabilities(grid: Grid, columns: list[int] | slice) -> Array:
    """Return the numbers in these columns, with NaN where a cell is empty."""
    cells = grid.rows[:, columns]
    places = [f"line {line} of the prior" for line in grid.lines]
    for (row, _), cell in np.ndenumerate(cells):
        if holds_text([cell]) or "%" in cell:
            raise GrnError(f"In {places[row]}, {cell!r} is not a probability. Write a number from 0 to 1.")
    return parse_numbers(cells, lambda row, _: (places[row], "the probability"), grid.delimiter, Request())


def _matched(edges: list[Edge], table: Table, request: Request) -> list[Edge]:
    """A database lists many genes that were not measured, which is only a warning. A certain edge must be usable."""
    for regulator, target, probability in edges:
        if not 0 <= probability <= 1:
            raise GrnError(f"The prior gives {regulator} -> {target} a probability of {probability:g}, outside 0 to 1.")
    regulators = match_names((edge[0] for edge in edges), table.variables)
    targets = match_names((edge[1] for edge in edges), table.genes)
    known: dict[tuple[str, str], float] = {}
    unknown = []
    for (first, second, probability), regulator, target in zip(edges, regulators, targets):
        if not regulator or not target:
            name = second if regulator else first
            if probability in (0, 1):
                raise GrnError(f"The prior names {name!r}, which is no gene of the table. {suggest(name, table.genes)}")
            unknown.append(name)
        elif known.setdefault((regulator, target), probability) != probability:
            raise GrnError(f"The prior gives {regulator} -> {target} two different probabilities. Keep one.")
    if unknown and not known:
        raise GrnError(
            f"No edge of the prior joins two genes of the table: {unknown[0]!r} is none. "
            f"{suggest(unknown[0], table.genes)}"
        )
    note = "The prior's edges with these names were left out, since they are no genes of the table: {}."
    request.warn_of(dict.fromkeys(unknown), note, 10)
    return sorted((*pair, probability) for pair, probability in known.items())
