"""What a set of terms costs before any data are seen: twice the log prior odds against it, in units of deviance."""

from functools import lru_cache
from typing import NamedTuple

from grnlib.model import CONSTANT, Term

# A regulator also pays for having been picked from many. A complex pays extra unless it is part of a larger selected
# one, which has to be assembled somehow. A term that the user named counts as one regulator.
REGULATOR_PRICE = 2.5
TERM_PRICE = 7.0
COMPLEX_PRICE = 2.5
OVERLAP_PRICE = 2.5
SQUARE_PRICE = 5.0
TRIPLE_PRICE = 5.0
# Where the target varies little beyond its noise, a term has less room to be fitted by luck, and its price falls to
# the least. The variance counts beyond this share of the noise's.
LEAST_TERM_PRICE, NOISE_SHARE = 2.0, 0.7


class Shape(NamedTuple):
    """What follows from a set of terms alone, whatever the gene and the data.

    order: the constant and the sorted terms, as the kernel takes them.
    paying: the regulators that pay a regulator's price; `named` more such prices are paid by the user's terms.
    surcharge: for complexes, overlaps and squares.
    """

    order: tuple[Term, ...]
    regulators: frozenset[str]
    paying: tuple[str, ...]
    named: int
    surcharge: float


# Each draft of each gene meets many of the same sets again.
@lru_cache(maxsize=20_000)
def shape_of(terms: frozenset[Term], extra: tuple[Term, ...]) -> Shape:
    complexes = [set(term) for term in terms if len(term) > 1]
    paying: set[str] = set()
    order, surcharge = sorted(terms), 0.0
    for term in order:
        members = set(term)
        if len(members) < len(term):
            surcharge += SQUARE_PRICE
        if term in extra:
            continue
        nested = any(map(members.__lt__, complexes))
        if len(term) == 1:
            paying |= members
            surcharge += OVERLAP_PRICE * nested
        elif not nested:
            paying |= members
            surcharge += COMPLEX_PRICE + TRIPLE_PRICE * (len(term) > 2)
    # Sorted, or rounding would depend on the order of a set, which changes from run to run.
    named = len(terms.intersection(extra))
    return Shape((CONSTANT, *order), frozenset().union(*terms), tuple(sorted(paying)), named, surcharge)
