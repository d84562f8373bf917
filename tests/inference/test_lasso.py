from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc, paper, synthetic
from grnlib.evaluation import compare
from grnlib.inference.lasso.path import PathSolver
from grnlib.inference.lasso.system import System
from grnlib.inference.problem import Problems
from grnlib.inference.settings import Settings

ONLY_THE_NETWORK = {"lasso": {}, "likelihood": {"folds": 0, "bootstrap": False}}
CASES = ["noisy", "zero residual", "collinear", "wide", "fixed", "zeros", "constant at its bound"]


def awkward_table(case, seed):
    rng = np.random.default_rng(seed)
    levels = rng.lognormal(0, 0.7, (8 if case == "wide" else 40, 5))
    if case == "collinear":
        levels[:, 2], levels[:, 3] = levels[:, 1], 2 * levels[:, 1]
    if case == "zeros":
        levels[rng.random(levels.shape) < 0.3] = 0
    _, b, c, d, _ = levels.T
    level = 10 * (0.1 + b) / (1 + b + 2 * c * d) if case != "constant at its bound" else 12 / (1 + 0.1 * b)
    levels[:, 0] = level * (1 + 0.05 * (case != "zero residual") * rng.standard_normal(len(levels)))
    return grnlib.Table(tuple("ABCDE"), (), levels, ((),) * len(levels), ("s",) * len(levels))


def papers_optima(table, penalties, fixed):
    """By `grnlib.paper`, which shares no code with the solvers."""
    terms = paper.candidates(table, [])
    data = paper.GeneData(
        *paper.design_matrix(table, "A", terms), 0.1, {terms.index(("B",)): (0.5, 1)} if fixed else {}
    )
    solutions = zip(penalties, paper.solve(data, penalties))
    return [np.linalg.norm(data.residual(b, c)) + penalty * np.sum(b + c) for penalty, (b, c) in solutions]


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("case", CASES)
@given(st.integers(0, 10_000))
def test_the_path_solver_reaches_the_papers_objective(case, seed):
    table = awkward_table(case, seed)
    problem = Problems(table, Settings(decay=0.1, known=["A:B=0.5/1"] if case == "fixed" else []))["A"]
    solver, penalties = PathSolver(System(problem)), (3, 0.1, 0.003)
    solutions = [solver.solve(penalty) for penalty in penalties]
    assert all(solution.certified for solution in solutions)
    expected = papers_optima(table, penalties, case == "fixed")
    assert [solution.objective for solution in solutions] == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_the_certificate_rejects_a_worse_point():
    system = System(Problems(awkward_table("noisy", 0), Settings(decay=0.1))["A"])
    best = PathSolver(system).solve(0.1)
    residual = system.residual(best.numbers, 1.01 * best.values)
    dual = residual / np.linalg.norm(residual)
    worse = system.certify(0.1, best.numbers, 1.01 * best.values, residual, dual, system.correlations(dual))
    assert not worse.certified
    assert worse.gap >= worse.objective - best.objective > 0


def test_screening_bounds_every_correlation_and_is_exact_at_the_top():
    rng = np.random.default_rng(0)
    levels = rng.lognormal(0, 1, (3000, 40)) * np.geomspace(1e-2, 1e2, 40)
    table = grnlib.Table(tuple(f"G{i}" for i in range(40)), (), levels, ((),) * 3000, ("s",) * 3000)
    system, dual = System(Problems(table, Settings())["G0"].with_headroom(20)), rng.standard_normal(3000)
    numbers = np.flatnonzero(system.inverse_weights)
    exact = system.columns(numbers) @ dual * system.inverse_weights[numbers]
    cut = np.sort(exact)[-20]
    screened = system.correlations(dual, exact_above=cut)[numbers]
    assert np.all(screened >= exact - 1e-9 * np.abs(exact)) and np.any(screened > exact + 1e-6 * np.abs(exact))
    np.testing.assert_allclose(screened[exact > cut], exact[exact > cut], rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("design", ["singles", "pairs"])
@pytest.mark.parametrize("method", ["lasso", "likelihood"])
def test_noiseless_recovery(method, design):
    fit = grnlib.fit(esc.table(design), method, **ONLY_THE_NETWORK[method], **esc.GIVEN)
    strong = compare(esc.NETWORK, fit.network).query("true_c >= 0.005")
    assert len(strong) == 14
    np.testing.assert_allclose(strong[["fitted_b", "fitted_c"]], strong[["true_b", "true_c"]], rtol=0.05, atol=0.01)
    np.testing.assert_allclose(strong.fitted_c, strong.true_c, rtol=0.05)
    assert (compare(esc.NETWORK, fit.network.thresholded(0.01)).status == "false").sum() <= 1
    assert fit.flagged("two forms") == ["Cdx2", "Gcnf", "Gata6"]


def test_the_reference_solver_can_be_selected():
    options = {"penalty": 0.05, "self_regulation": True, **esc.GIVEN}
    fast, slow = (grnlib.lasso(esc.table("pairs", 0.01), solver=name, **options) for name in ("path", "cvxpy"))
    np.testing.assert_allclose(fast.summary().objective, slow.summary().objective, rtol=1e-6)


def test_a_failed_solve_names_its_gene(monkeypatch):
    solve = PathSolver.solve
    monkeypatch.setattr(PathSolver, "solve", lambda *arguments: replace(solve(*arguments), gap=1e9))
    with pytest.raises(grnlib.SolveFailed, match="failed for Oct4"):
        grnlib.lasso(esc.table("singles"))


@pytest.mark.parametrize("method", ["lasso", "likelihood"])
def test_only_listed_regulators_appear(method):
    truth = synthetic.random_network(10, seed=1, regulators=4)
    fit = grnlib.fit(
        synthetic.random_table(truth, 0.01, 1), method, regulators=["G1", "G2", "G3"], **ONLY_THE_NETWORK[method]
    )
    edges = fit.edges()
    assert set(edges[edges.selected].regulator) == {"G1", "G2", "G3"}
    assert len(edges) == 90 and edges.score.notna().all()
