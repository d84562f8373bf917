"""How the inner loops are compiled. They use plain loops because NumPy calls make numba compile slowly."""

from numba import njit

from grnlib.model import Array

# Reassociation lets sums vectorise; infinities and NaN keep their meaning.
compiled = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")


@compiled
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def add_multiple(into: Array, factor: float, other: Array) -> None:
    for i in range(len(into)):
        into[i] += factor * other[i]
