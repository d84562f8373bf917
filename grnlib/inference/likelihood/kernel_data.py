"""What the compiled regression of one gene is given."""

from typing import NamedTuple

import numpy as np

from grnlib.model import Array


class Observations(NamedTuple):
    """One gene's data, in units of its highest level, with one entry per experiment.

    `standard` is the measured level on the scale where the noise is 1, and `precision` is 1 / variance on that scale.
    `decay_precision` is that of the prior on the log of the decay, and is infinite if the decay is given.
    `measured` is the number of independent samples that the entries are worth.
    The last three are from constants.py. Compiled code is cached, so it would not notice a change there.
    """

    standard: Array
    precision: Array
    relative: float
    counting: float
    floor: float
    freedom: float
    measured: float
    decay_precision: float
    headroom: float
    basal_prior: float
    pooled_rows: float


class Course(NamedTuple):
    """The first five have an entry for each step, and the others one for each further parameter.

    A step begins at the level of the `previous` step, or else at the parameter in `starts`, or else at its entry in
    `before`. `pushes` is the parameter that pushes it. In all three, -1 means none.
    A parameter's prior is Student's t with this centre, scale and freedom. It affects only the steps in its span.
    """

    lengths: Array
    previous: Array
    starts: Array
    before: Array
    pushes: Array
    centres: Array
    scales: Array
    freedoms: Array
    spans: Array


_NUMBERS, _PLACES = np.empty(0), np.empty(0, dtype=int)
NO_COURSE = Course(_NUMBERS, _PLACES, _PLACES, _NUMBERS, _PLACES, _NUMBERS, _NUMBERS, _NUMBERS, _PLACES.reshape(0, 2))
