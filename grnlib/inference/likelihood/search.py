"""The search over one gene's sets of terms.

It is a beam search that adds and drops one term at a time. It keeps the best few sets of each size, up to one more
than the size of the best, so that it passes through larger sets on its way to an exchange of terms.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import combinations_with_replacement, islice, product
from operator import attrgetter

import numpy as np

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.regression import BASAL, Part, Parts, Regression, ScoredModel
from grnlib.model import Array, Equation, Term, without

# These limit the work, and are no part of the objective. The beam's width is EFFORT over the number of candidate
# regulators, within WIDTHS, because a table with few candidates has few genes to fit.
EFFORT, WIDTHS = 100, (2, 12)
MOST_PARTS, LARGEST_COMPLEX = 10, 3
# A set is offered this many complexes for each unit of width, and this many of the perturbations that moved the gene.
COMPLEXES, MOVERS = 3, 2
# A part is fitted only if it could lead when it gains this multiple of what the score test promises.
SLACK = 3
# A regulator is not questioned if it gains this much deviance, and its own perturbation showed as much.
DECISIVE = 50
SCORE = attrgetter("score")


def search(regression: Regression, previous: Iterable[Equation]) -> "Beam":
    """Search from the `previous` equations, and then again with each doubtful regulator excluded."""
    beam = Beam(regression)
    for start in map(regression.model, previous):
        beam.fit(start.parts, start.weights, start.kinetics)
    width = int(np.clip(EFFORT / max(len(beam.names), 1), *WIDTHS))
    beam.run(width)
    # The best set without a regulator measures its support. It is also the way out when one of the gene's own targets
    # has taken the place of all its regulators, since no single further term improves on that.
    done: set[str] = set()
    while left := beam.best().regulators - done:
        name = min(left)
        done.add(name)
        margin = min(m.score for m in beam.models.values() if name not in m.regulators) - beam.best().score
        if min(margin, regression.responses.get(name, 0.0) ** 2) < DECISIVE:
            beam.run(max(width // 4, 1), banned=name)
            beam.run(width)
    return beam


class Beam:
    """The state of a search. `models` has the best fit of each set, and `tried` the deviance of its last trial."""

    def __init__(self, regression: Regression) -> None:
        self.regression, self.problem = regression, regression.problem
        self.models: dict[Parts, ScoredModel] = {}
        self.tried: dict[Parts, float] = {}
        self.expanded: set[tuple] = set()
        self.screened: dict[Parts, tuple] = {}
        self.offers = cache(partial(_offers, regression))
        # The constant takes up one experiment, and one row must be left to show the noise.
        self.most = max(min(len(self.problem.levels) - 1, len(self.problem.rows) - 2, MOST_PARTS), 1)
        self.names = sorted(self.problem.regulators)
        responses = regression.responses
        self.movers = sorted(responses.keys() & self.names, key=lambda name: (-responses[name], name))
        self.penalties = np.array([regression.edge_penalties[name] for name in self.names])
        levels = np.array([regression.columns[name] for name in self.names]).reshape(-1, len(self.problem.levels))
        # A regulator may act in proportion to its level, or be near saturation.
        self.shapes = np.vstack([levels, levels / (levels + levels.mean(axis=1, keepdims=True) / 2 + 1e-300)])
        required = [(name,) for name in self.names if self.problem.prior.get(name) == 1]
        for parts in ([], list(product(required, (True, False)))):
            self.fit(frozenset(parts), dict.fromkeys(BASAL + parts, 1.0), regression.first_kinetics)

    def fit(
        self, parts: Parts, weights: Mapping[Part, float], kinetics: Sequence[float], give_up: float = math.inf
    ) -> float:
        """Fit a set, keep the result if it is that set's best, and return its deviance."""
        model = self.regression.fit(parts, weights, kinetics, give_up)
        if model.score < self.models.setdefault(model.parts, model).score:
            self.models[model.parts] = model
        return model.deviance

    def best(self) -> ScoredModel:
        return min(self.models.values(), key=SCORE)

    def run(self, width: int, banned: str | None = None) -> None:
        """Expand the leading sets of each size until none of them is new."""
        while True:
            ranked = sorted([model for model in self.models.values() if banned not in model.regulators], key=SCORE)
            leaders, size = defaultdict(list), len(ranked[0].parts)
            for model in ranked:
                leaders[len(model.parts)].append(model)
            near = [model for count in range(size + 2) for model in leaders[count][:width]]
            fresh = [model for model in near if (model.parts, len(model.parts) <= size, banned) not in self.expanded]
            if not fresh:
                return
            # A new set must be able to lead among those of its size, or to be an alternative to the best.
            window = ranked[0].score + constants.WINDOW
            bars = {count: max(own[width - 1].score, window) for count, own in leaders.items() if len(own) >= width}
            for model in sorted(fresh, key=SCORE)[: 1 + width // 2]:
                self.expanded.add((model.parts, len(model.parts) <= size, banned))
                options = [(model.parts - {part}, math.inf) for part in sorted(model.parts)]
                if len(model.parts) <= min(size, self.most - 1):
                    options += self._splits(model.parts) + self._additions(model, width, banned)
                for parts, gain in options:
                    # A set is fitted again only from a start that is better than its last result.
                    if parts not in self.tried or model.deviance < self.tried[parts] - 2 and parts > model.parts:
                        bar = bars.get(len(parts), math.inf)
                        if model.deviance - SLACK * (gain + 1) + self.regression.penalty(parts)[0] < bar:
                            self.tried[parts] = self.fit(parts, model.weights, model.kinetics, bar)

    def screen(self, model: ScoredModel) -> tuple[Array, Callable[[Array], Array]]:
        """Return each regulator's score statistic, and the test that gave it."""
        if model.parts not in self.screened:
            test = self.regression.score_test(model)
            linear, saturated = test(self.shapes).reshape(2, -1)
            self.screened[model.parts] = np.where(abs(linear) > abs(saturated), linear, saturated), test
        return self.screened[model.parts]

    def _splits(self, parts: Parts) -> list[tuple[Parts, float]]:
        """A product can pass for a sum, so each complex is tried as one factor beside the rest, whatever its gain."""
        return [
            (parts - {(term, sign)} | {((name,), sign), (without(term, name), sign)}, math.inf)
            for term, sign in sorted(parts)
            if 1 < len(term) == len(set(term).intersection(self.names))
            for name in term
            if self.problem.known.keys().isdisjoint([(name,), without(term, name)])
        ]

    def _additions(self, model: ScoredModel, width: int, banned: str | None) -> list[tuple[Parts, float]]:
        """Return the sets with one more part that promise most, each with its expected gain in deviance."""
        statistics, test = self.screen(model)
        ranked = map(self.names.__getitem__, (self.penalties - statistics**2).argsort(kind="stable"))
        pool, taken = model.regulators.intersection(self.names), model.regulators | {banned}
        for names, count in ((ranked, width + 1), (self.movers, MOVERS)):
            pool = pool.union(islice((name for name in names if name not in taken), count))
        growing = frozenset(term for term, _ in model.parts if 1 < len(term) < LARGEST_COMPLEX)
        terms, z = self.offers(pool, growing, banned)
        found = sorted(zip(terms, test(z).tolist()), key=lambda offer: -abs(offer[1]))
        return [
            (model.parts | {(term, statistic > 0)}, statistic**2)
            for rank, (term, statistic) in enumerate(found)
            if statistic and (rank < COMPLEXES * width or len(term) == 1)
        ]


def _offers(
    regression: Regression, pool: frozenset[str], growing: frozenset[Term], banned: str | None
) -> tuple[list[Term], Array]:
    """Return the terms that the `pool` makes alone, in pairs and with the `growing` complexes, and their values."""
    problem = regression.problem
    joined = (*combinations_with_replacement(pool, 2), *((*term, name) for term in growing for name in pool))
    complexes = {tuple(sorted(term, key=problem.names.index)) for term in joined}
    terms = complexes.union(problem.extra, zip(pool)).difference(problem.known)
    if regression.highest_power > 1 and problem.gene in problem.regulators:
        # The score test cannot see a switch in the gene's own level, so its square is always on offer.
        terms |= {(problem.gene,) * 2}.difference(problem.known)
    offered = sorted(
        term for term in terms if term.count(problem.gene) <= regression.highest_power and banned not in term
    )
    z = np.array([regression.product(term)[0] for term in offered]).reshape(-1, len(problem.levels))
    for power in range(regression.highest_power):
        z[[term.count(problem.gene) > power for term in offered]] *= regression.columns[problem.gene]
    return offered, z
