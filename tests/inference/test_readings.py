"""The choices that the paper leaves open, against cvxpy and hand-written cross-validation."""

import json
from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.benchmarks.readings import fit_readings

TERMS = [(), *combinations("XYZ", 1), *combinations("XYZ", 2)]


def repressed_gene(seed):
    """X has a strong repressor, so that its denominator, and with it the residual's noise, varies widely."""
    rng = np.random.default_rng(seed)
    y, z = rng.lognormal(0, 1.2, (2, 40))
    levels = np.column_stack([10 * (0.2 + z) / (1 + z + 8 * y), y, z]) * (1 + 0.08 * rng.standard_normal((40, 3)))
    return grnlib.Table(tuple("XYZ"), (), levels, ((),) * 40, ("s",) * 40)


def values(table, terms):
    return np.column_stack([np.prod([np.ones(len(table)), *(table[name] for name in term)], axis=0) for term in terms])


def solve(z, x, penalty):
    b, c = cp.Variable(z.shape[1]), cp.Variable(z.shape[1])
    loss = cp.norm(z @ b - 0.1 * cp.multiply(x, z @ c)) + penalty * cp.sum(b + c)
    cp.Problem(cp.Minimize(loss), [b >= 0, b <= c, c[0] == 1]).solve(cp.CLARABEL)
    return b.value, c.value


@pytest.mark.slow
@pytest.mark.parametrize("cv_error", ["residual", "level"])
@pytest.mark.parametrize("seed", [0, 1])
def test_cross_validation_equals_a_plain_loop(cv_error, seed):
    table = repressed_gene(seed)
    least, one_se = (
        grnlib.lasso(table, decay=0.1, self_regulation=True, cv_error=cv_error, cv_rule=rule).genes["X"].diagnostics
        for rule in ("minimum", "one_se")
    )
    z, x, folds = values(table, TERMS), table["X"], np.random.default_rng(0).permutation(40) % 5
    penalties = np.array(least["penalties"])
    squares = np.zeros((len(penalties), 5))
    for (step, penalty), fold in product(enumerate(penalties), range(5)):
        b, c = solve(z[folds != fold], x[folds != fold], penalty)
        misses = z @ b - 0.1 * x * (z @ c) if cv_error == "residual" else 10 * (z @ b) / (z @ c) - x
        squares[step, fold] = np.mean(misses[folds == fold] ** 2)
    means = squares.mean(axis=1)
    np.testing.assert_allclose(least["validation_errors"], np.sqrt(means), rtol=2e-3)
    limit = means.min() + squares[means.argmin()].std(ddof=1) / np.sqrt(5)
    assert one_se["penalty"] == penalties[means <= limit].max() > least["penalty"]
    assert means[penalties == least["penalty"]] == pytest.approx(means.min(), rel=5e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_refit_is_the_unpenalised_optimum_on_the_kept_terms(seed):
    table, options = repressed_gene(seed), {"decay": 0.1, "penalty": 0.02, "self_regulation": False}
    shrunk, refitted = (grnlib.lasso(table, refit=share, **options).network["X"] for share in (0, 0.25))
    kept = list(shrunk.thresholded(0.25).terms)
    assert 1 < len(kept) < len(shrunk.terms) and refitted.terms.keys() <= set(kept)
    expected = np.column_stack(solve(values(table, kept), table["X"], 0))
    np.testing.assert_allclose([refitted.terms.get(term, (0, 0)) for term in kept], expected, rtol=1e-3, atol=1e-4)


def test_a_refit_undoes_shrinkage_and_keeps_known_terms():
    table, options = esc.table("pairs", 0.01), {"penalty": 0.3, "self_regulation": False, **esc.GIVEN}
    shrunk, refitted = (grnlib.lasso(table, refit=share, **options).network for share in (0, True))
    assert refitted["Oct4"].terms[("A",)] == (1, 1)
    exact = grnlib.lasso(esc.table("singles"), refit=1e-5, **esc.GIVEN).network["Oct4"]
    assert exact.terms[("Gcnf",)][1] == pytest.approx(10, rel=1e-3)
    assert abs(refitted["Cdx2"].largest - 2.5) < abs(shrunk["Cdx2"].largest - 2.5) / 2


@pytest.mark.slow
@pytest.mark.parametrize("method", ["lasso", "likelihood"])
def test_only_the_listed_genes_regulate_themselves(method):
    quick = {"folds": 2} if method == "lasso" else {"folds": 0, "bootstrap": False}
    network = grnlib.fit(esc.table("pairs", 0.01), method, self_regulation=["Sox2"], **quick, **esc.GIVEN).network
    assert [gene for gene in esc.GENES if gene in network[gene].regulators] == ["Sox2"]


@pytest.mark.slow
def test_readings_that_share_their_paths_equal_separate_fits():
    table, slopes = esc.table("pairs", 0.05, 7), esc.slopes(0.05, 7)
    readings = [{}, dict(esc.READING), {"cv_error": "level", "refit": True}, {"self_regulation": False}, {}]
    shared = [fit.network for fit in fit_readings(table, readings, slopes, **esc.GIVEN)]
    assert shared == [grnlib.lasso(table, slopes=slopes, **own, **esc.GIVEN).network for own in readings]
    assert all(first != second for first, second in combinations(shared[:4], 2))


def test_the_defaults_are_the_released_reading():
    settings = grnlib.lasso(repressed_gene(0)).settings
    assert [settings[name] for name in esc.READING] == ["residual", "minimum", None, 0]


def test_the_command_passes_a_reading_on(command, tmp_path):
    repressed_gene(0).save(tmp_path / "table.csv")
    flags = ["--cv-error", "level", "--cv-rule", "one_se", "--refit", 0.05, "--self-regulation", "X, Z"]
    assert command("fit", tmp_path / "table.csv", "--out", tmp_path / "fit", "--method", "lasso", *flags)[0] == 0
    reading = {"cv_error": "level", "cv_rule": "one_se", "self_regulation": ["X", "Z"], "refit": 0.05}
    assert reading.items() <= json.loads((tmp_path / "fit" / "model.json").read_text())["settings"].items()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"cv_error": "levels"}, "Did you mean 'level'"),
        ({"cv_rule": "1se"}, "no cv_rule"),
        ({"refit": 1}, "from 0 to below 1"),
        ({"self_regulation": ["Otc4"]}, "Did you mean 'Oct4'"),
    ],
)
def test_a_bad_reading_names_its_cause(setting, message):
    with pytest.raises(grnlib.GrnError, match=message):
        grnlib.lasso(esc.table("singles"), **setting)
