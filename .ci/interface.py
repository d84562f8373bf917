"""Print the public interface as JSON, for tests/samples/ at a release.

That is the names that the modules list in `__all__`, the commands' flags and the notebooks' parameters.
"""

import argparse
import ast
import inspect
import json
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1] / "grnlib"


def signature(member: Any) -> list[list[str]] | None:
    """Each parameter's name, kind and default. None for what is not called."""
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return None
    own = inspect.signature(member).parameters.values()
    return [[p.name, p.kind.name, "" if p.default is p.empty else repr(p.default)] for p in own]


def members(cls: type) -> set[str]:
    own = [base for base in cls.__mro__ if base.__module__.startswith("grnlib")]
    return {name for base in own for name in (*vars(base), *inspect.get_annotations(base)) if not name.startswith("_")}


def flags() -> dict[str, dict[str, Any]]:
    """By command, each flag's default and choices."""
    parser = pkgutil.resolve_name("grnlib.cli.flags:parser")()
    (commands,) = (action.choices for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: {flag: [a.default, list(a.choices or [])] for a in sub._actions for flag in a.option_strings or [a.dest]}
        for name, sub in commands.items()
    }


def names_in(source: str) -> Iterator[str]:
    """The names from grnlib's modules that a program uses."""
    nodes, modules = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("grnlib"):
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                if inspect.ismodule(pkgutil.resolve_name(name)):
                    modules[alias.name] = name
                else:
                    yield name
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in modules:
            yield f"{modules[node.value.id]}.{node.attr}"


def public_names() -> set[str]:
    """What the modules list in `__all__`, by full name."""
    paths = [path for path in PACKAGE.rglob("*.py") if "__all__" in path.read_text("utf-8")]
    modules = (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in paths)
    homes = [import_module(name.removesuffix(".__init__")) for name in modules]
    return {f"{home.__name__}.{name}" for home in homes for name in getattr(home, "__all__", ())}


def interface() -> dict[str, Any]:
    found = {name: pkgutil.resolve_name(name) for name in sorted(public_names())}
    classes = {name: cls for name, cls in found.items() if inspect.isclass(cls)}
    series, defaults = map(pkgutil.resolve_name, ("grnlib.batch.reproduce:series", "grnlib.batch.parameters:defaults"))
    return {
        "names": {name: signature(member) for name, member in found.items()},
        "members": {
            name: {m: signature(getattr(c, m, None)) for m in sorted(members(c))} for name, c in classes.items()
        },
        "flags": flags(),
        "parameters": {name: list(defaults(notebook)) for name, notebook in series().items()},
    }


if __name__ == "__main__":
    parts = (
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in interface().items()
    )
    print("{\n" + "\n },\n".join(parts) + "\n }\n}")
