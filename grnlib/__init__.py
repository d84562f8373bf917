"""Learn ODE models of gene regulation from perturbed steady states. docs/python.md lists the public API."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from grnlib.advice import advise
    from grnlib.errors import GrnError, NotSettled, SolveFailed
    from grnlib.export import write_results
    from grnlib.export.model_file import load_model, save_model
    from grnlib.inference.api import fit, lasso, likelihood
    from grnlib.inference.intervals import predict_intervals
    from grnlib.inference.prediction import predict
    from grnlib.inference.result import Fit
    from grnlib.model import Equation, Network
    from grnlib.reading import read_table
    from grnlib.reading.summary import summarise
    from grnlib.simulate import steady_state, trajectory
    from grnlib.table import Table

__all__ = [
    "Equation",
    "Fit",
    "GrnError",
    "Network",
    "NotSettled",
    "SolveFailed",
    "Table",
    "advise",
    "fit",
    "lasso",
    "likelihood",
    "load_model",
    "predict",
    "predict_intervals",
    "read_table",
    "save_model",
    "steady_state",
    "summarise",
    "trajectory",
    "write_results",
]
# Names load on first use, so that a command or a worker waits only for the libraries that it needs.
_HOMES = {
    "advice": ("advise",),
    "errors": ("GrnError", "NotSettled", "SolveFailed"),
    "export": ("write_results",),
    "export.model_file": ("load_model", "save_model"),
    "inference.api": ("fit", "lasso", "likelihood"),
    "inference.intervals": ("predict_intervals",),
    "inference.prediction": ("predict",),
    "inference.result": ("Fit",),
    "model": ("Equation", "Network"),
    "reading": ("read_table",),
    "reading.summary": ("summarise",),
    "simulate": ("steady_state", "trajectory"),
    "table": ("Table",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"{__name__}.{home}"), name))
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
