"""Power analysis: how likely a design is to find each true edge."""

import numpy as np
import pandas as pd

from grnlib.study.scoring import PAIR

COST = ["design", "replicates", "samples"]
# The normal quantile of a 95% interval.
Z95 = 1.96


def edge_power(edges: pd.DataFrame) -> pd.DataFrame:
    """Estimate the chance that each true edge is selected, under each setting of a sweep.

    An edge counts as true if it is so in any run on its network, since a small design may not visit a state in which
    it acts. Methods that select no edges, and only rank them, are left out.

    Parameters
    ----------
    edges : DataFrame
        The `edges.csv` of a sweep. The columns before `regulator`, apart from `seed`, are the settings.

    Returns
    -------
    DataFrame
        A row for each setting and true edge. `chance` is the share of the `runs` that selected the edge, and `low` and
        `high` are Wilson's 95% interval for it. `false_edges` is the mean number of false edges that a run selected,
        out of the `false_pairs` that it could have.

    Examples
    --------
    >>> import pandas as pd
    >>> from grnlib.study import edge_power
    >>> runs = {"design": "plan", "seed": range(10), "regulator": "X", "target": "Y", "true": 1}
    >>> edge_power(pd.DataFrame(runs | {"selected": [True] * 9 + [False]})).round(2)
      design regulator target  runs  chance   low  high  false_edges  false_pairs
    0   plan         X      Y    10     0.9   0.6  0.98          0.0          0.0
    """
    settings = [name for name in edges.loc[:, :"regulator"] if name not in ("seed", "regulator")]
    # The usual threshold and the same one given as a number are one run, listed twice.
    edges = edges.dropna(subset="selected").astype({"selected": bool}).drop_duplicates([*settings, "seed", *PAIR])
    true = edges.groupby([*edges.filter(["network"]), *PAIR]).true.transform("any")
    run = edges.assign(false_edges=edges.selected & ~true, false_pairs=~true).groupby([*settings, "seed"], dropna=False)
    totals = run[["false_edges", "false_pairs"]].transform("sum")
    found = edges.assign(**totals)[true].groupby(settings + PAIR, dropna=False, sort=False)
    runs, chance = found.size(), found.selected.mean()
    centre, half = chance + Z95**2 / (2 * runs), Z95 * np.sqrt(chance * (1 - chance) / runs + (Z95 / (2 * runs)) ** 2)
    # Rounding could put a limit on the wrong side of a chance of 0 or 1.
    low, high = (((centre + side * half) / (1 + Z95**2 / runs)).round(12) for side in (-1, 1))
    chances = pd.DataFrame({"runs": runs, "chance": chance, "low": low, "high": high})
    return chances.assign(**found[list(totals)].mean()).reset_index()


def cheapest_designs(power: pd.DataFrame, chance: float = 0.8) -> pd.DataFrame:
    """Name the design with the fewest samples that gives every true edge a high chance of being found.

    Parameters
    ----------
    power : DataFrame
        The result of `edge_power`, with the columns `design` and `samples`. Keep only some of its rows to plan for
        those edges alone.
    chance : float
        The chance that each edge must have.

    Returns
    -------
    DataFrame
        A row of `power` for each combination of the other settings. It shows the chosen design, and the edge with the
        lowest chance under it. If no design is good enough, `reached` is False and the row shows the nearest.

    Examples
    --------
    >>> import pandas as pd
    >>> from grnlib.study import cheapest_designs
    >>> power = {"design": ["a", "b", "c"], "samples": [10, 20, 40], "regulator": "X", "target": "Y"}
    >>> cheapest_designs(pd.DataFrame(power | {"chance": [0.5, 0.85, 1.0]}))
      design  samples regulator target  chance  reached
    0      b       20         X      Y    0.85     True
    """
    settings = list(power.loc[:, :"regulator"])[:-1]
    hardest = power.sort_values("chance", kind="stable").drop_duplicates(settings)
    ranked = hardest.assign(reached=hardest.chance >= chance, shortfall=(chance - hardest.chance).clip(0))
    ranked = ranked.sort_values(["shortfall", "samples", "chance"], ascending=[True, True, False])
    others = [name for name in settings if name not in COST]
    chosen = ranked.drop_duplicates(others).sort_values(others) if others else ranked.head(1)
    return chosen.drop(columns="shortfall").reset_index(drop=True)
