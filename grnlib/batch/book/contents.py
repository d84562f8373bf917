"""The sidebar. It lists whatever pages there are, so a new one needs no entry here."""

import re
from collections import defaultdict
from pathlib import Path

from grnlib.files import write_text

# Each part runs from the lesson with this number up to the next part.
PARTS = {
    "00": "Start here",
    "01": "The model and its data",
    "04": "The paper's method",
    "08": "Beyond the paper",
    "11": "In practice",
}
MAP_ENTRY = re.compile(r"\| \[(\d\d [^]]+)\]\((\w+)\.ipynb\)")


def write_contents(source: Path) -> None:
    front = (source / "index.md").read_text(encoding="utf-8")
    reference = sorted(f"api/{path.stem}" for path in source.glob("api/*.rst"))
    parts = _lessons(source) | {"Manual": _manual(source, front), "API reference": reference}
    for caption, entries in parts.items():
        front += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```", ""])
    write_text(source / "index.md", front)


def _lessons(source: Path) -> dict[str, list[str]]:
    """A lesson's title is a whole sentence, so it goes by its name on the overview's map, or else by its file's."""
    paths = sorted(source.glob("*.ipynb"))
    labels = {name: label for label, name in MAP_ENTRY.findall(paths[0].read_text(encoding="utf-8"))}
    parts = defaultdict(list)
    for name in (path.stem for path in paths):
        label = labels.get(name, name.replace("_", " ").title())
        parts[PARTS[max(first for first in PARTS if first <= name)]].append(f"{label} <{name}>")
    return parts


def _manual(source: Path, front: str) -> list[str]:
    """In the order of the README's table, and then the pages that it omits."""
    pages = [path.relative_to(source).as_posix() for path in sorted(source.glob("*/**/*.md"))]
    listed = re.findall(r"^\| \[[^]]+\]\(([^)#]+)", front, re.MULTILINE)
    return sorted(pages, key=lambda page: listed.index(page) if page in listed else len(listed))
