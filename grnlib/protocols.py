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


@dataclass(frozen=True)
class Hold:
    """Keep a gene or an input at `level` from time `start` until `end`.

    A gene then follows its equation again, and an input returns to its starting level.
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
    """The levels of genes and inputs at `times`. Where two holds of one name overlap, the later in the list wins."""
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
