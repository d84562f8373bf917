"""A true system in SBML or Antimony, which libroadrunner simulates."""

from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import roadrunner
from scipy.linalg import null_space

from grnlib.errors import GrnError, some
from grnlib.model import Array
from grnlib.simulate import Mask
from grnlib.study.sbml_text import SWITCH, EditedSbml
from grnlib.study.system import TrueSystem

# The model's unit of time is unknown, so each span of integration is ten times as long as the last.
GROWING_SPANS = 10.0 ** np.arange(2, 13)
# The integrator takes long steps near a steady state, so a span that needs more steps than this oscillates. It counts
# afresh at each jump of a piecewise law, so a state also oscillates if a moment more still changes it by SWING.
STEP_LIMIT, MOMENT, SWING = 20_000, 1e-4, 0.05
# A state is steady if no level changes by this share over a span.
LEAST_CHANGE = 1e-6

# Its errors reach the user as exceptions, and a start from which it fails just does not settle.
roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)


class SbmlSystem(TrueSystem):
    """The genes are the variables that change over time. The species that never change are inputs."""

    def __init__(self, text: str, levels: Mapping[str, float]) -> None:
        self._model = model = EditedSbml(text, levels)
        self.notes, self._moving, self._ids = model.notes, model.moving, model.moving + model.fixed
        start = self._state()
        if not np.all(start >= 0):
            raise GrnError(f"{model.names[self._ids[np.argmin(start >= 0)]]} needs a starting level of 0 or more.")
        self.zero = 1e-10 * np.min(start, where=start > 0, initial=1)

        # Random states show what ever changes, and which totals are conserved.
        spread = np.random.default_rng(0).normal(size=(3 * len(start) + 10, len(start)))
        probes = np.where(start > 0, start, np.median(start[start > 0]) if start.any() else 1) * 10**spread
        rates = np.nan_to_num([self.rates(probe) for probe in probes])
        changes = rates.any(axis=0)
        affects = np.array([f"<ci> {key} </ci>" in model.text for key in model.moving], dtype=bool)
        genes, sinks = (list(compress(model.moving, changes & own)) for own in (affects, ~affects))
        if not genes:
            raise GrnError("It has no variable that could settle at a steady state.")
        if sinks:
            names = some(map(model.names.get, sinks))
            self.notes.append(f"Left out, because it only accumulates and no equation uses it: {names}.")
        inputs = [key for key in self._ids if key not in genes + sinks]
        self.starts = start[None, [self._ids.index(key) for key in genes + inputs]]
        self.genes, self.inputs = (tuple(model.names[key] for key in own) for own in (genes, inputs))
        self._moving, self._ids = genes, genes + inputs
        rates = rates[:, changes & affects]
        rates /= abs(rates).max(axis=1, keepdims=True) + 1e-300
        sizes = abs(rates).max(axis=0)
        self.conserved = null_space(rates / sizes, 1e-10).T / sizes

    @cached_property
    def _runner(self) -> roadrunner.RoadRunner:
        runner = roadrunner.RoadRunner(self._model.text)
        runner.integrator.relative_tolerance, runner.integrator.maximum_num_steps = 1e-8, STEP_LIMIT
        return runner

    def __getstate__(self) -> dict[str, Any]:
        """Each worker compiles the model for itself."""
        return {name: value for name, value in vars(self).items() if name != "_runner"}

    def derived(self, state: Array) -> dict[str, float]:
        self._load(state)
        return {self._model.names[key]: self._runner[self._model.symbols[key]] for key in self._model.assigned}

    def jacobian(self, state: Array) -> Array:
        # libroadrunner's own Jacobian leaves out the variables that have rate rules.
        steps = 1e-6 * state[: len(self._moving)] + 100 * self.zero
        moved = state + steps[:, None] * np.eye(len(steps), len(state))
        return (np.array([self.rates(row) for row in moved]) - self.rates(state)).T / steps

    def advance(self, state: Array, free: Mask, time: float) -> Array:
        self._load(state)
        for key in self._model.moving:
            self._runner[SWITCH + key] = float(key in self._moving and free[self._moving.index(key)])
        self._runner.integrator.absolute_tolerance = 1e-4 * self.zero
        try:
            self._runner.oneStep(0, time)
            end = self._state()
        except RuntimeError:
            end = np.full(len(state), np.nan)
        for key in self._moving:
            self._runner[SWITCH + key] = 1.0
        # A level that is driven below zero is no level of a gene.
        end = np.where(end < -1e3 * self.zero, np.nan, np.where(end < self.zero, 0, end))
        return np.append(np.where(free, end[: len(free)], state[: len(free)]), state[len(free) :])

    def settle(self, states: Array, free: Mask) -> Array:
        return np.reshape([self._settle_one(*row) for row in zip(states, free)], states.shape)

    def _settle_one(self, state: Array, free: Mask) -> Array:
        for span in GROWING_SPANS:
            before, state = state, self.advance(state, free, span)
            if np.isnan(state).any():
                break
            if not np.allclose(self.advance(state, free, MOMENT * span), state, SWING, 1e3 * self.zero):
                break
            if span > GROWING_SPANS[0] and np.allclose(state, before, LEAST_CHANGE, self.zero):
                values, vectors = np.linalg.eig(np.nan_to_num(self.jacobian(state)) * free[:, None])
                # A conserved total or a held gene gives an eigenvalue of zero, apart from rounding.
                if values.real.max() <= 1e-7 * abs(values).max():
                    return state
                # An unstable state gets a push along its unstable direction, which keeps the conserved totals.
                push, levels = vectors[:, values.real.argmax()].real, state[: len(free)]
                # It goes away from zero, and otherwise favours the earlier genes.
                push *= np.sign(push @ (np.linspace(2, 1, len(push)) / (levels + self.zero)))
                levels[:] = np.maximum(levels + push * (1e-3 * abs(push) @ levels + 1e4 * self.zero), 0)
        return np.full(len(state), np.nan)

    def _load(self, state: Array) -> None:
        for key, level in zip(self._ids, state):
            self._runner[self._model.symbols[key]] = level

    def _state(self) -> Array:
        return np.array([self._runner[self._model.symbols[key]] for key in self._ids])

    def rates(self, state: Array) -> Array:
        self._load(state)
        return np.array([self._runner[self._model.rates[key]] for key in self._moving])
