"""Grid files: lists of parameter values, expanded into checked points."""

import json
import math
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from grnlib._runtime.provenance import digest
from grnlib.batch.parameters import checked
from grnlib.errors import GrnError, suggest
from grnlib.files import PathLike

AXES = ("noise", "design", "seed", "method", "threshold", "cv_error", "cv_rule", "self_regulation", "refit")
MOST_POINTS = 100_000


class _StrictLoader(yaml.SafeLoader):
    """PyYAML would silently keep only the last of two equal keys."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        _refuse_repeats([key.value for key, _ in node.value], "The grid gives {!r} twice. Put its values in one list.")
        return super().construct_mapping(node, deep)


def read_grid(path: PathLike, defaults: dict[str, Any]) -> list[dict[str, Any]]:
    """List every combination of the grid's values. An axis that is left out takes its value from `defaults`."""
    try:
        grid = yaml.load(Path(path).read_bytes(), _StrictLoader)
    except FileNotFoundError:
        raise GrnError(f"There is no file {path}.") from None
    except yaml.YAMLError as error:
        raise GrnError(f"{path} is not valid YAML in UTF-8: {' '.join(str(error).split())}") from None
    if not isinstance(grid, dict) or not grid:
        raise GrnError(f"{path} must give lists of values, such as 'noise: [0.01, 0.05]'.")
    for name in grid:
        if name not in AXES:
            raise GrnError(f"A grid has no parameter {name!r}. {suggest(str(name), AXES)}")
    axes = {name: _values(name, grid.get(name, [defaults[name]])) for name in AXES}
    _refuse_repeats(list(map(design_label, axes["design"])), "Two designs are named {!r}. Give each its own name.")
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise GrnError(f"The grid has more than {MOST_POINTS:,} points. Split it.")
    return [dict(zip(axes, values)) for values in product(*axes.values())]


def design_label(design: str | dict[str, Any]) -> str:
    return design if isinstance(design, str) else design.get("name") or json.dumps(design, sort_keys=True)


def _values(name: str, listed: Any) -> list[Any]:
    """Check an axis's values, and drop those that repeat."""
    if listed == []:
        raise GrnError(f"The grid's list for {name} is empty.")
    values = [checked({name: value})[name] for value in (listed if isinstance(listed, list) else [listed])]
    return list({digest(value): value for value in values}.values())


def _refuse_repeats(names: list, message: str) -> None:
    for name in names:
        if names.count(name) > 1:
            raise GrnError(message.format(name))
