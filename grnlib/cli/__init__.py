"""The `grnlib` command, which gives one message for whatever stops it.

`flags` defines the command line, and `commands` does the work. Neither imports a numerical library until a command
runs, so that `--help` and `--version` are instant.
"""

import signal
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import NoReturn

from grnlib._runtime.atomic import is_standard_output
from grnlib._runtime.startup import tune_process
from grnlib.cli.flags import parser
from grnlib.errors import GrnError

RESUMES = "`fit`, `reproduce` and `sweep` resume when the same command is run again."


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `arguments`, it is this process's own command line."""
    if arguments is None:
        tune_process()
        signal.signal(signal.SIGTERM, _terminate)
    flags = vars(parser().parse_args(arguments))
    # A table that goes to standard output must not have messages in it.
    piped = any(is_standard_output(flags.get(name) or "") for name in ("out", "intervals"))
    try:
        with redirect_stdout(sys.stderr if piped else sys.stdout):
            flags.pop("command")(**flags)
    except GrnError as error:
        return _fail(error)
    except OSError as error:
        return _fail(f"{error.filename2 or error.filename}: {error.strerror}." if error.filename else error)
    except MemoryError:
        return _fail("Out of memory. Use --regulators, fewer genes or fewer --jobs.")
    except _Terminated:
        return _fail(f"Terminated. {RESUMES}", 128 + signal.SIGTERM)
    except KeyboardInterrupt:
        return _fail(f"Interrupted. {RESUMES}", 128 + signal.SIGINT)
    return 0


def _fail(message: object, status: int = 1) -> int:
    print(f"grnlib: {message}", file=sys.stderr)
    return status


class _Terminated(KeyboardInterrupt):
    """SIGTERM, with which a batch system ends a job. Libraries then clean up as they do after Ctrl-C."""


def _terminate(*_: object) -> NoReturn:
    raise _Terminated
