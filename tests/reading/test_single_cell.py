import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from grnlib import GrnError, read_table
from grnlib.reading.layout import single_cell

LABELS = ["control"] * 4 + ["sgA"] * 4
COUNTS = np.array([[8, 2], [12, 0], [20, 3], [24, 5], [1, 7], [3, 9], [0, 30], [4, 50]], dtype=float)
MEANS = [[16, 2.5], [2, 24]]


def cells(matrix=COUNTS, labels=LABELS, names="AB", **obs):
    index = [f"cell{at}" for at in range(len(labels))]
    return anndata.AnnData(
        matrix, pd.DataFrame({"perturbation": labels, **obs}, index), pd.DataFrame(index=list(names))
    )


@pytest.mark.parametrize("label", [None, "", "unassigned", "None", "no guide"])
def test_cells_without_a_guide_are_left_out(label):
    table = read_table(cells(np.vstack([COUNTS, [[99, 99]]]), [*LABELS, label]))
    assert table.levels.tolist() == MEANS and "no guide: 1 cells" in table.notes[0]


def test_cells_without_a_label_are_the_controls_if_no_others_are():
    assert read_table(cells(labels=[None] * 4 + ["A"] * 4)).levels.tolist() == MEANS


@pytest.mark.parametrize("base", [None, 2])
def test_logged_cells_and_layers(tmp_path, monkeypatch, base):
    monkeypatch.setattr(single_cell, "BLOCK_VALUES", 6)
    data = cells(sparse.csr_matrix(np.log1p(COUNTS) / np.log(base or np.e)))
    data.uns["log1p"], data.layers["counts"] = {"base": base}, 2 * COUNTS
    data.write_h5ad(tmp_path / "cells.h5ad")
    np.testing.assert_allclose(read_table(tmp_path / "cells.h5ad").levels, MEANS)
    np.testing.assert_allclose(read_table(tmp_path / "cells.h5ad", layer="counts").levels / 2, MEANS)
    assert "uns['log1p']" in read_table(data, scale="linear").notes[0]
    with pytest.raises(GrnError, match="no layer 'count'.*'counts'"):
        read_table(data, layer="count")
    data.X = COUNTS
    assert read_table(data).levels.tolist() == MEANS


def test_symbols_in_var():
    data = cells(names=["ENSG1", "ENSG2"])
    data.var["gene_name"] = ["A", "B"]
    assert read_table(data).genes == ("A", "B")


def test_doses_stay_apart_and_on_their_own_scale():
    doses, expected = [0, 0, 10, 10] * 2, [[10, 1, 0], [22, 4, 10], [2, 8, 0], [2, 40, 10]]
    in_obs = cells(np.log1p(COUNTS), dose=doses)
    in_matrix = cells(np.column_stack([np.log1p(COUNTS), doses]), names=["A", "B", "dose"])
    for data in (in_obs, in_matrix):
        np.testing.assert_allclose(read_table(data, "dose", scale="log1p").levels, expected)
    assert "differ in dose were averaged" in read_table(in_obs, scale="log1p").notes[0]


def test_pseudo_bulk_by_replicate():
    expected, halves = [[10, 1], [22, 4], [2, 8], [2, 40]], list("xxyyxxyy")
    assert read_table(cells(replicate=halves)).levels.tolist() == expected
    assert read_table(cells(dish=halves), replicate="dish").levels.tolist() == expected
    assert read_table(cells(), replicate="index").levels.tolist() == COUNTS.tolist()


def test_bulk_samples_at_two_doses_are_not_averaged(base, genes, as_base):
    as_base(cells(base[genes].to_numpy(), list(base.perturbed), genes), "different doses")


def test_pooled_cells_are_named_by_label_and_replicate():
    assert read_table(cells(replicate=list("xxyyxxyy"))).samples == ("wild type x", "wild type y", "sgA x", "sgA y")


def test_a_knockdown_that_varies_less_than_twofold_is_one_dose():
    levels = np.array([[9.5, 2.5], [9.6, 2.51], [1.1, 7.5], [1.9, 7.51]])
    assert len(read_table(cells(levels, LABELS[2:6]))) == 2
