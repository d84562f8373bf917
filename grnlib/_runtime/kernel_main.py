"""The program of a batch run's kernel: ipykernel, without the parts that only a person at a keyboard uses."""

import sys

from grnlib._runtime.startup import tune_process

if __name__ == "__main__":
    tune_process()
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance([*sys.argv[1:], "--log-level=CRITICAL", "--HistoryManager.enabled=False"])
