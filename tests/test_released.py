"""Programs written against a release keep working. `.ci/interface.py` recorded each release's interface."""

import json
import pkgutil
import runpy
from pathlib import Path

import pytest

import grnlib
from grnlib.batch.parameters import defaults
from grnlib.batch.reproduce import series

ROOT = Path(__file__).parents[1]
NOW = runpy.run_path(str(ROOT / ".ci" / "interface.py"))
CORRECTED_DEFAULTS = {
    # No scale means linear, unless the file declares its own, as a qPCR export does.
    ("scale", "'linear'", "None"),
    # The explorer's cut at 1% showed, and saved, another model than the one that was fitted.
    ("threshold", "0.01", "0.0"),
}


@pytest.fixture(params=sorted(ROOT.glob("tests/samples/interface_*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def same_default(name, old, new):
    return old == new or (name.lstrip("-"), old, new) in CORRECTED_DEFAULTS


def breaks(old, member):
    """The parameters for which a released call would now fail, or mean something else."""
    if old is None:
        return []
    new = NOW["signature"](member)
    by_name = {name: (at, kind, default) for at, (name, kind, default) in enumerate(new)}
    wrong = [name for name, kind, default in new if not (default or "VAR" in kind or name in {p[0] for p in old})]
    for at, (name, kind, default) in enumerate(old):
        if "VAR" in kind:
            kept = kind in {own for _, own, _ in new}
        else:
            place, own, value = by_name.get(name, (None, None, None))
            same_place = kind == "KEYWORD_ONLY" or (place, own) == (at, kind)
            kept = own and same_place and (not default or same_default(name, default, value))
        wrong += [] if kept else [name]
    return wrong


def test_names_and_signatures(released):
    wrong = {name: breaks(old, pkgutil.resolve_name(name)) for name, old in released["names"].items()}
    for name, members in released["members"].items():
        cls = pkgutil.resolve_name(name)
        wrong[f"members of {name}"] = members.keys() - NOW["members"](cls)
        wrong |= {f"{name}.{member}": breaks(old, getattr(cls, member, None)) for member, old in members.items()}
    assert not {name: own for name, own in wrong.items() if own}
    assert {name.removeprefix("grnlib.") for name in released["names"] if name.count(".") == 1} <= set(grnlib.__all__)


def test_flags(released):
    now = NOW["flags"]()
    for command, flags in released["flags"].items():
        for flag, (default, choices) in flags.items():
            own, allowed = now[command][flag]
            assert same_default(flag, repr(default), repr(own)) and (not allowed or {*choices} <= {*allowed}), (
                command,
                flag,
            )


def test_notebook_parameters(released):
    notebooks = series()
    assert all({*names} <= defaults(notebooks[name]).keys() for name, names in released["parameters"].items())


def test_every_public_name_loads_and_submodules_are_attributes():
    assert all(getattr(grnlib, name).__name__ == name for name in grnlib.__all__) and "fit" in dir(grnlib)
    assert grnlib.__getattr__("designs").__name__ == "grnlib.designs" and not hasattr(grnlib, "absent")
