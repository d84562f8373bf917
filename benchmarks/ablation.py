"""Score the default method with each of its constants changed in turn, and print the table for docs/benchmarks.md.

Arguments such as `HEADROOM=3` replace the changes below.
"""

import sys
from collections.abc import Sequence
from typing import Any
from unittest.mock import patch

import cases
import pandas as pd
from joblib import Parallel, delayed

from grnlib.inference.likelihood import bootstrap, constants

# Each of these all but switches its ingredient off. WINDOW and POOR_MISFIT are thresholds for what is reported.
CHANGES = """
EXPECTED_REGULATORS=6 UNTESTED_PENALTY=0 SELF_PENALTY=0 COMPLEX_PENALTY=0 REUSE_PENALTY=0 BASAL_PRIOR=0.01 HEADROOM=20
LOG_SPREAD=5 LEAST_FREEDOM=29 MOST_FREEDOM=3.1 PSEUDOCOUNT=0.5 FIRST_NOISE=0.3 FLOOR_PENALTY=0 FLOOR_SPREAD=3
"""
# The seeds or network numbers that were used in development, and the scores that are shown.
RUNS: dict[cases.Case, tuple[Sequence, list[str]]] = {
    cases.small: (range(12), ["edge F1"]),
    cases.stem_cells_alone: (range(12), ["strong terms", "false terms"]),
    cases.four_cell_types: (range(6), ["strong terms", "false terms"]),
    cases.hill: (range(12), ["edge F1", "doubles"]),
    cases.dream_10: (range(1, 6), ["average precision", "doubles"]),
    cases.drug_pairs: ([None], ["doubles"]),
}


def scored(change: str, case: cases.Case, seed: Any) -> dict[str, float]:
    name, _, value = change.partition("=")
    # No score below depends on the bootstrap, so it is cut short.
    with patch.dict(vars(constants), {name: float(value)} if value else {}), patch.object(bootstrap, "REFITS", 1):
        scores = case(seed)
    return {f"{case.__name__}: {name}": scores[name] for name in RUNS[case][1]}


def main(changes: list[str]) -> None:
    calls = [(change, case, seed) for change in ("none", *changes) for case in RUNS for seed in RUNS[case][0]]
    scores = pd.DataFrame(Parallel(-1)(delayed(scored)(*call) for call in calls), [change for change, *_ in calls])
    means = scores.groupby(level=0, sort=False).mean()
    rows = [(change, *(f"{value:#.3g}" for value in row)) for change, row in means.iterrows()]
    print(cases.markdown([("change", *means.columns), *rows]))


if __name__ == "__main__":
    main(sys.argv[1:] or CHANGES.split())
