"""The scores of one run of a sweep. They come from the same code with a notebook and without one."""

import json
import traceback
from collections.abc import Mapping, Sequence
from typing import Any

from grnlib import esc
from grnlib.files import Files
from grnlib.study.study import Learned, Study

SCORES_FILE = "scores.json"
EDGE_COLUMNS = ["regulator", "target", "true", "selected", "score", "support"]


def scored(study: Study, learned: Learned, thresholds: Sequence[float | None]) -> bytes:
    """Return JSON that has the scores and the rows of the edges at each threshold."""
    results = []
    for threshold in thresholds:
        edges = study.edges(learned, threshold)[EDGE_COLUMNS].astype(object)
        results.append([study.score(learned, threshold), edges.where(edges.notna(), None).to_numpy().tolist()])
    return json.dumps(results).encode()


def run_without_notebook(
    study: Study, parameters: Mapping[str, Any], thresholds: Sequence[float | None]
) -> tuple[str | None, Files]:
    """Return the run's error, if it has one, and its files. Whatever a method raises fails this run alone."""
    reading = {name: parameters[name] for name in esc.READING}
    try:
        learned = study.learn(parameters["method"], parameters["seed"], **reading)
        return None, {SCORES_FILE: scored(study, learned, thresholds)}
    except (Exception, SystemExit) as error:
        return f"{type(error).__name__}: {error}", {"traceback.txt": traceback.format_exc().encode()}
