"""Fitting and predicting time courses, against simulations that share no code with the fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import grnlib
from grnlib import GrnError, Network, Table, esc
from grnlib.designs import Perturbation, add_noise, starting_table
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import course_kernel, kernel
from grnlib.inference.likelihood.calibration import first_guess
from grnlib.inference.likelihood.course_regression import course_of
from grnlib.inference.likelihood.edge_prior import EdgeCounts
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.estimator import _gene_data
from grnlib.inference.likelihood.joint import JointFit
from grnlib.inference.likelihood.kernel_data import Observations
from grnlib.inference.likelihood.paths import RegulatorPaths
from grnlib.inference.problem import Problems
from grnlib.inference.settings import Settings
from grnlib.inference.validation import fold_of_experiments, splits
from grnlib.table import impute

GENES, LIFETIMES, EDGES = ("X", "Y", "Z"), np.array([3.0, 2.0, 6.0]), {("X", "Y"), ("Y", "Z")}
REST = np.array([2.0, 4.4, 8 / 3.2])


def run(start, times, held=(), push=0.0):
    """X activates Y, which represses Z."""

    def slopes(_, levels):
        x, y, _ = levels
        targets = np.array([2.0, (0.8 + 4 * x) / (1 + x / 2), 8 / (1 + y / 2)]) + push
        return (targets - levels) / LIFETIMES * ~np.isin(GENES, held)

    return solve_ivp(slopes, (0, times[-1]), start, t_eval=times, rtol=1e-9, atol=1e-12).y.T


def table_of(rows):
    levels, perturbed, times, series = zip(*rows)
    return Table(
        GENES, (), levels, perturbed, tuple(map(str, range(len(rows)))), times=times, series=series, time_unit="h"
    )


def knockdowns(times=(1, 3, 8)):
    """Each time point is a culture of its own, and no sample is at a steady state or at time 0."""
    rows = [(REST, (), time, "") for time in times]
    for gene in GENES:
        for fold in (0.2, 3):
            ends = run(np.where(np.isin(GENES, gene), fold * REST, REST), times, [gene])
            rows += [(levels, (gene,), time, "") for levels, time in zip(ends, times)]
    return table_of(rows)


def pulses():
    rows = [(REST, (), np.inf, "")] * 2
    for gene, fold in [("X", 0.1), ("X", 4), ("Y", 0.1), ("Y", 3), ("Z", 0.2)]:
        during = run(np.where(np.isin(GENES, gene), fold * REST, REST), [2, 5], [gene])
        rows += [(levels, (gene,), time, f"{gene}{fold}") for levels, time in zip(during, [2, 5])]
        rows += [(levels, (), time, f"{gene}{fold}") for levels, time in zip(run(during[-1], [1, 3, 9]), [6, 8, 14])]
    return table_of(rows)


def free_starts():
    rows, times = [], [0, 0.5, 1.5, 3, 5, 8, 12]
    for number, start in enumerate(REST * np.random.default_rng(0).lognormal(0, 0.9, (6, 3))):
        rows += [(levels, (), time, str(number)) for levels, time in zip(run(start, times), times)]
    return table_of(rows)


def unknown_pushes():
    rows, times = [], [2, 4, 6, 8, 10]
    for number, push in enumerate([(5, 0, 0), (-1.7, 0, 0), (0, 4, 0), (0, -3.5, 0), (0, 0, 3), (3, 0, -1)]):
        during = run(REST, times, push=np.array(push))
        rows += [(REST, (), 0, str(number))] + [(x, ("?",), time, str(number)) for x, time in zip(during, times)]
        rows += [(levels, (), 10 + time, str(number)) for levels, time in zip(run(during[-1], times), times)]
    return table_of(rows)


def selected(fit, threshold=0.0):
    network = fit.network.thresholded(threshold)
    return {(name, gene) for gene in GENES for name in network[gene].regulators}


@pytest.fixture(scope="module")
def fitted():
    table = add_noise(pulses(), 0.02, 1)
    return grnlib.fit(table), table


@pytest.mark.parametrize("design", [knockdowns, pulses, free_starts, unknown_pushes])
def test_edges_and_lifetimes_are_found(design):
    fit = grnlib.fit(add_noise(design(), 0.02, 0), folds=0, bootstrap=False)
    # Unless it is released, a gene with no regulator never moves, and so shows no lifetime.
    shown = slice(1 if design is knockdowns else 0, None)
    assert selected(fit) == EDGES and fit.time_unit == "h" and not fit.flagged("poor fit")
    assert fit.summary().lifetime.to_numpy()[shown] == pytest.approx(LIFETIMES[shown], rel=0.15)


def test_exact_time_courses_give_no_false_edge():
    fit = grnlib.fit(knockdowns(), folds=0, bootstrap=False)
    assert selected(fit) == EDGES and fit.summary().lifetime.tolist()[1:] == pytest.approx([2, 6], rel=0.01)


def test_gaps_and_two_time_points_are_enough():
    table = add_noise(knockdowns((1, 4)) + knockdowns((1, 4)), 0.03, 0)
    table.levels[[3, 8, 13, 20], [1, 2, 0, 2]] = np.nan
    fit = grnlib.fit(table, folds=0, bootstrap=False)
    assert selected(fit) == EDGES and fit.summary().lifetime["Z"] == pytest.approx(6, rel=0.3)


def test_a_missing_dose_is_taken_from_its_own_series():
    table = pulses()
    # The other genes have hardly moved yet, so this row is more like the knockdown than the rest of its series.
    table.levels[7] = [np.nan, *table.levels[2, 1:]]
    assert impute(table)[7, 0] == 4 * REST[0]


def test_another_unit_and_order_change_only_the_rates(fitted):
    fit, table = fitted
    other = grnlib.fit(
        replace(table, times=60 * table.times).take(np.arange(len(table))[::-1]), folds=0, bootstrap=False
    )
    assert other.summary().lifetime.to_numpy() == pytest.approx(60 * fit.summary().lifetime.to_numpy(), rel=0.01)
    assert selected(other) == selected(fit)


def test_the_lasso_finds_edges_and_lifetimes():
    fit = grnlib.lasso(knockdowns((0.5, 1, 2, 3, 5, 8)), self_regulation=False)
    assert fit.summary().lifetime.tolist()[1:] == pytest.approx([2, 6], rel=0.1)
    assert set(fit.edges()[["regulator", "target"]][:2].itertuples(index=False)) == EDGES
    assert "leaves out the rows whose perturbation is unknown" in grnlib.lasso(unknown_pushes(), folds=2).notes[0]


def test_a_washout_is_predicted_within_its_limits(fitted):
    start = np.array([8.0, REST[1], 0.5])
    during = run(start, [3], ["X", "Z"])
    truth = np.vstack([during, run(during[0], [1, 4]), REST])
    gaps = np.full(3, np.nan)
    asked = table_of([(start, ("X", "Z"), 3, "a"), (gaps, (), 4, "a"), (gaps, (), 7, "a"), (gaps, (), np.inf, "a")])
    predicted, limits = grnlib.predict(fitted[0], asked), grnlib.predict_intervals(fitted[0], asked)
    assert predicted.levels == pytest.approx(truth, rel=0.05) and not predicted.notes
    assert pd.Series(truth.ravel()).between(limits.low, limits.high).mean() >= 0.75
    assert (limits.high < 1.3 * limits.low).all()
    in_minutes = grnlib.predict(fitted[0], replace(asked, times=60 * asked.times, time_unit="min"))
    assert in_minutes.levels == pytest.approx(predicted.levels) and "model's unit" in in_minutes.notes[0]
    with pytest.raises(GrnError, match="unknown perturbation"):
        grnlib.predict(fitted[0], unknown_pushes())


def test_limits_allow_for_what_was_never_measured():
    fit, start = grnlib.fit(add_noise(knockdowns((0.5, 1)), 0.02, 0), folds=0), np.array([REST[0], 0.5, REST[2]])
    asked = table_of([(start, ("Y",), 1, "a"), (start, ("Y",), 50, "a"), (start, (), np.inf, "a")])
    early, late, released = grnlib.predict_intervals(fit, asked).query("gene == 'Z'").itertuples()
    assert early.high < 1.2 * early.low and late.low < 6.4 < late.high and late.high > 2 * late.low
    assert released.low < REST[2] and released.high >= late.high
    assert "no washout" in grnlib.predict(fit, asked).notes[0]


def test_an_unexplained_response_takes_time_to_build_up(fitted):
    fit = fitted[0]
    own = fit.genes["Z"]
    genes = fit.genes | {
        "Z": replace(own, unexplained=own.unexplained | {"responses": {"low X": -1.0}, "bounds": [0, 0, 9]})
    }
    other = replace(fit, genes=genes, design=fit.design | {"singles": {"low X": [0, "X", 1.0]}})
    lifetime = fit.summary().lifetime["Z"]
    asked = table_of([([1.0, *REST[1:]], ("X",), time, "") for time in (0, lifetime, np.inf)])
    added = np.log2(grnlib.predict(other, asked)["Z"] / grnlib.predict(fit.network, asked)["Z"])
    assert added == pytest.approx([0, np.exp(-1) - 1, -1], abs=1e-6)


def test_a_recovery_from_a_knockout_settles_the_two_forms():
    steps = [Perturbation("DSC", {"Cdx2": 0}), *(Perturbation("DSC", time=time) for time in (3, 8, 20, 40))]
    washout = replace(starting_table(esc.NETWORK, esc.states(), steps), series=5 * ("a",))
    table = add_noise(esc.table("singles") + grnlib.predict(esc.NETWORK, washout), 0.02, 0)
    fit = grnlib.fit(table, folds=0, bootstrap=False, **esc.GIVEN)
    assert fit.network["Cdx2"].terms["Oct4", "Cdx2"][1] == pytest.approx(5, rel=0.3) and "Cdx2" not in fit.flagged(
        "two forms"
    )


def test_a_fit_to_steady_states_says_that_it_has_no_rates(esc_fit):
    fit, table = esc_fit
    assert "no real unit" in grnlib.predict(fit, replace(table.take([1]), times=[5.0])).notes[0]


def test_whole_courses_are_held_out_and_predicted(fitted):
    fit, table = fitted
    assert fit.validation["experiments"] == 25 and fit.validation["model"] < 0.6 * fit.validation["no_change"]
    for table in (pulses(), free_starts(), unknown_pushes()):
        experiments = Experiments.of(table, first_guess(table))
        folds = pd.Series(fold_of_experiments(experiments, Settings())[experiments.numbers])
        assert folds[table.times > 0].groupby(np.array(table.series)[table.times > 0]).nunique().max() == 1
        # With the true equations, what is to be predicted must come out as it was measured.
        for _, starts in splits(experiments, Settings()):
            expected = experiments.levels[list(map(int, starts.samples))]
            assert grnlib.predict(true_network(), starts).levels == pytest.approx(expected, rel=1e-3)


def true_network():
    terms = {"X": {"1": (0.25, 1)}, "Y": {"1": (0.1, 1), "X": (0.5, 0.5)}, "Z": {"1": (1, 1), "Y": (0, 0.5)}}
    equations = Network.from_terms(terms, decay=1 / 8).equations.items()
    return Network({gene: replace(own, rate=8 / lifetime) for (gene, own), lifetime in zip(equations, LIFETIMES)})


def test_time_points_without_a_series_are_joined_by_treatment_and_dose():
    table = add_noise(knockdowns(), 0.05, 0)
    experiments = Experiments.of(table, first_guess(table))
    assert experiments.previous.tolist()[3:9] == [-1, 3, 4, -1, 6, 7]
    assert experiments.durations.tolist()[:6] == [0, 2, 5, 1, 2, 5]


@pytest.mark.parametrize("design", [pulses, unknown_pushes])
def test_the_joint_fits_slopes_are_those_of_its_simulation(design):
    table = design()
    experiments = Experiments.of(table, first_guess(table))
    pushes = np.zeros((experiments.steps.pushes.max() + 1, 3))
    joint = JointFit(true_network(), ErrorModel(experiments, 0.0, 30.0, np.ones(3)), Settings(), (), pushes + 0.5)
    theta = np.zeros(len(joint.movable))
    levels, settled = joint._simulate(theta)
    direct, feedback = joint._linearise(theta, levels, settled)
    for at in np.flatnonzero(joint.movable):
        nudged = joint._simulate(theta + 0.01 * (np.arange(len(theta)) == at))[0]
        numeric = (experiments.standardise(nudged) - experiments.standardise(levels)).ravel() / 0.01
        slopes = feedback.solve(direct[:, [at]].toarray()).ravel()
        assert np.linalg.norm(slopes - numeric) <= 0.1 * np.linalg.norm(numeric) + 0.05, joint.names[at : at + 1]


@given(st.integers(0, 1000))
def test_the_kernels_slopes_are_those_of_its_errors(seed):
    rng, none = np.random.default_rng(seed), -1
    lengths, previous = np.array([np.inf, 0.5, 0.5, 1.0, 0.3, 2.0]), np.array([none, 0, 1, none, 3, 4])
    starts, pushes = np.array([none, none, none, 1, none, none]), np.array([none, none, none, 2, 2, none])
    course = course_of(lengths, previous, starts, np.full(6, 0.5), pushes, [(0, 1, 30)] * 3)
    data = Observations(np.full(6, 30.0), np.ones(6), 0.1, 0.0, 0.01, 30.0, 6.0, 1.0, 1.5, 0.2, 10.0)
    # Each part binds with the gene itself to one of the powers 0, 0, 1 and 2.
    design = np.zeros((4, 2, 3, 6))
    for part, power in enumerate([0, 0, 1, 2]):
        design[part, :, power] = np.outer([rng.uniform(), 1], rng.uniform(0.5, 1.5, 6))

    def followed(theta):
        work, jacobian = np.zeros((kernel.WORK_ROWS, 6)), np.zeros((8, 6))
        course_kernel.follow(data, course, design.reshape(4, 6, 6), theta, work, jacobian)
        return work[kernel.ERROR], jacobian

    theta = rng.uniform(0.3, 0.8, 8)
    errors, jacobian = followed(theta)
    numeric = [(errors - followed(theta + nudge)[0]) / 1e-6 for nudge in 1e-6 * np.eye(8)]
    np.testing.assert_allclose(jacobian, numeric, atol=0.02, rtol=0.01)


def test_errors_that_resemble_each_other_count_for_less():
    table, rng = free_starts(), np.random.default_rng(0)
    experiments = Experiments.of(table, first_guess(table))
    independent, shared = rng.normal(size=(42, 3)), np.repeat(rng.normal(size=(6, 3)), 7, axis=0)
    assert ErrorModel.estimate(experiments, independent).redundancy < 1.5
    errors = ErrorModel.estimate(experiments, shared)
    assert errors.redundancy == pytest.approx(6)
    paths = RegulatorPaths.of(errors, None, np.ones(3), np.empty((0, 3)))
    _, (_, variances, *_, worth), _ = _gene_data(Problems(table, Settings()), errors, paths, EdgeCounts({}, []), "Y")
    assert variances.min() == pytest.approx(6 * errors.variances[1, 1]) and worth == pytest.approx(36 / 6)


@pytest.mark.parametrize("method", ["likelihood", "lasso"])
def test_the_commands_fit_report_and_predict(command, tmp_path, method):
    frame = add_noise(pulses(), 0.02, 1).to_frame()
    frame.assign(time=[f"{time:g}h" if time > 0 else "" for time in frame.time]).to_csv(tmp_path / "t.csv", index=False)
    flags = ["--time", "time", "--series", "series"]
    assert command("fit", tmp_path / "t.csv", *flags, "--method", method, "--out", tmp_path)[0] == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in ("Time courses</h2>", "Cell states</h2>", ">lifetime<", "with time in h"))
    (tmp_path / "ask.csv").write_text("perturbed,time,X,Y,Z\nY,180min,2,1,2.5\n")
    assert (
        command(
            "predict", tmp_path / "model.json", tmp_path / "ask.csv", "--time", "time", "--out", tmp_path / "p.csv"
        )[0]
        == 0
    )
    answer = pd.read_csv(tmp_path / "p.csv").iloc[0]
    assert answer.time == 3 and pytest.approx(run([2, 1, 2.5], [3], ["Y"])[0, 2], rel=0.12) == answer.Z


def test_sbml_has_the_fitted_rates_and_their_unit(fitted, tmp_path):
    libsbml, roadrunner = pytest.importorskip("libsbml"), pytest.importorskip("roadrunner")
    grnlib.write_results(*fitted, tmp_path)
    document = libsbml.readSBML(str(tmp_path / "model.sbml"))
    model = document.getModel()
    assert (
        not document.checkConsistency()
        and model.getUnitDefinition(model.getTimeUnits()).getUnit(0).getMultiplier() == 3600
    )
    runner = roadrunner.RoadRunner(str(tmp_path / "model.sbml"))
    runner["[X]"], runner["[Y]"], runner["[Z]"] = 6, 1, 1
    assert np.array(runner.simulate(0, 4, 2))[-1, 1:] == pytest.approx(run([6, 1, 1], [4])[0], rel=0.05)
    assert grnlib.load_model(tmp_path / "model.json") == fitted[0]
