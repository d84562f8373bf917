from dataclasses import replace

import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.advice import _Contest, tie_breakers, wild_types
from grnlib.designs import Perturbation, add_noise, run_design


def test_advice_pulls_apart_regulators_that_always_moved_together():
    terms = {"U": {"1": (0.3, 1)}, "V": {"1": (0.3, 1)}, "W": {"1": (0.3, 1)}, "T": {"1": (0.9, 1), "U": (0, 1)}}
    truth = grnlib.Network.from_terms(terms, decay=0.1)
    states = {"wt": grnlib.steady_state(truth, dict.fromkeys(terms, 1.0))}
    design = [Perturbation("wt", {"U": fold, "V": fold}) for fold in np.geomspace(0.1, 4, 20)]
    table = add_noise(run_design(truth, states, design), 0.05, seed=1)
    fit = grnlib.likelihood(table, decay=0.1)
    (entry,) = (entry for term, entry in fit.genes["T"].uncertainty.items() if term != "1")
    assert entry["rivals"] and entry["support"] < 0.95

    useful = Perturbation("wt", {"U": 0.2})
    candidates = [Perturbation("wt", {"W": 0.2}), Perturbation("wt", {"U": 2, "V": 2}), useful]
    advice = grnlib.advise(fit, table, 2, candidates, states)
    assert (advice.experiment[0], advice.settles[0]) == (useful, "T")
    assert advice.gain[1] < advice.gain[0] / 2


def test_tie_breakers_knock_out_a_regulator(esc_fit):
    fit, table = esc_fit
    assert list(wild_types(table)) == list(esc.states())
    knockouts = tie_breakers(fit, wild_types(table)).set_index("gene")
    assert list(knockouts.index) == ["Cdx2", "Gcnf", "Gata6"]
    assert knockouts.knockout.tolist() == ["Oct4", "Cdx2", "Nanog"]
    assert knockouts.start.tolist() == ["endoderm", "ESC", "ESC"]
    assert (knockouts.higher_order.abs() < knockouts.simple.abs()).all()
    assert set(tie_breakers(fit, wild_types(table), perturbable=["Nanog"]).knockout) == {"Nanog"}


def test_advice_needs_the_fitted_table(esc_fit):
    with pytest.raises(grnlib.GrnError, match="table that the model was fitted to"):
        grnlib.advise(esc_fit[0], esc.table("singles"))


def test_a_measured_or_repeated_experiment_is_called_a_replicate(esc_fit):
    fit, table = esc_fit
    cases = {
        True: [Perturbation("ESC", {"Cdx2": 0.2}), Perturbation("DSC", {"Gata6": 0.2, "Oct4": 2})],
        False: [Perturbation("ESC", {"Oct4": 0.7}), Perturbation("endoderm", {"Gata6": 0.2, "Oct4": 2})],
    }
    for measured, candidates in cases.items():
        for candidate in candidates:
            assert (candidate in esc.design("pairs")) == measured
            assert grnlib.advise(fit, table, 2, [candidate]).replicate.tolist() == [measured, True]


def test_advice_keeps_to_the_perturbable_genes(esc_fit):
    fit, table = esc_fit
    for candidates in (None, esc.design("pairs")):
        advice = grnlib.advise(fit, table, 5, candidates, perturbable=["Sox2", "Gcnf"])
        assert len(advice) == 5 and {gene for x in advice.experiment for gene in x.folds} <= {"Sox2", "Gcnf"}
    assert grnlib.advise(fit, table, perturbable=[]).empty
    with pytest.raises(grnlib.GrnError, match="Did you mean 'Sox2'"):
        grnlib.advise(fit, table, perturbable=["Sox3"])


def test_noisy_controls_are_one_state(small):
    truth = small[0]
    state = grnlib.steady_state(truth, dict.fromkeys(truth.genes, 4.0))
    table = add_noise(run_design(truth, {"wt": state}, [Perturbation("wt")] * 30), 0.25, seed=0)
    (found,) = wild_types(replace(table, samples=tuple(map(str, range(30))))).values()
    assert found == pytest.approx(state, rel=0.15)


def test_planning_an_experiment_updates_an_alternative_as_least_squares_would():
    rng = np.random.default_rng(0)
    errors, leverage = rng.standard_normal(6), rng.standard_normal((6, 3))
    contest, chosen = _Contest("T", 1.0, errors, leverage), [4, 1]
    for at in chosen:
        contest.observe(at)
    covariance = np.linalg.inv(np.eye(3) + leverage[chosen].T @ leverage[chosen])
    assert contest.errors == pytest.approx(errors - leverage @ covariance @ leverage[chosen].T @ errors[chosen])
    assert contest.leverage @ contest.leverage.T == pytest.approx(leverage @ covariance @ leverage.T)
