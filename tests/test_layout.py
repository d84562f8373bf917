"""The paper stands alone at the top of the package."""

import ast
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "grnlib"
CORE = ["model", "timeline", "table", "simulate", "designs", "paper", "forms", "esc", "evaluation"]
ALLOWED = {f"grnlib.{name}" for name in [*CORE, "errors"]}
# `Network.latex` and `Table.save` hand their output to a writer, which they import only when they are called.
WRITERS = {"model": {"grnlib.export.typeset"}, "table": {"grnlib.files"}}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "write imports in full"
            yield from (f"grnlib.{alias.name}" if node.module == "grnlib" else node.module for alias in node.names)


@pytest.mark.parametrize("name", [*CORE, "errors"])
def test_the_core_imports_only_the_core(name):
    own = {module for module in imports(PACKAGE / f"{name}.py") if module.startswith("grnlib")}
    assert own - ALLOWED == WRITERS.get(name, set())


@pytest.mark.slow
def test_using_the_core_loads_nothing_else():
    code = (
        f"import sys, {', '.join(ALLOWED)}; grnlib.evaluation.recovery(grnlib.esc.NETWORK, grnlib.esc.NETWORK, True,"
        " grnlib.esc.table('singles')); print(*sys.modules)"
    )
    loaded = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    own = {module for module in loaded if module.startswith("grnlib.")}
    assert own == ALLOWED | {"grnlib._runtime", "grnlib._runtime.moved"}
    assert not loaded & {"numba", "matplotlib"}


def test_inference_never_imports_a_true_network_or_a_score():
    found = {module for path in (PACKAGE / "inference").rglob("*.py") for module in imports(path)}
    assert "grnlib.table" in found and not found & {"grnlib.esc", "grnlib.evaluation", "grnlib.synthetic"}
    assert not [module for module in found if module.startswith("grnlib.study")]


def test_no_two_modules_give_one_name_to_a_class_or_a_constant():
    homes = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        for statement in ast.parse(path.read_text("utf-8")).body:
            if isinstance(statement, ast.ClassDef):
                homes[statement.name].add(path.relative_to(PACKAGE).as_posix())
            elif isinstance(statement, ast.Assign | ast.AnnAssign):
                for node in ast.walk(statement):
                    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id[0].isupper():
                        homes[node.id].add(path.relative_to(PACKAGE).as_posix())
    # Both of these are released, and each is the decay of its own module's networks.
    assert {name: own for name, own in homes.items() if len(own) > 1} == {"DECAY": {"esc.py", "synthetic.py"}}


def test_the_top_of_the_package_has_at_most_18_modules():
    assert len(CORE) < len(list(PACKAGE.glob("*.py"))) <= 18
