"""Predictions with unexplained responses, their limits, and the checks of trust."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import grnlib
from grnlib import synthetic
from grnlib.designs import Perturbation, add_noise, starting_table
from grnlib.inference.prediction import prediction
from grnlib.inference.result import GeneFit


def table_of(genes, rows, inputs=()):
    labels = tuple(tuple(row[0]) for row in rows)
    return grnlib.Table(tuple(genes), inputs, np.array([row[1:] for row in rows]), labels, ("s",) * len(rows))


@pytest.fixture
def by_hand():
    """No edges, and all genes rest at 1. Z was seen to rise 8-fold when X fell to 0.2, and 16-fold when Y did."""
    equation = grnlib.Equation({(): (0.1, 1.0)}, 0.1)
    unexplained = {"responses": {}, "bounds": [0.01, 0.1, 100.0], "typical": 1.0}
    genes = {gene: GeneFit(equation, unexplained=unexplained) for gene in "XY"}
    genes["Z"] = GeneFit(equation, unexplained=unexplained | {"responses": {"1": 3.0, "2": 4.0}})
    design = {"controls": [dict.fromkeys("XYZ", 1.0)], "singles": {"1": [0, "X", 0.2], "2": [0, "Y", 0.2]}}
    return grnlib.Fit(genes, (), "given", {}, "", design=design | {"tested": {"X": 1, "Y": 1}})


def test_responses_follow_the_dose_and_combine_in_their_squares(by_hand):
    rows = [("X", 0.2, 1, 1), ("X", 0.6, 1, 1), ("X", 0, 1, 1), ("X", 2, 1, 1), ("XY", 0.2, 0.2, 1), ("Z", 1, 1, 0.5)]
    predicted = prediction(by_hand, table_of("XYZ", rows))
    assert np.log2(predicted.levels[:, 2]) == pytest.approx([3, 1.5, 3, 0, 5, -1])
    assert predicted.network_share() == pytest.approx(0, abs=1e-6) and np.argwhere(predicted.untested).tolist() == [
        [5, 2]
    ]
    assert grnlib.predict(by_hand.network, table_of("XYZ", rows))["Z"][:5] == pytest.approx(1)


def test_a_response_stays_within_the_levels_that_were_seen(by_hand):
    by_hand.genes["Z"].unexplained["bounds"][2] = 20.0
    assert grnlib.predict(by_hand, table_of("XYZ", [("XY", 0.2, 0.2, 1)]))["Z"] == pytest.approx([20])


@pytest.mark.usefixtures("one_refit")
def test_a_response_that_no_edge_may_explain_is_still_predicted():
    rows = 3 * [("", 1, 1, 1), ("X", 0.2, 1, 4), ("Y", 1, 0.2, 1)]
    fit = grnlib.fit(add_noise(table_of("XYZ", rows), 0.03, 0), prior=[("X", "Z", 0), ("Z", "Z", 0)], folds=0)
    starts = table_of("XYZ", [("XY", 0.2, 0.2, 1)])
    assert grnlib.predict(fit, starts)["Z"] == pytest.approx([4], rel=0.1)
    assert grnlib.predict(fit.network, starts)["Z"] < 2 and fit.design["network_share"] < 0.3


@pytest.mark.usefixtures("one_refit")
def test_each_context_is_predicted_from_its_own_control():
    rows = 3 * [("", 1, 1, 0), ("", 1, 4, 1), ("X", 0.2, 1, 0), ("X", 0.2, 4, 1)]
    table = add_noise(table_of("XY", rows, ("I",)), 0.03, 0)
    fit = grnlib.fit(table, prior=[("I", "Y", 0), ("Y", "Y", 0)], folds=0)
    assert grnlib.predict(fit, table.take([2, 3]))["Y"] == pytest.approx([1, 4], rel=0.15)


@pytest.mark.usefixtures("one_refit")
def test_a_table_without_a_control_is_fitted_with_a_note():
    table = add_noise(table_of("XY", 3 * [("", 1, 1), ("X", 0.2, 3), ("Y", 1, 0.2)]), 0.03, 0)
    without = table.take([bool(genes) for genes in table.perturbed])
    assert "no control" in " ".join(grnlib.fit(without, folds=0).notes)
    assert "no control" not in " ".join(grnlib.fit(table, folds=0).notes)


def test_starts_that_are_no_table_are_refused_with_advice():
    network = synthetic.random_network(3, 0)
    with pytest.raises(grnlib.GrnError, match="not a dict. Read them with grnlib.read_table"):
        grnlib.predict(network, dict.fromkeys(network.genes, 1.0))


@pytest.fixture(scope="module")
def singles_only():
    truth = synthetic.random_network(6, 700)
    exact = synthetic.random_table(truth, 0.0, 0, pairs=0)
    table = add_noise(exact + exact, 0.02, 0)
    return truth, exact, table, grnlib.fit(table, folds=2)


def test_a_gene_that_was_never_perturbed_gets_a_warning_and_limits_that_cover(singles_only, command, tmp_path):
    truth, exact, table, informed = singles_only
    gene = pd.Series([name for own in truth.equations.values() for name in own.regulators]).mode()[0]
    fit = grnlib.fit(table.take([gene not in held for held in table.perturbed]), folds=0)
    starts = starting_table(truth, {"wt": exact.state(0)}, [Perturbation("wt", {gene: 0.2})])
    limits, narrow = (grnlib.predict_intervals(own, starts) for own in (fit, informed))
    assert pd.Series(grnlib.predict(truth, starts).levels[0]).between(limits.low, limits.high).mean() > 0.8
    assert (limits.high - limits.low).sum() > 3 * (narrow.high - narrow.low).sum()
    grnlib.save_model(fit, tmp_path / "model.json")
    starts.save(tmp_path / "starts.csv")
    status, errors = command("predict", tmp_path / "model.json", tmp_path / "starts.csv", "--out", tmp_path / "out.csv")
    assert status == 0 and f"{gene} was never perturbed" in errors


def test_a_right_model_is_trusted_for_combinations_though_singles_cannot_test_new_genes(singles_only):
    results = dict(singles_only[3].checks()[["check", "result"]].to_numpy())
    assert results["edges"] == results["combinations"] == "yes" != results["untested genes"]


@pytest.mark.usefixtures("one_refit")
def test_the_checks_depend_on_neither_the_seed_nor_the_order_of_columns(singles_only):
    table, fit = singles_only[2:]
    other = grnlib.fit(
        replace(table, genes=table.genes[::-1], levels=table.levels[:, ::-1]), seed=np.int64(7), folds=np.int64(2)
    )
    pd.testing.assert_frame_equal(other.checks(), fit.checks())


def test_pure_noise_is_trusted_for_nothing_in_the_file_the_report_and_the_terminal(singles_only, capsys, tmp_path):
    table = singles_only[2]
    add_noise(replace(table, levels=np.where(table.held(), table.levels, 4.0)), 0.1, 0).save(tmp_path / "noise.csv")
    assert grnlib.cli.main(["fit", str(tmp_path / "noise.csv"), "--out", str(tmp_path), "--quiet"]) == 0
    checks, printed = pd.read_csv(tmp_path / "checks.csv"), capsys.readouterr().out
    assert checks.check.tolist() == ["edges", "combinations", "untested genes"] and set(checks.result) == {"no"}
    for check, result, detail in checks.to_numpy():
        assert f"{check}: {result}. {detail}" in printed
        assert f"<b>{result}</b>. {detail}" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("ratio", "results"), [(0.4, ["yes", "yes"]), (0.7, ["yes", "limited"]), (1.1, ["no", "no"])])
def test_held_out_errors_decide_where_there_are_any(singles_only, ratio, results):
    tests = {"combinations": 3, "combinations_ratio": ratio, "untested": 3, "untested_ratio": ratio}
    assert replace(singles_only[3], validation=tests).checks().result.tolist()[1:] == results


def test_a_single_held_out_test_decides_nothing(singles_only):
    tests = {"combinations": 1, "combinations_ratio": 10.0, "untested": 1, "untested_ratio": 0.1}
    assert replace(singles_only[3], validation=tests).checks().result.tolist()[1:] == ["yes", "no"]
