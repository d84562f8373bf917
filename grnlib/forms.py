"""The two forms of an equation that steady states cannot tell apart, and the derivatives that can.

Multiplying N - decay*x*D = 0 by w*x gives another valid equation, in which every term contains x.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from grnlib.errors import GrnError
from grnlib.model import CONSTANT, Array, Equation, Network, Term, without
from grnlib.table import Table

# Two standard errors, as a fall in the sum of squares.
CLEAR_GAIN = 4.0


def smallest_w(simple: Equation) -> float:
    """The least w for which the higher-order form keeps b <= c."""
    basal = simple.terms[CONSTANT][0]
    if basal >= 1:
        raise GrnError("An equation whose constant has b = 1 has no higher-order form.")
    return simple.decay / (1 - basal)


def to_higher_order(simple: Equation, gene: str, w: float) -> Equation:
    """The member of the family with index `w`. It has one more steady state, at zero."""
    if w < smallest_w(simple) * (1 - 1e-12):
        raise GrnError(f"{gene}: w = {w:g} breaks b <= c; it must be at least {smallest_w(simple):.6g}.")
    terms: dict[Term, tuple[float, float]] = {CONSTANT: (0.0, 1.0)}
    terms[(gene,)] = (min(w * simple.terms[CONSTANT][0] + simple.decay, w), w)
    terms |= {(*term, gene): (w * b, w * c) for term, (b, c) in simple.regulatory.items()}
    return replace(simple, terms=terms)


def slowed_twin(simple: Equation, gene: str, share: float = 1.0) -> Equation:
    """The twin whose 1 / w is this share of the largest allowed.

    A fitted constant may sit on its bound of 1, where no twin exists, so it is first moved just off it.
    """
    basal = min(simple.terms[CONSTANT][0], 0.99)
    simple = replace(simple, terms={**simple.terms, CONSTANT: (basal, 1.0)})
    return to_higher_order(simple, gene, smallest_w(simple) / share)


def is_higher_order(equation: Equation, gene: str) -> bool:
    """Whether `gene` activates itself and is a factor of every term, with next to no basal expression."""
    own_b = equation.terms.get((gene,), (0.0, 0.0))[0]
    basal = equation.terms[CONSTANT][0]
    return own_b >= equation.decay >= 50 * basal and all(gene in term for term in equation.regulatory)


def to_simple(equation: Equation, gene: str) -> Equation:
    """Undo `to_higher_order`, neglecting basal expression. Any other equation is returned as it is."""
    if not is_higher_order(equation, gene):
        return equation
    own_b, w = equation.terms[(gene,)]
    terms = {without(term, gene): (b / w, c / w) for term, (b, c) in equation.regulatory.items()}
    return replace(equation, terms=terms | {CONSTANT: ((own_b - equation.decay) / w, 1.0)})


def simplified(network: Network) -> Network:
    return network.with_equations({gene: to_simple(network[gene], gene) for gene in network.genes})


@dataclass(frozen=True)
class Slopes:
    """Derivatives measured away from steady state: for each gene, dx/dt in each row of `states` or NaN."""

    states: Table
    measured: Mapping[str, Array]


@dataclass(frozen=True)
class Verdict:
    """The outcome of a tie-break. `ratio` is measured over simple-form slope; `w` is infinite if simple."""

    form: str
    ratio: float
    w: float
    equation: Equation


def break_tie(simple: Equation, gene: str, slopes: Slopes, noise: float = 0.0) -> Verdict:
    """Choose a form from measured derivatives whose relative error, like the levels', is about `noise`.

    The higher-order form is slower by the factor w x D / (1 + w x D), and the simple form is its limit
    for large w. So the simple form stands unless the slopes fall short by two standard errors.
    """
    states = slopes.states
    measured = np.asarray(slopes.measured[gene], dtype=float)
    predicted = slope(simple, gene, states)
    # Errors in the levels enter through production and decay separately, not through their difference.
    production = predicted + simple.rate * simple.decay * states[gene]
    error = max(noise, 0.005) * np.sqrt(predicted**2 + production**2 + (production - predicted) ** 2)
    usable = states.informative(gene) & np.isfinite(measured + predicted) & (error > 0)
    signal = (predicted[usable] / error[usable]) @ (predicted[usable] / error[usable])
    if signal < 9:
        raise GrnError(f"{gene}: the derivatives were measured too near a steady state to tell the forms apart.")

    def misfit(candidate: Equation) -> float:
        return float(np.sum(((slope(candidate, gene, states) - measured)[usable] / error[usable]) ** 2))

    ratio = float(np.sum((measured * predicted)[usable] / error[usable] ** 2) / signal)
    if misfit(simple) < CLEAR_GAIN:
        return Verdict("simple", ratio, np.inf, simple)
    search = minimize_scalar(
        lambda share: misfit(slowed_twin(simple, gene, share)),
        bounds=(1e-6, 1),
        options={"xatol": 1e-9},
    )
    if misfit(simple) - search.fun < CLEAR_GAIN:
        return Verdict("simple", ratio, np.inf, simple)
    twin = slowed_twin(simple, gene, search.x)
    return Verdict("higher-order", ratio, twin.terms[(gene,)][1], twin)


def slope(equation: Equation, gene: str, states: Table) -> Array:
    """dx/dt in each row."""
    bound = equation.occupancy(np.maximum(states.levels, 0), states.variables)
    return equation.rate * (bound - equation.decay * states[gene])
