"""The uncertainty of the coefficients: the network is refitted to perturbed data, with terms drawn by probability."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from grnlib.inference.intervals import coefficient_intervals
from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.joint import JointFit
from grnlib.inference.result import GeneFit
from grnlib.inference.settings import Settings
from grnlib.model import Array, Equation, Network, Term, term_name

# These limit the work and the size of the result.
REFITS, STEPS, MOST_STAND_INS = 12, 3, 5
# Without this limit, one experiment at the tipping point between two cell states could stop a refit from moving at all.
MOST_LOSS = 20.0


def refit(
    genes: Mapping[str, GeneFit],
    errors: ErrorModel,
    core: Collection[str],
    settings: Settings,
    pushes: Array,
    number: int,
) -> Mapping[str, Equation]:
    """Return the equations of one refit. The genes of the `core` have their refits already."""
    experiments, rng = errors.experiments, np.random.default_rng([settings.seed, number])
    table = experiments.table
    drawn = {gene: genes[gene].ensemble[number] if gene in core else _drawn(genes[gene], rng) for gene in sorted(genes)}
    joint = JointFit(Network({gene: drawn[gene] for gene in genes}, table.inputs), errors, settings, core, pushes)
    # The last factor is the variance of an estimate under Student's t, over that under a Gaussian of the same scale.
    deviations = np.sqrt(errors.variances * errors.factors * (errors.freedom + 3) / (errors.freedom + 1))
    deviations /= np.sqrt(errors.shares[:, None])
    samples = [min(table.samples[row] for row in rows) for rows in experiments.rows]
    standard = experiments.standard + deviations * _normal(rng, samples, table.genes)
    network, *_ = joint.run(standard, STEPS, constants.LOG_SPREAD * _normal(rng, joint.names), MOST_LOSS)
    return network.equations


def _normal(rng: np.random.Generator, *axes: Sequence) -> Array:
    """Deal out standard normal draws by the names along each axis, so that the table's order does not matter."""
    ranks = [np.argsort(sorted(range(len(names)), key=names.__getitem__)) for names in axes]
    return rng.standard_normal([len(names) for names in axes])[np.ix_(*ranks)]


def _drawn(fit: GeneFit, rng: np.random.Generator) -> Equation:
    weights, equations = zip(*fit.alternatives or [(1.0, fit.equation)])
    return equations[rng.choice(len(weights), p=np.divide(weights, sum(weights)))]


def term_uncertainty(fit: GeneFit, refits: Sequence[Equation], known: Collection[Term]) -> dict[str, Any]:
    """Return each term's intervals and support, and the terms that stand in for it in the alternative models."""
    terms, least = fit.equation.terms, max(dict(fit.alternatives)) * np.exp(-constants.WINDOW / 2)
    others = [other.terms for weight, other in fit.alternatives if weight >= least]
    entries = {}
    for term in (term for term in terms if term not in known):
        stand_ins = [term_name(new) for own in others if term not in own for new in own if new not in terms]
        refitted = [other.terms[term] for other in refits if term in other.terms]
        entries[term_name(term)] = {
            **(coefficient_intervals(*terms[term], refitted) if refits else {}),
            **fit.uncertainty.get(term_name(term), {"support": 1.0}),
            "rivals": list(dict.fromkeys(stand_ins))[:MOST_STAND_INS],
        }
    return entries
