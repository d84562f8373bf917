import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.designs import Perturbation, add_noise, run_design
from grnlib.inference.evidence import Examiner

TERMS = {name: {"1": (0.3, 1)} for name in "UVW"} | {"T": {"1": (0.9, 1), "U": (0, 1)}}
TRUTH = grnlib.Network.from_terms(TERMS, decay=0.1)


def examiner(method, changes):
    states = {"wt": grnlib.steady_state(TRUTH, dict.fromkeys(TERMS, 1.0))}
    design = [Perturbation("wt", change) for change in changes + [{"W": fold} for fold in np.geomspace(0.1, 4, 12)]]
    table = add_noise(run_design(TRUTH, states, design), 0.03, seed=2)
    return Examiner(grnlib.fit(table, method, decay=0.1, folds=2 if method == "lasso" else 0, jobs=1), table)


@pytest.mark.parametrize("method", ["lasso", "likelihood"])
def test_a_term_is_needed_replaceable_or_idle_as_the_design_makes_it(method):
    alone = examiner(method, [{"U": 0.1}, {"U": 0.3}, {"U": 4}, {"V": 0.1}, {"V": 4}])
    needed = alone.weigh("T", ("U",), TRUTH["T"])
    assert needed.verdict == "needed" and set(needed.rows.perturbed[:3]) == {"U"}
    # The true level is 9 / (1 + U), with U at 0.3, 0.9 and 12. Without U, T is constant.
    assert sorted(needed.rows["with"][:3]) == pytest.approx([9 / 13, 9 / 1.9, 9 / 1.3], rel=0.1)
    assert np.ptp(needed.rows.without) == 0 and needed.rows.share.sum() == pytest.approx(1)
    idle = alone.weigh("T", ("W",), TRUTH["T"])
    assert idle.verdict == "not needed" and idle.beside == ["U"] and idle.worsening == pytest.approx(1, abs=0.1)
    assert idle.alternatives.empty and not needed.alternatives.empty
    together = examiner(method, [{"U": fold, "V": fold} for fold in (0.1, 0.3, 2, 4)])
    twinned = together.weigh("T", ("U",), TRUTH["T"])
    assert twinned.verdict == "replaceable" and twinned.alternatives[
        twinned.alternatives.as_good
    ].alternative.tolist() == ["V"]


def test_a_known_term_is_not_weighed(esc_fit):
    assert Examiner(*esc_fit).weigh("Oct4", ("A",), esc.NETWORK["Oct4"]) is None
