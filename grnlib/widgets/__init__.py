"""Interactive views. Each has a `figure()`, and shows that picture in place of its controls on a static page."""

from grnlib.widgets.explorer import ThresholdExplorer
from grnlib.widgets.game_board import GameBoard
from grnlib.widgets.lab import VirtualLab

__all__ = ["GameBoard", "ThresholdExplorer", "VirtualLab"]
