"""The API reference: a page of autodoc directives for each public module."""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType

from grnlib.files import write_text

MODULES = ("grnlib", "grnlib.esc", "grnlib.designs", "grnlib.protocols", "grnlib.plots", "grnlib.widgets")
ARGUMENT = re.compile(r"([a-z_]\w*(?:, [a-z_]\w*)*): (.*)")
MARKUP = re.compile(r"`(?P<code>[^`]+)`|\b(?P<page>docs/\w+)\.md\b|[*|`\\]|_\b")


def write_reference(source: Path) -> None:
    for name in MODULES:
        module = import_module(name)
        blocks = [f"{name}\n{'=' * len(name)}", f".. automodule:: {name}"]
        blocks += [_directive(member, getattr(module, member)) for member in _public_names(module)]
        write_text(source / "api" / f"{name}.rst", "\n\n".join(blocks) + "\n")


def _public_names(module: ModuleType) -> list[str]:
    """`__all__`, or else what the module defines rather than imports."""
    if hasattr(module, "__all__"):
        return module.__all__
    statements = ast.parse(inspect.getsource(module)).body
    imports = (node for node in statements if isinstance(node, ast.Import | ast.ImportFrom))
    imported = {alias.asname or alias.name.partition(".")[0] for node in imports for alias in node.names}
    return [name for name in vars(module) if not name.startswith("_") and name not in imported]


def _directive(name: str, member: object) -> str:
    if inspect.isclass(member):
        return f".. autoclass:: {name}\n   :members:\n   :undoc-members:"
    if callable(member):
        return f".. autofunction:: {name}"
    # autodata would show the docstring of a constant's type.
    value = f"\n   :value: {member!r}" if isinstance(member, float | int | str | tuple | dict) else ""
    return f".. py:data:: {name}\n   :type: {type(member).__name__}{value}"


def as_restructured_text(docstring: list[str]) -> list[str]:
    """A later paragraph that opens with "name: description" becomes a list of definitions, however its lines wrap."""
    lines: list[str] = []
    listing = False
    for previous, line in zip(["", *docstring], docstring):
        argument = ARGUMENT.match(line) if listing or (lines and not previous) else None
        listing = bool(argument or (listing and line))
        if argument:
            lines += [", ".join(f"`{name}`" for name in argument[1].split(", ")), f"    {argument[2]}"]
        else:
            lines.append(f"    {line.strip()}" if listing else line)
    return MARKUP.sub(_inline, "\n".join(lines)).split("\n")


def _inline(markup: re.Match[str]) -> str:
    """Backticks mark code, as in Markdown, and a page of the manual becomes a link. Other signs mean themselves."""
    # An escaped space vanishes, and lets markup touch the word beside it.
    if markup["code"]:
        return rf"\ ``{markup['code']}``\ "
    return f":doc:`/{markup['page']}`" if markup["page"] else f"\\{markup[0]}"
