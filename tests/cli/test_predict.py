"""A question means to `predict` what the same words meant to `fit`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import grnlib
from grnlib import GrnError
from grnlib.files import bundled

BASE = pd.read_csv(bundled("data", "template.csv"))
GENES = list(BASE.columns[2:])
CONTROL = BASE[BASE.perturbed == "WT"][GENES].mean()
ON_SCALE = {
    "log2": (np.log2, {}),
    "log1p": (np.log1p, {}),
    "log10": (np.log10, {}),
    "ct": (lambda levels: (24 - np.log2(levels)).assign(Actb=24.0), {"reference": ["Actb"]}),
}


@pytest.fixture(scope="module")
def fit():
    return grnlib.fit(grnlib.read_table(BASE), folds=0)


def request(label="G1", fold=3.0, gene="G1"):
    return pd.DataFrame([CONTROL]).assign(**{gene: fold * CONTROL[gene]}, sample="asked", perturbed=label)


def on_scale(frame, scale):
    return frame.assign(**ON_SCALE[scale][0](frame[GENES]))


def as_if_read(fit, frame, **options):
    """The levels are the same on every scale, so one fit serves for all."""
    return replace(fit, reading=grnlib.read_table(frame, **options).reading)


@pytest.mark.parametrize("scale", ON_SCALE)
def test_a_request_is_read_on_the_scale_of_the_fit_unless_it_is_plainly_linear(fit, scale):
    scaled = as_if_read(fit, on_scale(BASE, scale), scale=scale, **ON_SCALE[scale][1])
    expected = grnlib.predict(fit, request()).levels
    same, linear = (grnlib.predict(scaled, frame) for frame in (on_scale(request(), scale), request()))
    np.testing.assert_allclose([same.levels, linear.levels], [expected, expected], rtol=1e-6)
    assert not same.notes and f"Scale: {scale}." in same.account
    assert len(linear.notes) == 1 and f"on the scale {scale}" in linear.notes[0]


def test_the_commands_keep_and_tell_the_choices(tmp_path, command, capsys):
    data, asked, out = (tmp_path / name for name in ("data.csv", "asked.csv", "out.csv"))
    named = on_scale(BASE, "log2").replace("WT", "LR15").rename(columns={"perturbed": "target"}).assign(run="a")
    named.to_csv(data, index=False)
    flags = ["--scale", "log2", "--control", "LR15", "--label-column", "target", "--batch", "run"]
    assert grnlib.cli.main(["fit", str(data), *flags, "--method", "lasso", "--out", str(tmp_path)]) == 0
    assert "Read as controls, by their labels: 'LR15'.\nScale: log2.\n" in capsys.readouterr().out
    for label in ("target", "perturbed"):
        rows = on_scale(pd.concat([request("LR15", 1), request()]), "log2")
        rows.rename(columns={"perturbed": label}).to_csv(asked, index=False)
        assert command("predict", tmp_path / "model.json", "--out", out, asked) == (0, "")
        np.testing.assert_allclose(pd.read_csv(out).G1 / CONTROL.G1, [1, 3], rtol=0.1)
    status, errors = command("predict", tmp_path / "model.json", asked, "--scale", "log10", "--out", out)
    assert status == 0 and "far outside" in errors and "scale log2" in errors


def test_a_fault_in_a_request_is_not_hidden_by_another_reading(fit):
    logged = as_if_read(fit, on_scale(BASE, "log2"), scale="log2")
    with pytest.raises(GrnError, match="too extreme for the scale 'log2'"):
        grnlib.predict(logged, request().assign(**dict.fromkeys(GENES, 500.0)))


def test_counts_per_million_are_left_as_they_are(fit):
    asked = request().assign(G2=1.1 * CONTROL.G2, G3=1.1 * CONTROL.G3, G4=1.1 * CONTROL.G4)
    assert grnlib.predict(replace(fit, reading={"scale": "counts"}), asked)["G1"][0] == pytest.approx(3 * CONTROL.G1)


def test_an_unmeasured_gene_that_the_fit_did_not_have_is_refused(fit):
    with pytest.raises(GrnError, match="no gene or input Myc"):
        grnlib.predict(replace(fit, reading={"unmeasured": "input"}), request("siMyc"))


def test_a_condition_or_a_unit_that_the_fit_did_not_have_is_refused():
    for texts, good, bad in ((["DMSO", "LPS"], "lps", ["IFN", "1"]), (["0 uM", "1 uM"], "1", ["1 nM"])):
        table = grnlib.read_table(pd.concat([BASE.assign(drug=text) for text in texts]), "drug")
        fit = grnlib.lasso(table, folds=2)
        assert grnlib.predict(fit, request().assign(drug=good)).levels[0, -1] == 1
        for text in bad:
            with pytest.raises(GrnError, match=f"drug is '{text}', and the model knows it only as {texts[0]}"):
                grnlib.predict(fit, request().assign(drug=text))


def test_a_batch_or_a_library_is_brought_to_the_level_of_the_fit(fit):
    asked = pd.concat([request("WT", 1), request(fold=0.2)]).assign(sample=["a", "b"], plate="B")
    expected = grnlib.predict(fit, asked).levels
    for reading, factors in (({"batch": ["plate"]}, [2.5, 1, 1, 0.5, 1]), ({"scale": "counts"}, 700)):
        predicted = grnlib.predict(replace(fit, reading=reading), asked.assign(**asked[GENES] * factors))
        np.testing.assert_allclose(predicted.levels, expected, rtol=0.01)


@pytest.mark.parametrize("cell", ["inf", "#DIV/0!", "high"])
def test_a_level_that_is_no_number_is_named(fit, cell):
    with pytest.raises(GrnError, match=f"G1 is '{cell}', which is not a plain finite number"):
        grnlib.predict(fit, request().assign(G1=cell))


def test_knockouts_are_remembered_and_can_be_undone(fit, tmp_path, command):
    model, asked, out = (tmp_path / name for name in ("model.json", "asked.csv", "out.csv"))
    grnlib.save_model(as_if_read(fit, BASE, knockout=True), model)
    request(fold=0.5).to_csv(asked, index=False)
    assert "--no-knockout" in command("predict", model, asked, "--out", out)[1] and pd.read_csv(out).G1[0] == 0
    assert command("predict", model, asked, "--no-knockout", "--out", out) == (0, "")
    assert pd.read_csv(out).G1[0] == pytest.approx(CONTROL.G1 / 2)


@pytest.mark.parametrize(
    ("label", "fold", "warning"),
    [("G1 KO", 0.6, "says that G1 is removed"), ("siG1", 2, "is lowered"), ("G1-OE", 0.3, "is raised")]
    + [("G1", 1, "control's level"), ("G1", 100, "G1 at 20"), ("WT", 0.01, "Check the scale")]
    + [("G1 KO", 0, None), ("siG1", 0.3, None), ("G1-OE", 2, None), ("WT", 1, None)],
)
def test_doubtful_requests_get_one_warning(fit, label, fold, warning):
    notes = grnlib.predict(fit, request(label, fold)).notes
    assert len(notes) == bool(warning) and all(warning in note for note in notes), notes


@pytest.mark.parametrize("method", ["likelihood", "lasso"])
def test_a_gene_that_was_never_perturbed_is_named(method):
    fit = grnlib.fit(grnlib.read_table(BASE[~BASE.perturbed.str.contains("G3")]), method, folds=2, bootstrap=False)
    assert "G3 was never perturbed" in grnlib.predict(fit, fold={"G3": 0.5}).notes[-1]
    assert not grnlib.predict(fit, fold={"G1": 0.5}).notes


def test_folds_and_levels_need_no_table(fit, tmp_path, command):
    model, out, limits = (tmp_path / name for name in ("model.json", "out.csv", "limits.csv"))
    grnlib.save_model(fit, model)
    assert command("predict", model, "--fold", "G1=0.2", "--set", "G2=5", "--out", out, "--intervals", limits) == (
        0,
        "",
    )
    expected = grnlib.predict(fit, request("G1+G2", 0.2).assign(G2=5))
    assert pd.read_csv(out).perturbed[0] == "G1+G2"
    np.testing.assert_allclose(
        [pd.read_csv(out)[GENES].iloc[0], pd.read_csv(limits).level], [*expected.levels] * 2, 0.01
    )
    mistakes = {
        "Did you mean 'G1'": ["--fold", "g1=2"],
        "finite number from 0": ["--set", "G1=-1"],
        "only once": ["--set", "G1=1", "--fold", "G1=2"],
        "none was given": ["--fold", "G1=2", "--scale", "log2"],
        "not both": [bundled("data", "template.csv"), "--fold", "G1=2"],
        "no control 'x'": ["--from", "x"],
    }
    for message, flags in mistakes.items():
        status, errors = command("predict", model, *flags, "--out", out)
        assert status == 1 and message in errors, errors


def test_the_start_is_the_control_with_the_inputs_that_were_asked_for():
    treated = BASE.assign(sample=BASE["sample"] + " treated", drug=1, **(2 * BASE[GENES]))
    fit = grnlib.lasso(grnlib.read_table(pd.concat([treated, BASE.assign(drug=0)]), "drug"), folds=2)
    for levels, start, factor in (({}, None, 1), ({"drug": 1}, None, 2), ({}, "control_1 treated", 2)):
        predicted = grnlib.predict(fit, fold={"G1": 0.5}, levels=levels, start=start)
        assert predicted["G1"][0] == pytest.approx(factor * CONTROL.G1 / 2, rel=0.01)
        assert predicted["drug"][0] == factor - 1


@pytest.mark.parametrize("version", [1, 2])
def test_a_model_from_a_release_starts_from_its_own_state(root, version):
    fit = grnlib.load_model(root / "tests" / "samples" / f"model_v{version}.json")
    gene, inputs = fit.network.genes[0], dict.fromkeys(fit.inputs, 10.0)
    at_rest, halved = (grnlib.predict(fit, fold=fold, levels=inputs)[gene][0] for fold in ({}, {gene: 0.5}))
    assert halved == pytest.approx(at_rest / 2, rel=1e-3)


def test_a_pruned_model_does_not_borrow_the_limits_of_the_whole(fit):
    pruned = fit.with_network(fit.network.thresholded(0.9))
    # The explorer of format 2 saved the refits of the whole model beside the pruned equations.
    old = replace(fit, notes=["Pruned in the explorer: threshold 0.9."])
    for model in (pruned, old):
        limits = grnlib.predict_intervals(model, grnlib.read_table(request()))
        assert limits.level.notna().all() and limits[["low", "high"]].isna().all(axis=None)
        assert "no limits" in grnlib.predict(model).notes[-1]
    changed = [gene for gene in GENES if pruned.network[gene] != fit.network[gene]]
    terms = pruned.terms().query("term != '1'")
    assert changed and terms.c_low.isna().tolist() == terms.target.isin(changed).tolist()
