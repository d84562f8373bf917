import anndata
import h5py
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


def read_both_ways(data, tmp_path, **options):
    """A file and an AnnData in memory must give the same."""
    data.write_h5ad(tmp_path / "cells.h5ad")
    table, again = (read_table(source, **options) for source in (tmp_path / "cells.h5ad", data))
    np.testing.assert_array_equal(table.levels, again.levels)
    return table


def scaled(values):
    return (values - values.mean(axis=0)) / values.std(axis=0)


KINDS = [np.array, sparse.csr_matrix, sparse.csc_matrix]


@pytest.mark.parametrize("kind", KINDS)
def test_the_mark_goes_with_the_matrix_that_is_logged(tmp_path, kind):
    # At a tenth of the counts, the linear values are as low as logs.
    for factor in (1.37, 0.137):
        data = cells(kind(factor * COUNTS))
        data.uns["log1p"], data.layers["lognorm"] = {}, kind(np.log1p(factor * COUNTS))
        for layer, scale in ((None, "linear"), ("lognorm", "log1p")):
            table = read_both_ways(data, tmp_path, layer=layer)
            np.testing.assert_allclose(table.levels / factor, MEANS)
            assert any(line.startswith(f"Scale: {scale}, since") for line in table.account)


@pytest.mark.parametrize("values", [1.37 * COUNTS, 9.5 * COUNTS / COUNTS.sum(axis=1, keepdims=True)])
def test_a_stale_mark_is_belied_by_high_values_or_equal_totals(values):
    data = cells(values)
    data.uns["log1p"] = {}
    np.testing.assert_allclose(read_table(data).levels, [values[:4].mean(axis=0), values[4:].mean(axis=0)])


def test_logs_without_a_mark_are_questioned_and_so_are_counts_as_logs():
    assert "like counts" in read_table(cells(), scale="log1p").notes[0]
    assert "--scale log1p" in read_table(cells(np.log1p(COUNTS))).notes[0]


@pytest.mark.parametrize("kind", KINDS)
def test_raw_stands_in_for_a_scaled_matrix(tmp_path, kind):
    data = cells(kind(np.log1p(COUNTS)))
    data.uns["log1p"], data.raw = {}, data.copy()
    # X usually keeps only the variable genes.
    data = data[:, ["A"]].copy()
    logs = np.log1p(COUNTS[:, :1])
    for layer, data.X in ((None, 0.3 * scaled(logs)), (None, logs / logs.std()), ("raw", scaled(logs)), (".raw", logs)):
        np.testing.assert_allclose(read_both_ways(data, tmp_path, layer=layer).levels, MEANS)


@pytest.mark.parametrize("scale", [None, "log2", "log1p"])
def test_z_scores_are_refused_on_every_scale(base, genes, scale):
    data = cells(scaled(COUNTS))
    data.layers["counts"] = COUNTS
    with pytest.raises(GrnError, match="levels are lost.*--layer: counts"):
        read_table(data, scale=scale)
    with pytest.raises(GrnError, match="levels are lost"):
        read_table(base.assign(**scaled(base[genes])), scale=scale)


def test_guides_and_antibodies_are_no_genes(tmp_path):
    labels = ["NT-1", "NT-1", "NT-2", "NT-2", *["A-1"] * 4]
    data = cells(np.column_stack([np.ones((8, 3)), COUNTS]), labels, ["NT-1", "A-1", "CD4", "A", "B"])
    data.var["feature_types"] = [*["CRISPR Guide Capture"] * 2, "Antibody Capture", *["Gene Expression"] * 2]
    table = read_both_ways(data, tmp_path)
    assert (table.genes, table.perturbed, table.levels.tolist()) == (("A", "B"), ((), ("A",)), MEANS)
    data.var["feature_types"] = "protein_coding"
    assert len(read_table(data, control=["NT-1", "NT-2"]).genes) == 5


def test_guides_that_are_numbered_without_a_separator_are_pooled():
    data = cells(labels=["NTg1", "NTg2"] * 2 + ["Ag1", "Ag2"] * 2)
    assert read_table(data).levels.tolist() == MEANS
    assert read_table(data, replicate="perturbation").perturbed == ((), (), ("A",), ("A",))


@pytest.mark.parametrize("kind", KINDS)
def test_a_gene_is_averaged_over_the_cells_that_have_it(tmp_path, kind):
    values = COUNTS.copy()
    values[:2, 0] = values[4:, 1] = np.nan
    data = cells(kind(values))
    np.testing.assert_allclose(read_both_ways(data, tmp_path).levels, [[22, 2.5], [2, np.nan]])
    assert np.isnan(data.X.toarray() if sparse.issparse(data.X) else data.X).sum() == 6


def test_only_the_layer_in_use_is_loaded(tmp_path):
    data = cells(sparse.csr_matrix(COUNTS))
    data.layers["unused"], data.obsm["unused"] = sparse.csr_matrix(COUNTS), COUNTS
    data.write_h5ad(tmp_path / "cells.h5ad")
    with h5py.File(tmp_path / "cells.h5ad", "a") as file:
        del file["layers/unused/data"], file["obsm/unused"].attrs["encoding-version"]
    assert read_table(tmp_path / "cells.h5ad").levels.tolist() == MEANS
    with pytest.raises(GrnError, match="not a readable"):
        read_table(tmp_path / "cells.h5ad", layer="unused")
