"""Find a hidden network on a budget of experiments."""

import zlib
from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Integral

import pandas as pd

from grnlib.advice import advise, never_perturbed
from grnlib.designs import KNOCKDOWN, OVEREXPRESSION, Perturbation
from grnlib.errors import GrnError
from grnlib.evaluation import recovery
from grnlib.inference.api import likelihood
from grnlib.inference.result import Fit
from grnlib.model import Network
from grnlib.plots.scene import MOST_NODES
from grnlib.study import Study
from grnlib.table import Table

WILD_TYPE = "wild type"
REPLICATES, MOST_HELD, HIGHEST_FOLD = 2, 2, 5.0


class Game:
    """The game without its controls.

    The `seed` fixes the network and the noise, so the same experiment gives every player the same numbers.

    The wild type is free. Each experiment holds one or two genes, and is measured twice. The fit is told the decay,
    the noise, and that no gene regulates itself.
    """

    def __init__(self, seed: int = 0, genes: int = 6, budget: int = 10, noise: float = 0.05) -> None:
        for name, value, least in (("seed", seed, 0), ("genes", genes, 3), ("budget", budget, 1)):
            if not isinstance(value, Integral) or value < least:
                raise GrnError(f"A game's {name} must be a whole number from {least}, not {value!r}.")
        if genes > MOST_NODES or not 0 <= noise <= 1:
            raise GrnError(f"A game takes up to {MOST_NODES} genes, and a noise from 0 to 1.")
        self.seed, self.budget, self.noise = seed, budget, noise
        self._study = Study.of(f"random:{genes}:{seed}")
        self.genes = self._study.system.genes
        self.experiments: list[Perturbation] = []
        self.table = self._measured(Perturbation(WILD_TYPE))
        self.after_turn: Callable[[], None] = lambda: None

    @property
    def left(self) -> int:
        """The number of experiments that the budget still allows."""
        return self.budget - len(self.experiments)

    @cached_property
    def fit(self) -> Fit:
        """The fit to the rows that have been measured so far."""
        return likelihood(self.table, noise=self.noise, floor=0, self_regulation=False, folds=0, **self._study.given)

    @property
    def truth(self) -> Network:
        """The hidden network, once the budget is spent."""
        if self.left:
            raise GrnError(f"The network stays hidden until the budget is spent: {self.left} left.")
        return self._study.system.network

    def run(self, folds: Mapping[str, float]) -> None:
        """Hold each gene at this multiple of its wild-type level. An experiment that is refused costs nothing."""
        if not self.left:
            raise GrnError("The budget is spent.")
        if not 1 <= len(folds) <= MOST_HELD or not all(0 <= fold <= HIGHEST_FOLD for fold in folds.values()):
            raise GrnError(f"Hold one or two genes, at 0 to {HIGHEST_FOLD:g} times their wild-type levels.")
        experiment = Perturbation(WILD_TYPE, dict(sorted(folds.items())))
        self.table += self._measured(experiment)
        self.experiments.append(experiment)
        vars(self).pop("fit", None)
        self.after_turn()

    def scores(self) -> pd.DataFrame:
        """Return the finished game's score out of 100, beside those of two other players with the same seed."""
        return self._scores.copy()

    @cached_property
    def _scores(self) -> pd.DataFrame:
        truth = self.truth
        games = {"you": self, "the advice": self._played(_advised), "a fixed plan": self._played(_planned)}
        found = pd.DataFrame({name: recovery(truth, game.fit.network) for name, game in games.items()}).T
        score = round(50 * (found.edge_f1 + found.term_f1)).astype(int)
        played = ["; ".join(map(described, game.experiments)) for game in games.values()]
        return found[["edge_f1", "term_f1"]].round(2).assign(score=score, experiments=played)

    def _played(self, player: Callable[["Game"], Mapping[str, float]]) -> "Game":
        game = Game(self.seed, len(self.genes), self.budget, self.noise)
        while game.left:
            game.run(player(game))
        return game

    def _measured(self, experiment: Perturbation) -> Table:
        draw = [self.seed, zlib.crc32(str(experiment).encode()), self.experiments.count(experiment)]
        return self._study.with_design([experiment], REPLICATES).with_noise(self.noise).table(draw)


def described(experiment: Perturbation) -> str:
    """Name an experiment without its start, which is always the wild type."""
    return str(experiment).removeprefix(WILD_TYPE).strip()


def _planned(game: Game) -> Mapping[str, float]:
    """Knock down each gene in turn, and then overexpress each."""
    plan = [{gene: fold} for fold in (KNOCKDOWN, OVEREXPRESSION) for gene in game.genes]
    return plan[len(game.experiments) % len(plan)]


def _advised(game: Game) -> Mapping[str, float]:
    """Knock down each gene that was never perturbed, and then take `advise`'s first choice after every refit."""
    if untested := never_perturbed(game.table):
        return {untested[0]: KNOCKDOWN}
    advice = advise(game.fit, game.table, 1)
    return advice.experiment[0].folds if len(advice) else _planned(game)
