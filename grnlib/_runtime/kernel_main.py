"""The program of a batch run's kernel: ipykernel, without the parts that only a person at a keyboard uses."""

import sys

from grnlib._runtime.garbage import collect_seldom

if __name__ == "__main__":
    collect_seldom()
    # IPython and ipykernel do without the completer and the debugger when these cannot be imported.
    sys.modules.update(jedi=None, debugpy=None)  # type: ignore[call-overload]
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance([*sys.argv[1:], "--log-level=CRITICAL", "--HistoryManager.enabled=False"])
