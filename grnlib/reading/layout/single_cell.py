"""AnnData: cells are averaged into samples, a block at a time, so sparse matrices stay sparse."""

import warnings
from contextlib import closing
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from grnlib.errors import GrnError, some, suggest
from grnlib.model import Array
from grnlib.reading.cells import existing, is_path
from grnlib.reading.dataset import AVERAGED, EMPTY, Dataset
from grnlib.reading.labels import UNKNOWN, Vocabulary
from grnlib.reading.layout.extras import gene_names
from grnlib.reading.layout.joining import attach_sample_sheet
from grnlib.reading.limits import check_size
from grnlib.reading.numbers import is_whole
from grnlib.reading.options import Request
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
# Normalised and logged single cells stay below this, with at least this share of zeros.
HIGHEST_LOGGED_CELL, LEAST_ZEROS = 12.0, 0.3


def accepts(source: Any) -> bool:
    return str(source).lower().endswith(".h5ad") if is_path(source) else hasattr(source, "obs_names")


def read(source: Any, file: str, request: Request) -> Dataset:
    """Return the mean linear levels for each label, replicate, batch and input."""
    if not is_path(source):
        return _average(source, file, request)
    try:
        import anndata
    except ImportError:
        raise GrnError("Reading .h5ad files needs the h5ad extra: pip install '.[h5ad]' in the checkout.") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            adata = anndata.read_h5ad(existing(source), backed="r")
        with closing(adata.file):
            return _average(adata, file, request)
    except (GrnError, MemoryError):
        raise
    # Damage surfaces as any kind of error, and only when that part is read.
    except Exception as error:
        raise GrnError(f"{source} is not a readable .h5ad file ({' '.join(str(error).split())}).") from None


def _average(adata: Any, file: str, request: Request) -> Dataset:
    matrix = _matrix(adata, request.layer)
    cells = _cells(adata, request)
    columns = [(str(name), _text(column)) for name, column in adata.var.items() if key(str(name)) in GENE_HEADERS]
    names = gene_names([("", _text(adata.var_names)), *columns], cells.labels, request)
    step = max(BLOCK_VALUES // len(names), 1)
    blocks = [slice(start, start + step) for start in range(0, adata.n_obs, step)]
    # Inputs are settings: they tell samples apart, and are on no scale.
    inputs = list(map(names.index, all_of(request.inputs, names)))
    for at in inputs:
        cells.samples[names[at]] = [str(value) for block in blocks for value in _dense(matrix[block][:, [at]]).flat]
    first = _dense(matrix[: min(step, adata.n_obs, 1000)])
    base = _log_base(adata, first, request)
    group, samples = _groups(cells, names, first)
    sizes = np.bincount(group)
    check_size(len(sizes), len(names))
    weights = sparse.csc_array((1 / sizes[group], (group, group.index)), shape=(len(sizes), adata.n_obs))
    means = np.zeros((len(sizes), len(names)))
    for block in blocks:
        values = matrix[block].astype(float)
        if base:
            # Zeros of a sparse log matrix stay implicit, as base^x - 1.
            with np.errstate(over="ignore"):
                values = np.expm1(values * np.log(base))
        means += _dense(weights[:, block] @ values)
    if request.scale in LOG_BASES and request.scale != "log1p":
        means += 1
    samples[FILE] = file
    data = Dataset(request, np.delete(means, inputs, axis=1), pd.Index(names).delete(inputs), samples, AVERAGED)
    if np.isinf(data.values).any():
        raise GrnError("The AnnData holds values that are infinite, or too extreme for a log scale. Are they linear?")
    if sizes.max() > 1:
        request.warn(
            f"Averaged {len(group):,} cells into {len(sizes)} samples, the smallest of {sizes.min()} cells. If the "
            "rows are samples already, pass --replicate index."
        )
    layer = f"the layer {request.layer!r}" if request.layer else "X"
    scale = f", as {request.scale}" if request.scale else ""
    request.say(f"{file}: {adata.n_obs:,} rows of {layer}{scale}.")
    return data


def _matrix(adata: Any, layer: str | None) -> Any:
    layers = adata.layers
    if layer and layer not in layers:
        raise GrnError(f"The AnnData has no layer {layer!r}. {suggest(layer, layers) if layers else 'It has none.'}")
    matrix = layers[layer] if layer else adata.X
    if 0 in adata.shape or matrix is None:
        raise GrnError(f"{EMPTY} Choose one of its layers with --layer: {some(layers)}." if layers else EMPTY)
    return matrix


def _dense(block: Any) -> Array:
    return block.toarray() if sparse.issparse(block) else np.asarray(block)


def _text(column: pd.Series) -> list[str]:
    return [str(value).strip() for value in column.astype(object).where(column.notna(), "")]


def _cells(adata: Any, request: Request) -> Dataset:
    """Make a dataset with a row for each cell, and no genes."""
    obs = pd.DataFrame({str(name): _text(column) for name, column in adata.obs.items()})
    obs[SAMPLE] = obs[PLACE] = list(map(str, adata.obs_names))
    cells = Dataset(request, np.zeros((len(obs), 0)), [], obs)
    if label := first_of(request.label_headers, cells.covariates):
        obs[LABEL] = obs[label]
    if request.metadata:
        attach_sample_sheet(cells)
        if len(cells.samples) < len(obs):
            raise GrnError("The sample sheet must have a row for every sample in the AnnData.")
    if LABEL not in cells.samples:
        raise GrnError(f"{_no_column(request.label_name, cells)} Use --label-column.")
    return cells


def _no_column(name: str, cells: Dataset) -> str:
    return f"The cells have no obs column {name!r}. {suggest(name, cells.covariates)}"


def _log_base(adata: Any, first: Array, request: Request) -> float | None:
    """Return the base of the matrix's logs, or None if it is linear. Scanpy's mark outlives a return to counts."""
    whole, scale = is_whole(first).all(), request.scale
    if "log1p" in adata.uns and not request.layer and not whole:
        if first.min() < 0 and not scale:
            raise GrnError("X was logged and then centred, so its levels are lost. Choose another with --layer.")
        if scale in (None, "log1p"):
            request.say("X is log(1 + x), as uns['log1p'] says, and was converted back.")
            return float(dict(adata.uns["log1p"]).get("base") or np.e)
        request.warn(f"uns['log1p'] says that X is log(1 + x), but it was read as {scale}. Leave out --scale.")
    elif not scale and not whole and np.nanmax(first) < HIGHEST_LOGGED_CELL and np.mean(first == 0) > LEAST_ZEROS:
        request.warn("The cells look logged, and were read as linear. If so, pass --scale log1p or --layer.")
    return LOG_BASES.get(scale or "")


def _groups(cells: Dataset, names: list[str], first: Array) -> tuple[pd.Series, pd.DataFrame]:
    """Return the sample's number for each cell that is kept, and a row for each sample."""
    request = cells.request
    vocabulary = Vocabulary(names, request.control)
    controls, vague = vocabulary.controls_in(cells.labels, (*UNKNOWN, "none"))
    unassigned = {label for label in set(cells.labels) - controls if key(label) in NO_GUIDE}
    # Where some cells are named as controls, one without a label is not known to be unperturbed.
    unknown = cells.labels.isin(unassigned | vague if controls else unassigned)
    if unknown.all():
        raise GrnError("No cell has a perturbation or a control for its label.")
    if unknown.any():
        request.warn(f"Left out, for having no label or no guide: {unknown.sum():,} cells.")
    replicate = _replicate_column(cells, names, vocabulary, first)
    columns = all_of(request.covariate_headers, cells.covariates)
    if replicate and replicate not in columns:
        columns.append(replicate)
    obs = cells.samples[~unknown].replace({LABEL: list(controls | vague)}, "wild type")
    # Spellings of one perturbation belong together.
    spelling = obs[LABEL].map(cache(lambda label: "+".join(sorted(map(key, label.split("+"))))))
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
        found = first_of([wanted], cells.covariates)
        if not found and wanted != "index":
            raise GrnError(_no_column(wanted, cells))
        return found or SAMPLE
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
