"""The matrices of an AnnData: which one is read, and on what scale. Those of a file stay on disk until then."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from grnlib.errors import GrnError, some, suggest
from grnlib.model import Array
from grnlib.reading.cells import existing, is_path
from grnlib.reading.dataset import EMPTY
from grnlib.reading.numbers import is_whole
from grnlib.reading.options import Absent, Request
from grnlib.reading.scales import LOG_BASES, is_standardised

# The scale is judged from this many rows.
HEAD = 300
# No count is higher than this, so larger values are not its logs.
HIGHEST_COUNT = 2e7
# Normalised and logged single cells stay below this, with at least this share of zeros.
HIGHEST_LOGGED_CELL, LEAST_ZEROS = 12.0, 0.05
# Over this share of centred values are negative. Subtracting a background leaves fewer.
CENTRED_SHARE = 0.3
# In the first rows of a scaled matrix, the typical standard deviation is this close to 1.
UNIT_SPREAD = 0.1


def dense(block: Any) -> Array:
    return block.toarray() if sparse.issparse(block) else np.asarray(block)


def head(matrix: Any) -> Array:
    return dense(matrix[: min(HEAD, matrix.shape[0])])


@dataclass
class Annotated:
    """`matrices` has X, raw and the layers, each with its `var`. `mark` is what scanpy leaves in uns['log1p']."""

    obs: pd.DataFrame
    matrices: dict[str, tuple[Any, pd.DataFrame]]
    mark: Mapping | None

    def chosen(self, request: Request) -> tuple[str, Any, pd.DataFrame]:
        """Return the matrix that was asked for. By default that is X, or raw where X has been scaled."""
        name = (request.layer or "X").removeprefix(".")
        others = f"Choose another with --layer: {some(x for x in self.matrices if x != name) or 'it has none'}."
        if request.layer and name not in self.matrices:
            raise Absent("layer", f"The AnnData has no layer {name!r}. {suggest(name, self.matrices)}")
        if name not in self.matrices or 0 in self.matrices[name][0].shape:
            raise GrnError(f"{EMPTY} {others}")
        first = head(self.matrices[name][0])
        # Many negatives could also be logs, but not where scanpy has left its traces.
        is_centred = np.mean(first < 0) > CENTRED_SHARE and (self.mark is not None or "raw" in self.matrices)
        # scanpy can also scale the genes without centring them.
        is_rescaled = (
            "raw" in self.matrices and not request.layer and abs(np.median(first.std(axis=0)) - 1) < UNIT_SPREAD
        )
        if is_centred or is_rescaled or is_standardised(first):
            if request.layer or "raw" not in self.matrices:
                raise GrnError(f"{name} looks scaled gene by gene, so its levels are lost. {others}")
            request.say("X has been scaled, so raw was read in its place.")
            name = "raw"
        return name, *self.matrices[name]

    def log_base(self, name: str, first: Array, request: Request) -> float | None:
        """Return the base of the matrix's logs, or None if it is linear. The mark may be for any matrix."""
        values, scale = np.nan_to_num(first), request.scale
        base = float((self.mark or {}).get("base") or np.e)
        is_counts = is_whole(values).all()
        if self.mark is not None and not is_counts and self._may_be_logged(name, values, base):
            if scale in (None, "log1p"):
                request.say("Scale: log1p, since uns['log1p'] says so and the values are low enough.")
                return base
            request.warn(f"uns['log1p'] says that the values are log(1 + x), but they were read as {scale}.")
        elif is_counts and scale in LOG_BASES:
            request.warn(f"The values are whole numbers, like counts, and were read as {scale}.")
        elif not (scale or is_counts) and self.mark is not None:
            request.warn("uns['log1p'] seems to be about another matrix, so the values were read as linear.")
        elif not (scale or is_counts) and values.max() < HIGHEST_LOGGED_CELL and np.mean(first == 0) > LEAST_ZEROS:
            request.warn("The cells look logged, and were read as linear. If so, pass --scale log1p or --layer.")
        request.say(f"Scale: {scale or 'linear, since --scale names no other'}.")
        return LOG_BASES.get(scale or "")

    def _may_be_logged(self, name: str, values: Array, base: float) -> bool:
        """Values are linear if they are high, if all cells have one total, or if a layer has their logs."""
        if values.max() * np.log(base) > np.log(HIGHEST_COUNT):
            return False
        others = (np.nan_to_num(head(matrix)) for other, (matrix, _) in self.matrices.items() if other != name)
        totals, logs = values.sum(axis=1), np.log1p(values.clip(0)) / np.log(base)
        return not np.allclose(totals, totals[0], 1e-4) and not any(
            other.shape == logs.shape and np.allclose(other, logs, 1e-3) for other in others
        )


@contextmanager
def opened(source: Any) -> Iterator[Annotated]:
    """Give the parts of an AnnData, or of an h5ad file."""
    if not is_path(source):
        matrices = {name: (layer, source.var) for name, layer in {"X": source.X, **source.layers}.items()}
        if source.raw:
            matrices.setdefault("raw", (source.raw.X, source.raw.var))
        yield Annotated(
            source.obs, {x: own for x, own in matrices.items() if own[0] is not None}, source.uns.get("log1p")
        )
        return
    try:
        import anndata
        import h5py
        from anndata.io import read_elem, sparse_dataset
    except ImportError:
        raise GrnError("Reading .h5ad files needs the h5ad extra: pip install '.[h5ad]' in the checkout.") from None
    try:
        with h5py.File(existing(source)) as file, warnings.catch_warnings(action="ignore"):
            # Only anndata's reader of whole files knows the layout from before its version 0.7.
            if not isinstance(file["obs"], h5py.Group):
                with opened(anndata.read_h5ad(source)) as whole:
                    yield whole
                return
            places = {"raw": "raw/X", "X": "X", **{name: f"layers/{name}" for name in file.get("layers", ())}}
            var = {name: read_elem(file[name]) for name in ("var", "raw/var") if name in file}
            matrices = {
                name: (
                    sparse_dataset(file[place]) if isinstance(file[place], h5py.Group) else file[place],
                    var["raw/var" if place == "raw/X" else "var"],
                )
                for name, place in places.items()
                if place in file
            }
            yield Annotated(
                read_elem(file["obs"]), matrices, read_elem(file["uns/log1p"]) if "uns/log1p" in file else None
            )
    except (GrnError, MemoryError):
        raise
    # Damage surfaces as any kind of error, and only when that part is read.
    except Exception as error:
        raise GrnError(f"{source} is not a readable .h5ad file ({' '.join(str(error).split())}).") from None
