"""A study: a true system, its states, the experiments, their noise, and what the fit is told."""

import os
from collections.abc import Callable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from grnlib._runtime.choices import METHODS, NOISE_MODELS
from grnlib.designs import Perturbation, opposed_pairs, singles, starting_table, written_design
from grnlib.errors import GrnError, NotSettled, require_choice, some
from grnlib.evaluation import recovery
from grnlib.forms import Slopes
from grnlib.inference.api import fit
from grnlib.inference.result import Fit
from grnlib.model import Network
from grnlib.simulate import State
from grnlib.study.cuts import usual_cut, usual_threshold
from grnlib.study.gallery import open_model
from grnlib.study.noise import measured
from grnlib.study.plans import read_plan
from grnlib.study.plugins import find_function
from grnlib.study.scoring import compared, edge_effects, edge_scores, ranking_of
from grnlib.study.system import NetworkSystem
from grnlib.table import Table

Learned: TypeAlias = Fit | Network | pd.DataFrame


@dataclass(eq=False, repr=False)
class Study:
    """A simulated experiment on a known network, with which any method can be tested.

    `Study.of` makes one from any model, and finds its states. `with_design` and `with_noise` give variants of it.

    Parameters
    ----------
    system : Network
        The true equations. The study keeps them as an object with `genes`, `inputs` and `network`. That `network` is
        None for a model in SBML or Antimony.
    states : mapping of str to mapping
        The starting states by name, each with the level of every gene and input.
    experiments : sequence of Perturbation
        The design, with an entry for each sample. By default it is `singles`.
    noise : float
        The size of the noise, such as 0.05 for 5%.
    noise_model : {'relative', 'lognormal', 'floor', 'counts', 'intrinsic'}
        The kind of noise.
    given : mapping
        The settings that every method is told, such as the `decay`.
    slopes : callable, optional
        `slopes(noise, seed)` simulates the measured derivatives that grnlib's own methods also get.
    designs : mapping of str to sequence of Perturbation
        Named designs of this network, which add to the general ones or replace them.
    notes : sequence of str
        Warnings about the model and its states.

    Examples
    --------
    >>> from grnlib import Study
    >>> study = Study.of("random:5").with_design("singles", replicates=2).with_noise(0.02)
    >>> study
    <Study of 5 genes with 22 samples>
    >>> scores = study.score(study.learn("likelihood", seed=1))
    >>> round(scores["edge_f1"], 2), scores["wrong_signs"]
    (0.91, 0)
    """

    system: Any
    states: Mapping[str, State]
    experiments: Sequence[Perturbation] = ()
    noise: float = 0.0
    noise_model: str = "relative"
    given: Mapping[str, Any] = field(default_factory=dict)
    slopes: Callable[[float, int], Slopes] | None = None
    designs: Mapping[str, Sequence[Perturbation]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.system, Network):
            self.system = NetworkSystem(self.system, {})
        self.experiments = self.experiments or singles(self.states, self.system.genes)

    @classmethod
    def of(cls, network: Any = "esc", levels: Mapping[str, float] | None = None) -> "Study":
        """Make a study that starts from a model's stable states. It has the design `singles` and no noise.

        Parameters
        ----------
        network : str, path, Network, Fit or mapping
            A name in the gallery, a model.json, an SBML or Antimony file, or equations in Antimony. The gallery has
            'esc', 'toggle', 'three-fate', 'rb-e2f' and 'random:GENES:SEED'. A mapping gives one of those as `file`,
            and the `levels` as `set`, as in a grid.
        levels : mapping of str to float, optional
            The levels of inputs. In SBML or Antimony, any parameter or species that is named here becomes an input.
        """
        if isinstance(network, Mapping):
            _check_fields(network, "set")
            network, levels = network["file"], network.get("set")
        for name, level in (levels or {}).items():
            if not 0 <= level < np.inf:
                raise GrnError(f"The level of {name} must be 0 or more, not {level}.")
        return cls(**open_model(network, levels or {}))

    def with_design(self, design: Any, replicates: int = 1) -> "Study":
        """Return the study with other experiments.

        Parameters
        ----------
        design : str, path, mapping or sequence of Perturbation
            'singles', 'pairs', one of the network's own `designs`, the file of a plan, a mapping as in a grid, or the
            experiments themselves.
        replicates : int
            How many times the whole design is run.
        """
        genes = self.system.genes
        if isinstance(design, Mapping) and "file" in design:
            _check_fields(design)
            design = read_plan(design["file"], self.states)
        elif isinstance(design, Mapping):
            design = written_design(design, self.states, genes)
        elif isinstance(design, str) and design in self.designs:
            design = self.designs[design]
        elif design in ("singles", "pairs"):
            design = singles(self.states, genes) + (opposed_pairs(self.states, genes) if design == "pairs" else [])
        elif isinstance(design, str | os.PathLike):
            if not os.path.isfile(design):
                require_choice(str(design), ["singles", "pairs", *self.designs], "This network has no design or file")
            design = read_plan(design, self.states)
        if not design or replicates < 1:
            raise GrnError("A design needs at least one experiment and one replicate.")
        return replace(self, experiments=list(design) * replicates)

    def with_noise(self, noise: float, noise_model: str = "relative") -> "Study":
        """Return the study with other noise. The experiments are not simulated again.

        Parameters
        ----------
        noise : float
            The size of the noise, such as 0.05 for 5%.
        noise_model : {'relative', 'lognormal', 'floor', 'counts', 'intrinsic'}
            The kind of noise.
        """
        other = copy(self)
        other.noise, other.noise_model = noise, noise_model
        other.exact, other.true_edges = self.exact, self.true_edges
        return other

    def state_table(self) -> Table:
        """Return the starting states as a table. Species that follow an assignment rule stand among its inputs."""
        table = starting_table(self.system, self.states, [Perturbation(name) for name in self.states])
        derived = pd.DataFrame(map(self.system.derived, table.levels), range(len(table)))
        return replace(table, inputs=(*table.inputs, *derived), levels=np.hstack([table.levels, derived]))

    @cached_property
    def exact(self) -> Table:
        """The samples without noise. Experiments that do not settle are left out, and the table's `notes` say so."""
        starts = starting_table(self.system, self.states, self.experiments)
        levels, free = starts.levels.copy(), ~starts.held()[:, : len(starts.genes)]
        times = starts.times
        levels[times == np.inf] = self.system.settle(levels[times == np.inf], free[times == np.inf])
        for row in np.flatnonzero(times < np.inf):
            levels[row] = self.system.advance(levels[row], free[row], times[row])
        settled = np.isfinite(levels).all(axis=1)
        lost = some(dict.fromkeys(np.array(starts.samples)[~settled]))
        if not settled.any():
            raise NotSettled(f"No experiment settles at a steady state: {lost}.")
        notes = (f"Left out, because they do not settle and may oscillate: {lost}.",) if lost else ()
        return replace(starts, levels=levels, notes=notes).take(settled)

    @cached_property
    def true_edges(self) -> pd.Series:
        """The sign of the edge from each regulator to each other gene, or 0. It is the Jacobian's, over the samples."""
        return np.sign(edge_effects(self.system, self.exact.levels)).astype(int)

    def warnings(self) -> list[str]:
        """Return what to know about the model and the design before trusting the scores."""
        folded = {(own.start, name) for own in self.experiments for name, fold in own.folds.items() if fold}
        controlled = {own.start for own in self.experiments if not (own.folds or own.levels)}
        # In this state every gene and input is present, so it shows the edges that the design leaves idle.
        highest = self.exact.levels.max(axis=0, keepdims=True)
        possible = edge_effects(self.system, np.where(highest > self.system.zero, highest, 1))
        causes = {
            "A fold change leaves {} at zero. A plan can give a level instead.": {
                name for start, name in folded if not self.states[start][name]
            },
            "The design has no control for {}. In a plan, that is a row whose gene is WT.": {
                own.start for own in self.experiments if own.start not in controlled
            },
            "These edges act in no sample of the design, and so do not count as true: {}.": {
                " -> ".join(pair) for pair in possible.index[(possible != 0) & (self.true_edges == 0)]
            },
        }
        found = [text.format(some(sorted(names))) for text, names in causes.items() if names]
        return [*self.notes, *self.exact.notes, *found]

    def table(self, seed: int | Sequence[int] = 0) -> Table:
        """Simulate the measurements.

        Parameters
        ----------
        seed : int or sequence of int
            The seed of the noise.
        """
        require_choice(self.noise_model, NOISE_MODELS, "There is no noise_model")
        if not 0 <= self.noise < np.inf:
            raise GrnError(f"The noise must be 0 or more, not {self.noise}.")
        # The typical levels are those of the states, so that every design is measured with the same instrument.
        typical = self.system.typical_levels(pd.DataFrame(self.states.values())[list(self.system.genes)].to_numpy())
        return measured(replace(self.exact, notes=()), self.system, typical, self.noise_model, self.noise, seed)

    def learn(self, method: str | Callable, seed: int = 0, *, bootstrap: bool = False, **reading: Any) -> Learned:
        """Simulate the measurements and give them to a method, which never sees the truth.

        Parameters
        ----------
        method : str or callable
            'likelihood', 'lasso', 'z_score', 'random_forest', a function, or the name of one as 'module:function'.
            It is called as `function(table, **study.given)`, and returns a `Fit`, a `Network`, or a frame with the
            columns `regulator`, `target` and `score`. The frame may also have `selected`, `sign` and `support`.
        seed : int
            The seed of the noise.
        bootstrap : bool
            Whether `likelihood` also finds its intervals, which no score needs.
        **reading
            Settings of the lasso, such as `cv_rule`. Other methods do not get them.
        """
        if method not in METHODS:
            function = method if callable(method) else find_function(method)
            return function(self.table(seed), **deepcopy(dict(self.given)))
        options = reading if method == "lasso" else {"folds": 0, "bootstrap": bootstrap}
        slopes = self.slopes and self.slopes(self.noise, seed)
        return fit(self.table(seed), str(method), slopes=slopes, jobs=1, **{**self.given, **options})

    def edges(self, learned: Learned, threshold: float | None = None) -> pd.DataFrame:
        """List every ordered pair of distinct genes, with its `true` sign or 0 and what the method says of it.

        Parameters
        ----------
        learned : Fit, Network or DataFrame
            What a method returned. Its `selected`, `score`, `support` and `sign` are blank where it gave none.
        threshold : float, optional
            Terms below this share of their equation's largest c are dropped first. By default, only a lasso is cut.
        """
        if isinstance(learned, Fit | Network):
            learned = ranking_of(self._cut(learned, threshold)[0], self.exact)
        return compared(self.true_edges, learned, self.system.variables)

    def score(self, learned: Learned, threshold: float | None = None) -> dict[str, float]:
        """Compute the scores that the method's result allows.

        Every result has an `average_precision`. Selected edges add `edge_f1`, and their signs add `wrong_signs`.
        If both the truth and the result have the paper's form, the scores of `evaluation.recovery` are added.

        Parameters
        ----------
        learned : Fit, Network or DataFrame
            What a method returned.
        threshold : float, optional
            As for `edges`.
        """
        scores = edge_scores(self.edges(learned, threshold))
        if isinstance(learned, Fit | Network):
            cut, scores["threshold"] = self._cut(learned, threshold)
            scores |= recovery(self.system.network, cut.network) if self.system.network else {}
        return scores

    def _cut(self, learned: Fit | Network, threshold: float | None) -> tuple[Fit, float]:
        whole = Fit.of(learned)
        if threshold is not None:
            return whole.with_network(whole.network.thresholded(threshold)), threshold
        network = usual_cut(whole.network, whole.method, self.noise)
        return whole.with_network(network), usual_threshold(whole.method, self.noise)

    def __repr__(self) -> str:
        return f"<Study of {len(self.system.genes)} genes with {len(self.experiments)} samples>"


def _check_fields(described: Mapping[str, Any], *others: str) -> None:
    fields = ["name", "file", *others]
    if "file" not in described or described.keys() - set(fields):
        raise GrnError(f"Give a file, and only the fields {some(fields)}. This has {some(described) or 'none'}.")
