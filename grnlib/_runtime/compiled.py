"""How the inner loops are compiled. They use plain loops because NumPy calls make numba compile slowly."""

from collections.abc import Callable
from typing import Any

from numba import njit

from grnlib.model import Array

# Reassociation lets sums vectorise; infinities and NaN keep their meaning.
OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return njit(function, cache=True, **OPTIONS, **options)
    except RuntimeError:
        # Neither the install nor the home folder can be written to, so each process compiles anew.
        return njit(function, **OPTIONS, **options)


def in_place(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing. Counting references to slices would take longer than short loops."""
    return compiled(function, _nrt=False)


@in_place
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@in_place
def add_multiple(into: Array, factor: float, other: Array) -> None:
    for i in range(len(into)):
        into[i] += factor * other[i]
