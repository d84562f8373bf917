"""Seeded random networks and designs of any size."""

import math

import numpy as np

from grnlib.designs import KNOCKDOWN, OVEREXPRESSION, Perturbation, add_noise, run_design, singles
from grnlib.errors import GrnError
from grnlib.model import CONSTANT, Equation, Network, Term
from grnlib.simulate import steady_state
from grnlib.table import Table

__all__ = ["DECAY", "random_network", "random_table"]

#: The decay of every gene in a random network.
DECAY = 0.1
TYPICAL_LEVEL = 4.0


def random_network(genes: int, seed: int, regulators: int | None = None) -> Network:
    """Draw a random network in which every gene has one to three terms.

    A third of the terms are pairs. Each is a pure activator or a pure repressor. In the wild type it weighs 0.7 to 3
    times as much as the empty promoter, so that no term is invisible or saturating.

    Parameters
    ----------
    genes : int
        The number of genes, which are named G1, G2 and so on.
    seed : int
        The seed of the random numbers.
    regulators : int, optional
        Only this many genes, counted from G1, may regulate. By default, all may.

    Returns
    -------
    Network
        The network.

    Examples
    --------
    >>> from grnlib.synthetic import random_network
    >>> random_network(4, seed=0).genes
    ('G1', 'G2', 'G3', 'G4')
    """
    regulators = genes if regulators is None else regulators
    if not 3 <= regulators <= genes:
        raise GrnError(f"A random network needs 3 <= regulators <= genes, not {regulators} and {genes}.")
    rng = np.random.default_rng(seed)
    names = [f"G{number}" for number in range(1, genes + 1)]
    equations = {}
    for gene in names:
        unused = [str(name) for name in rng.permutation(names[:regulators]) if name != gene]
        terms: dict[Term, tuple[float, float]] = {}
        for order in rng.choice([1, 1, 2], size=rng.integers(1, 4)):
            term, unused = tuple(unused[:order]), unused[order:]
            c = rng.uniform(0.7, 3)
            if term:
                terms[term] = (c if rng.random() < 0.55 else 0.0, c)
        activated = any(b > 0 for b, _ in terms.values())
        terms[CONSTANT] = (rng.uniform(0.03, 0.1) if activated else rng.uniform(0.5, 0.9), 1.0)
        equations[gene] = Equation(terms, DECAY)
    # So far each c is the term's weight. Those fix the wild-type levels, which turn weights into coefficients.
    level = {gene: _occupancy_of_weights(equation) / DECAY for gene, equation in equations.items()}
    for gene, equation in equations.items():
        product = {term: math.prod(level[name] for name in term) for term in equation.terms}
        scaled = {term: (b / product[term], c / product[term]) for term, (b, c) in equation.terms.items()}
        equations[gene] = Equation(scaled, DECAY)
    return Network(equations)


def _occupancy_of_weights(equation: Equation) -> float:
    return sum(b for b, _ in equation.terms.values()) / sum(c for _, c in equation.terms.values())


def random_design(network: Network, seed: int, pairs: int | None = None) -> list[Perturbation]:
    """From the state `wild type`: every single perturbation, and random pairs (default: two per gene)."""
    rng = np.random.default_rng([seed, 1])
    design = singles(["wild type"], network.genes)
    for _ in range(2 * len(network.genes) if pairs is None else pairs):
        chosen = rng.choice(len(network.genes), size=2, replace=False)
        folds = rng.choice([KNOCKDOWN, OVEREXPRESSION], size=2)
        design.append(Perturbation("wild type", {network.genes[i]: float(f) for i, f in zip(chosen, folds)}))
    return design


def random_table(network: Network, noise: float, seed: int, pairs: int | None = None) -> Table:
    """Simulate a control, a knockdown and an overexpression of each gene, and random double perturbations.

    Parameters
    ----------
    network : Network
        The model.
    noise : float
        The relative Gaussian error, such as 0.05 for 5%.
    seed : int
        The seed of the random numbers.
    pairs : int, optional
        The number of double perturbations. By default there are two for each gene.

    Returns
    -------
    Table
        A row for each experiment.

    Examples
    --------
    >>> from grnlib.synthetic import random_network, random_table
    >>> random_table(random_network(4, seed=0), noise=0.05, seed=0, pairs=3)
    <Table of 12 rows and 4 genes>
    """
    wild_type = steady_state(network, dict.fromkeys(network.variables, TYPICAL_LEVEL))
    exact = run_design(network, {"wild type": wild_type}, random_design(network, seed, pairs))
    return add_noise(exact, noise, seed)
