"""Learn ODE models of gene regulation from perturbed steady states.

The paper is in eight files: `model`, `table`, `simulate`, `designs`, `paper`, `forms`, `esc` and `evaluation`.
A name is public if a module lists it in `__all__`. This module's list is `__init__.pyi`.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import lazy_loader

from grnlib._runtime.moved import keep_released_paths

# Names load on first use, so that a command or a worker waits only for the libraries that it needs.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_released_paths()


def __getattr__(name: str) -> Any:
    if name.isidentifier() and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    return _public(name)
