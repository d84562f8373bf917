"""The questions about cell fates that a model can answer."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from grnlib.advice import checked_perturbable
from grnlib.errors import GrnError, require_choice, some
from grnlib.fates import continuation, recipes
from grnlib.fates.doubts import doubts, samples_of, untried_washouts
from grnlib.fates.matching import KnownStates
from grnlib.model import Array
from grnlib.simulate import State
from grnlib.study.study import Study
from grnlib.study.system import NetworkSystem, TrueSystem
from grnlib.table import Table

MOST_NEAREST = 3


class Fates:
    """The stable states of a model, the saddles between them, and the perturbations that switch one to another.

    For a fit by `likelihood`, each answer has a `support`. That is the share of the bootstrap refits that agree.

    Parameters
    ----------
    model : Fit, Network, str or path
        A model, a name in the gallery, a model.json, an SBML or Antimony file, or equations in Antimony.
    levels : mapping of str to float, optional
        The levels of inputs. By default a fit has those of each of its controls.

    Attributes
    ----------
    states : dict of str to dict
        The level of every gene and input in each stable state, by the state's name.
    genes : tuple of str
        The model's genes.

    Raises
    ------
    NotSettled
        If the model has no stable state.

    Examples
    --------
    >>> from grnlib import Fates, Network
    >>> terms = {"X": {"1": (0.9, 1), "Y*Y": (0, 1)}, "Y": {"1": (0.8, 1), "X*X": (0, 1)}}
    >>> fates = Fates(Network.from_terms(terms, decay=0.1))
    >>> fates.table()[["sample", "X", "Y"]].round(1)
       sample    X    Y
    0  state1  8.9  0.1
    1  state2  0.1  7.8
    >>> fates.switch("state1", "state2").perturbed.tolist()[:2]
    ['Y', 'X']
    """

    def __init__(self, model: Any, levels: Mapping[str, float] | None = None) -> None:
        self._study = study = Study.of(model, levels)
        self.states = {name: dict(state) for name, state in study.states.items()}
        self._system: TrueSystem = study.system
        self.genes = self._system.genes
        self._fit, self._notes = self._system.fit, list(study.notes)
        self._washouts: dict[tuple, pd.DataFrame] = {}
        self._refits = [NetworkSystem(refit, {}) for refit in self._fit.ensemble] if self._fit else []
        rows = pd.DataFrame(self.states.values())[list(self._system.variables)].to_numpy()
        self._samples, self._measured = samples_of(self._fit) if self._fit else (pd.DataFrame(), np.array(rows[:0]))
        # Held genes can be at any level, so only the unperturbed samples add to what is typical.
        resting = self._measured[[not changed for changed in self._samples.get("changed", ())]]
        self._known = KnownStates(rows, self._system.typical_levels(np.nan_to_num(np.vstack([rows, resting]))))

    @property
    def time_unit(self) -> str:
        """The unit of the durations, in words."""
        if not self._fit or self._fit.method == "given":
            return "the model's unit of time"
        if self._fit.time_unit is not None:
            return f"the table's unit of time{f' ({self._fit.time_unit})' if self._fit.time_unit else ''}"
        lifetime = self._system.lifetime(self._known.levels[0])
        return f"units in which a gene's product lives for {lifetime:.3g}, since steady states do not show real rates"

    def table(self) -> pd.DataFrame:
        """List the stable states as a steady-state table, with the `support` of each and the samples `nearest` to it.

        The support is NaN for a model without refits. Samples that are far from the state are not listed.
        """
        found, distances = self._known.classify(self._measured), self._known.distances(self._measured)
        nearest = [
            "; ".join(self._samples.name[row] for row in own[found[own] == at][:MOST_NEAREST])
            for at, own in enumerate(np.argsort(distances, axis=0, kind="stable").T)
        ]
        added = pd.DataFrame({"support": self._supports, "nearest": nearest})
        return pd.concat([self._study.state_table().to_frame(), added], axis=1)

    def saddles(self) -> pd.DataFrame:
        """List the unstable steady states on the borders between basins, each named after the two that it parts."""
        names, found = list(self.states), list(continuation.saddles(self._system, self._known))
        samples = [f"saddle between {names[first]} and {names[second]}" for first, second, _ in found]
        return self._frame([levels for *_, levels in found], [()] * len(found), samples)

    def switch(
        self, start: str | State, goal: str | State, perturbable: Collection[str] | None = None, count: int = 20
    ) -> pd.DataFrame:
        """Search for temporary perturbations of one or two genes that take one state to another.

        Each row is the start with its `perturbed` genes at the levels to hold, and the least `duration` that works.
        For a fit with refits, `support` is the share of them in which it works. The duration is then enough in all of
        those, and has a quarter added for safety. The best recipes come first: those with most support, then those
        with one gene, and then the shortest. A pair is listed only if it beats each of its genes alone.

        Parameters
        ----------
        start, goal : str or mapping
            Two states. Each is given by its name, by the name of a sample that is in it, or by levels that are near it.
        perturbable : collection of str, optional
            The only genes that may be perturbed.
        count : int
            The greatest number of recipes to list.
        """
        system, known, first, last = self._system, self._known, self._number(start), self._number(goal)
        names = list(self.states)
        if first == last:
            raise GrnError(f"The start and the goal are the same state, {names[first]}. The model has {some(names)}.")
        alike = known.distances(known.levels[[first]])[0] < np.inf
        if not alike[last]:
            others = some(name for at, name in enumerate(names) if alike[at] and at != first) or "no other state"
            raise GrnError(
                f"{names[first]} and {names[last]} have different inputs. Those of {names[first]} also allow {others}."
            )
        # The genes that differ most between the two states are the likeliest to switch them.
        order = np.argsort(-abs(known.changes(known.levels[[last]])[0, first]), kind="stable")
        acting = np.any(system.effects(known.levels[[first, last]]), axis=0)
        allowed = checked_perturbable(self.genes, perturbable)
        genes = [at for at in order.tolist() if acting[at] and system.genes[at] in allowed]
        tried = recipes.candidates(known.levels[first], known.levels[last], genes)
        best, is_whole = recipes.ranked([system, *self._refits], known, first, last, tried)
        if len(genes) > recipes.MOST_PAIRED or not is_whole:
            self._note(
                f"The search was cut short. Of {len(genes)} regulators it tried {min(len(genes), recipes.MOST_ALONE)} "
                f"alone and {min(len(genes), recipes.MOST_PAIRED)} in pairs, and it ranked at most "
                f"{recipes.MOST_TESTED} recipes. Name fewer perturbable genes to search them fully."
            )
        best = best[:count]
        names = [" and ".join(self._dose(at, level, first) for at, level in own.items()) for own in best.recipe]
        held = [tuple(system.genes[at] for at in own) for own in best.recipe]
        frame = self._frame(recipes.pulsed(known.levels[first], list(best.recipe), len(system.genes))[0], held, names)
        return pd.concat([frame, best[["duration", "support"]]], axis=1)

    def bifurcation(self, name: str, highest: float | None = None, start: str | None = None) -> pd.DataFrame:
        """Follow the steady states, both stable and unstable, as an input or a held gene rises from 0.

        Each row is a point, with the level of every gene and input and whether it is `stable`. `branch` numbers the
        curves, and `refit` is 0 for the model itself and counts its refits from 1.

        Parameters
        ----------
        name : str
            The input, or the gene that is held.
        highest : float, optional
            The level at which to stop. The default is three times the highest in a state, or for an input in a sample.
        start : str, optional
            The state whose other inputs are used. By default it is the first.
        """
        variables, known = self._system.variables, self._known
        require_choice(name, variables, "The model has no gene or input")
        held, levels = variables.index(name), known.levels.copy()
        usual = levels if held < len(known.typical) else np.vstack([levels, self._measured])
        highest = (3 * usual[:, held].max() or 1.0) if highest is None else highest
        if not 0 < highest < np.inf:
            raise GrnError(f"The highest level of {name} must be above 0, not {highest}.")
        levels[:, len(known.typical) :] = levels[self._number(start), len(known.typical) :]
        parts: list[pd.DataFrame] = []
        for refit, system in enumerate([self._system, *self._refits]):
            for states, stable, whole in continuation.branches(system, replace(known, levels=levels), held, highest):
                labels = pd.DataFrame({"refit": refit, "branch": len(parts), "stable": stable})
                parts.append(pd.concat([labels, pd.DataFrame(states, columns=variables)], axis=1))
                if not whole:
                    self._note(f"A branch along {name} could not be followed to its end, and is cut short.")
        if not parts:
            raise GrnError(f"No steady state was found with {name} between 0 and {highest:g}.")
        return pd.concat(parts, ignore_index=True)

    def basins(self, first: str, second: str, start: str | None = None, points: int = 60) -> pd.DataFrame:
        """Find the state that is reached from each point of a grid in two genes. It is '' where none of them is.

        The index has the levels of the second gene, and the columns those of the first.

        Parameters
        ----------
        first, second : str
            The two genes.
        start : str, optional
            The state whose levels the other genes and the inputs start with. By default it is the first.
        points : int
            The number of levels of each gene, from 0 to half as much again as its highest in any state.
        """
        genes, known = self.genes, self._known
        for gene in (first, second):
            require_choice(gene, genes, "The model has no gene")
        if first == second:
            raise GrnError(f"The basins need two different genes, and not {first} twice.")
        columns = [genes.index(first), genes.index(second)]
        highest = 1.5 * self._system.typical_levels(known.levels)[columns]
        across, down = np.outer(highest, np.arange(points) + 0.5) / points
        starts = np.tile(known.levels[self._number(start)], (points**2, 1))
        starts[:, columns] = np.reshape(np.meshgrid(across, down), (2, -1)).T
        fates = known.classify(self._system.left_alone(starts))
        names = np.array([*self.states, ""])[fates].reshape(points, points)
        return pd.DataFrame(names, pd.Index(down, name=second), pd.Index(across, name=first))

    def washouts(self, perturbable: Collection[str] | None = None) -> pd.DataFrame:
        """List the perturbations of the fitted table that were never washed out, with the most telling first.

        Each row names what is `perturbed`, and a `sample` that shows it. `lasts` is the share of the refits, or else
        0 or 1 for the model itself, in which that sample does not return to its control once it is released.

        Parameters
        ----------
        perturbable : collection of str, optional
            The only genes that may be perturbed.
        """
        if not self._fit:
            return pd.DataFrame(columns=["perturbed", "sample", "lasts"])
        allowed = tuple(checked_perturbable(self.genes, perturbable))
        if allowed not in self._washouts:
            self._washouts[allowed] = untried_washouts(self._fit, self._refits or [self._system], self._known, allowed)
        return self._washouts[allowed].copy()

    def warnings(self, perturbable: Collection[str] | None = None) -> list[str]:
        """Return what the data leave open, the washout that would settle it, and any search that was cut short.

        Parameters
        ----------
        perturbable : collection of str, optional
            The only genes for which a washout may be advised.
        """
        if not self._fit or self._fit.method == "given":
            return list(self._notes)
        lines = doubts(self._fit, self._refits, self._known, list(self.states), self._supports)
        if len(washouts := self.washouts(perturbable)) and (lines or washouts.lasts[0]):
            best = washouts.iloc[0]
            lines.append(
                f"To settle this, repeat {best['sample']} ({best.perturbed}), wash the perturbation out, and measure "
                "until the levels stop changing."
            )
        return [*self._notes, *lines]

    @cached_property
    def _supports(self) -> Array:
        """A refit has a state if it stays nearer to that than to any other, when it is started there."""
        known = self._known
        numbers = range(len(known.levels))
        kept = [known.classify(refit.left_alone(known.levels)) == numbers for refit in self._refits]
        return np.mean(kept, axis=0) if kept else np.full(len(numbers), np.nan)

    def _number(self, name: str | State | None) -> int:
        """Return the number of the state with this name, or of the one that this sample or these levels are in."""
        names = list(self.states)
        if isinstance(name, Mapping):
            levels = pd.Series(name, dtype=float).reindex(self._system.variables).to_numpy()
            if (number := self._known.classify(levels[None])[0]) < 0:
                raise GrnError("The model has no stable state near those levels, with the same inputs.")
            return int(number)
        if name is None or name in names:
            return names.index(name) if name else 0
        found = dict(zip(self._samples.get("name", ()), self._known.classify(self._measured).tolist()))
        if found.get(name, -1) < 0:
            require_choice(name, names, "The model has no state")
        return found[name]

    def _dose(self, gene: int, level: float, start: int) -> str:
        verb = "raise" if level > self._known.levels[start, gene] else "lower"
        return f"{verb} {self.genes[gene]} to {level:.3g}"

    def _note(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)

    def _frame(self, levels: Any, perturbed: list, samples: list[str]) -> pd.DataFrame:
        system = self._system
        rows = np.reshape(levels, (len(samples), len(system.variables)))
        return Table(system.genes, system.inputs, rows, tuple(perturbed), tuple(samples)).to_frame()

    def __repr__(self) -> str:
        return f"<Fates of {len(self.genes)} genes with the stable states {some(self.states)}>"
