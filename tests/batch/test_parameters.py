import pytest

from grnlib import GrnError
from grnlib.batch.grid import read_grid
from grnlib.batch.parameters import CHECKS, checked, defaults, parse_parameters
from grnlib.batch.reproduce import series

SERIES = series()
DEFAULTS = defaults(SERIES["06_noise_and_thresholds"])


def test_text_means_what_it_says():
    values = checked({"noise": "2e-2", "full_size": "false", "seed": "3", "noises": "[1e-2, 0.1]", "inputs": "A"})
    assert values == {"noise": 0.02, "full_size": False, "seed": 3, "noises": [0.01, 0.1], "inputs": ["A"]}


def test_refit_is_a_share_or_a_flag():
    assert [checked({"refit": value})["refit"] for value in ("true", False, "5e-2")] == [0.01, 0, 0.05]


def test_every_notebook_parameter_has_a_check_that_its_default_passes():
    used = set()
    for notebook in SERIES.values():
        own = {name: value for name, value in defaults(notebook).items() if name != "output_dir"}
        assert checked(own) == own
        used |= own.keys()
    assert used == CHECKS.keys()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("niose", "0.1", "Did you mean 'noise'"),
        ("noise", "5", "from 0 to 1"),
        ("noise", "nan", "from 0 to 1"),
        ("seed", "1.5", "whole number"),
        ("design", "pair", "Did you mean 'pairs'"),
        ("method", "ridge", "one of"),
        ("cv_rule", "one_sd", "Did you mean 'one_se'"),
        ("refit", "1", "from 0 to below 1"),
        ("dream_sizes", "10,50", "one of 10, 100"),
        ("full_size", "maybe", "true or false"),
        ("table_path", "absent.csv", "file that exists"),
    ],
)
def test_reproduce_refuses_before_it_starts(command, tmp_path, name, value, message):
    status, errors = command("reproduce", "--out", tmp_path / "run", "-p", name, value)
    assert status == 1 and message in errors and not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("niose: [0.1]", "Did you mean 'noise'"),
        ("noise: [0.1]\nnoise: [0.2]", "twice"),
        ("seed: [true]", "whole number"),
        ("noise: []", "empty"),
        ("[noise, seed]", "must give lists"),
        ("{}", "must give lists"),
        ("noise: [", "not valid YAML"),
        ("design: [{genes: [Otc4]}]", "Did you mean 'Oct4'"),
        ("design: [{fold: [2]}]", "Did you mean 'folds'"),
        ("design: [{name: a}, {name: a, replicates: 2}]", "Two designs"),
    ],
)
def test_bad_grids(tmp_path, text, message):
    (tmp_path / "grid.yml").write_text(text)
    with pytest.raises(GrnError, match=message):
        read_grid(tmp_path / "grid.yml", DEFAULTS)


def test_a_list_of_genes_is_one_value_of_self_regulation(tmp_path):
    def values(text):
        (tmp_path / "grid.yml").write_text(text)
        return [point["self_regulation"] for point in read_grid(tmp_path / "grid.yml", DEFAULTS)]

    assert values("seed: 1") == [["Oct4", "Sox2", "Nanog"]]
    assert values("self_regulation: [auto, no, [Oct4, Sox2], 'Sox2,Nanog']") == [
        None,
        False,
        ["Oct4", "Sox2"],
        ["Sox2", "Nanog"],
    ]


def test_the_shipped_grids(root):
    assert [len(read_grid(root / "data" / f"{name}_grid.yml", DEFAULTS)) for name in ("paper", "wide")] == [45, 320]


def test_plain_papermills_guesses_become_what_was_meant():
    guessed = {"full_size": "false", "sizes": "10,20", "noises": 0.05, "sheet": 2, "threshold": "null", "inputs": "A"}
    namespace = guessed | {"seeds": 5000, "molecules": [1], "other": "false"}
    parse_parameters(namespace)
    meant = {"full_size": False, "sizes": [10, 20], "noises": [0.05], "sheet": "2", "threshold": None, "inputs": ["A"]}
    assert namespace == meant | {"seeds": 5000, "molecules": [1], "other": "false"}
    with pytest.raises(GrnError, match="true or false"):
        parse_parameters({"full_size": "maybe"})


@pytest.mark.parametrize("name", list(SERIES)[1:])
def test_a_notebook_parses_its_parameters_before_it_uses_them(name):
    parameters, imports, *_ = (cell for cell in SERIES[name].cells if cell.cell_type == "code")
    assert parameters.metadata.tags == ["parameters"] and "\nparse_parameters(globals())" in imports.source
