"""Alternating between the networks' terms and the noise model, each of which needs the other."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from grnlib.inference.assessment import too_little_data
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import kernel
from grnlib.inference.likelihood.calibration import Evidence
from grnlib.inference.likelihood.denoise import DETECTABLE, at_face_value, denoise
from grnlib.inference.likelihood.responses import Responses, reach
from grnlib.inference.likelihood.scoring import NoisyProblem, Scorer
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.model import Equation

# No perturbation can vouch for self-regulation, since the gene is then held. Only a second cell state can.
# It pays this for a gene that is always at rest, whose variation is all noise, and less the more the gene moves.
SELF_PRICE = 20.0
# With no decay given, the search puts a gene's ceiling this far above its highest level. Any ceiling at or above the
# true one describes the same steady states.
HEADROOM = 20.0


class Pass:
    """Every gene's problem, given a noise model and the `equations` of the pass before.

    The first pass has no equations. It uses only the shape of its guessed noise model.
    """

    def __init__(self, problems: Problems, noise: Noise, equations: Mapping[str, Equation]) -> None:
        self.problems, self.noise, self.equations = problems, noise, equations
        self.latent = (denoise if equations else at_face_value)(problems.table, problems.filled, noise)
        self._column = problems.table.columns
        self._reach = reach(equations)

    @cached_property
    def experiments(self) -> Experiments:
        return Experiments.of(self.problems.table, self.noise)

    @cached_property
    def responses(self) -> Responses:
        return Responses.of(self.experiments)

    def _unpriced(self, gene: str) -> NoisyProblem:
        """Enough to refit terms, though not to choose them."""
        problem = self.problems[gene].with_headroom(HEADROOM)
        noisy = NoisyProblem.of(problem, self.problems.table, self.latent, self.noise)
        return noisy if self.equations else replace(noisy, trust=0.0)

    def __getitem__(self, gene: str) -> NoisyProblem:
        noisy = self._unpriced(gene)
        # A switch from one cell state to another would pass for no response, so responses say nothing then.
        if self.experiments.several_states:
            return noisy
        if self.equations:
            noisy = replace(noisy, discounts=self.responses.discounts(gene, noisy.problem.regulators, self._reach))
        if self.problems.settings.self_regulation:
            return noisy
        # A self-activator can pass off its own noise as amplified noise of others, or as its extra steady
        # state at zero. So it needs a settled noise model, and levels clear of zero.
        lowest = np.min(noisy.problem.target, initial=1e100, keepdims=True)
        if not self.equations or lowest < DETECTABLE * noisy.noise.deviation(lowest):
            return noisy.without([gene])
        price = SELF_PRICE * self.responses.resting[self._column[gene]] ** 2
        return replace(noisy, discounts={**noisy.discounts, gene: -float(price)})

    def task(self, gene: str) -> tuple[NoisyProblem, list[Equation]]:
        """The problem, and the equations to start from."""
        return self[gene], [self.equations[gene]] if self.equations else []

    def residuals(self, equations: Mapping[str, Equation]) -> Evidence:
        """What is left after refitting the coefficients, in the units of each target."""
        parts = [np.zeros((4, 0))]
        for gene, equation in equations.items():
            noisy = self._unpriced(gene)
            if too_little_data(noisy.problem):
                continue
            noisy = noisy.at_decay(equation.decay)
            scorer = Scorer(noisy)
            model = scorer.refit(equation)
            work = scorer.linearise(model)[0]
            rows = work.shape[1]
            used = model.off_bounds().sum() - 1
            # Midway between measured and fitted, so that the level does not share the error's sign.
            level = (work[kernel.BOUND] / equation.decay + noisy.problem.target) / 2
            variance = noisy.noise.deviation(level) ** 2
            squares = work[kernel.ERROR] ** 2 * variance * rows / max(rows - used, 1)
            own_share = 1 / np.maximum(work[kernel.VARIANCE], 1)
            # An exact zero is a clipped or truly silent level, and would argue for no noise at all.
            measured = noisy.problem.target != 0
            parts.append(np.array([np.full(rows, self._column[gene]), level, squares, own_share])[:, measured])
        return Evidence(*np.hstack(parts))
