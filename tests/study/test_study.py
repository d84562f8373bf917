"""Designs, noise, methods, scores and power, on networks of the paper's form."""

import runpy
import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn.metrics import average_precision_score

from grnlib import Equation, GrnError, Network, Study, esc
from grnlib.benchmarks import baselines
from grnlib.designs import Perturbation, run_design
from grnlib.evaluation import average_precision
from grnlib.study import cheapest_designs, edge_power

# X rests at 5 and Y at 10 X / (5 + X) = 5. Z is off until the input S is given.
CHAIN = Network.from_terms({"X": {"1": (0.5, 1)}, "Y": {"X": (0.2, 0.2)}, "Z": {"S": (1, 1)}}, 0.1, ["S"])
CHAIN_STUDY = Study.of(CHAIN, {"S": 0})


@pytest.fixture
def planned(tmp_path):
    def read(text):
        (tmp_path / "plan.csv").write_text(text)
        return CHAIN_STUDY.with_design({"name": "mine", "file": tmp_path / "plan.csv"})

    return read


def test_the_stem_cell_is_one_study():
    study = Study.of("esc").with_design("gata6").with_noise(0.05)
    assert study.table(3).checksum() == esc.table("gata6", 0.05, 3).checksum() and study.given == esc.GIVEN
    assert (study.true_edges != 0).sum() == 14 and study.true_edges["Nanog", "Gata6"] == -1


def test_a_plan_holds_genes_doses_inputs_and_samples_early(planned):
    rows = [",,2,,,", "x,0.2,,,,", "S,,1,1e+0,STATE1,", "X+Y,0.2+2,1,,,", "X+Z,3+,1,+7,,", "S,,1,1,,10"]
    study = planned("\n".join(["My plan", "Gene,fold,replicates,level,start,time", *rows]))
    exact = study.exact
    early = 5 * (1 - np.exp(-1))
    expected = [
        [5, 5, 0, 0],
        [5, 5, 0, 0],
        [1, 10 / 6, 0, 0],
        [5, 5, 5, 1],
        [1, 10, 0, 0],
        [15, 7.5, 7, 0],
        [5, 5, early, 1],
    ]
    assert exact.levels == pytest.approx(np.array(expected), abs=1e-6)
    assert 10 in study.table().times
    assert exact.perturbed == ((), (), ("X",), (), ("X", "Y"), ("X", "Z"), ())
    assert planned("gene;fold\nX;0,2").experiments == [Perturbation("state1", {"X": 0.2})]


def test_a_design_is_warned_of_its_gaps(planned):
    assert "leaves S at zero" in planned("gene,fold\nWT,\nS,2").warnings()[0]
    assert "no control for state1" in planned("gene,fold\n,\nX,2").warnings()[0]
    gated = Study.of(CHAIN.with_equations({"Z": Equation({("X", "S"): (1, 1)}, 0.1)}), {"S": 0})
    assert gated.warnings()[-1].endswith("do not count as true: X -> Z.")
    assert not gated.with_design([Perturbation("state1"), Perturbation("state1", levels={"S": 1})]).warnings()


def test_a_model_in_antimony_is_sampled_early_too():
    pytest.importorskip("roadrunner")
    study = Study.of("X' = 1 - X; Y' = X - Y; X = 0; Y = 0").with_design([Perturbation("state1", {"X": 0}, time=2)])
    assert study.exact.levels[0] == pytest.approx([0, np.exp(-2)])


def test_run_design_doses_an_input_and_samples_at_a_time():
    assert run_design(CHAIN, CHAIN_STUDY.states, [Perturbation("state1", levels={"S": 1})])["Z"] == pytest.approx(5)
    design = [Perturbation("state1", levels={"S": 1}, time=7)]
    assert run_design(CHAIN, CHAIN_STUDY.states, design).levels == pytest.approx(
        CHAIN_STUDY.with_design(design).exact.levels
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("W,0.2,1,,,", "unknown gene 'W'"),
        ("X,half,1,,,", "fold must be a number, not 'half'"),
        ("X,-1,1,,,", "0 or more"),
        ("X,,1,,,", "have a fold or a level"),
        ("X+X,1+2,1,,,", "appear once"),
        ("X+Y,1+2+3,1,,,", "2 numbers joined by"),
        ("X,2,1,3,,", "both a fold change and a level"),
        (",0.2,1,,,", "no gene"),
        ("X,2,0,,,", "whole number from 1"),
        ("X,2,1.5,,,", "whole number from 1"),
        ("X,2,1,,stem,", "no starting state 'stem'"),
        ("X,2,1,,,-3", "time must be above 0"),
    ],
)
def test_a_fault_in_a_plan_is_named_with_its_file_and_line(planned, row, message):
    with pytest.raises(GrnError, match=f"plan.csv, line 4: .*{message}"):
        planned(f"gene,fold,replicates,level,start,time\n,,1,,,\n\n{row}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gene,replicate\nX,2", "Did you mean 'replicates'"),
        ("gene,fold", "a row for each"),
        ("X,2", "needs the header"),
    ],
)
def test_a_plan_needs_its_header(planned, text, message):
    with pytest.raises(GrnError, match=message):
        planned(text)


@pytest.mark.parametrize(
    ("model", "spreads"),
    [
        ("relative", [0.1, 0.1 * 0.05]),
        ("lognormal", [0.1, 0.1 * 0.05]),
        ("floor", [0.1 * np.hypot(1, 0.1), 0.1 * np.hypot(0.05, 0.1)]),
        ("counts", [0.1, 0.1 * np.sqrt(0.05)]),
    ],
)
def test_the_noise_at_the_typical_level_and_at_a_twentieth_of_it(model, spreads):
    study = CHAIN_STUDY.with_design([Perturbation("state1"), Perturbation("state1", {"X": 0.05})], 2000)
    table = study.with_noise(0.1, model).table(1)
    shares = table["X"].reshape(-1, 2) / 5
    assert shares.std(axis=0) == pytest.approx(spreads, rel=0.05) and not table["S"].any()
    assert shares.mean(axis=0) == pytest.approx([1, 0.05], rel=0.03)
    assert np.array_equal(study.with_noise(0, model).table().levels, study.exact.levels)


def test_lognormal_noise_stays_positive_and_counts_are_whole():
    assert CHAIN_STUDY.with_design("singles", 50).with_noise(1, "lognormal").table()["X"].min() > 0
    counts = CHAIN_STUDY.with_noise(0.1, "counts").table()["Y"] / 5 * 100
    assert counts == pytest.approx(counts.round())


def test_intrinsic_noise_passes_along_edges_and_spares_a_held_gene():
    study = CHAIN_STUDY.with_design([Perturbation("state1"), Perturbation("state1", {"X": 1})], 1000)
    table = study.with_noise(0.1, "intrinsic").table()
    x, y = (table[gene].reshape(-1, 2) / 5 for gene in "XY")
    # The textbook result for a cascade with equal lifetimes, in which Y answers X with a logarithmic gain of 1/2.
    assert np.cov(x[:, 0], y[:, 0]) / 0.01 == pytest.approx(np.array([[1, 1 / 4], [1 / 4, 1 + 1 / 8]]), abs=0.1)
    assert x[:, 1] == pytest.approx(1) and y[:, 1].std() == pytest.approx(0.1, rel=0.1)


def test_a_method_gets_the_noisy_table_and_the_given_settings_only():
    study, seen = Study.of("random:3").with_noise(0.1), []
    study.learn(lambda table, **settings: seen.append((table.checksum(), settings)), 7, cv_rule="one_se")
    assert seen == [(study.table(7).checksum(), {"decay": 0.1})]


def ranking(*rows, columns=("regulator", "target", "score")):
    return pd.DataFrame(rows, columns=list(columns))


def test_each_kind_of_result_is_scored_by_what_it_gives():
    perfect = {"average_precision": 1, "edge_f1": 1, "wrong_signs": 0}
    assert CHAIN_STUDY.score(CHAIN).items() >= (perfect | {"term_f1": 1}).items()
    flipped = CHAIN.with_equations({"Y": Equation({(): (1, 1), ("X",): (0, 0.2)}, 0.1)})
    assert CHAIN_STUDY.score(flipped).items() >= (perfect | {"wrong_signs": 1}).items()
    # Pairs that are not listed come last, however low the listed scores are. Loops and inputs are passed over.
    listed = ranking(("Y", "X", -1), ("X", "Y", -2), ("X", "X", 9), ("S", "Z", 9))
    assert CHAIN_STUDY.score(listed) == {"average_precision": 1 / 2}
    chosen = listed.assign(selected=True)
    assert CHAIN_STUDY.score(chosen) == pytest.approx({"average_precision": 1 / 2, "edge_f1": 2 / 3})
    assert CHAIN_STUDY.score(chosen.assign(sign=-1))["wrong_signs"] == 1
    assert CHAIN_STUDY.score(ranking()) == pytest.approx({"average_precision": 1 / 6})


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "not a NoneType"),
        (ranking(("X", "Y", 1), columns="abc"), "not the columns a, b, c"),
        (ranking(("X", "W", 1)), "not in the table: W"),
        (ranking(("X", "Y", 1), ("X", "Y", 2)), "X -> Y twice"),
        (ranking(("X", "Y", np.nan)), "finite"),
        (ranking(("X", "Y", 1)).assign(selected="TRUE"), "column selected must hold"),
        (esc.NETWORK, "lacks Oct4"),
    ],
)
def test_a_result_that_cannot_be_scored_says_why(result, message):
    with pytest.raises(GrnError, match=message):
        CHAIN_STUDY.score(result)


def test_the_shipped_rankings_are_the_baselines():
    study = Study.of("random:4").with_noise(0.05)
    for method, scores in {"z_score": baselines.knockout_z_scores, "random_forest": baselines.random_forest}.items():
        assert study.edges(study.learn(method)).score.tolist() == pytest.approx(
            scores(study.table())[~np.eye(4, dtype=bool)]
        )


def test_the_z_score_averages_replicates():
    study = Study.of("random:4").with_design("singles", 400)
    exact, noisy = (own.edges(own.learn("z_score")).score for own in (study, study.with_noise(0.02)))
    assert np.median(abs(noisy - exact)) < 0.005


def test_the_example_wraps_an_outside_tool(root):
    example, study = root / "data" / "outside_tool.py", Study.of("random:3")
    run_tool = runpy.run_path(str(example))["run_tool"]
    tool = (
        "import sys; a, b, *_ = open(sys.argv[1]).read().split(','); open(sys.argv[2], 'w').write(f'x,y,z\\n{a},{b},3')"
    )
    assert study.edges(run_tool([sys.executable, "-c", tool], study.table())).score[0] == 3
    with pytest.raises(RuntimeError, match="failed: no licence"):
        run_tool([sys.executable, "-c", "exit('no licence')"], study.table())


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_example_in_r(root):
    study = Study.of("random:4").with_noise(0.05)
    inverse = np.linalg.inv(pd.DataFrame(study.table().levels).corr("spearman") + 0.01 * np.eye(4))
    partial = abs(inverse) / np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))
    edges = study.edges(study.learn(f"{root}/data/outside_tool.py:partial_correlation"))
    assert edges.score.tolist() == pytest.approx(partial[~np.eye(4, dtype=bool)])


@given(st.lists(st.tuples(st.booleans(), st.integers(-3, 3)), min_size=1).filter(lambda rows: rows[0][0]))
def test_average_precision_is_scikit_learns(rows):
    assert average_precision(*zip(*rows)) == pytest.approx(average_precision_score(*zip(*rows)))


def runs(design, samples, found, seeds=20, **others):
    """The rows of edges.csv in which X -> Y and Y -> Z are found so often, and Z -> X is always selected wrongly."""
    pairs = [("X", "Y", 1, found[0]), ("Y", "Z", -1, found[1]), ("Z", "X", 0, seeds)]
    return pd.DataFrame(
        {"design": design, "seed": seed, **others, "samples": samples, "regulator": regulator, "target": target}
        | {"true": true, "selected": seed < times}
        for seed in range(seeds)
        for regulator, target, true, times in pairs
    )


@given(st.integers(1, 40).flatmap(lambda seeds: st.tuples(st.just(seeds), st.integers(0, seeds))))
def test_power_has_wilsons_interval(case):
    seeds, found = case
    power = edge_power(pd.concat([runs("a", 9, [found, 0], seeds)] * 2)).iloc[0]
    assert (power.chance, power.runs, power.false_edges, power.false_pairs) == (found / seeds, seeds, 1, 1)
    assert (power.low, power.high) == pytest.approx(binomtest(found, seeds).proportion_ci(method="wilson"), abs=1e-4)
    assert power.low <= power.chance <= power.high


def test_the_cheapest_design_must_find_every_edge():
    quiet = [
        runs("small", 10, [20, 15], noise=1),
        runs("large", 40, [20, 20], noise=1),
        runs("mid", 20, [16, 18], noise=1),
    ]
    noisy = [runs("small", 10, [3, 20], noise=2), runs("large", 40, [20, 9], noise=2)]
    chosen = cheapest_designs(edge_power(pd.concat(quiet + noisy)))
    assert chosen[["design", "target", "reached"]].to_numpy().tolist() == [["mid", "Y", True], ["large", "Z", False]]


def test_a_design_that_never_sees_an_edge_act_gets_no_credit_for_that():
    blind = runs("blind", 5, [20, 0]).replace({"true": {-1: 0}})
    ranked = runs("ranked", 1, [0, 0]).assign(selected=np.nan)
    power = edge_power(pd.concat([blind, ranked, runs("full", 50, [20, 20])]))
    assert power.chance.tolist() == [1, 0, 1, 1] and cheapest_designs(power).design.tolist() == ["full"]


def test_a_variant_leaves_its_study_alone():
    study = replace(CHAIN_STUDY)
    assert len(study.with_noise(0.5).with_design("pairs", 2).table()) == 2 * (7 + 6)
    assert (study.noise, len(study.exact)) == (0, 7)


def test_without_the_extra_a_model_in_antimony_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "grnlib.study.sbml_system", None)
    with pytest.raises(GrnError, match="toggle needs the sbml extra"):
        Study.of("toggle")
