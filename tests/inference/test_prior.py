import numpy as np
import pandas as pd
import pytest

import grnlib
from grnlib import GrnError, synthetic
from grnlib.evaluation import recovery
from grnlib.reading.prior import read_prior

TRUTH = synthetic.random_network(6, 1)
TABLE = synthetic.random_table(TRUTH, 0.02, 0)
TARGET, (MEMBER, _) = next((g, term) for g in TRUTH.genes for term in TRUTH[g].terms if len(term) == 2)
STRANGER = next(gene for gene in TRUTH.genes if gene not in (TARGET, *TRUTH[TARGET].regulators))


def read(tmp_path, text):
    (tmp_path / "prior.txt").write_text(text)
    return read_prior(tmp_path / "prior.txt", TABLE)


@pytest.mark.parametrize(
    "text",
    [
        "regulator,target,probability\nG1,G2,0.8\ng1,G3,0.8\n",
        "Target;note;TF;Probability\nG2;a;G1;0,8\nG3;b;G1;\n",
        "regulator\ttarget\nG1\tG2\nG1\tG3\n",
        "first,second\nG1,G2\nG1,G3\n",
        "G1,G2\nG1,G3\nG1,G3\n",
        "G1 G2 0.8\nG1 G3 0.8\n",
        "G1 activates G2 G3\nG4\n",
        "G1\tpd\tG2\nG1\tpd\tG3\n",
        "My ChIP edges\ntarget_gene,tf_name\nG2,G1\nG3,G1\n",
        "G1\tG2\tActivation\nG1\tG3\tRepression\n",
        "regulator,G2,G3\nG1,0.8,0.8\nG2,,\n",
        ",G1,G2\nG2,0.8,\nG3,0.8,\n",
        "target,G1,G2\nG2,1,0\nG3,-1,0\n",
        "G1\tG2\nG2\t1\t0\nG3\t1\t0\n",
    ],
)
def test_every_layout_gives_the_same_edges(tmp_path, text):
    assert read(tmp_path, text)[0] == [("G1", "G2", 0.8), ("G1", "G3", 0.8)]


@pytest.mark.parametrize(
    "prior",
    [
        [("G1", "G2")],
        {("G1", "G2"): 0.8},
        pd.DataFrame({"regulator": ["G1"], "target": ["G2"], "probability": [0.8]}),
        pd.DataFrame({"G1": [0.8, np.nan], "G3": [np.nan, np.nan]}, ["G2", "G4"]),
    ],
)
def test_python_objects_are_read_too(prior):
    assert read_prior(prior, TABLE)[0] == [("G1", "G2", 0.8)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("regulator,target,probability\nG1,G2,1.5\n", "G1 -> G2 a probability of 1.5"),
        ("G1,G2,-0.1\n", "outside 0 to 1"),
        ("regulator,target,probability\nG1,G2,high\n", "line 2.*'high'"),
        ("G1,G2,0.5\nG1,G22,0\n", "'G22', which is no gene"),
        ("regulator,target\nOct4,Sox2\n", "'Oct4'"),
        ("G1,G2,0.5\nG1,G2,0.6\n", "two different"),
        ("regulator,target,probabilty\nG1,G2,0\n", "'probabilty' holds probabilities"),
        ("regulator,target\n", "no edge"),
        ("G1\nG2\n", "one column"),
    ],
)
def test_a_bad_prior_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(GrnError, match=message):
        read(tmp_path, text)


@pytest.mark.usefixtures("one_refit")
def test_genes_that_were_not_measured_are_a_warning():
    assert "Oct4" in grnlib.fit(TABLE, prior=[("G1", "G2"), ("Oct4", "G2")], folds=0).warnings()[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"regulators": {"G1": ["G2"]}}, "prior="),
        ({"prior": {"G1": ["G2"]}}, "pairs as its keys"),
        ({"prior": [("G1", "G2", 0)], "known": ["G2:G1=1/1"]}, "a known term"),
        ({"prior": [("G1", "G1", 1)], "self_regulation": False}, "self_regulation"),
    ],
)
def test_ambiguous_or_contradictory_settings_are_refused(settings, message):
    with pytest.raises(GrnError, match=message):
        grnlib.fit(TABLE, **settings)


@pytest.mark.parametrize("method", ["lasso", "likelihood"])
def test_a_forbidden_regulator_is_in_no_term(method):
    free, barred = (
        grnlib.fit(TABLE, method, terms=["G1*G2*G3"], prior=p, folds=2) for p in (None, [(MEMBER, TARGET, 0)])
    )
    assert MEMBER in free.network[TARGET].regulators
    assert not any(MEMBER in network[TARGET].regulators for network in (barred.network, *barred.ensemble))


@pytest.mark.usefixtures("one_refit")
def test_clear_data_overrule_a_soft_prior_and_not_a_certain_one():
    soft = grnlib.fit(TABLE, prior=[(MEMBER, TARGET, 0.01), (STRANGER, TARGET, 0.9)], folds=0).network[TARGET]
    assert MEMBER in soft.regulators and STRANGER not in soft.regulators
    certain = grnlib.fit(TABLE, prior=[(STRANGER, TARGET, 1)], folds=0).edges().set_index(["regulator", "target"])
    assert certain.selected[STRANGER, TARGET] and certain.support[STRANGER, TARGET] == 1


@pytest.mark.usefixtures("one_refit")
def test_a_soft_prior_moves_a_doubtful_edge_both_ways():
    table = synthetic.random_table(synthetic.random_network(4, 0), 0.2, 0, pairs=0)
    edges = grnlib.fit(table, folds=0).edges().set_index(["regulator", "target"])
    pair = edges.score.abs().idxmin()
    low, high = (
        grnlib.fit(table, prior=[(*pair, p)], folds=0).edges().set_index(edges.index.names) for p in (0.01, 0.99)
    )
    assert low.support[pair] < 0.2 < edges.support[pair] < 0.8 < high.support[pair]


@pytest.mark.extended
def test_a_mostly_right_prior_helps_on_a_small_noisy_table():
    gains = []
    for seed in range(700, 704):
        truth, rng = synthetic.random_network(8, seed), np.random.default_rng(seed)
        pairs = [(r, t) for r in truth.genes for t in truth.genes if r != t]
        listed = [(r, t) for r, t in pairs if rng.random() < (0.8 if r in truth[t].regulators else 0.1)]
        fits = (grnlib.fit(synthetic.random_table(truth, 0.1, seed, 0), prior=p, folds=0) for p in (None, listed))
        gains += [*np.diff([recovery(truth, fit.network)["edge_f1"] for fit in fits])]
    assert np.mean(gains) > 0.05


@pytest.mark.usefixtures("one_refit")
def test_the_flag_reads_a_file_and_the_model_keeps_it(command, tmp_path):
    synthetic.random_table(synthetic.random_network(3, 0), 0.02, 0).save(tmp_path / "table.csv")
    (tmp_path / "prior.csv").write_text("regulator,target,probability\nG1,G2,0\n")
    assert command("fit", tmp_path / "table.csv", "--prior", tmp_path / "prior.csv", "--out", tmp_path)[0] == 0
    assert grnlib.load_model(tmp_path / "model.json").settings["prior"] == [["G1", "G2", 0]]
