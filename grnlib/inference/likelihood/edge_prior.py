"""The prior on the edges, as penalties: twice the log of the odds against each."""

import math
from collections.abc import Iterable, Mapping
from statistics import fmean, pvariance

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.error_model import shrunk_mean
from grnlib.inference.problem import GeneProblem
from grnlib.inference.result import GeneFit

# This stands in for the infinite log odds of a certain edge.
CERTAIN = 1e3


class EdgeCounts:
    """The edges of one round set the prior of the next. This is the empirical Bayes part of the prior.

    `regulators` is the number that a gene is expected to have. `power_penalty` is paid for raising a regulator to a
    higher power, and falls as more edges need one. Targets are counted only for the regulators that were `perturbed`,
    since the others had less opportunity to show theirs.
    """

    def __init__(self, genes: Mapping[str, GeneFit], perturbed: Iterable[str]) -> None:
        edges = math.fsum(support for fit in genes.values() for _, _, support in fit.edges.values())
        self.regulators = shrunk_mean(edges, len(genes), constants.EXPECTED_REGULATORS)
        equations = [fit.equation for fit in genes.values()]
        cooperative = [any(term.count(name) > 1 for term in own.terms) for own in equations for name in own.regulators]
        share = shrunk_mean(sum(cooperative), len(cooperative), 1 / (1 + math.exp(constants.REUSE_PENALTY / 2)))
        self.power_penalty = max(_penalty(share), 0.0)
        self.supports = {
            name: {gene: fit.edges[name][2] for gene, fit in genes.items() if name in fit.edges and name != gene}
            for name in perturbed
        }
        self.targets = {name: math.fsum(supports.values()) for name, supports in self.supports.items() if supports}
        counts = list(self.targets.values()) or [0.0]
        self.mean, self.variance = fmean(counts), pvariance(counts)

    def hub_odds(self, name: str, gene: str) -> float:
        """Return the factor on an edge's prior odds. A regulator with many targets is likelier to have one more.

        It is 1 unless the numbers of targets vary more than Poisson counts do.
        """
        if name not in self.targets or self.variance <= self.mean:
            return 1.0
        others, shrinkage = self.targets[name] - self.supports[name].get(gene, 0.0), self.mean / self.variance
        return shrinkage + (1 - shrinkage) * others / self.mean


def edge_penalties(
    problem: GeneProblem, counts: EdgeCounts, responses: Mapping[str, float], dispersion: float
) -> dict[str, float]:
    """The expected regulators are shared among all candidates, or among those whose perturbation moved the gene.

    `responses` gives, for each variable that was perturbed, the gene's largest response in standard deviations.
    `dispersion` is the variance of the gene's errors in the last round, over that of the noise.
    """

    def among(candidates: float) -> float:
        return _penalty(counts.regulators / max(candidates, 2 * counts.regulators, 2 * constants.EXPECTED_REGULATORS))

    usual = among(len(problem.regulators))
    tested = {
        name: usual
        + constants.UNTESTED_PENALTY
        - responses.get(name, 0.0) ** 2 / 2
        - 2 * math.log(counts.hub_odds(name, problem.gene))
        for name in problem.names
    }
    movers = math.fsum(math.exp(-max(tested[name], 0) / 2) for name in problem.regulators)
    penalties = {name: max(penalty, among(movers)) for name, penalty in tested.items()}
    penalties[problem.gene] = usual + constants.SELF_PENALTY * dispersion
    return penalties | {name: _penalty(probability) for name, probability in problem.prior.items()}


def _penalty(probability: float) -> float:
    return -CERTAIN if probability == 1 else 2 * math.log((1 - probability) / probability)
