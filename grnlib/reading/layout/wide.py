"""A matrix of samples and genes, either way round."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, some, suggest
from grnlib.reading.cells import Grid
from grnlib.reading.dataset import EMPTY, Dataset
from grnlib.reading.labels import Vocabulary
from grnlib.reading.layout import extras
from grnlib.reading.layout.header import (
    SEARCHED_COLUMNS,
    blocks,
    corner_by_labels,
    corner_by_samples,
    find_label,
    first_full_row,
    margins,
)
from grnlib.reading.layout.matrices import plain_matrix
from grnlib.reading.numbers import MISSING, holds_numbers, holds_text, is_number, parse_numbers
from grnlib.reading.options import Absent, Request
from grnlib.reading.sample_sheet import SampleSheet
from grnlib.reading.words import (
    ANNOTATION_HEADERS,
    FILE,
    INDEX_HEADER,
    LABEL,
    PLACE,
    SAMPLE,
    SAMPLE_HEADERS,
    SURE_SAMPLE_HEADERS,
    all_of,
    first_of,
    is_index,
    key,
    looks_like_time,
)


def recognises(rows: NDArray, request: Request) -> bool:
    if request.metadata:
        return bool(corner_by_samples(rows, request.metadata.keyed_to(margins(rows))))
    return bool(find_label(rows, (*request.label_headers, *map(key, filter(None, [request.time])))))


def read(grid: Grid, file: str, request: Request) -> Iterator[Dataset]:
    """Yield a dataset for each header, since files that were joined end to end may order their columns differently."""
    grid, described = plain_matrix(grid)
    if len(grid) < 2:
        raise GrnError(EMPTY)
    rows, sheet, corner = grid.rows, request.metadata, None
    if sheet:
        sheet = sheet.keyed_to([*margins(rows), *described.to_numpy().flat])
        corner = corner_by_samples(rows, sheet)
    corner = corner or corner_by_labels(rows, request.label_headers)
    if request.time and not corner:
        # A time course in which nothing was perturbed needs no labels.
        corner = corner_by_labels(rows, (key(request.time),))
    if corner:
        top, turned = corner
    elif sheet or not described.empty:
        # No sample is recognised, but a later message can name them. Most programs put genes in rows.
        top = first_full_row(rows)
        turned = not first_of(SURE_SAMPLE_HEADERS, rows[top])
    else:
        raise no_labels(max(rows[:10], key=np.count_nonzero), request)
    if not (found := blocks(grid[top:], request.label_headers)):
        raise GrnError(EMPTY)
    for block in found:
        rows, places = block.rows, [f"row {line}" for line in block.lines[1:]]
        if turned:
            rows, places = _transposed(rows, sheet, request)
        data = _dataset(rows, places, grid.delimiter, sheet, request, turned)
        samples = data.samples.join(described.drop(columns=data.covariates, errors="ignore"), on=SAMPLE)
        if LABEL not in samples:
            samples = samples.rename(columns={first_of(request.label_headers, described): LABEL})
        data.samples = samples.fillna("").assign(**{FILE: file})
        title = f", sheet {grid.title!r}" if grid.title else ""
        request.say(
            f"{file}{title}: {len(samples):,} sample{'s' * (len(samples) > 1)} in {'columns' if turned else 'rows'}."
        )
        yield data


def no_labels(header: Iterable[str], request: Request) -> GrnError:
    names = list(filter(None, header))
    hint = f"{suggest(request.label_name, names)} " if names else ""
    return Absent(
        "label_column",
        f"There is no column {request.label_name!r} to say which genes were perturbed. {hint}"
        "Name the column with --label-column, or give the labels with --sample-sheet.",
    )


def _transposed(rows: NDArray, sheet: SampleSheet, request: Request) -> tuple[NDArray, list[str]]:
    """Turn genes in rows into genes in columns, without their annotations. Also return each sample's place."""
    header, columns = rows[0], rows[1:].T
    label = find_label(rows[:, :SEARCHED_COLUMNS], request.label_headers)
    label_row, label_column = label or (0, 0)
    body = np.delete(rows, [0, label_row], axis=0)

    def describes_genes(at: int) -> bool:
        if header[at] in sheet or (label and at > label_column and rows[label_row, at]):
            return False
        cells = body[:: 1 + len(body) // 1000, at]
        numbers, filled = sum(map(is_number, cells)), sum(cell.casefold() not in MISSING for cell in cells)
        return at <= label_column or key(header[at]) in ANNOTATION_HEADERS or 2 * numbers < filled

    used = [at for at, column in enumerate(rows.T) if any(column)]
    annotations = list(filter(describes_genes, used))
    # Whatever lies among the annotations, before the first sample, is one too.
    first_sample = np.argmax([name in sheet for name in header])
    leading = max((at for at in annotations if at < first_sample), default=0)
    annotations = [at for at in used if at in annotations or at < leading]
    samples = [at for at in used if at not in annotations]
    naming = [at for at in annotations if not all(map(is_number, columns[at]))] or annotations
    if not naming or not samples:
        raise GrnError("The table needs a column of gene names, and one of numbers for each sample.")
    names = [
        "sample",
        *extras.gene_names(zip(header[naming], columns[naming]), rows[label_row] if label else (), request),
    ]
    if label:
        names[label_row] = rows[label]
    return np.vstack([names, rows.T[samples]]), [f"column {at + 1}" for at in samples]


def _dataset(
    rows: NDArray, places: list[str], delimiter: str, sheet: SampleSheet, request: Request, turned: bool
) -> Dataset:
    """Read a header and one row per sample."""
    header, body = rows[0], rows[1:]
    _refuse_second_header(header, body[0])
    keys = list(map(key, header))
    label_at = next((keys.index(name) for name in request.label_headers if name in keys), None)
    sample_at = _sample_column(keys, body.T, sheet, label_at)
    names = [""] * len(body) if sample_at is None else list(body[:, sample_at])
    places = [f"{place} ({name})" if name else place for place, name in zip(places, names)]
    samples = {SAMPLE: names, PLACE: places}
    if label_at is not None:
        samples[LABEL] = list(body[:, label_at])
    named = Vocabulary(header).genes_in([*samples.get(LABEL, ()), *sheet.labels, *request.reference, *request.expected])
    genes, unused, nameless = [], [], 0
    for at, (name, text, cells) in enumerate(zip(header, keys, body.T)):
        if at in (label_at, sample_at) or (not turned and is_index(text, cells)):
            continue
        if not name and turned:
            nameless += 1
        elif not name:
            row = np.argmax(cells != "")
            raise GrnError(f"In {places[row]}, the value {cells[row]!r} lies under no name. Name it, or remove it.")
        elif text in request.covariate_headers or text == "replicate":
            samples[name] = cells
        elif name not in named and (extras.describes_samples(name, cells) or holds_text(cells)):
            samples[name] = cells
            # A column of times gets a warning of its own.
            unused += [] if looks_like_time(name, cells) else [name]
        else:
            genes.append(at)
    values = parse_numbers(body[:, genes], lambda row, at: (places[row], header[genes[at]]), delimiter, request)
    if nameless:
        request.warn(f"Left out, for having no gene name: {nameless:,} rows.")
    request.warn_of(unused, "Left out, for describing the samples and being no gene: {}. --input or --batch uses one.")
    if sample_at and keys[sample_at] == "id" and all(map(is_number, names)) and sorted(names, key=_size) != names:
        request.warn(f"The column {header[sample_at]!r} was taken for the samples' names. If it is a gene, rename it.")
    data = Dataset(request, values, header[genes], pd.DataFrame(samples))
    data.drop_genes(np.logical_and(extras.statistics(data.names), ~data.names.isin(named)), "as a spread or a summary")
    short = data.names.map(extras.without_centre)
    if all(short != data.names):
        data.names = short
    return data


def _size(number: str) -> tuple[int, str]:
    return len(number), number


def _refuse_second_header(header: NDArray, row: NDArray) -> None:
    """Refuse merged names that span several columns, with `rep1`, `rep2` or `mean`, `SD` beneath."""
    spanned = [row[at] for at in range(1, len(header)) if header[at] in ("", header[at - 1]) and any(header[:at])]
    numbered = all(re.fullmatch(r"\d", cell) for cell in spanned) and row[0] in ("", header[0])
    if any(spanned) and (not holds_numbers(row) or numbered):
        raise GrnError(
            f"The header has two rows, with merged names above {some(dict.fromkeys(filter(None, row[2:])))}. Use a "
            "single header row with one column for each gene, and put each replicate in a row of its own."
        )


def _sample_column(keys: list[str], columns: NDArray, sheet: SampleSheet, label_at: int | None) -> int | None:
    for name in all_of(SAMPLE_HEADERS, keys):
        at = keys.index(name)
        # Id is also a gene.
        if at != label_at and not (name == "id" and at and extras.has_decimals(columns[at])):
            return at
    if sheet:
        return int(np.argmax(list(map(sheet.count, columns[:3]))))
    # R and pandas write row names under no header.
    return 0 if label_at != 0 and INDEX_HEADER.fullmatch(keys[0]) and not is_index(keys[0], columns[0]) else None
