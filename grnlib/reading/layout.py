"""Finding the header, the samples, the labels and the genes in a grid of cells."""

import re
from collections import Counter
from dataclasses import dataclass, field

from grnlib.errors import GrnError, some, suggest
from grnlib.model import Array
from grnlib.reading.cells import Grid
from grnlib.reading.labels import is_wild_type, key, refuse_date

LABEL_HEADERS = ("perturbed", "perturbation", "perturbations", "perturbed gene", "perturbed genes")
SAMPLE_HEADERS = ("sample", "samples", "sample id", "sample name", "id")
IGNORED_HEADERS = ("replicate",)
INDEX_HEADER = re.compile(r"|unnamed: ?\d+(\.\d+)?|index|level 0|#|\.\.\.1")
EMPTY = "The table is empty. It needs a header and one row per sample, as in data/template.csv."


@dataclass
class Sheet:
    """One entry per sample in `samples`, `labels`, `places` (for messages) and `values` (by `names`)."""

    names: list[str]
    samples: list[str]
    labels: list[str]
    places: list[str]
    values: list[list[str]] | Array
    notes: list[str] = field(default_factory=list)


def find_sheet(grid: Grid, label_column: str | None, labels: dict[str, str] | None) -> Sheet:
    """`labels` maps samples to labels when those come from a sample sheet."""
    if len(grid.rows) < 2:
        raise GrnError(EMPTY)
    wanted = (key(label_column),) if label_column else LABEL_HEADERS
    rows, places = _oriented(grid, wanted, labels)
    header, rows, places = rows[0], rows[1:], places[1:]
    keys = [key(cell) for cell in header]
    # Files that were joined end to end repeat their header.
    body = [(row, place) for row, place in zip(rows, places) if [key(cell) for cell in row[:5]] != keys[:5]]
    body = [(row, place) for row, place in body if not (row[0].startswith("#") and not any(row[2:]))]
    if not body:
        raise GrnError(EMPTY)
    rows, places = [row for row, _ in body], [place for _, place in body]
    columns = [list(column) for column in zip(*rows)]

    label_at = next((keys.index(name) for name in wanted if name in keys), None)
    sample_at = _sample_column(keys, columns, labels, label_at)
    samples = columns[sample_at] if sample_at is not None else [f"s{row}" for row in range(len(rows))]
    places = [f"{place} ({sample})" if sample_at is not None else place for place, sample in zip(places, samples)]
    genes = [
        at
        for at, name in enumerate(keys)
        if at not in (label_at, sample_at) and name not in IGNORED_HEADERS and not _is_index(name, columns[at])
    ]
    for at in genes:
        if not header[at]:
            place, value = next((place, value) for place, value in zip(places, columns[at]) if value)
            raise GrnError(f"In {place}, the value {value!r} lies under no name. Name it, or remove it.")
    names = [header[at] for at in genes]
    check_gene_names(names)
    found = look_up(samples, labels) if labels is not None or label_at is None else columns[label_at]
    values = [[row[at] for at in genes] for row in rows]
    return Sheet(names, samples, found, places, values, grid.notes)


def read_sample_sheet(grid: Grid, label_column: str | None) -> dict[str, str]:
    """Each sample's label, under the sample's `key`."""
    wanted = (key(label_column),) if label_column else LABEL_HEADERS
    top = next((at for at, row in enumerate(grid.rows) if any(key(cell) in wanted for cell in row)), None)
    if top is None:
        raise _no_labels(grid, label_column, "sample sheet")
    keys = [key(cell) for cell in grid.rows[top]]
    label_at = next(keys.index(name) for name in wanted if name in keys)
    body = grid.rows[top + 1 :]
    others = [at for at, name in enumerate(keys) if at != label_at and not _is_index(name, [r[at] for r in body])]
    if not others:
        raise GrnError("The sample sheet needs a 'sample' column beside the labels.")
    sample_at = next((at for at in others if keys[at] in SAMPLE_HEADERS), others[0])
    labels: dict[str, str] = {}
    for row in body:
        if labels.setdefault(key(row[sample_at]), row[label_at]) != row[label_at]:
            raise GrnError(f"The sample sheet gives {row[sample_at]!r} two different labels. Remove one.")
    return labels


def look_up(samples: list[str], labels: dict[str, str] | None) -> list[str]:
    labels = labels or {}
    absent = [sample for sample in samples if key(sample) not in labels]
    if absent:
        raise GrnError(f"The sample sheet has no row for {some(absent)}. Add one for each sample.")
    return [labels[key(sample)] for sample in samples]


def check_gene_names(names: list[str]) -> None:
    for name in names:
        refuse_date(name, "the list of genes")
    counts = Counter(name.casefold() for name in names)
    for name in names:
        if counts[name.casefold()] > 1:
            raise GrnError(f"The gene {name!r} is a duplicate: it appears twice. Rename, average or remove one.")


def _oriented(grid: Grid, wanted: tuple[str, ...], labels: dict[str, str] | None) -> tuple[list[list[str]], list[str]]:
    """The rows from the header on, one per sample, whichever way round the file has them."""
    top, left, turned = _corner_by_labels(grid, wanted) if labels is None else _corner_by_samples(grid, labels)
    if not turned:
        return grid.rows[top:], [f"row {line}" for line in grid.lines[top:]]
    numbered = [(at + 1, list(column)) for at, column in enumerate(zip(*grid.rows[top:])) if at >= left]
    numbers, columns = zip(*[(number, column) for number, column in numbered if any(column)])
    if key(columns[0][0]) not in wanted:
        columns[0][0] = "sample"
    return list(columns), [f"column {number}" for number in numbers]


def _corner_by_labels(grid: Grid, wanted: tuple[str, ...]) -> tuple[int, int, bool]:
    """The header's row, the first column in use, and whether genes are in rows."""
    hits = (
        (top, left)
        for top, row in enumerate(grid.rows)
        for left, cell in enumerate(row if top < 100 else row[:2])
        if not cell[:1].isdigit() and key(cell) in wanted
    )
    top, left = next(hits, (None, 0))
    if top is None:
        raise _no_labels(grid, wanted[0] if len(wanted) == 1 else None, "table")
    beside, below = grid.rows[top][left + 1 :], [row[left] for row in grid.rows[top + 1 :]]
    first = next((at for at, row in enumerate(grid.rows) if _is_full(row, grid)), top)
    starts_row = all(cell.isdigit() or not cell for cell in grid.rows[top][:left])
    has_names_above = first < top and sum(map(bool, grid.rows[first])) > len(beside) - 2
    # Labels repeat, are blank, join names or name controls. A list of genes does none of that.
    labels_beside, labels_below = _label_likeness(beside), _label_likeness(below)
    turned = labels_beside > labels_below or (labels_beside == labels_below and has_names_above)
    if starts_row and turned:
        return first if has_names_above else top, left, True
    return top, left, False


def _corner_by_samples(grid: Grid, labels: dict[str, str]) -> tuple[int, int, bool]:
    top = next((at for at, row in enumerate(grid.rows) if _is_full(row, grid)), 0)
    across = [at for at, cell in enumerate(grid.rows[top]) if key(cell) in labels]
    down = max(sum(key(cell) in labels for cell in column) for column in zip(*(r[:3] for r in grid.rows[top:])))
    return (top, max(across[0] - 1, 0), True) if len(across) > down else (top, 0, False)


def _is_full(row: list[str], grid: Grid) -> bool:
    """Titles and comments fill fewer cells than a header does."""
    return sum(map(bool, row)) >= max(2, min(sum(map(bool, grid.rows[-1])) - 1, 4))


def _label_likeness(cells: list[str]) -> float:
    plain = {cell for cell in cells if not is_wild_type(cell) and "+" not in cell}
    return 1 - len(plain) / max(len(cells), 1)


def _sample_column(
    keys: list[str], columns: list[list[str]], labels: dict[str, str] | None, label_at: int | None
) -> int | None:
    for name in SAMPLE_HEADERS:
        if name in keys and keys.index(name) != label_at:
            return keys.index(name)
    if labels is not None:
        return max(range(min(3, len(keys))), key=lambda at: sum(key(cell) in labels for cell in columns[at]))
    # Row names, as R and pandas write them.
    return 0 if label_at != 0 and INDEX_HEADER.fullmatch(keys[0]) and not _is_index(keys[0], columns[0]) else None


def _is_index(name: str, column: list[str]) -> bool:
    """An empty column, or row numbers left over from another program."""
    if name in ("x", "row", "no.", "no", "nr"):
        return column == [str(number) for number in range(1, len(column) + 1)]
    return bool(INDEX_HEADER.fullmatch(name)) and (not any(column) or all(cell.isdigit() for cell in column))


def _no_labels(grid: Grid, label_column: str | None, what: str) -> GrnError:
    header = max(grid.rows[:10], key=lambda row: sum(map(bool, row)), default=[])
    name = label_column or "perturbed"
    return GrnError(
        f"The {what} has no column {name!r} to say which genes were perturbed. {suggest(name, filter(None, header))} "
        "Name the column with --label-column, or give the labels with --sample-sheet."
    )
