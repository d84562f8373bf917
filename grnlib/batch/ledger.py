"""run.json: what each notebook of a run was given and what it wrote, so that only what changed is redone."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from grnlib._runtime.atomic import together
from grnlib._runtime.provenance import versions
from grnlib.files import copy_file, write_text

Entry = dict[str, Any]


def checksum(path: Path) -> str | None:
    """None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def checksums(paths: Iterable[Path]) -> list[tuple[str, str | None]]:
    """Of these files, and of the files in these folders."""
    files = [file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return [(file.name, checksum(file)) for file in files]


class Ledger:
    """The entries of earlier runs in `folder` carry over, unless other software made them."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.versions = folder, versions()
        try:
            record = json.loads((folder / "run.json").read_bytes())
            self._written = {name: dict(entry.get("files", {})) for name, entry in record["notebooks"].items()}
            self.entries: dict[str, Entry] = record["notebooks"] if record["versions"] == self.versions else {}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            self._written, self.entries = {}, {}

    def is_current(self, name: str, key: str) -> bool:
        """Whether the notebook has run through with this key, and its files are as it left them."""
        entry = self.entries.get(name, {})
        finished = entry.get("status") == "done" and entry.get("key") == key
        return finished and all(checksum(self.folder / file) == own for file, own in self._written[name].items())

    def enter(self, name: str, entry: Mapping[str, Any], made: Path) -> None:
        """Publish the files in the folder `made` with their entry, and remove what an earlier run made beyond them."""
        files = {path.relative_to(made).as_posix(): path for path in sorted(made.rglob("*")) if path.is_file()}
        self.entries[name] = {**entry, "files": {file: checksum(path) for file, path in files.items()}}
        with together():
            for file, path in files.items():
                copy_file(path, self.folder / file)
            self.save()
        for file, own in self._written.get(name, {}).items():
            path = self.folder / file
            # A file that was edited since is the user's.
            if file not in files and path.resolve().is_relative_to(self.folder) and own and checksum(path) == own:
                path.unlink()

    def save(self) -> None:
        record = {"versions": self.versions, "notebooks": self.entries}
        write_text(self.folder / "run.json", json.dumps(record, indent=1, sort_keys=True))
