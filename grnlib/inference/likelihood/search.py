"""The search over one gene's sets of terms.

It is a beam search that adds and drops one term at a time. It keeps the best few sets of each size, up to one more
than the size of the best, so that it passes through larger sets on its way to an exchange of terms.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement, islice, product
from operator import attrgetter

import numpy as np

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.regression import BASAL, Model, Part, Parts, Regression
from grnlib.model import Array, Equation, without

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
    """`previous` are starting points. The search also looks for the best set without each regulator."""
    beam = Beam(regression)
    for equation in previous:
        beam.keep(regression.refit(equation))
    width = int(np.clip(EFFORT / max(len(beam.names), 1), *WIDTHS))
    beam.run(width)
    # That set measures the regulator's support. It is also the way out when one of the gene's own targets has
    # taken the place of all its regulators, since no single further term improves on that.
    done: set[str] = set()
    while left := beam.best().regulators - done:
        done.add(name := min(left))
        margin = min(m.score for m in beam.models.values() if name not in m.regulators) - beam.best().score
        if min(margin, regression.responses.get(name, 0.0) ** 2) < DECISIVE:
            beam.run(max(width // 4, 1), banned=name)
            beam.run(width)
    return beam


class Beam:
    """`models` holds every set that has been fitted."""

    def __init__(self, regression: Regression) -> None:
        self.regression, self.problem = regression, regression.problem
        self.models: dict[Parts, Model] = {}
        self.tried: dict[Parts, float] = {}
        self.expanded: set[tuple] = set()
        self.screened: dict[Parts, tuple[Array, Callable[[Array], Array]]] = {}
        # The constant takes up one experiment, and one row must be left to show the noise.
        self.most = max(min(len(self.problem.levels) - 1, len(self.problem.rows) - 2, MOST_PARTS), 1)
        self.names = sorted(self.problem.regulators)
        self.places = {name: at for at, name in enumerate(self.problem.names)}
        responses = regression.responses
        self.movers = sorted(responses.keys() & self.names, key=lambda name: (-responses[name], name))
        self.penalties = np.array([regression.edge_penalties[name] for name in self.names])
        levels = np.array([regression.columns[name] for name in self.names]).reshape(-1, len(self.problem.levels))
        # A regulator may act in proportion to its level, or be near saturation.
        self.shapes = np.vstack([levels, levels / (levels + levels.mean(axis=1, keepdims=True) / 2 + 1e-300)])
        required = [(name,) for name in self.names if self.problem.prior.get(name) == 1]
        for parts in ([], list(product(required, (True, False)))):
            self.keep(regression.fit(frozenset(parts), dict.fromkeys(BASAL + parts, 1.0), 1 / constants.HEADROOM))

    def keep(self, model: Model) -> None:
        if model.parts not in self.models or model.score < self.models[model.parts].score:
            self.models[model.parts] = model

    def best(self) -> Model:
        return min(self.models.values(), key=SCORE)

    def run(self, width: int, banned: str | None = None) -> None:
        """Expand the leading sets of each size until none of them is new."""
        while True:
            ranked = sorted((model for model in self.models.values() if banned not in model.regulators), key=SCORE)
            leaders, size = defaultdict(list), len(ranked[0].parts)
            for model in ranked:
                leaders[len(model.parts)].append(model)
            near = [model for count in range(size + 2) for model in leaders[count][:width]]
            fresh = [m for m in near if (m.parts, len(m.parts) <= size, banned) not in self.expanded]
            if not fresh:
                return
            for model in sorted(fresh, key=SCORE)[: 1 + width // 2]:
                self.expanded.add((model.parts, len(model.parts) <= size, banned))
                options = [(model.parts - {part}, math.inf) for part in sorted(model.parts)]
                if len(model.parts) <= min(size, self.most - 1):
                    options += [(parts, math.inf) for parts in self._splits(model)]
                    options += [(model.parts | {part}, gain) for part, gain in self._additions(model, width, banned)]
                for parts, gain in options:
                    # A set is fitted again only from a start that is better than its last result.
                    if parts not in self.tried or parts > model.parts and model.deviance < self.tried[parts] - 2:
                        last = leaders[len(parts)][width - 1 : width]
                        bar = max(last[0].score if last else math.inf, ranked[0].score + constants.WINDOW)
                        if model.deviance - SLACK * (gain + 1) + self.regression.penalty(parts) < bar:
                            fitted = self.regression.fit(parts, model.weights, model.decay, bar)
                            self.tried[parts] = fitted.deviance
                            self.keep(fitted)

    def screen(self, model: Model) -> tuple[Array, Callable[[Array], Array]]:
        """Each regulator's score statistic, and the test that gave it."""
        if model.parts not in self.screened:
            test = self.regression.score_test(model)
            both = test(self.shapes).reshape(2, -1)
            self.screened[model.parts] = np.where(abs(both[0]) > abs(both[1]), *both), test
        return self.screened[model.parts]

    def _splits(self, model: Model) -> list[Parts]:
        """A product can pass for a sum, so each complex is tried as one member beside the rest."""
        return [
            model.parts - {(term, sign)} | {((name,), sign), (without(term, name), sign)}
            for term, sign in sorted(model.parts)
            if len(set(term).intersection(self.names)) == len(term) > 1
            for name in term
            if self.problem.known.keys().isdisjoint([(name,), without(term, name)])
        ]

    def _additions(self, model: Model, width: int, banned: str | None) -> list[tuple[Part, float]]:
        """The new parts that promise most, with their gains: single regulators, and complexes of those."""
        problem, (statistics, test) = self.problem, self.screen(model)
        ranked = (self.names[at] for at in np.argsort(self.penalties - statistics**2, kind="stable"))
        pool = set(model.regulators.intersection(self.names))
        for names, count in ((ranked, width + 1), (self.movers, MOVERS)):
            pool.update(islice((name for name in names if name not in model.regulators and name != banned), count))
        grown = [(*term, name) for term, _ in model.parts if 1 < len(term) < LARGEST_COMPLEX for name in pool]
        joined = (*combinations_with_replacement(pool, 2), *grown)
        complexes = {tuple(sorted(term, key=self.places.__getitem__)) for term in joined}
        terms = complexes.union(problem.extra, zip(pool)).difference(problem.known)
        offered = sorted(term for term in terms if term.count(problem.gene) < 2 and banned not in term)
        z = np.array([self.regression.product(term)[0] for term in offered]).reshape(-1, len(problem.levels))
        z[[problem.gene in term for term in offered]] *= self.regression.columns[problem.gene]
        found = test(z)
        order = np.argsort(-abs(found), kind="stable").tolist()
        best = [at for rank, at in enumerate(order) if rank < COMPLEXES * width or len(offered[at]) == 1]
        return [((offered[at], bool(found[at] > 0)), found[at] ** 2) for at in best if found[at]]
