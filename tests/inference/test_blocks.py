import numpy as np
import pytest

import grnlib
from grnlib import synthetic
from grnlib._runtime.parallel import Workers
from grnlib.designs import add_noise, run_design, singles
from grnlib.evaluation import recovery
from grnlib.inference import blocks, memory, result
from grnlib.inference.likelihood.method import fit_network
from grnlib.inference.problem import Problems
from grnlib.inference.runner import Runner
from grnlib.inference.settings import Settings


@pytest.fixture(scope="module")
def screen():
    truth = synthetic.random_network(34, seed=2, regulators=4)
    states = {"wild type": grnlib.steady_state(truth, dict.fromkeys(truth.genes, 4.0))}
    return truth, add_noise(run_design(truth, states, 3 * singles(states, truth.genes[:4])), 0.02, seed=2)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "MOST_FOLLOWERS", 20)
    monkeypatch.setattr(blocks, "BLOCK", 10)


@pytest.mark.slow
def test_blocks_find_what_one_fit_finds(screen, small_blocks, monkeypatch, tmp_path):
    truth, table = screen
    monkeypatch.setattr(result, "MOST_PAIRS", 100)
    monkeypatch.setattr("grnlib.plots.placement.MOST_ATTEMPTS", 1)
    fit = grnlib.fit(table, regulators=truth.genes[:4], decay=0.1, folds=2, jobs=1)
    assert fit.network.genes == truth.genes == tuple(fit.noise["floors"]) and "sample of 19 genes" in fit.verdict()
    assert recovery(truth, fit.network)["edge_f1"] > 0.9 and not fit.flagged("drifts")
    predicted = grnlib.predict(fit, table)
    assert np.log(predicted.levels / grnlib.predict(truth, table).levels).std() < 0.02
    assert len(fit.edges()) == 4 * 33 and len(fit.ensemble) == 12
    grnlib.write_results(fit, table, tmp_path)
    assert grnlib.load_model(tmp_path / "model.json") == fit


def test_a_block_keeps_the_core_that_it_is_given(screen):
    truth, table = screen
    problems = Problems(table.with_genes(truth.genes[:8]), Settings(regulators=truth.genes[:4], decay=0.1))
    core = {gene: result.GeneFit(truth[gene], ensemble=[truth[gene]] * 12) for gene in truth.genes[:4]}
    estimate = fit_network(problems, Runner(Workers(1), None, False), core)
    for gene in core:
        for refit in estimate.genes[gene].ensemble:
            assert refit.terms == {term: pytest.approx(bc) for term, bc in truth[gene].terms.items()}
    assert not estimate.held_out


@pytest.mark.slow
def test_blocks_leave_the_lasso_as_it_was(screen, request):
    truth, table = screen
    whole = grnlib.lasso(table, regulators=truth.genes[:4], jobs=1)
    request.getfixturevalue("small_blocks")
    assert grnlib.lasso(table, regulators=truth.genes[:4], jobs=2).network == whole.network


def test_a_transcriptome_is_admitted_only_with_a_list_of_regulators():
    genes = tuple(f"G{number}" for number in range(20_000))
    table = grnlib.Table(genes, (), np.ones((60, len(genes))), ((),) * 60, ("s",) * 60)
    assert memory.estimate_bytes(table, "likelihood", Settings(regulators=genes[:30]), 2) < 4e9
    assert memory.estimate_bytes(table, "likelihood", Settings(), 2) > 1e11


@pytest.mark.parametrize(("followers", "core", "count"), [(1000, 30, 1), (1200, 30, 3), (1200, 150, 2)])
def test_every_follower_is_in_one_block_and_blocks_grow_with_the_core(followers, core, count):
    genes = tuple(f"G{number}" for number in range(core + followers))
    table = grnlib.Table(genes, (), np.ones((1, len(genes))), ((),), ("s",))
    found, parts = blocks.blocks_of(table, Settings(regulators=genes[:core]))
    assert found == {*genes[:core]} and len(parts) == count and sorted(sum(parts, [])) == sorted(genes[core:])
