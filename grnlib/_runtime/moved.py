"""Keeps the import paths of earlier releases working, without a file for each."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "grnlib.atomic": "grnlib._runtime.atomic",
    "grnlib.batch.provenance": "grnlib._runtime.provenance",
    "grnlib.choices": "grnlib._runtime.choices",
    "grnlib.cluster": "grnlib._runtime.cluster",
    "grnlib.commands": "grnlib.cli.commands",
    "grnlib.compiled": "grnlib._runtime.compiled",
    "grnlib.dynamics": "grnlib.simulate",
    "grnlib.evidence": "grnlib.inference.evidence",
    "grnlib.game": "grnlib.widgets.game",
    "grnlib.garbage": "grnlib._runtime.startup",
    "grnlib.inference.compiled": "grnlib._runtime.compiled",
    "grnlib.inference.lasso.validation": "grnlib.inference.lasso.cross_validation",
    "grnlib.parallel": "grnlib._runtime.parallel",
    "grnlib.provenance": "grnlib._runtime.provenance",
    "grnlib.reading.layout.sample_sheet": "grnlib.reading.sample_sheet",
    "grnlib.reading.sheet": "grnlib.reading.dataset",
    "grnlib.reading.strays": "grnlib.reading.filtering",
    "grnlib.typeset": "grnlib.export.typeset",
}


class _Redirect:
    """An import hook under which an old path gives the very module that the new one gives."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_released_paths() -> None:
    sys.meta_path.append(_Redirect())  # type: ignore[arg-type]
