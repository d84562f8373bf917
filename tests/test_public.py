"""The public interface is what the modules list in `__all__`. Each name is documented, with an example that runs."""

import doctest
import inspect
import json
import pkgutil
import runpy
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest
from matplotlib import pyplot as plt
from numpydoc.docscrape import NumpyDocString

ROOT = Path(__file__).parents[1]
INTERFACE = runpy.run_path(str(ROOT / ".ci" / "interface.py"))
NAMES = INTERFACE["public_names"]()
# A function or class that several modules list is checked once, under the name of its home.
DOCUMENTED = {
    f"{member.__module__}.{member.__name__}": member
    for member in map(pkgutil.resolve_name, sorted(NAMES))
    if inspect.isfunction(member) or inspect.isclass(member)
}


def documented_parameters(member):
    listed = NumpyDocString(member.__doc__ or "")["Parameters"]
    assert all(parameter.desc for parameter in listed), f"a parameter of {member.__qualname__} is not described"
    return {name.strip().lstrip("*") for parameter in listed for name in parameter.name.split(",")}


def parameters(member):
    if inspect.isclass(member) and issubclass(member, Exception):
        return set()
    return inspect.signature(member).parameters.keys() - {"self", "cls"}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_docstring_describes_every_parameter_and_the_result(name):
    member = DOCUMENTED[name]
    sections = NumpyDocString(member.__doc__ or "")
    assert sections["Summary"]
    assert documented_parameters(member) == parameters(member)
    if inspect.isfunction(member):
        assert bool(sections["Returns"]) == (member.__annotations__["return"] not in (None, "None"))
        return
    for own in (getattr(member, key) for key in vars(member) if not key.startswith("_")):
        if inspect.isroutine(own) or isinstance(own, property | cached_property):
            assert own.__doc__, own
        if inspect.isfunction(own) or inspect.ismethod(own):
            assert documented_parameters(own) == parameters(own), own


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch, request):
    member = DOCUMENTED[name]
    assert any(">>>" in line for line in NumpyDocString(member.__doc__ or "")["Examples"])
    if name.startswith("grnlib.benchmarks.public."):
        request.getfixturevalue("reference")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(member, globs={}):
        assert not any(doctest.SKIP in example.options for example in test.examples)
        runner.run(test)
    plt.close("all")
    assert runner.tries and not runner.failures


def test_the_notebooks_use_only_public_names():
    used = {name for path in ROOT.glob("notebooks/src/*.py") for name in INTERFACE["names_in"](path.read_text())}
    assert len(used) > 50 and not used - NAMES


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/samples/interface_*.json")), ids=lambda path: path.stem)
def test_every_released_name_is_still_public(path):
    released = json.loads(path.read_text())["names"]
    assert not [name for name in released.keys() - NAMES if not inspect.ismodule(pkgutil.resolve_name(name))]


def test_a_module_that_moved_is_the_same_under_its_released_path():
    from grnlib._runtime.moved import MOVED

    assert all(import_module(old) is import_module(new) for old, new in MOVED.items())
    from grnlib.game import Game

    assert Game.__module__ == "grnlib.widgets.game"
