"""Time courses: which row each row of a table continues, and for how long."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from grnlib.errors import GrnError
from grnlib.model import Array

# In place of a gene's name, this says that the sample was perturbed in some way that is not known.
UNKNOWN_PUSH = "?"
# The units of time, in seconds.
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800}


@dataclass(frozen=True)
class Timeline:
    """The arrays have an entry for each row.

    `previous` is the row that it continues, or -1. `durations` is the time since then, which is infinite for a steady
    state and 0 for a start. `depths` counts the rows that lead up to it, and `firsts` is the first of those.
    """

    previous: Array
    durations: Array
    depths: Array
    firsts: Array

    @classmethod
    def of(cls, times: Array, series: Sequence[str], treatments: Sequence[Hashable]) -> "Timeline":
        """Link the rows of each series. Rows at one time are replicates, so they must have the same treatment."""
        previous, durations, depths = np.full(len(times), -1), times.copy(), np.zeros(len(times), dtype=int)
        firsts = np.arange(len(times))
        for name, rows in ordered_series(times, series).items():
            last, clock = -1, 0.0
            for time, together in groupby(rows, times.__getitem__):
                same = list(together)
                if 0 < time < np.inf and len({treatments[row] for row in same}) > 1:
                    raise GrnError(
                        f"The series {name!r} has rows at time {time:g} with different perturbations or inputs. A "
                        "series follows one culture, so give each treatment a series of its own. Repeat --series "
                        "if that takes several columns."
                    )
                # Steady states have no time to tell replicates by, so each continues the one before it.
                for stage in [same] if time < np.inf else [[row] for row in same]:
                    if last >= 0 and time > 0:
                        previous[stage], durations[stage], depths[stage] = last, time - clock, depths[last] + 1
                        firsts[stage] = firsts[last]
                    last, clock = stage[0], time if time < np.inf else 0.0
        return cls(previous, durations, depths, firsts)


def ordered_series(times: Array, series: Sequence[str]) -> dict[str, list[int]]:
    """Return the rows of each series in order of time.

    Steady states that stand above all its other rows stay first, unless it has a row at time 0.
    """
    members: dict[str, list[int]] = {}
    for row, name in enumerate(series):
        if name:
            members.setdefault(name, []).append(row)
    for rows in members.values():
        first = 0 if 0 in times[rows] else int(np.argmax(times[rows] < np.inf))
        rows[first:] = sorted(rows[first:], key=times.__getitem__)
    return members
