"""AnnData: cells are averaged per perturbation, a block at a time, so sparse matrices stay sparse."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from grnlib.errors import GrnError, suggest
from grnlib.reading import cells
from grnlib.reading.labels import is_wild_type, key
from grnlib.reading.layout import EMPTY, LABEL_HEADERS, Sheet, check_gene_names, look_up
from grnlib.reading.values import SCALES

BLOCK_CELLS = 5000


def accepts(source: Any) -> bool:
    return hasattr(source, "obs_names") or (isinstance(source, str | Path) and str(source).lower().endswith(".h5ad"))


def average(source: Any, label_column: str | None, labels: dict[str, str] | None, scale: str) -> Sheet:
    """Mean linear levels. Zeros of a sparse log matrix stay implicit, as 2^x - 1."""
    if hasattr(source, "obs_names"):
        return _average(source, label_column, labels, scale)
    try:
        import anndata
    except ImportError:
        raise GrnError("Reading .h5ad files needs the h5ad extra: pip install '.[h5ad]' in the checkout.") from None
    try:
        data = anndata.read_h5ad(cells.existing(source), backed="r")
    except (OSError, KeyError, TypeError) as error:
        raise GrnError(f"{source} is not a readable .h5ad file ({error}).") from None
    try:
        return _average(data, label_column, labels, scale)
    finally:
        data.file.close()


def _average(data: Any, label_column: str | None, labels: dict[str, str] | None, scale: str) -> Sheet:
    if 0 in data.shape or data.X is None:
        raise GrnError(EMPTY)
    names = [str(name).strip() for name in data.var_names]
    check_gene_names(names)
    typed = _labels(data, label_column) if labels is None else look_up(list(map(str, data.obs_names)), labels)
    # Spellings of one perturbation belong together.
    spelling: dict[frozenset[str], str] = {}
    parts = [frozenset(key(part) for part in label.split("+") if not is_wild_type(part)) for label in typed]
    for genes, label in zip(parts, typed):
        spelling.setdefault(genes, label if genes else "")
    number = {genes: at for at, genes in enumerate(spelling)}
    group = np.array([number[genes] for genes in parts])
    cells.check_size(len(spelling), len(names))

    sizes = np.bincount(group)
    weights = sparse.csc_array((1 / sizes[group], (group, np.arange(len(group)))))
    means = np.zeros((len(sizes), len(names)))
    for start in range(0, len(group), BLOCK_CELLS):
        block = data.X[start : start + BLOCK_CELLS].astype(float)
        if scale != "linear":
            block = block * (SCALES[scale] * np.log(2))
            block = block.expm1() if sparse.issparse(block) else np.expm1(block)
        part = weights[:, start : start + BLOCK_CELLS] @ block
        means += part.toarray() if sparse.issparse(part) else np.asarray(part)
    found = list(spelling.values())
    samples = [label or "wild type" for label in found]
    note = f"Averaged {len(group):,} cells into {len(sizes)} perturbations, the smallest of {sizes.min()} cells."
    places = [f"the cells labelled {sample!r}" for sample in samples]
    return Sheet(names, samples, found, places, means + (scale != "linear"), notes=[note])


def _labels(data: Any, label_column: str | None) -> list[str]:
    columns = {key(str(name)): name for name in data.obs.columns}
    wanted = (key(label_column),) if label_column else LABEL_HEADERS
    for name in wanted:
        if name in columns:
            return [str(label).strip() for label in data.obs[columns[name]].astype(object).fillna("")]
    name = label_column or "perturbed"
    raise GrnError(
        f"The cells have no obs column {name!r}. {suggest(name, map(str, data.obs.columns))} Use --label-column."
    )
