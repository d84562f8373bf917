"""The two forms of an equation that steady states cannot tell apart, and the derivatives that can.

A gene's steady level x obeys N - decay * x * D = 0, where N and D are the numerator and denominator of its equation.
Multiplying that by x and by a number w gives another valid equation, in which every term contains x.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from grnlib.errors import GrnError
from grnlib.model import CONSTANT, Array, Equation, Network, Term, without
from grnlib.table import Table

__all__ = [
    "Slopes",
    "break_tie",
    "is_higher_order",
    "simplified",
    "slope",
    "smallest_w",
    "to_higher_order",
    "to_simple",
]

# Two standard errors, as a fall in the sum of squares.
CLEAR_GAIN = 4.0


def smallest_w(simple: Equation) -> float:
    """Find the least w for which the higher-order form keeps b <= c.

    Parameters
    ----------
    simple : Equation
        An equation in the simple form.

    Returns
    -------
    float
        The least w.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> round(forms.smallest_w(esc.NETWORK["Gcnf"]), 4)
    0.1001
    """
    basal = simple.terms[CONSTANT][0]
    if basal >= 1:
        raise GrnError("An equation whose constant has b = 1 has no higher-order form.")
    return simple.decay / (1 - basal)


def to_higher_order(simple: Equation, gene: str, w: float) -> Equation:
    """Rewrite an equation so that the gene is a factor of every term.

    The result has the same steady states, and one more at zero.

    Parameters
    ----------
    simple : Equation
        An equation in the simple form.
    gene : str
        The gene whose equation it is.
    w : float
        The factor that picks one of the many such forms. The larger it is, the closer the two are in speed.

    Returns
    -------
    Equation
        The higher-order form.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> list(forms.to_higher_order(esc.NETWORK["Gcnf"], "Gcnf", w=1).regulatory)
    [('Gcnf',), ('Cdx2', 'Gcnf'), ('Gata6', 'Gcnf')]
    """
    if w < smallest_w(simple) * (1 - 1e-12):
        raise GrnError(f"{gene}: w = {w:g} breaks b <= c; it must be at least {smallest_w(simple):.6g}.")
    terms: dict[Term, tuple[float, float]] = {CONSTANT: (0.0, 1.0)}
    terms[(gene,)] = (min(w * simple.terms[CONSTANT][0] + simple.decay, w), w)
    terms |= {(*term, gene): (w * b, w * c) for term, (b, c) in simple.regulatory.items()}
    return replace(simple, terms=terms)


def slowed_twin(simple: Equation, gene: str, share: float = 1.0) -> Equation:
    """Return the higher-order form whose 1 / w is this share of the largest allowed.

    A fitted constant may sit on its bound of 1, where there is no such form, so it is first moved just off it.
    """
    basal = min(simple.terms[CONSTANT][0], 0.99)
    simple = replace(simple, terms={**simple.terms, CONSTANT: (basal, 1.0)})
    return to_higher_order(simple, gene, smallest_w(simple) / share)


def is_higher_order(equation: Equation, gene: str) -> bool:
    """Tell whether a gene activates itself and is a factor of every term, with next to no basal expression.

    Parameters
    ----------
    equation : Equation
        The equation.
    gene : str
        The gene whose equation it is.

    Returns
    -------
    bool
        Whether the equation is in the higher-order form.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> [gene for gene in esc.GENES if forms.is_higher_order(esc.NETWORK[gene], gene)]
    ['Cdx2']
    """
    own_b = equation.terms.get((gene,), (0.0, 0.0))[0]
    basal = equation.terms[CONSTANT][0]
    return own_b >= equation.decay >= 50 * basal and all(gene in term for term in equation.regulatory)


def to_simple(equation: Equation, gene: str) -> Equation:
    """Undo `to_higher_order`, neglecting basal expression.

    Parameters
    ----------
    equation : Equation
        The equation.
    gene : str
        The gene whose equation it is.

    Returns
    -------
    Equation
        The simple form. An equation that is not in the higher-order form is returned as it is.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> forms.to_simple(esc.NETWORK["Cdx2"], "Cdx2").regulatory
    {('Oct4',): (0.0, 2.5)}
    """
    if not is_higher_order(equation, gene):
        return equation
    own_b, w = equation.terms[(gene,)]
    terms = {without(term, gene): (b / w, c / w) for term, (b, c) in equation.regulatory.items()}
    return replace(equation, terms=terms | {CONSTANT: ((own_b - equation.decay) / w, 1.0)})


def simplified(network: Network) -> Network:
    """Put every equation of a network in its simple form.

    Parameters
    ----------
    network : Network
        The model.

    Returns
    -------
    Network
        A network with the same steady states above zero.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> esc.NETWORK["Cdx2"].regulators, forms.simplified(esc.NETWORK)["Cdx2"].regulators
    (('Cdx2', 'Oct4'), ('Oct4',))
    """
    return network.with_equations({gene: to_simple(network[gene], gene) for gene in network.genes})


@dataclass(frozen=True)
class Slopes:
    """Rates of change that were measured away from steady state.

    Parameters
    ----------
    states : Table
        The levels at the moments of measurement.
    measured : mapping of str to ndarray
        For each gene, dx/dt in each row of `states`, or NaN where it was not measured.

    Examples
    --------
    >>> import numpy as np
    >>> from grnlib import esc, forms
    >>> from grnlib.designs import Perturbation, starting_table
    >>> moment = starting_table(esc.NETWORK, esc.states(), [Perturbation("ESC", {"Oct4": 0})])
    >>> slopes = forms.Slopes(moment, {"Cdx2": np.array([0.6])})
    >>> forms.break_tie(forms.simplified(esc.NETWORK)["Cdx2"], "Cdx2", slopes).form
    'higher-order'
    """

    states: Table
    measured: Mapping[str, Array]


@dataclass(frozen=True)
class Verdict:
    """What `break_tie` returns."""

    form: str
    ratio: float
    w: float
    equation: Equation


def break_tie(simple: Equation, gene: str, slopes: Slopes, noise: float = 0.0) -> Verdict:
    """Choose between the two forms of an equation, using measured rates of change.

    The higher-order form is slower by the factor `w x D / (1 + w x D)`, and the simple form is its limit for large w.
    So the simple form stands unless the measured rates fall short by two standard errors.

    Parameters
    ----------
    simple : Equation
        An equation in the simple form.
    gene : str
        The gene whose equation it is.
    slopes : Slopes
        The measurements.
    noise : float
        The relative error of the rates and of the levels.

    Returns
    -------
    Verdict
        Its `form` is `'simple'` or `'higher-order'`, and its `equation` is in that form. `ratio` is the measured rate
        over that of the simple form, and `w` is infinite for the simple form.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> result = forms.break_tie(forms.simplified(esc.NETWORK)["Cdx2"], "Cdx2", esc.slopes())
    >>> result.form, round(result.w)
    ('higher-order', 2)
    """
    states = slopes.states
    measured = np.asarray(slopes.measured[gene], dtype=float)
    predicted = slope(simple, gene, states)
    # Errors in the levels enter through production and decay separately, not through their difference.
    production = predicted + simple.rate * simple.decay * states[gene]
    error = max(noise, 0.005) * np.sqrt(predicted**2 + production**2 + (production - predicted) ** 2)
    usable = states.informative(gene) & np.isfinite(measured + predicted) & (error > 0)
    signal = np.sum((predicted[usable] / error[usable]) ** 2)
    if signal < 9:
        raise GrnError(f"{gene}: the derivatives were measured too near a steady state to tell the forms apart.")

    def misfit(candidate: Equation) -> float:
        return float(np.sum(((slope(candidate, gene, states) - measured)[usable] / error[usable]) ** 2))

    ratio = float(np.sum((measured * predicted)[usable] / error[usable] ** 2) / signal)
    search = minimize_scalar(
        lambda share: misfit(slowed_twin(simple, gene, share)), bounds=(1e-6, 1), options={"xatol": 1e-9}
    )
    if misfit(simple) - search.fun < CLEAR_GAIN:
        return Verdict("simple", ratio, np.inf, simple)
    higher_order = slowed_twin(simple, gene, search.x)
    return Verdict("higher-order", ratio, higher_order.terms[(gene,)][1], higher_order)


def slope(equation: Equation, gene: str, states: Table) -> Array:
    """Compute how fast a gene changes in each row of a table.

    Parameters
    ----------
    equation : Equation
        The equation.
    gene : str
        The gene whose equation it is.
    states : Table
        The levels.

    Returns
    -------
    ndarray
        The gene's dx/dt in each row.

    Examples
    --------
    >>> from grnlib import esc, forms
    >>> after_knockouts = esc.slopes().states
    >>> print(forms.slope(esc.NETWORK["Cdx2"], "Cdx2", after_knockouts)[0].round(2))
    0.6
    """
    bound = equation.occupancy(np.maximum(states.levels, 0), states.variables)
    return equation.rate * (bound - equation.decay * states[gene])
