"""From a name in the gallery, a file or typed equations to a true system, its states, and what a fit is told."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from grnlib import esc, synthetic
from grnlib.errors import GrnError
from grnlib.export.model_file import load_model
from grnlib.files import bundled
from grnlib.inference.result import Fit
from grnlib.model import Network
from grnlib.study.search import SAME_STATE, search_states
from grnlib.study.system import NetworkSystem, TrueSystem

# The published models in data/, with the names of their states in the order in which the search lists them.
PUBLISHED = {
    "toggle": ("U high", "V high"),
    "three-fate": ("progenitor", "bone", "cartilage"),
    "rb-e2f": ("dividing", "resting"),
}
RANDOM = re.compile(r"random(?::(\d{1,4})(?::(\d+))?)?")
# The settings of a fit that state knowledge. A study of the fitted model is told them too.
KNOWLEDGE = ("decay", "terms", "known", "regulators", "prior")


def open_model(model: Any, levels: Mapping[str, float]) -> dict[str, Any]:
    """Return the fields of a `Study` that describe this model, with its inputs at these levels."""
    if isinstance(model, Fit | Network):
        settings = Fit.of(model).settings
        given = {key: settings[key] for key in KNOWLEDGE if settings.get(key)}
        return _with_states(NetworkSystem(model, levels)) | {"given": given}
    name = os.fspath(model)
    if name == "esc" and levels:
        found = open_model(esc.NETWORK, levels)
        # A state that is one of the paper's four keeps its name.
        paper = {own: [*state.values()] for own, state in esc.states().items()}
        states = {
            next((own for own in paper if np.allclose(paper[own], [*state.values()], SAME_STATE)), name): state
            for name, state in found["states"].items()
        }
        return found | {"given": esc.GIVEN, "states": states}
    if name == "esc":
        known = {"given": esc.GIVEN, "slopes": esc.slopes, "designs": {own: esc.design(own) for own in esc.DESIGNS}}
        return {"system": esc.NETWORK, "states": esc.states(), **known}
    if random := RANDOM.fullmatch(name):
        network = synthetic.random_network(int(random[1] or 10), int(random[2] or 0))
        return _with_states(NetworkSystem(network, levels), "wild type") | {"given": {"decay": synthetic.DECAY}}
    path = bundled("data", f"{name}.ant") if name in PUBLISHED else name
    if os.path.isfile(path):
        text = Path(path).read_text("utf-8-sig", "replace").strip()
    elif re.search("=|->", name):
        name, text = "The equations", name.strip()
    else:
        gallery = ", ".join(["esc", *PUBLISHED])
        raise GrnError(f"There is no file {name}, and the gallery has only {gallery} and random:GENES:SEED.")
    fit = load_model(path) if text.startswith("{") else None
    try:
        if fit:
            return open_model(fit, levels)
        from grnlib.study.sbml_system import SbmlSystem

        # With other inputs the states may be others, so they lose their names.
        names = () if levels else PUBLISHED.get(name, ())
        return _with_states(SbmlSystem(text, levels), *names)
    except ImportError:
        raise GrnError(f"{name} needs the sbml extra: pip install libroadrunner antimony.") from None
    except GrnError as error:
        raise type(error)(f"{name}: {error}") from None
    except RuntimeError as error:
        # libroadrunner ends its message with the place in its own source.
        cause = re.split(r", at .*::", " ".join(str(error).split()))[0]
        raise GrnError(f"{name}: libroadrunner cannot simulate it. {cause}") from None


def _with_states(system: TrueSystem, *names: str) -> dict[str, Any]:
    rows, notes = search_states(system)
    names += tuple(f"state{number + 1}" for number in range(len(names), len(rows)))
    states = {name: dict(zip(system.variables, row)) for name, row in zip(names, rows.tolist())}
    return {"system": system, "states": states, "notes": system.notes + notes}
