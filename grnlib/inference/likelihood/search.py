"""The search over sets of terms.

Regulators are screened one by one into a small pool. Within the pool, a beam keeps the best few sets of
every size, however poor, so that terms which only pay off together are still reached.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from operator import attrgetter

import numpy as np

from grnlib.inference.likelihood import kernel
from grnlib.inference.likelihood.scoring import Candidate, Scorer
from grnlib.model import Array, Equation, Term

MOST_TERMS = 8
# Models this far behind the best have negligible weight.
IN_PLAY = 14.0
# Up to this many regulators, all their terms are searched at once.
SMALL_POOL = 7
# The sets kept at each size in a thorough search of a screened pool; a draft keeps one, a small pool twice as many.
WIDTH = 3
# The first-order gain in deviance that admits a regulator to the pool.
PROMISING = 5.0
# A set is expanded again if refitting improved its score by this much.
IMPROVED = 2.0
# How many leading models get a precise fit, and how many parents a set may be grown from.
POLISHED, MOST_PARENTS = 5, 2
# In screening, a regulator's effect on a target that is off, as a share of the target's typical level.
LEAST_EFFECT = 0.1
SCORE = attrgetter("score")


def search(scorer: Scorer, previous: Iterable[Equation] = (), thorough: bool = True) -> list[Candidate]:
    """The models still in play, best first. `previous` gives starting points from an earlier pass."""
    problem = scorer.problem
    beam, width = _Beam(scorer), WIDTH if thorough else 1
    for equation in previous:
        scorer.refit(equation)
    if len(problem.regulators) <= SMALL_POOL:
        terms = _with_squares(scorer, problem.regulators)
        if thorough:
            beam.prune_from(terms)
        beam.run(terms, 2 * width, overshoot=1)
    else:
        _grow(beam, width)
        # A gene's own target mirrors it, and can hide its regulators. So try life without each one.
        for banned in sorted(beam.best().regulators) if thorough else ():
            _grow(beam, width=1, banned=banned)
        _grow(beam, width)
    _grow_triples(beam, width)
    return beam.in_play()


def _grow_triples(beam: "_Beam", width: int) -> None:
    """Offer each selected pair a third member, from the regulators that the equation could use."""
    best, problem = beam.best(), beam.scorer.problem
    pool = problem.regulators if len(problem.regulators) <= SMALL_POOL else best.regulators
    pairs = [term for term in best.terms if len(set(term)) == 2 == len(term)]
    grown = {tuple(sorted({*pair, name}, key=problem.names.index)) for pair in pairs for name in pool}
    if triples := sorted(term for term in grown if len(term) == 3 and term not in problem.known):
        beam.run(list(dict.fromkeys([*_with_squares(beam.scorer, pool), *triples])), width, overshoot=0)


def _grow(beam: "_Beam", width: int, banned: str | None = None) -> None:
    """Alternate between screening the regulators and searching among the promising ones."""
    for _ in range(MOST_TERMS):
        best = beam.best(banned)
        if (best.terms, width, banned) in beam.screened:
            return
        beam.screened.add((best.terms, width, banned))
        if len(best.terms) > len(beam.best().terms):
            return
        gains = regulator_gains(beam.scorer, best)
        ranked = sorted(gains.keys() - best.regulators - {banned}, key=lambda name: (-gains[name], name))
        pool = best.regulators | {name for name in ranked[: width + 1] if gains[name] > PROMISING}
        terms = [term for term in _with_squares(beam.scorer, pool) if banned not in term]
        beam.run(terms, width, overshoot=0, banned=banned)


def regulator_gains(scorer: Scorer, model: Candidate) -> dict[str, float]:
    """To first order, how far the deviance would fall if each regulator entered the model, in any way."""
    return dict(zip(scorer.problem.regulators, (regulator_statistics(scorer, model) ** 2).tolist()))


def regulator_statistics(scorer: Scorer, model: Candidate) -> Array:
    """Score statistics of the regulators, positive for activation."""
    work, jacobian = scorer.linearise(model)
    error = work[kernel.ERROR] / np.sqrt(max(np.mean(work[kernel.ERROR] ** 2), 1.0 if scorer.noisy.trust else 1e-8))
    norms = np.linalg.norm(jacobian, axis=1)
    active = model.off_bounds() & (norms > 0)
    weight = work[kernel.GAIN] / np.sqrt(work[kernel.VARIANCE])
    basis, strength, _ = np.linalg.svd((jacobian[active] / norms[active, None]).T, full_matrices=False)
    basis = basis[:, strength > 1e-6]
    bound, best = work[kernel.BOUND], np.zeros(len(scorer.problem.regulators))
    weight *= bound + LEAST_EFFECT * bound.mean() * (work[kernel.GAIN].min() / work[kernel.GAIN])
    for shape in scorer.regulator_shapes:
        columns = shape * weight
        whole = np.linalg.norm(columns, axis=1)
        columns = columns - (columns @ basis) @ basis.T
        statistic = columns @ error / (np.linalg.norm(columns, axis=1) + 1e-6 * whole + 1e-300)
        best = np.where(np.abs(statistic) > np.abs(best), statistic, best)
    return best


def _with_squares(scorer: Scorer, names: Iterable[str]) -> list[Term]:
    problem = scorer.problem
    squares = [(name, name) for name in sorted(names) if name != problem.gene and name not in problem.inputs]
    terms = dict.fromkeys([*problem.candidates(names), *squares])
    return [term for term in terms if term not in problem.known]


class _Beam:
    def __init__(self, scorer: Scorer) -> None:
        self.scorer = scorer
        self.tries: dict[frozenset[Term], int] = {}
        # Each term can use two coefficients, and the residuals must keep some freedom.
        self.most = int(np.clip((len(scorer.hy) - 2) // 3, 1, MOST_TERMS))
        self.restarted: set[frozenset[Term]] = set()
        self.screened: set[tuple] = set()
        self.leaders: dict[int, float] = {}
        scorer.fit(frozenset(), scorer.neutral_start([]))

    def best(self, banned: str | None = None) -> Candidate:
        models = self.scorer.seen.values()
        return min([m for m in models if len(m.terms) <= self.most and banned not in m.regulators], key=SCORE)

    def run(self, terms: list[Term], width: int, overshoot: int, banned: str | None = None) -> None:
        """Grow and shrink the leading sets of each size until none of them is new."""
        expanded: dict[frozenset[Term], float] = {}
        rearranged = set()
        pool = set(terms)
        while True:
            best = self.best(banned)
            most = self.most if banned is None else min(self.most, len(self.best().terms) + 1)
            fresh, reachable = [], defaultdict(list)
            for seen, model in self.scorer.seen.items():
                if seen <= pool:
                    reachable[len(seen)].append(model)
            for size in range(min(len(best.terms) + overshoot, most) + 1):
                leaders = sorted(reachable[size], key=SCORE)[:width]
                bar = leaders[-1].score if len(leaders) == width else np.inf
                self.leaders[size] = max(bar, best.score + IN_PLAY)
                fresh += [m for m in leaders if m.score < expanded.get(m.terms, np.inf) - IMPROVED]
            if not fresh:
                if best.terms in rearranged or best.score > self.best().score + 4 * IN_PLAY:
                    return
                rearranged.add(best.terms)
                self._rearrange(best, terms)
                continue
            size = min(len(model.terms) for model in fresh)
            for model in fresh:
                if len(model.terms) == size:
                    expanded[model.terms] = model.score
                    for term in sorted(model.terms):
                        self._try(model.terms - {term}, model)
                    for term in terms if size < most else ():
                        if term not in model.terms:
                            self._try(model.terms | {term}, model)

    def _rearrange(self, model: Candidate, terms: list[Term]) -> None:
        """Swap one term for another, or regroup the regulators of one or two terms, from a fresh start."""
        options = [model.terms]
        for old in [*combinations(sorted(model.terms), 1), *combinations(sorted(model.terms), 2)]:
            kept, names = model.terms.difference(old), {name for term in old for name in term}
            related = [term for term in terms if names.issuperset(term) and term not in kept]
            groups = [*combinations(related, 1), *combinations(related, 2)]
            options += [kept.union(new) for new in groups if len(names) == len({*new[0], *new[-1]})]
            if len(old) == 1:
                options += [kept | {term} for term in terms if names.intersection(term)]
        for option in dict.fromkeys(options):
            if len(option) <= self.most and option not in self.restarted:
                self.restarted.add(option)
                self.scorer.fit(option, self.scorer.neutral_start(option), model.score + IN_PLAY)

    def prune_from(self, terms: list[Term]) -> None:
        """Backward elimination from all terms at once, which needs no term to pay off alone."""
        model = self.scorer.fit(frozenset(terms), self.scorer.neutral_start(terms))
        while model.terms:
            alive = frozenset(term for term in model.terms if sum(model.theta[term]) > 0)
            options = [alive] if alive != model.terms else [alive - {term} for term in sorted(alive)]
            model = min((self._refit(option, model) for option in options), key=SCORE)

    def in_play(self) -> list[Candidate]:
        bar = self.best().score + IN_PLAY
        near = sorted((m for m in self.scorer.seen.values() if m.score < bar and len(m.terms) <= self.most), key=SCORE)
        polished = [self.scorer.fit(model.terms, model.theta, tolerance=1e-4) for model in near[:POLISHED]]
        polished += near[POLISHED:]
        # A term whose coefficients are zero is no part of the model.
        alive = [model for model in polished if all(sum(model.theta[term]) > 0 for term in model.terms)]
        return sorted(alive or [self.scorer.seen[frozenset()]], key=SCORE)

    def _try(self, terms: frozenset[Term], parent: Candidate) -> None:
        tries = self.tries[terms] = self.tries.get(terms, 0) + 1
        bar = self.leaders.get(len(terms), np.inf)
        if (
            tries <= MOST_PARENTS
            or len(terms) < len(parent.terms)
            or self.scorer.seen[terms].deviance > parent.deviance
        ):
            self._refit(terms, parent, bar)

    def _refit(self, terms: frozenset[Term], parent: Candidate, give_up: float = np.inf) -> Candidate:
        start = parent.theta
        if not terms >= parent.terms:
            # Without the dropped term, numerator or denominator could vanish in some rows.
            (u, v), (on, off) = start[()], self.scorer.neutral_start([])[()]
            start = start | {(): (u + 1e-3 * on, v + 1e-3 * off)}
        return self.scorer.fit(terms, start, give_up)
