"""Experiments in steps: genes held and released, and inputs changed, at set times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from grnlib.errors import GrnError
from grnlib.model import Array, Network
from grnlib.simulate import State, checked_times, trajectory

__all__ = ["Hold", "time_course"]


@dataclass(frozen=True)
class Hold:
    """One step of an experiment, in which a gene or an input is kept at a set level.

    Afterwards a gene follows its equation again, and an input returns to its starting level.

    Parameters
    ----------
    name : str
        The gene or input.
    level : float
        The level at which it is kept.
    start, end : float
        The times at which the hold begins and ends. By default it lasts for ever.

    Examples
    --------
    >>> from grnlib.protocols import Hold
    >>> Hold("Nanog", 0, end=50)
    Hold(name='Nanog', level=0, start=0.0, end=50)
    """

    name: str
    level: float
    start: float = 0.0
    end: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.level < math.inf:
            raise GrnError(f"{self.name} can only be held at a level of 0 or more, not {self.level:g}.")
        if not 0 <= self.start < self.end:
            raise GrnError(f"The hold of {self.name} must start at time 0 or later, and before it ends.")


def time_course(network: Network, start: State, times: Sequence[float] | Array, holds: Sequence[Hold]) -> pd.DataFrame:
    """Simulate an experiment in which genes and inputs are held and released at set times.

    Parameters
    ----------
    network : Network
        The model.
    start : mapping of str to float
        The starting level of every gene and input.
    times : sequence of float
        The times to report, in increasing order. The start is at time 0.
    holds : sequence of Hold
        The steps. Where two holds of one name overlap, the later in the list wins.

    Returns
    -------
    DataFrame
        The levels, with a row for each time and a column for each gene and input.

    Examples
    --------
    >>> from grnlib import Network
    >>> from grnlib.protocols import Hold, time_course
    >>> network = Network.from_terms({"X": {"1": (0.5, 1)}}, decay=0.1)
    >>> time_course(network, {"X": 5}, [10, 30, 200], [Hold("X", 0, end=20)])["X"].round(2).tolist()
    [0.0, 3.16, 5.0]
    """
    times = checked_times(times)
    changes = sorted({0.0, *(time for hold in holds for time in (hold.start, hold.end) if time < times[-1])})
    state, parts = dict(start), []
    for begin, end in pairwise([*changes, times[-1]]):
        held = {hold.name: hold.level for hold in holds if hold.start <= begin < hold.end}
        wanted = times[(times >= begin) & (times < end)]
        part = trajectory(network, state, np.append(wanted, end) - begin, held)
        state |= part.iloc[-1].to_dict()
        part[list(network.inputs)] = [held.get(name, state[name]) for name in network.inputs]
        parts.append(part if end == times[-1] else part.iloc[:-1])
    return pd.concat(parts).set_axis(pd.Index(times, name="time"))
