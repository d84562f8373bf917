"""One measurement to a row: the wells of qPCR plates, tidy tables and stacked differential expression."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, some
from grnlib.reading.cells import Grid
from grnlib.reading.dataset import EMPTY, Dataset
from grnlib.reading.layout import extras
from grnlib.reading.layout.contrasts import NATURAL_LOGS, PROGRAMS
from grnlib.reading.layout.joining import common_scale
from grnlib.reading.limits import check_size
from grnlib.reading.numbers import UNDETECTED, holds_numbers, is_number, parse_numbers
from grnlib.reading.options import Request
from grnlib.reading.scales import placeholder_cts
from grnlib.reading.words import (
    CONTRAST_HEADERS,
    FILE,
    GENE_HEADERS,
    LABEL,
    PLACE,
    REPLICATE_HEADERS,
    SAMPLE,
    SURE_SAMPLE_HEADERS,
    all_of,
    first_of,
    is_water,
    key,
    words,
)

# Each header of the value declares a scale, or none. Some instruments write Ct with a Cyrillic letter.
VALUE_HEADERS: dict[str, str | None] = {
    **dict.fromkeys(words("ct, cт, cq, crt, cp, c(t), ct value, cq value, ct mean, cт mean, cq mean, mean ct"), "ct"),
    **dict.fromkeys(words("dct, delta ct, deltact, δct, ddct, delta delta ct, δδct"), "dct"),
    **dict.fromkeys(PROGRAMS, "log2fc"),
    **dict.fromkeys(words("value, expression, expr, level, count, counts, tpm, cpm, fpkm, rpkm, rq, intensity")),
}
PLATE_HEADERS = words("plate, plate id, plate name, plate barcode")
# These columns and marks tell of wells that the operator omitted, or that the instrument knows to hold no sample.
UNUSED_WELLS = (
    ("omit", r"(true|yes|1)(-\d+)?", "as marked Omit"),
    ("task", r"(ntc|standard|ipc)(-\d+)?", "as water or standards"),
    ("content", r"(ntc|nrt|std|neg ctrl)(-\d+)?", "as water or standards"),
)
# Records have these columns, besides those of `Dataset.samples`.
GENE_NAME, VALUE, PLATE, MEASURE = " gene", " value", " plate", " measure"
# Wells of one sample and gene that lie this many cycles apart are reported.
WIDE_WELLS = 2.0


def headers(rows: NDArray, request: Request) -> dict[int, dict[str, str]]:
    """Find the rows at which a long table starts, with their roles. Plates that were pasted together have one each."""
    telling = {*GENE_HEADERS, *VALUE_HEADERS}
    likely = (at for at, row in enumerate(rows) if any(key(cell) in telling for cell in row[:40] if cell > "9"))
    return {at: roles for at in likely if (roles := _roles(rows[at], rows[at + 1 : at + 2000], request))}


def _roles(header: NDArray, body: NDArray, request: Request) -> dict[str, str]:
    """Tell which headers are the gene, the value, the sample and the label, or none if this is no long table."""
    cells = dict(zip(header, zip(*body)))
    label = first_of(request.label_headers + CONTRAST_HEADERS, cells)
    sample, value = first_of(SURE_SAMPLE_HEADERS, cells), first_of(VALUE_HEADERS, cells)
    owner = sample or label
    gene = first_of(GENE_HEADERS, (name for name in cells if name != label))
    if not gene or not owner:
        return {}
    if _scale(value or "") == "ct" and not any(cells[gene]):
        raise GrnError(
            f"The column {gene!r} is empty. Name each well's gene there, as in the instrument's plate setup."
        )
    numeric = [
        name
        for name, column in cells.items()
        if name not in ("", sample, label, gene)
        and key(name) not in request.covariate_headers
        and holds_numbers(column)
        and not extras.describes_samples(name, column)
    ]
    if value is None and len(numeric) == 1:
        value = numeric[0]
    # A table of samples may name each one's target gene. Here a sample has several, or there are wells.
    has_wells = key(gene).endswith(" name") and _scale(value or "") == "ct"
    is_long = value and (has_wells or len(set(zip(cells[owner], cells[gene]))) > len(set(cells[owner])))
    roles = {GENE_NAME: gene, VALUE: value, SAMPLE: sample, LABEL: label}
    return {role: name for role, name in roles.items() if name} if is_long else {}


def _scale(value_header: str) -> str | None:
    return VALUE_HEADERS.get(key(value_header))


def records(grid: Grid, file: str, request: Request) -> Iterator[pd.DataFrame]:
    """Yield the measurements of each long table in the grid."""
    found = headers(grid.rows, request)
    for number, (top, end) in enumerate(pairwise([*found, len(grid)]), start=1):
        end = next((at for at in range(top + 1, end) if _starts_section(grid.rows[at])), end)
        body = grid[top + 1 : end]
        frame = pd.DataFrame(body.rows, body.lines, grid.rows[top])
        frame = _with_roles(frame.loc[:, ~frame.columns.duplicated()], found[top], file, grid.delimiter, request)
        frame[PLATE] = f"{file} {number}"
        if plate := first_of(PLATE_HEADERS, frame):
            frame[PLATE] += " " + frame[plate]
        yield frame


def _starts_section(row: NDArray) -> bool:
    return row[0].startswith("[") and not any(row[1:])


def _with_roles(
    frame: pd.DataFrame, roles: dict[str, str], file: str, delimiter: str, request: Request
) -> pd.DataFrame:
    """Keep the rows that are measurements, and name the columns by their roles."""
    naming = [
        name for name in frame if name == roles[GENE_NAME] or (key(name) in GENE_HEADERS and name != roles.get(LABEL))
    ]
    frame = frame.assign(**{role: frame[name] for role, name in roles.items()})
    nameless = ~frame[naming].any(axis=1) | (frame.get(SAMPLE) == "")
    if lost := sum(map(is_number, frame[VALUE][nameless])):
        request.warn(f"Left out, for having no sample name or no gene: {lost:,} values in {file}.")
    frame = frame[~nameless]
    for header, marks, reason in UNUSED_WELLS:
        if name := first_of([header], frame):
            unused = frame[name].str.fullmatch(marks, case=False)
            if unused.any():
                request.warn(f"Left out, {reason}: {unused.sum()} wells.")
                frame = frame[~unused]
    genes = extras.gene_names(frame[naming].items(), frame.get(LABEL, ()), request)
    values = parse_numbers(
        frame[VALUE].to_numpy(), lambda at: (f"row {frame.index[at]}", genes[at]), delimiter, request
    )
    if key(roles[VALUE]) == NATURAL_LOGS:
        values /= np.log(2)
    frame = frame.assign(**{GENE_NAME: genes, VALUE: values, FILE: file, MEASURE: roles[VALUE]})
    frame[SAMPLE] = frame.get(SAMPLE, "")
    return frame.drop(columns=[*naming, *roles.values(), ""], errors="ignore")


def pivot(records: list[pd.DataFrame], request: Request) -> Dataset:
    """The values of one sample and gene are averaged as they stand, so Ct on its own scale."""
    frame = pd.concat(records, ignore_index=True)
    if frame.empty:
        raise GrnError(EMPTY)
    values, measures = frame.pop(VALUE), frame.pop(MEASURE).unique()
    frame = frame.fillna("")
    declared = common_scale(list(map(_scale, measures)), request)
    is_ct = (request.scale or declared) in ("ct", "dct")
    if LABEL in frame:
        _fill_labels(frame)
    row = _sample_numbers(frame, request, is_ct)
    genes, plates = frame.pop(GENE_NAME), frame.pop(PLATE)
    column, distinct = pd.factorize(genes.str.casefold() if is_ct else genes)
    check_size(row.max() + 1, len(distinct))
    if is_ct:
        values = _corrected_cts(values, genes, row, plates, request)
    cell = [row, column]
    wells = values.mask(values == UNDETECTED).groupby(cell)
    means = wells.mean().fillna(values.groupby(cell).max()).unstack()
    data = Dataset(request, means.to_numpy(), genes.groupby(column).first(), _samples(frame, row), declared)
    if plates.nunique() > 1:
        data.plates = plates.groupby(cell).first().unstack().to_numpy(str)
    request.say(
        f"{some(frame[FILE].unique(), 3)}: {len(frame):,} values of {measures[0]!r} in long format, for "
        f"{len(means)} samples."
    )
    sizes = wells.size()
    if sizes.max() > 1:
        request.say(f"Averaged the values of each sample and gene, typically {sizes.median():.0f}.")
    if is_ct:
        names = data.samples[SAMPLE]
        apart = sizes.index[wells.max() - wells.min() > WIDE_WELLS]
        request.warn_of(
            (f"{data.names[gene]} in {names[at]}" for at, gene in apart if not is_water(names[at])),
            f"Wells differ by over {WIDE_WELLS:g} cycles for {{}}.",
        )
    else:
        is_repeated = sizes.groupby(level=1).max() > 1
        if is_repeated.mean() < 0.5:
            request.warn_of(data.names[is_repeated], "Averaged the repeated rows of {}.")
    return data


def _corrected_cts(values: pd.Series, genes: pd.Series, row: NDArray, plates: pd.Series, request: Request) -> pd.Series:
    """Mark the wells with no signal, and shift each plate by its references."""
    placeholders = placeholder_cts(values.to_numpy())
    if placeholders.any():
        request.warn(f"Read as undetected: {placeholders.sum()} wells with a Ct such as 0 or 999.")
    values = values.mask(placeholders, UNDETECTED)
    # A plate that carries a sample's references is normalised by its own, not by their mean over all plates.
    shifts = 0.0
    for name in request.reference:
        cts = values.where((genes.str.casefold() == name.casefold()) & np.isfinite(values))
        shift = cts.groupby(row).transform("mean") - cts.groupby([row, plates]).transform("mean")
        shifts += shift / len(request.reference)
    return values + np.nan_to_num(shifts)


def _fill_labels(frame: pd.DataFrame) -> None:
    """A label that is typed once beside a sample's first gene holds for its other genes too."""
    typed = frame[(frame[LABEL] != "") & (frame[SAMPLE] != "")].drop_duplicates([SAMPLE, LABEL, GENE_NAME])
    once = typed.drop_duplicates(SAMPLE, keep=False).set_index(SAMPLE)[LABEL]
    frame[LABEL] = frame[SAMPLE].map(once).where(frame[SAMPLE].isin(once.index), frame[LABEL])


def _sample_numbers(frame: pd.DataFrame, request: Request, is_ct: bool) -> NDArray:
    """A name may be reused under another label, replicate, input or batch."""
    asked = (*request.covariate_headers, request.replicate or "", *REPLICATE_HEADERS)
    keys: list = [name for name in all_of(asked, frame) if key(name) not in ("plate", "file")]
    keys += [name for name in (SAMPLE, LABEL) if name in frame]
    if not is_ct:
        keys.append(frame[FILE].where(frame.groupby([*keys, GENE_NAME])[FILE].transform("nunique") > 1, ""))
        # With no names for the samples, the second value of each gene belongs to a second replicate.
        occurrence = frame.groupby([*keys, GENE_NAME]).cumcount()
        if not frame[SAMPLE].any() and (occurrence > 0).mean() >= 1 / 3:
            keys.append(occurrence)
    return frame.groupby(keys, sort=False).ngroup().to_numpy()


def _samples(frame: pd.DataFrame, row: NDArray) -> pd.DataFrame:
    """Keep the columns that have one value for each sample."""
    groups = frame.groupby(row)
    samples = groups.first().loc[:, (groups.nunique().max() == 1) | (frame.columns == FILE)]
    names = samples[SAMPLE].where(samples[SAMPLE] != "", samples.get(LABEL, ""))
    return samples.assign(**{PLACE: [f"the sample {name!r}" for name in names]})
