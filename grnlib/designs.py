"""Perturbation designs, and the tables that result from running them on a network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations
from typing import Any

import numpy as np

from grnlib.errors import GrnError, require_choice
from grnlib.model import Network
from grnlib.simulate import State, predict
from grnlib.table import Table

__all__ = [
    "KNOCKDOWN",
    "KNOCKOUT",
    "OVEREXPRESSION",
    "Perturbation",
    "add_noise",
    "doubles",
    "run_design",
    "singles",
    "starting_table",
]

#: The fold change of a knockout.
KNOCKOUT = 0.0
#: The fold change of a knockdown in the paper.
KNOCKDOWN = 0.2
#: The fold change of an overexpression in the paper.
OVEREXPRESSION = 2.0


@dataclass(frozen=True)
class Perturbation:
    """One experiment, in which genes or inputs are held at set levels.

    Parameters
    ----------
    start : str
        The name of the starting state.
    folds : mapping of str to float
        The fold change of each perturbed gene or input, as a multiple of its starting level. A control has none.
    levels : mapping of str to float
        The levels at which other genes or inputs are held. Unlike a fold change, a level can switch on what is at zero.
    time : float
        When the sample is taken. By default that is at the steady state.

    Examples
    --------
    >>> from grnlib.designs import Perturbation
    >>> Perturbation("wild type", {"X": 0.2}).hold({"wild type": {"X": 5.0, "Y": 3.0}})
    {'X': 1.0}
    """

    start: str
    folds: Mapping[str, float] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)
    time: float = np.inf

    def __str__(self) -> str:
        changes = [f"{gene}×{fold:g}" for gene, fold in self.folds.items()]
        changes += [f"{gene}={level:g}" for gene, level in self.levels.items()]
        return " ".join([self.start, *changes]) + (f" at time {self.time:g}" if self.time < np.inf else "")

    def hold(self, states: Mapping[str, State]) -> dict[str, float]:
        """Return the levels at which the perturbed genes and inputs are held.

        Parameters
        ----------
        states : mapping of str to mapping
            The starting states by name, each with the level of every gene and input.
        """
        require_choice(self.start, states, "There is no starting state")
        start = states[self.start]
        for kind, values in (("fold change", self.folds), ("level", self.levels)):
            for gene, value in values.items():
                require_choice(gene, start, "Cannot perturb the unknown gene")
                if not 0 <= value < np.inf:
                    raise GrnError(f"The {kind} of {gene} must be 0 or more, not {value}.")
        if both := self.folds.keys() & self.levels.keys():
            raise GrnError(f"{min(both)} has both a fold change and a level. Give only one.")
        return {gene: fold * start[gene] for gene, fold in self.folds.items()} | dict(self.levels)


def singles(
    starts: Iterable[str], genes: Sequence[str], folds: Sequence[float] = (KNOCKDOWN, OVEREXPRESSION)
) -> list[Perturbation]:
    """Plan a control, and every gene at every fold change, from each starting state.

    Parameters
    ----------
    starts : iterable of str
        The names of the starting states.
    genes : sequence of str
        The genes to perturb.
    folds : sequence of float
        The fold changes to apply.

    Returns
    -------
    list of Perturbation
        The design.

    Examples
    --------
    >>> from grnlib.designs import singles
    >>> print(*singles(["ESC"], ["Oct4"]), sep=", ")
    ESC, ESC Oct4×0.2, ESC Oct4×2
    """
    changes = [{}, *({gene: fold} for gene in genes for fold in folds)]
    return [Perturbation(start, change) for start in starts for change in changes]


def doubles(
    starts: Iterable[str], genes: Sequence[str], folds: Sequence[float] = (KNOCKDOWN, OVEREXPRESSION)
) -> list[Perturbation]:
    """Plan every pair of genes at every combination of fold changes, from each starting state.

    Parameters
    ----------
    starts : iterable of str
        The names of the starting states.
    genes : sequence of str
        The genes to perturb.
    folds : sequence of float
        The fold changes to apply.

    Returns
    -------
    list of Perturbation
        The design.

    Examples
    --------
    >>> from grnlib.designs import doubles
    >>> print(*doubles(["ESC"], ["Oct4", "Sox2"], folds=[0.2]))
    ESC Oct4×0.2 Sox2×0.2
    """
    changes = [{a: f, b: g} for a, b in combinations(genes, 2) for f in folds for g in folds]
    return [Perturbation(start, change) for start in starts for change in changes]


def opposed_pairs(starts: Iterable[str], genes: Sequence[str]) -> list[Perturbation]:
    """Plan the overexpression of each gene together with the knockdown of each other one, from each starting state."""
    changes = [{up: OVEREXPRESSION, down: KNOCKDOWN} for up, down in permutations(genes, 2)]
    return [Perturbation(start, change) for start in starts for change in changes]


def written_design(spec: Mapping[str, Any], starts: Iterable[str], genes: Sequence[str]) -> list[Perturbation]:
    """Plan a design that a mapping describes. By default it perturbs every gene from every starting state."""
    defaults: dict[str, Any] = {
        "name": "",
        "states": list(starts),
        "genes": list(genes),
        "folds": [KNOCKDOWN, OVEREXPRESSION],
        "pairs": False,
        "times": [np.inf],
        "replicates": 1,
    }
    for key, value in spec.items():
        require_choice(key, defaults, "A design has no field")
        if type(value) is not type(defaults[key]) or value == []:
            raise GrnError(f"A design's {key!r} must look like {defaults[key]!r}, not {value!r}.")
    full = defaults | dict(spec)
    for key in ("states", "genes"):
        for name in full[key]:
            require_choice(name, defaults[key], f"A design's {key!r} cannot include")
    if not all(type(fold) in (int, float) and 0 <= fold <= 1000 for fold in full["folds"]):
        raise GrnError(f"A design's 'folds' must be numbers from 0 to 1000, not {full['folds']!r}.")
    if not 1 <= full["replicates"] <= 100:
        raise GrnError(f"A design's 'replicates' must be from 1 to 100, not {full['replicates']}.")
    if not all(type(time) in (int, float) and time > 0 for time in full["times"]):
        raise GrnError(f"A design's 'times' must be numbers above 0, not {full['times']!r}.")
    arguments = (full["states"], full["genes"], full["folds"])
    planned = singles(*arguments) + (doubles(*arguments) if full["pairs"] else [])
    return [replace(one, time=time) for time in full["times"] for one in planned] * full["replicates"]


def starting_table(network: Network, states: Mapping[str, State], design: Sequence[Perturbation]) -> Table:
    """Tabulate the levels at the moment when each perturbation is applied.

    Parameters
    ----------
    network : Network
        The model.
    states : mapping of str to mapping
        The starting states by name, each with the level of every gene and input.
    design : sequence of Perturbation
        The experiments.

    Returns
    -------
    Table
        A row for each experiment, from which `grnlib.predict` can start.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.designs import Perturbation, starting_table
    >>> table = starting_table(esc.NETWORK, esc.states(), [Perturbation("ESC", {"Nanog": 0})])
    >>> table["Gata6"].round(2)
    array([0.2])
    """
    if not design:
        raise GrnError("The design has no perturbations.")
    holds = [perturbation.hold(states) for perturbation in design]
    rows = [{**states[perturbation.start], **hold} for perturbation, hold in zip(design, holds)]
    levels = np.array([[row[name] for name in network.variables] for row in rows])
    perturbed = tuple(tuple(name for name in hold if name not in network.inputs) for hold in holds)
    times = np.array([perturbation.time for perturbation in design])
    return Table(network.genes, network.inputs, levels, perturbed, tuple(map(str, design)), times=times)


def run_design(network: Network, states: Mapping[str, State], design: Sequence[Perturbation]) -> Table:
    """Simulate each perturbation until its time or to its steady state, without noise.

    Parameters
    ----------
    network : Network
        The model.
    states : mapping of str to mapping
        The starting states by name, each with the level of every gene and input.
    design : sequence of Perturbation
        The experiments.

    Returns
    -------
    Table
        A row for each experiment.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.designs import Perturbation, run_design
    >>> table = run_design(esc.NETWORK, esc.states(), [Perturbation("ESC", {"Nanog": 0})])
    >>> table["Gata6"].round(2)
    array([5.87])
    """
    return predict(network, starting_table(network, states, design))


def add_noise(table: Table, noise: float, seed: int | Sequence[int], floor: float = 0.0) -> Table:
    """Add Gaussian measurement error to the genes of a table. The inputs stay exact.

    The standard deviation of the error is `sqrt((noise * level)**2 + floor**2)`.

    Parameters
    ----------
    table : Table
        The exact levels.
    noise : float
        The relative error, such as 0.05 for 5%.
    seed : int or sequence of int
        The seed of the random numbers.
    floor : float
        The error that remains at a level of zero.

    Returns
    -------
    Table
        The noisy levels.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.designs import add_noise
    >>> exact = esc.table("pairs")
    >>> ratios = add_noise(exact, 0.1, seed=0)["Oct4"] / exact["Oct4"]
    >>> print(ratios.std().round(1))
    0.1
    """
    if not (noise >= 0 and floor >= 0):
        raise GrnError(f"Noise and its floor must be 0 or more, not {noise} and {floor}.")
    levels = table.levels.copy()
    genes = levels[:, : len(table.genes)]
    genes += np.hypot(noise * genes, floor) * np.random.default_rng(seed).standard_normal(genes.shape)
    return replace(table, levels=levels)
