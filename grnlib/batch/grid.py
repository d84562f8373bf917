"""Grid files: lists of parameter values, expanded into points whose studies are checked and simulated."""

import json
import math
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from grnlib import esc
from grnlib._runtime.choices import METHODS, SELF_REGULATION_WORDS
from grnlib.batch.ledger import checksum
from grnlib.batch.parameters import checked, named_files
from grnlib.errors import GrnError, require_choice
from grnlib.files import PathLike
from grnlib.inference.settings import Settings
from grnlib.study import Study
from grnlib.study.plugins import find_function

# The keys of a grid, with the value that each has if it is left out.
AXES: dict[str, Any] = {"noise": 0.01, "design": "pairs", "seed": 0, "method": "lasso", "threshold": None}
AXES |= {**esc.READING, "network": "esc", "noise_model": "relative", "replicates": 1}
MOST_POINTS = 100_000


class Point(NamedTuple):
    """`labels` are what the tables show. `parameters` are for the notebook, and have absolute paths."""

    labels: dict[str, Any]
    parameters: dict[str, Any]
    study: Study
    checksums: list[str | None]
    notes: list[str]


class _StrictLoader(yaml.SafeLoader):
    """PyYAML would silently keep only the last of two equal keys."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [str(key.value) for key, _ in node.value]
        _refuse_repeats(keys, "The grid gives {!r} twice. Put its values in one list.")
        return super().construct_mapping(node, deep)


def read_grid(path: PathLike) -> list[Point]:
    """List every combination of the grid's values. Whatever would stop a point before its fit raises an error here."""
    try:
        with _within(path):
            grid = yaml.load(Path(path).read_bytes(), _StrictLoader)
    except FileNotFoundError:
        raise GrnError(f"There is no file {path}.") from None
    except yaml.YAMLError as error:
        raise GrnError(f"{path} is not valid YAML in UTF-8: {' '.join(str(error).split())}") from None
    if not isinstance(grid, dict) or not grid:
        raise GrnError(f"{path} must give lists of values, such as 'noise: [0.01, 0.05]'.")
    with _within(path), chdir(Path(path).parent):
        for name in grid:
            require_choice(name, AXES, "A grid has no parameter")
        axes = {name: _values(name, grid.get(name, [default])) for name, default in AXES.items()}
        if math.prod(map(len, axes.values())) > MOST_POINTS:
            raise GrnError(f"The grid has more than {MOST_POINTS:,} points. Split it.")
        return list(_points(axes, "self_regulation" in grid))


def _points(axes: dict[str, dict[Any, Any]], sets_self_regulation: bool) -> Iterator[Point]:
    networks = {label: Study.of(network) for label, network in axes["network"].items()}
    checksum_of = cache(checksum)
    sources = {own: _source_of(own) for own in axes["method"].values() if own not in METHODS}

    @cache
    def designed(network: str, design: str, replicates: int) -> Study:
        return networks[network].with_design(axes["design"][design], replicates)

    @cache
    def notes(network: str, design: str, replicates: int) -> list[str]:
        study = designed(network, design, replicates)
        return [
            f"{network}: {own}" if own in study.notes else f"{network}, {design}: {own}" for own in study.warnings()
        ]

    @cache
    def noisy(network: str, design: str, replicates: int, noise: float, noise_model: str) -> Study:
        study = designed(network, design, replicates).with_noise(noise, noise_model)
        study.table()  # not every kind of noise suits every study
        return study

    for combination in product(*axes.values()):
        labels = dict(zip(axes, combination))
        parameters = {name: axes[name][label] for name, label in labels.items()}
        # The default names genes of the stem cell.
        if not sets_self_regulation and parameters["network"] != "esc":
            labels["self_regulation"], parameters["self_regulation"] = "auto", None
        layout = labels["network"], labels["design"], labels["replicates"]
        with _within(f"network {labels['network']}, design {labels['design']}"):
            study = noisy(*layout, labels["noise"], labels["noise_model"])
            Settings(self_regulation=parameters["self_regulation"]).not_self_regulating(study.exact)
        files = named_files(parameters) + sources.get(parameters["method"], [])
        yield Point(labels, parameters, study, list(map(checksum_of, files)), notes(*layout))


def _source_of(method: str) -> list[Path]:
    """Load a user's method, and find the file that defines it, so that an edit leads to a new run."""
    file = getattr(sys.modules.get(find_function(method).__module__), "__file__", None)
    return [Path(file)] if file else []


@contextmanager
def _within(place: object) -> Iterator[None]:
    try:
        yield
    except GrnError as error:
        raise GrnError(f"{place}: {error}") from None


def _values(name: str, listed: Any) -> dict[Any, Any]:
    """Check an axis's values, drop those that repeat, and return them by their labels."""
    if listed == []:
        raise GrnError(f"The grid's list for {name} is empty.")
    if name == "seed" and (span := re.fullmatch(r"(\d+)-(\d{1,5})", str(listed))):
        listed = list(range(int(span[1]), int(span[2]) + 1)) or listed
    pairs = {}
    for typed in listed if isinstance(listed, list) else [listed]:
        value = checked({name: typed})[name]
        pairs[json.dumps(value, sort_keys=True, default=str)] = (_label(name, typed, value), value)
    _refuse_repeats([label for label, _ in pairs.values()], f"Two {name}s are named {{!r}}. Give each its own name.")
    return dict(pairs.values())


def _label(name: str, typed: Any, value: Any) -> Any:
    """Show a value in a table. A path stays as it was typed."""
    if name == "self_regulation":
        words = {own: word for word, own in SELF_REGULATION_WORDS.items()}
        return ",".join(value) if isinstance(value, list) else words[value]
    if isinstance(value, dict):
        return value.get("name") or json.dumps(typed if "file" in value else value, sort_keys=True, default=str)
    return typed if name in ("network", "design") or ":" in str(value) else value


def _refuse_repeats(names: list, message: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise GrnError(message.format(name))
