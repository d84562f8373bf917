"""Replacing files so that a failure loses nothing: one at a time, or several together."""

import os
import shutil
import stat
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

PathLike = str | os.PathLike[str]


class _PendingFile:
    """A scratch file that is to become `path`: through any symlink, and with the mode and owner of what is there."""

    def __init__(self, path: PathLike) -> None:
        self.path, self.target = Path(path), Path(os.path.realpath(path))
        try:
            self.old: os.stat_result | None = os.stat(path)
        except FileNotFoundError:
            self.old = None
        # A pipe or a device cannot be replaced, only written to. Opening a folder in that way gives the right error.
        self.stream = bool(self.old and not stat.S_ISREG(self.old.st_mode)) or is_standard_output(path)
        folder = Path(tempfile.gettempdir()) if self.stream else self.target.parent
        folder.mkdir(parents=True, exist_ok=True)
        self.scratch = folder / f".{uuid.uuid4().hex[:12]}{self.path.suffix[:8]}"
        self.backup = folder / f"{self.scratch.name}.old"
        self.scratch.touch(0o600 if self.old else 0o666, exist_ok=False)

    def keep_backup(self) -> None:
        if self.old and not self.stream:
            try:
                os.link(self.target, self.backup)
            except OSError:
                shutil.copy2(self.target, self.backup)

    def publish(self) -> None:
        if self.stream:
            sys.stdout.flush()
            destination = os.dup(1) if is_standard_output(self.path) else self.path
            with self.scratch.open("rb") as source, open(destination, "wb") as stream:
                shutil.copyfileobj(source, stream)
            return
        if self.old:
            # Only root may give a file away, and some systems have neither owners nor modes.
            for owner in ((-1, self.old.st_gid), (self.old.st_uid, -1)):
                with suppress(OSError, AttributeError):
                    os.chown(self.scratch, *owner)
            with suppress(OSError):
                self.scratch.chmod(stat.S_IMODE(self.old.st_mode))
        os.replace(self.scratch, self.target)

    def undo(self) -> None:
        if self.scratch.exists():
            return
        if not self.old:
            self.target.unlink(missing_ok=True)
        elif self.backup.exists():
            os.replace(self.backup, self.target)

    def discard(self) -> None:
        self.scratch.unlink(missing_ok=True)
        self.backup.unlink(missing_ok=True)


_pending: ContextVar[list[_PendingFile] | None] = ContextVar("pending", default=None)


@contextmanager
def together() -> Iterator[list[_PendingFile]]:
    """The files that the block writes all appear at its end. If anything fails, all stay as they were."""
    if (enclosing := _pending.get()) is not None:
        yield enclosing
        return
    files: list[_PendingFile] = []
    token = _pending.set(files)
    try:
        yield files
        # What went into a pipe cannot be taken back, so pipes come last.
        files.sort(key=lambda file: file.stream)
        for step in (_PendingFile.keep_backup, _PendingFile.publish) if len(files) > 1 else (_PendingFile.publish,):
            for file in files:
                with _errors_naming(file.path):
                    step(file)
    except BaseException:
        for file in files:
            file.undo()
        raise
    finally:
        _pending.reset(token)
        for file in files:
            file.discard()


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block succeeds."""
    with together() as files, _errors_naming(path):
        file = _PendingFile(path)
        try:
            yield file.scratch
        except BaseException:
            file.discard()
            raise
        files.append(file)


@contextmanager
def _errors_naming(path: PathLike) -> Iterator[None]:
    """Make an error name `path`. The system would name the scratch file, or none at all."""
    try:
        yield
    except OSError as error:
        raise (OSError(error.errno, error.strerror, os.fspath(path)) if error.errno else error) from None


def is_standard_output(path: PathLike) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.fstat(1))
    except OSError:
        return False
