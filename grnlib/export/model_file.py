"""model.json: a fit, exactly, as plain JSON."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from grnlib.errors import GrnError
from grnlib.export.model_checks import check_agreement, check_shape, no_constant, without_repeats
from grnlib.files import PathLike, atomic_text
from grnlib.inference.records import gene_from_record, gene_record
from grnlib.inference.result import Fit
from grnlib.model import Network, check_names

FORMAT, VERSION = "grnlib model", 3


def save_model(model: Fit | Network, path: PathLike) -> None:
    """Write a fit, or a bare network, as model.json."""
    fit = Fit.of(model)
    header = {
        "format": FORMAT,
        "format_version": VERSION,
        "method": fit.method,
        "settings": fit.settings,
        "data_checksum": fit.checksum,
        "inputs": fit.inputs,
        "notes": fit.notes,
        "noise": fit.noise,
        "validation": fit.validation,
        "design": fit.design,
    }
    # One line per entry and per gene: readable, and a fraction of the size of full indentation.
    lines = [f" {json.dumps(name)}: {json.dumps(value, allow_nan=False)}," for name, value in header.items()]
    with atomic_text(path) as file:
        file.write("\n".join(["{", *lines, ' "genes": [']))
        for at, (name, gene) in enumerate(fit.genes.items()):
            file.write("," * bool(at) + "\n  " + json.dumps({"name": name, **gene_record(gene)}, allow_nan=False))
        file.write("\n ]\n}\n")


def load_model(path: PathLike) -> Fit:
    """Read a model.json of this or any earlier format version."""
    try:
        record = json.loads(Path(path).read_bytes(), object_pairs_hook=without_repeats, parse_constant=no_constant)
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
        for migrate in (_from_version_1, _from_version_2)[int(version) - 1 :]:
            record = migrate(record)
        check_shape(record)
        check_names([entry["name"] for entry in record["genes"]])
        genes = {entry.pop("name"): gene_from_record(entry) for entry in record["genes"]}
        parts = ("method", "settings", "data_checksum", "noise", "notes", "validation", "design")
        fit = Fit(genes, tuple(record["inputs"]), *(record[name] for name in parts))
        check_agreement(fit)
        # JSON tools may sort keys, and the noise model is read by position.
        ordered = {
            part: {gene: fit.noise[part][gene] for gene in genes} for part in ("counting", "floors") if fit.noise
        }
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise GrnError(f"{path} is damaged: {cause}") from None
    return replace(fit, noise={**fit.noise, **ordered})


def _from_version_1(record: dict[str, Any]) -> dict[str, Any]:
    """It had no ensemble and no simulated validation."""
    return record | {"validation": {}, "genes": [entry | {"ensemble": []} for entry in record["genes"]]}


def _from_version_2(record: dict[str, Any]) -> dict[str, Any]:
    """It had no unexplained responses, so its predictions are those of its network."""
    return record | {"design": {}, "genes": [entry | {"unexplained": {}} for entry in record["genes"]]}
