"""Methods other than grnlib's own: finding a user's function, and two simple ones that only rank edges."""

import pkgutil
import sys
from collections.abc import Callable
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import pandas as pd

from grnlib._runtime.choices import METHODS, RANKINGS
from grnlib.benchmarks import baselines
from grnlib.errors import GrnError, suggest
from grnlib.table import Table


def z_score(table: Table, **settings: Any) -> pd.DataFrame:
    """Rank an edge by how far its target moves when its regulator is perturbed, among its moves under all genes.

    Each gene's first single perturbation is used, as the mean of its replicates.
    """
    firsts: dict[str, str] = {}
    for sample, perturbed in zip(table.samples, table.perturbed):
        if len(perturbed) == 1:
            firsts.setdefault(perturbed[0], sample)
    if len(firsts) < 2:
        raise GrnError("The Z-score needs single perturbations of at least two genes.")
    means = pd.DataFrame(table.levels, table.samples, table.variables).groupby(level=0).mean()
    scores = baselines.z_scores(means.loc[list(firsts.values())].to_numpy())
    return _listed(pd.DataFrame(scores, list(firsts), table.variables))


def random_forest(table: Table, **settings: Any) -> pd.DataFrame:
    """Rank an edge as GENIE3 does, by its regulator's importance in a forest that predicts its target."""
    return _listed(pd.DataFrame(baselines.random_forest(table), table.genes, table.genes))


def _listed(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.rename_axis(index="regulator", columns="target").stack().reset_index(name="score")


def find_function(method: str) -> Callable:
    """Return the function that is named as `module:function`, as `file.py:function`, or by one of `RANKINGS`."""
    module, _, name = (f"{__name__}:{method}" if method in RANKINGS else method).rpartition(":")
    if not module:
        choices = suggest(method, METHODS + RANKINGS)
        raise GrnError(f"There is no method {method!r}. {choices} Name your own as module:function.")
    try:
        function = getattr(_run_file(Path(module)) if module.endswith(".py") else pkgutil.resolve_name(module), name)
    except (Exception, SystemExit) as error:
        raise GrnError(f"Cannot load the method {method}. {type(error).__name__}: {error}") from None
    if not callable(function):
        raise GrnError(f"The method {method} is not a function.")
    return function


def _run_file(path: Path) -> Any:
    """Load a file afresh, since a worker may outlive an edit to it. It can import the files beside it."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    spec: Any = spec_from_file_location(f"grnlib_method_{path.stem}", path)
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
