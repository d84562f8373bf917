"""model.json, which holds a fit exactly, as plain JSON."""

import json
from pathlib import Path
from statistics import mode
from typing import Any

from grnlib.errors import GrnError
from grnlib.export.model_checks import check_agreement, check_shape
from grnlib.files import PathLike, atomic_text
from grnlib.inference.records import gene_from_record, gene_record
from grnlib.inference.result import Fit
from grnlib.model import Network

FORMAT, VERSION = "grnlib model", 3
# The fields of a `Fit` that the file holds as they are, under the same names.
FIELDS = ("method", "settings", "notes", "noise", "validation", "design", "samples", "reading", "versions")


def save_model(model: Fit | Network, path: PathLike) -> None:
    """Write a fit, or a bare network, as model.json.

    Parameters
    ----------
    model : Fit or Network
        The model to save. A network is saved as a fit with no evidence.
    path : str or Path
        The file to write. An existing one is replaced only once the new one is whole.

    Examples
    --------
    >>> import grnlib
    >>> from grnlib import esc
    >>> grnlib.save_model(esc.NETWORK, "model.json")
    >>> grnlib.load_model("model.json")
    <Fit of 6 genes by given>
    """
    fit = Fit.of(model)
    header = {"format": FORMAT, "format_version": VERSION, "data_checksum": fit.checksum, "inputs": fit.inputs}
    header |= {name: getattr(fit, name) for name in FIELDS}
    encode = json.JSONEncoder(allow_nan=False).encode
    # One line for each entry and each gene is readable, and a fraction of the size of full indentation.
    lines = "".join(f' "{name}": {encode(value)},\n' for name, value in header.items())
    with atomic_text(path) as file:
        file.write("{\n" + lines + ' "genes": [')
        separator = "\n  "
        for name, gene in fit.genes.items():
            file.write(separator + encode({"name": name, **gene_record(gene)}))
            separator = ",\n  "
        file.write("\n ]\n}\n")


def load_model(path: PathLike) -> Fit:
    """Read a model.json of this or any earlier format version.

    Parameters
    ----------
    path : str or Path
        A file that `grnlib fit` or `save_model` wrote.

    Returns
    -------
    Fit
        The fit exactly as it was saved.

    Raises
    ------
    GrnError
        If the file is missing, damaged, no model, or from a later version of grnlib.

    Examples
    --------
    >>> import grnlib
    >>> from grnlib import esc
    >>> grnlib.save_model(esc.NETWORK, "model.json")
    >>> grnlib.load_model("model.json").network == esc.NETWORK
    True
    """
    try:
        record = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats, parse_constant=_refuse)
    except FileNotFoundError:
        raise GrnError(f"There is no file {path}.") from None
    except GrnError as error:
        raise GrnError(f"{path} is damaged: {error}") from None
    except (ValueError, RecursionError) as error:
        raise GrnError(f"{path} is not a model: it is not valid JSON ({error}).") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise GrnError(f"{path} is not a grnlib model. Use the model.json that `grnlib fit` writes.")
    version = record.get("format_version")
    if not isinstance(version, int | float) or version < 1:
        raise GrnError(f"{path} is damaged: its format version is {version!r}, where a number from 1 should be.")
    if version not in range(1, VERSION + 1):
        raise GrnError(f"{path} has format version {version}, and this grnlib reads up to {VERSION}. Upgrade grnlib.")
    try:
        return _fit_from(record, version)
    except (TypeError, ValueError, OverflowError) as error:
        raise GrnError(f"{path} is damaged: {error}") from None


def _fit_from(record: dict[str, Any], version: float) -> Fit:
    # An older file gets the later fields empty, and so predicts what its own release did.
    if version < 2:
        record.update(validation={}, genes=[entry | {"ensemble": []} for entry in record.get("genes", [])])
    if version < 3:
        record.update(design={}, samples={}, genes=[entry | {"unexplained": {}} for entry in record.get("genes", [])])
    record = {"reading": {}, "versions": {}} | record
    check_shape(record)
    genes = _without_repeats([(entry.pop("name"), gene_from_record(entry)) for entry in record["genes"]])
    noise = record["noise"]
    for part in noise.keys() & {"counting", "floors"}:
        if noise[part].keys() != genes.keys():
            raise GrnError("its noise model is not that of its genes")
        # JSON tools may sort keys, and the noise model is read by position.
        noise[part] = {gene: noise[part][gene] for gene in genes}
    fields = {name: record[name] for name in FIELDS}
    fit = Fit(genes, tuple(record["inputs"]), checksum=record["data_checksum"], **fields)
    check_agreement(fit)
    return fit


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a dict, and refuse a key that repeats. The JSON parser would silently keep the last."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        raise GrnError(f"{mode(key for key, _ in pairs)!r} appears twice")
    return entries


def _refuse(constant: str) -> None:
    raise GrnError(f"it holds {constant} where a number should be")
