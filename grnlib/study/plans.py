"""Reading a plan: a file with a row for each experiment."""

import re
from collections.abc import Mapping

import numpy as np

from grnlib.designs import Perturbation
from grnlib.errors import GrnError, require_choice
from grnlib.files import PathLike
from grnlib.reading.cells import read_first
from grnlib.reading.numbers import MISSING, is_number, parse_numbers
from grnlib.reading.options import Request
from grnlib.reading.words import match_names
from grnlib.simulate import State

PLAN_COLUMNS = ("gene", "fold", "replicates", "level", "start", "time", "notes")
CONTROL_NAMES = ("", "wt", "wild type", "control")
MOST_COPIES = 1000


def read_plan(path: PathLike, states: Mapping[str, State]) -> list[Perturbation]:
    """List a plan's experiments, each as often as it has replicates. An error names the file and the line."""
    grid = read_first(path)
    # Titles may stand above the header.
    first = next((at for at, row in enumerate(grid.rows) if "gene" in map(str.lower, row)), None)
    if first is None or first + 1 == len(grid):
        raise GrnError(f"{path} needs the header gene,fold,replicates, and then a row for each experiment.")
    header, experiments = [name.lower() for name in grid.rows[first]], []
    for name in filter(None, header):
        require_choice(name, PLAN_COLUMNS, f"{path}: a plan has no column")
        if header.count(name) > 1:
            raise GrnError(f"{path} has two columns named {name}.")
    for row, line in zip(grid.rows[first + 1 :], grid.lines[first + 1 :]):
        try:
            experiments += _experiments(dict(zip(header, map(str, row))), states, grid.delimiter)
        except GrnError as error:
            raise GrnError(f"{path}, line {line}: {error}") from None
    return experiments


def _experiments(cells: Mapping[str, str], states: Mapping[str, State], delimiter: str) -> list[Perturbation]:
    def numbers(column: str, count: int) -> list[float]:
        """Read a cell that has one number, or one for each gene. A blank is NaN."""
        parts = [part.strip() for part in re.split(r"(?<!\d[eE])\+", cells.get(column, ""))]
        if len(parts) not in (1, count) or not all(is_number(part) or part.lower() in MISSING for part in parts):
            wanted = f"a number, or {count} numbers joined by +" if count > 1 else "a number"
            raise GrnError(f"The {column} must be {wanted}, not {cells[column]!r}.")
        values = parse_numbers(np.array(parts), lambda _: ("this row", f"the {column}"), delimiter, Request())
        return np.resize(values, max(count, 1)).tolist()

    if cells.get(""):
        raise GrnError(f"{cells['']!r} stands in a column that has no name.")
    start = cells.get("start") or next(iter(states))
    start = match_names([start], states)[0] or start
    label, variables = cells["gene"], next(iter(states.values()))
    typed = [label] if label in variables else [] if label.lower() in CONTROL_NAMES else label.split("+")
    genes = [match or name.strip() for name, match in zip(typed, match_names(typed, variables))]
    doses = [numbers(column, len(genes)) for column in ("fold", "level")]
    folds, levels = ({gene: dose for gene, dose in zip(genes, own) if not np.isnan(dose)} for own in doses)
    replicates, time = np.nan_to_num(numbers("replicates", 1)[0], nan=1), numbers("time", 1)[0]
    experiment = Perturbation(start, folds, levels, np.inf if np.isnan(time) else time)
    if len(experiment.hold(states)) < len(genes):
        raise GrnError(f"Each gene of {label!r} must appear once, and have a fold or a level.")
    if not genes and (doses[0][0] > 1 or doses[0][0] < 1 or doses[1][0] >= 0):
        raise GrnError("There is a fold or a level, but no gene. Leave both blank for a control.")
    if replicates not in range(1, MOST_COPIES + 1):
        raise GrnError(f"The replicates must be a whole number from 1 to {MOST_COPIES}, not {replicates:g}.")
    if time <= 0:
        raise GrnError(f"The time must be above 0, not {time:g}. Leave it blank for a steady state.")
    return [experiment] * int(replicates)
