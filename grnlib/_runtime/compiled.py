"""How the inner loops are compiled. They use plain loops because NumPy calls make numba compile slowly."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache

from grnlib.model import Array

# Reassociation lets sums vectorise; infinities and NaN keep their meaning.
OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


class _OptionalCache(FunctionCache):
    """Where a file is damaged or cannot be written, numba's own cache raises an error. This one compiles again."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        # A truncated pickle raises any kind of error. With an empty index, the next save replaces it.
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher: Any = njit(function, **OPTIONS, **options)
    # If neither the install nor the home folder can be written to, each process compiles anew.
    with suppress(RuntimeError):
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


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
