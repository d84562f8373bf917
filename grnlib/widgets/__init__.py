"""Interactive views. Each has a `figure()` that draws the same picture for pages without a kernel."""

from grnlib.widgets.explorer import ThresholdExplorer
from grnlib.widgets.lab import VirtualLab

__all__ = ["ThresholdExplorer", "VirtualLab"]
