import contextlib
import json
from functools import reduce
from operator import getitem

import pandas as pd
import pytest

import grnlib
from grnlib import esc


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_released_version_opens_whole(root, tmp_path, version):
    sample = root / "tests" / "samples" / f"model_v{version}.json"
    fit = grnlib.load_model(sample)
    assert fit.network["Oct4"].terms[("A",)] == (1, 1) and fit.flagged("two forms") == ["Cdx2", "Gcnf", "Gata6"]
    assert grnlib.steady_state(fit.network, esc.states()["DSC"]) == pytest.approx(esc.states()["DSC"], abs=0.1)
    assert bool(fit.ensemble) == bool(fit.verdict()) == (version > 1)
    grnlib.save_model(fit, tmp_path / "again.json")
    old, new = (json.loads(path.read_text()) for path in (sample, tmp_path / "again.json"))
    assert new["genes"] == [{"ensemble": [], "unexplained": {}, **gene} for gene in old.pop("genes")]
    assert all(new[key] == old[key] for key in old.keys() - {"format_version"})


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_model_predicts_what_its_release_did(root, version):
    """Release 525880d wrote the expected levels and limits."""
    fit = grnlib.load_model(root / "tests" / "samples" / f"model_v{version}.json")
    starts, expected = (
        esc.table("singles").take([1, 2, 14, 30]),
        pd.read_csv(root / "tests" / "samples" / "predicted.csv"),
    )
    assert grnlib.predict(fit, starts).levels[:, :6].ravel() == pytest.approx(expected[f"v{version}"], rel=1e-6)
    if version == 2:
        limits = grnlib.predict_intervals(fit, starts)[["low", "high"]]
        assert limits.to_numpy() == pytest.approx(expected[["low", "high"]].to_numpy(), rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 9', "version 9.*Upgrade"),
        ('"format_version": 1', '"format_version": "1"', "damaged.*version is '1'"),
        ('"rows":', '"remarks": 1, "rows":', "damaged.*must not contain.*remarks"),
        ('"penalty": null', '"penalty": "NA"', "damaged.*settings.penalty must be number"),
        ('"genes": [', '"genes": ', "not valid JSON"),
        ('"decay": 0.1, "rate"', '"decay": -1, "rate"', "damaged.*positive"),
        ('"inputs"', '"other"', r"damaged.*must contain \['inputs'\]"),
        ('"name": "Gata6"', '"name": "Gcnf"', "damaged.*'Gcnf' appears twice"),
        ('"rows":', '"rows": 1, "rows":', "damaged.*'rows' appears twice"),
        ('["A"], "b"', '["Gcnf"], "b"', "damaged.*same term twice"),
        ('["A"], "b"', '["Cdx2", "Oct4"], "b"', r"damaged.*Oct4\*Cdx2 appears twice"),
        ('"rate": 1.0', '"rate": NaN', "damaged.*NaN"),
        ('"edges": {"Sox2"', '"edges": {"Sox"', "damaged.*unknown name 'Sox'"),
        ('"floors": {"Oct4"', '"floors": {"Oct"', "damaged.*noise model"),
        ('"folds": 5', '"folds": 1', "damaged.*folds"),
    ],
)
def test_damaged_models_are_refused(root, tmp_path, old, new, message):
    (tmp_path / "model.json").write_text((root / "tests" / "samples" / "model_v1.json").read_text().replace(old, new))
    with pytest.raises(grnlib.GrnError, match=message):
        grnlib.load_model(tmp_path / "model.json")


def test_sorted_keys_change_nothing(root, tmp_path):
    sample = root / "tests" / "samples" / "model_v2.json"
    (tmp_path / "model.json").write_text(json.dumps(json.loads(sample.read_text()), sort_keys=True))
    fit = grnlib.load_model(tmp_path / "model.json")
    assert fit == grnlib.load_model(sample) and tuple(fit.noise["floors"]) == tuple(fit.noise["counting"]) == esc.GENES


def places(value, path=()):
    """Every field, going into the first entry of each list and the first of each table of genes."""
    keys = [] if not isinstance(value, dict | list) else list(value) if isinstance(value, dict) else range(len(value))
    for key in (
        keys[:1] if path[-1:] in {("genes",), ("terms",), ("ensemble",), ("alternatives",), ("experiments",)} else keys
    ):
        yield (*path, key)
        yield from places(value[key], (*path, key))


def test_no_field_may_be_null_unless_null_has_a_meaning(root, tmp_path):
    record, accepted = json.loads((root / "tests" / "samples" / "model_v3.json").read_text()), set()
    for gene in record["genes"]:
        del gene["ensemble"][1:], gene["alternatives"][1:]
    for path in places(record):
        parent = reduce(getitem, path[:-1], record)
        value, parent[path[-1]] = parent[path[-1]], None
        (tmp_path / "model.json").write_text(json.dumps(record))
        parent[path[-1]] = value
        name = "levels" if path[-2:-1] == ("levels",) else path[-1]
        with contextlib.suppress(grnlib.GrnError):
            grnlib.load_model(tmp_path / "model.json")
            accepted.add("support" if path[2:3] == ("edges",) and path[-1] == 2 else name)
    settings = {"decay", "regulators", "self_regulation", "penalty", "noise", "floor"}
    assert accepted == {*settings, "support", "time_unit", "last_time", "levels"}


def test_the_ensemble_must_be_whole_and_valid(root, tmp_path):
    for damage, message in ((list.pop, "different sizes"), (lambda own: own[0].update(decay=0), "positive")):
        record = json.loads((root / "tests" / "samples" / "model_v2.json").read_text())
        damage(record["genes"][2]["ensemble"])
        (tmp_path / "model.json").write_text(json.dumps(record))
        with pytest.raises(grnlib.GrnError, match=message):
            grnlib.load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda record: record["validation"].update(combinations=3), "validation.*combinations_ratio"),
        (lambda record: record["validation"].update(combinations_ratio=1), r"validation.*combinations\b"),
        (lambda record: record["design"]["controls"][0].update(Sox3=1), "controls are not those of its genes"),
        (lambda record: record["design"]["singles"].update(more=[99, "Sox2", 1]), "unknown control or gene"),
        (lambda record: record["design"]["singles"].update(more=[0, "Sox3", 1]), "unknown control or gene"),
        (lambda record: record["genes"][0]["unexplained"].clear(), "no unexplained responses for Oct4"),
    ],
)
def test_the_validation_and_the_design_must_be_whole(root, tmp_path, damage, message):
    record = json.loads((root / "tests" / "samples" / "model_v3.json").read_text())
    damage(record)
    (tmp_path / "model.json").write_text(json.dumps(record))
    with pytest.raises(grnlib.GrnError, match=f"damaged.*{message}"):
        grnlib.load_model(tmp_path / "model.json")
