"""The six-gene embryonic stem cell network of Chickarmane and Peterson (2008), and the paper's designs."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from grnlib.designs import (
    KNOCKDOWN,
    KNOCKOUT,
    OVEREXPRESSION,
    Perturbation,
    add_noise,
    opposed_pairs,
    run_design,
    singles,
    starting_table,
    written_design,
)
from grnlib.errors import require_choice
from grnlib.forms import Slopes, slope
from grnlib.model import Network
from grnlib.simulate import steady_state
from grnlib.table import Table

__all__ = [
    "DECAY",
    "DESIGNS",
    "GENES",
    "GIVEN",
    "NETWORK",
    "READING",
    "TIE_BREAKERS",
    "design",
    "slopes",
    "states",
    "table",
]

#: The degradation rate over the transcription rate, for every gene.
DECAY = 0.1
#: The true network, with the input A.
NETWORK = Network.from_terms(
    {
        "Oct4": {
            "1": (0.001, 1),
            "A": (1, 1),
            "Oct4": (0, 0.001),
            "Oct4*Sox2": (0.005, 0.005),
            "Oct4*Sox2*Nanog": (0.025, 0.025),
            "Oct4*Cdx2": (0, 10),
            "Gcnf": (0, 10),
        },
        "Sox2": {
            "1": (0.001, 1),
            "Oct4": (0, 0.001),
            "Oct4*Sox2": (0.005, 0.005),
            "Oct4*Sox2*Nanog": (0.025, 0.025),
        },
        "Nanog": {
            "1": (0.001, 1),
            "Oct4": (0, 0.001),
            "Oct4*Sox2": (0.1, 0.1),
            "Oct4*Sox2*Nanog": (0.1, 0.1),
            "Oct4*Gata6": (0, 10),
        },
        "Cdx2": {"1": (0.001, 1), "Cdx2": (2, 2), "Oct4*Cdx2": (0, 5)},
        "Gcnf": {"1": (0.001, 1), "Cdx2": (0.1, 0.1), "Gata6": (0.1, 0.1)},
        "Gata6": {"1": (0.1, 1), "Oct4": (1, 1), "Gata6": (0.00025, 0.00025), "Nanog": (0, 15)},
    },
    decay=DECAY,
    inputs=["A"],
)
#: The names of the six genes.
GENES = NETWORK.genes

#: What a fit is told. The paper gives it the decay and the one complex of three, and we add the coefficients of A.
GIVEN: Mapping[str, Any] = {"decay": DECAY, "terms": ["Oct4*Sox2*Nanog"], "known": ["Oct4:A=1/1"]}
#: How the lessons read what the paper leaves open about its lasso. Notebook 04 gives the reasons.
READING: Mapping[str, Any] = {
    "cv_error": "level",
    "cv_rule": "one_se",
    "self_regulation": ["Oct4", "Sox2", "Nanog"],
    "refit": 0.0,
}
#: The names of the paper's designs, each of which extends the one before.
DESIGNS = ("singles", "pairs", "gata6")
#: For each gene with two forms, the knockout after which the paper measures its derivative.
TIE_BREAKERS = {"Cdx2": "Oct4", "Gcnf": "Cdx2", "Gata6": "Nanog"}


def states() -> dict[str, dict[str, float]]:
    """Find the four cell types: stem cell, differentiated stem cell, endoderm and trophectoderm.

    Returns
    -------
    dict of str to dict
        The level of every gene and of A, by cell type.

    Examples
    --------
    >>> from grnlib import esc
    >>> {name: round(state["Nanog"], 1) for name, state in esc.states().items()}
    {'ESC': 7.0, 'DSC': 0.0, 'endoderm': 0.0, 'trophectoderm': 0.0}
    """
    return {name: dict(state) for name, state in _states().items()}


@cache
def _states() -> dict[str, dict[str, float]]:
    # The stem cell's basin is small, so each cell type is reached from a start inside its own.
    off = dict.fromkeys(GENES, 0.0)
    starts = {
        "ESC": off | {"Oct4": 10, "Sox2": 10, "Nanog": 10, "A": 10},
        "DSC": off | {"A": 10},
        "endoderm": off | {"A": 25},
        "trophectoderm": off | {"A": 1},
    }
    return {name: steady_state(NETWORK, start) for name, start in starts.items()}


def design(spec: str | Mapping[str, Any]) -> list[Perturbation]:
    """List the experiments of a design.

    Parameters
    ----------
    spec : str or mapping
        One of `DESIGNS`, or a design written out. A mapping may give `states`, `genes`, `folds`, `replicates`,
        a `name`, and `pairs`, which adds all double perturbations if it is true.

    Returns
    -------
    list of Perturbation
        The experiments.

    Examples
    --------
    >>> from grnlib import esc
    >>> [len(esc.design(name)) for name in esc.DESIGNS]
    [52, 112, 132]
    >>> print(*esc.design({"states": ["ESC"], "genes": ["Nanog"], "folds": [0]}), sep=", ")
    ESC, ESC Nanog×0
    """
    if isinstance(spec, Mapping):
        return written_design(spec, states(), GENES)
    require_choice(spec, DESIGNS, "There is no design")
    stem_cells = ("ESC", "DSC")
    experiments = singles(states(), GENES) + (opposed_pairs(stem_cells, GENES) if spec != "singles" else [])
    if spec == "gata6":
        others = [gene for gene in GENES if gene != "Gata6"]
        changes = [{"Gata6": fold, gene: fold} for gene in others for fold in (KNOCKDOWN, OVEREXPRESSION)]
        experiments += [Perturbation(start, change) for start in stem_cells for change in changes]
    return experiments


def table(spec: str | Mapping[str, Any] = "pairs", noise: float = 0.0, seed: int = 0) -> Table:
    """Simulate the measurements of a design.

    Parameters
    ----------
    spec : str or mapping
        The design, as for `design`.
    noise : float
        The relative Gaussian error, such as 0.05 for 5%.
    seed : int
        The seed of the random numbers.

    Returns
    -------
    Table
        A row for each experiment.

    Examples
    --------
    >>> from grnlib import esc
    >>> esc.table("pairs", noise=0.05, seed=1)
    <Table of 112 rows and 6 genes>
    """
    exact = _named_table(spec) if isinstance(spec, str) else run_design(NETWORK, states(), design(spec))
    return add_noise(exact, noise, seed)


def slopes(noise: float = 0.0, seed: int = 0) -> Slopes:
    """Simulate the rates of change just after the paper's three knockouts, from each cell type.

    Parameters
    ----------
    noise : float
        The relative Gaussian error of the levels and of the rates.
    seed : int
        The seed of the random numbers.

    Returns
    -------
    Slopes
        The measurements that `grnlib.fit` takes as `slopes`.

    Examples
    --------
    >>> from grnlib import esc
    >>> list(esc.slopes().measured)
    ['Cdx2', 'Gcnf', 'Gata6']
    """
    knockouts = [Perturbation(start, {gene: KNOCKOUT}) for gene in TIE_BREAKERS.values() for start in states()]
    moments = starting_table(NETWORK, states(), knockouts)
    rng = np.random.default_rng([seed, 1])
    measured = {}
    for gene, knockout in TIE_BREAKERS.items():
        noisy = slope(NETWORK[gene], gene, moments) * (1 + noise * rng.standard_normal(len(moments)))
        measured[gene] = np.where([held == (knockout,) for held in moments.perturbed], noisy, np.nan)
    return Slopes(add_noise(moments, noise, [seed, 2]), measured)


@cache
def _named_table(name: str) -> Table:
    return run_design(NETWORK, states(), design(name))
