"""AnnData: cells are averaged into samples, a block at a time, so sparse matrices stay sparse."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from grnlib.errors import GrnError, suggest
from grnlib.model import Array
from grnlib.reading.cells import is_path
from grnlib.reading.dataset import AVERAGED, Dataset
from grnlib.reading.labels import GUIDE, UNKNOWN, Vocabulary
from grnlib.reading.layout import annotated
from grnlib.reading.layout.annotated import Annotated, dense, head
from grnlib.reading.layout.extras import gene_names
from grnlib.reading.layout.joining import attach_sample_sheet
from grnlib.reading.limits import check_size
from grnlib.reading.numbers import is_whole
from grnlib.reading.options import Absent, Request
from grnlib.reading.scales import LOG_BASES
from grnlib.reading.words import (
    FILE,
    GENE_HEADERS,
    LABEL,
    PLACE,
    REPLICATE_HEADERS,
    SAMPLE,
    SAMPLE_HEADERS,
    SETTING_HEADERS,
    all_of,
    first_of,
    key,
    words,
)

BLOCK_VALUES = 20_000_000
NO_GUIDE = words("unassigned, not assigned, no guide, no sgrna, no grna, unknown, ambiguous, doublet, multiplet")
# Rows are samples already if a label has no more than this many, and its held gene varies this much more than others.
MOST_REPLICATES, DOSE_SPREAD = 24, 5.0
FEATURE_HEADERS, EXPRESSION = words("feature types, feature type"), "Gene Expression"


def accepts(source: Any) -> bool:
    return str(source).lower().endswith(".h5ad") if is_path(source) else hasattr(source, "obs_names")


def read(source: Any, file: str, request: Request) -> Dataset:
    """Return the mean linear levels for each label, replicate, batch and input."""
    with annotated.opened(source) as adata:
        return _average(adata, file, request)


def _average(adata: Annotated, file: str, request: Request) -> Dataset:
    name, matrix, var = adata.chosen(request)
    request.say(f"{file}: {len(adata.obs):,} rows of {name if name in ('X', 'raw') else f'the layer {name!r}'}.")
    cells = _cells(adata.obs, request)
    kinds = var.get(first_of(FEATURE_HEADERS, var), pd.Series(EXPRESSION, var.index))
    # Cell Ranger lists guides and antibodies among the genes, under the very names that the labels use.
    kept = (kinds == EXPRESSION) | (EXPRESSION not in set(kinds)) | var.index.isin(request.inputs)
    request.warn_of(kinds[~kept].unique(), "Left out, for being no genes: the features of type {}.")
    var, columns = var[kept], np.flatnonzero(kept)
    symbols = [(header, _text(var[header])) for header in all_of(GENE_HEADERS, var)]
    names = gene_names([("", _text(var.index)), *symbols], cells.labels, request)
    step = max(BLOCK_VALUES // len(kept), 1)
    blocks = [slice(start, start + step) for start in range(0, len(adata.obs), step)]
    # Inputs are settings: they tell samples apart, and are on no scale.
    inputs = list(map(names.index, all_of(request.inputs, names)))
    for at in inputs:
        cells.samples[names[at]] = [str(x) for block in blocks for x in dense(matrix[block][:, [columns[at]]]).flat]
    names, columns = list(np.delete(names, inputs)), np.delete(columns, inputs)
    first = head(matrix)[:, columns]
    base = adata.log_base(name, first, request)
    group, samples = _groups(cells, names, first)
    sizes = np.bincount(group)
    check_size(len(sizes), len(names))
    weights = sparse.csc_array((1 / sizes[group], (group, group.index)), shape=(len(sizes), len(adata.obs)))
    means, gaps = np.zeros((2, len(sizes), len(names)))
    for block in blocks:
        values = matrix[block][:, columns].astype(float)
        gaps += dense(weights[:, block] @ (values != values))
        stored = values.data if sparse.issparse(values) else values
        stored[np.isnan(stored)] = 0
        if base:
            # Zeros of a sparse log matrix stay implicit, as base^x - 1.
            with np.errstate(over="ignore"):
                values = np.expm1(values * np.log(base))
        means += dense(weights[:, block] @ values)
    # A gene's mean is over the share of the cells that have it.
    means /= np.where(np.isclose(gaps, 1, atol=1e-9, rtol=0), np.nan, 1 - gaps)
    means += request.scale in LOG_BASES and request.scale != "log1p"
    if np.isinf(means).any():
        raise GrnError("The AnnData holds values that are infinite, or too extreme for a log scale. Are they linear?")
    if sizes.max() > 1:
        request.warn(
            f"Averaged {len(group):,} cells into {len(sizes)} samples, the smallest of {sizes.min()} cells. If the "
            "rows are samples already, pass --replicate index."
        )
    return Dataset(request, means, names, samples.assign(**{FILE: file}), AVERAGED)


def _text(column: pd.Series) -> list[str]:
    return [str(value).strip() for value in column.astype(object).where(column.notna(), "")]


def _cells(annotations: pd.DataFrame, request: Request) -> Dataset:
    """Make a dataset with a row for each cell, and no genes."""
    obs = pd.DataFrame({str(name): _text(column) for name, column in annotations.items()})
    obs[SAMPLE] = obs[PLACE] = _text(annotations.index)
    cells = Dataset(request, np.zeros((len(obs), 0)), [], obs)
    if label := first_of(request.label_headers, cells.covariates):
        obs[LABEL] = obs[label]
    if request.metadata:
        attach_sample_sheet(cells)
        if len(cells.samples) < len(obs):
            raise GrnError("The sample sheet must have a row for every sample in the AnnData.")
    if LABEL not in cells.samples:
        hint = f"{suggest(request.label_name, cells.covariates)} Use --label-column."
        raise Absent("label_column", f"The cells have no obs column {request.label_name!r}. {hint}")
    return cells


def _groups(cells: Dataset, names: list[str], first: Array) -> tuple[pd.Series, pd.DataFrame]:
    """Return the sample's number for each cell that is kept, and a row for each sample."""
    request = cells.request
    vocabulary = Vocabulary(names, request.control, cells.labels)
    controls, vague = vocabulary.controls_in(cells.labels, (*UNKNOWN, "none"))
    unassigned = {label for label in set(cells.labels) - controls if key(label) in NO_GUIDE}
    # Where some cells are named as controls, one without a label is not known to be unperturbed.
    unknown = cells.labels.isin(unassigned | vague if controls else unassigned)
    if unknown.all():
        raise GrnError("No cell has a perturbation or a control for its label.")
    if unknown.any():
        request.warn(f"Left out, for having no label or no guide: {unknown.sum():,} cells.")
    vocabulary.announce(cells.labels[~unknown], request)
    replicate = _replicate_column(cells, names, vocabulary, first)
    columns = all_of(request.covariate_headers, cells.covariates)
    if replicate and replicate not in columns:
        columns.append(replicate)
    obs = cells.samples[~unknown].replace({LABEL: list(controls | vague)}, "wild type")

    @cache
    def spelled(label: str) -> str:
        """Spellings of one perturbation belong together, and so do the guides Sox2g1 and Sox2g2."""
        bare = GUIDE.sub("", label)
        parts = (bare if vocabulary.parse(bare) == vocabulary.parse(label) else label).split("+")
        return "+".join(sorted(map(key, parts)))

    spelling = obs[LABEL].map(spelled)
    groups = obs.groupby([spelling, *columns], sort=False).ngroup()
    varies = obs.groupby(groups).nunique().max() > 1
    mixed = (name for name in cells.covariates if varies[name] and key(name) in SETTING_HEADERS)
    request.warn_of(mixed, "Cells that differ in {} were averaged. Keep them apart with --input.")
    samples = obs[[LABEL, *columns]].groupby(groups).first()
    if replicate != SAMPLE:
        samples[SAMPLE] = samples.agg(" ".join, axis=1)
    samples[PLACE] = [f"the cells labelled {label!r}" for label in samples[LABEL]]
    return groups, samples


def _replicate_column(cells: Dataset, names: list[str], vocabulary: Vocabulary, first: Array) -> str | None:
    """Choose the column that keeps cells apart. That of their own names keeps every row."""
    if wanted := cells.request.replicate:
        return SAMPLE if wanted == "index" and "index" not in cells.samples else cells.column(wanted, "replicate")
    found = first_of(REPLICATE_HEADERS + SAMPLE_HEADERS, cells.covariates)
    if not found and _holds_doses(cells.labels, names, vocabulary, first):
        cells.request.warn("The rows of one label hold their gene at different doses, so each was kept as a sample.")
        return SAMPLE
    return found


def _holds_doses(labels: pd.Series, names: list[str], vocabulary: Vocabulary, values: Array) -> bool:
    """Tell whether these are bulk samples, among which one label covers both a knockdown and an overexpression."""
    if len(values) < len(labels) or labels.value_counts().max() > MOST_REPLICATES or is_whole(values).all():
        return False
    for label in set(labels):
        own, held = values[labels == label], np.isin(names, vocabulary.parse(label).genes)
        if held.any() and not held.all() and (own[:, held] > 0).all():
            spreads = np.log(own.clip(1e-30)).std(axis=0)
            if spreads[held].max() > max(DOSE_SPREAD * spreads[~held].min(), np.log(2)):
                return True
    return False
