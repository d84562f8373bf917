"""What notebooks were given and what they wrote, so that `reproduce` and `sweep` redo only what changed."""

import hashlib
import json
from pathlib import Path
from typing import Any

from grnlib._runtime.provenance import versions
from grnlib.files import Files, write_files

Entry = dict[str, Any]


def checksum(path: Path) -> str | None:
    """Return the checksum of a file of any size, or None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Ledger:
    """A JSON file with an entry for each notebook that ran in its folder.

    The entries of earlier runs carry over, unless other software made them.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        try:
            record = json.loads(path.read_bytes())
            self._written = {name: dict(entry.get("files", {})) for name, entry in record["notebooks"].items()}
            self.entries: dict[str, Entry] = record["notebooks"] if record["versions"] == versions() else {}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            self._written, self.entries = {}, {}

    def is_current(self, name: str, key: str | None = None) -> bool:
        """Say whether the notebook has run through with this key, and its files are as it left them."""
        entry = self.entries.get(name, {})
        finished = entry.get("status") == "done" and entry.get("key") == key
        return finished and self._unchanged(name) == self._written[name].keys()

    def enter(self, name: str, entry: Entry, files: Files) -> None:
        """Write a run's files together with its entry, and remove what an earlier run made beyond them."""
        checksums = {file: hashlib.sha256(content).hexdigest()[:16] for file, content in files.items()}
        self.entries[name] = entry | {"files": checksums}
        self.save(files)
        # A file that was edited since is the user's.
        for file in self._unchanged(name) - files.keys():
            if (self.folder / file).resolve().is_relative_to(self.folder):
                (self.folder / file).unlink(missing_ok=True)

    def save(self, files: Files) -> None:
        """Write the ledger, together with these files."""
        record = json.dumps({"versions": versions(), "notebooks": self.entries}, indent=1, sort_keys=True)
        write_files(self.folder, {**files, self.path.name: record.encode()})

    def _unchanged(self, name: str) -> set[str]:
        """List the files of the notebook's earlier run that are as it left them."""
        return {file for file, own in self._written.get(name, {}).items() if checksum(self.folder / file) == own}
