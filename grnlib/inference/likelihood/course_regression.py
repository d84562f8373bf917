"""The regression of one gene when the table has time courses: its level is integrated along its regulators' paths."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from grnlib.inference.likelihood import constants, course_kernel, kernel
from grnlib.inference.likelihood.edge_prior import EdgeCounts, edge_penalties
from grnlib.inference.likelihood.kernel_data import Course
from grnlib.inference.likelihood.regression import Regression, ScoredModel, signed_statistics, unabsorbed_and_basis
from grnlib.inference.noise import Noise
from grnlib.inference.problem import GeneProblem
from grnlib.model import Array, Equation


class CourseRegression(Regression):
    """The rows are steps. The `course` is in the table's units, and `guesses` are its parameters' first values."""

    highest_power = 2

    def __init__(self, course: Course, guesses: Array, *arguments: Any) -> None:
        super().__init__(*arguments)
        # All but the log of the speed are levels.
        self.units = np.append(1.0, np.full(len(guesses) - 1, self.unit))
        self.course = course._replace(
            before=course.before / self.unit, centres=course.centres / self.units, scales=course.scales / self.units
        )
        self.first_kinetics = [*guesses / self.units, *self.first_kinetics]

    def linearise(self, model: ScoredModel) -> tuple[Array, Array, Array]:
        """The slopes by a new part are those within one step, without what the later steps inherit from it."""
        return self._linearised(model)[:3]

    def _linearised(self, model: ScoredModel) -> tuple[Array, Array, Array, Array, Array]:
        work, jacobian, root = self._evaluated(model)
        loss = model.kinetics[-1] * work[course_kernel.TARGET]
        slopes = work[kernel.SLOPE] * np.array([1 - loss, -loss])
        new = len(jacobian) - len(model.kinetics) - 2
        free = np.delete(jacobian, [0, new, new + 1, -1], axis=0) * root
        return work[kernel.ERROR] * root, slopes, free, work[course_kernel.CARRY], root

    def score_test(self, model: ScoredModel) -> Callable[[Array], Array]:
        errors, slopes, jacobian, shares, root = self._linearised(model)
        # The priors of the further parameters count as observations of them.
        values = np.array(model.kinetics[:-1])
        priors = np.sqrt([course_kernel.prior_precision(self.course, at, value) for at, value in enumerate(values)])
        jacobian = np.hstack([jacobian, np.pad(np.diag(priors), [(len(jacobian) - len(priors), 0), (0, 0)])])
        errors = np.append(errors, priors * (self.course.centres - values))
        projections = unabsorbed_and_basis(errors, jacobian)[:, : len(root)] * root

        def statistics(z: Array) -> Array:
            columns = (slopes[:, None] * z).reshape(-1, len(root))
            course_kernel.carry_all(self.course, shares, columns)
            found = projections @ columns.T
            unabsorbed = columns**2 @ root**2 * (1 + 1e-9) - (found[1:] ** 2).sum(axis=0)
            return signed_statistics(found[0].reshape(2, -1), unabsorbed.reshape(2, -1))

        return statistics

    def equation(self, model: ScoredModel) -> Equation:
        equation = super().equation(model)
        return replace(equation, rate=math.exp(model.kinetics[0]) / equation.decay)

    def pushes(self, model: ScoredModel) -> list[float]:
        return (self.units * model.kinetics[:-1])[max(self.course.starts.max(), 0) + 1 :].tolist()


def course_of(lengths: Array, previous: Array, starts: Array, before: Array, pushes: Array, priors: list) -> Course:
    """Make the kernel's course. `priors` has the centre, scale and freedom of each further parameter."""
    # A parameter matters from its first step to the last one that continues any of its steps.
    last = np.arange(len(lengths))
    for row in np.flatnonzero(previous >= 0)[::-1]:
        last[previous[row]] = max(last[previous[row]], last[row])
    own = [
        np.flatnonzero(lengths < np.inf),
        *(np.flatnonzero((starts == at) | (pushes == at)) for at in range(1, len(priors))),
    ]
    spans = np.array([(rows[0], last[rows].max() + 1) if len(rows) else (0, 0) for rows in own])
    centres, scales, freedoms = np.array(priors, dtype=float).T.copy()
    return Course(lengths, previous, starts, before, pushes, centres, scales, freedoms, spans)


def regression_on_rows(problem: GeneProblem, noise: Noise, pooled: bool = True) -> Regression:
    """Regress on the table's own rows, with the regulators as measured and errors that are nearly Gaussian.

    A time point is one step from the level that was measured before it, and has the noise of both.
    """
    standard, penalties = noise.standardise(problem.target), edge_penalties(problem, EdgeCounts({}, []), {}, 1.0)
    variances, freedom = 1 + problem.kept**2, constants.MOST_FREEDOM
    arguments: tuple = (
        problem,
        standard,
        variances,
        noise,
        freedom,
        {},
        penalties,
        constants.REUSE_PENALTY,
        len(standard),
        pooled,
    )
    if not problem.intervals:
        return Regression(*arguments)
    none, speed = np.full(len(standard), -1), math.log(problem.speed)
    course = course_of(
        problem.intervals.durations, none, none, problem.before, none, [(speed, constants.LOG_SPREAD, freedom)]
    )
    return CourseRegression(course, np.array([speed]), *arguments)
