"""What a model.json must satisfy, so that damage is named on loading and does not surface later."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

import fastjsonschema

from grnlib.errors import GrnError
from grnlib.inference.result import INTERVAL_COLUMNS, Fit
from grnlib.inference.settings import Settings
from grnlib.model import check_equation

Schema = dict[str, Any]


def _list(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, **limits}


def _by_name(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _record(required: dict[str, Schema], **optional: Schema) -> Schema:
    return {"type": "object", "properties": required | optional, "required": list(required)}


def _or_empty(record: Schema) -> Schema:
    return {"type": "object", "if": {"minProperties": 1}, "then": record}


def _or_null(value: Schema) -> Schema:
    return value | {"type": [value["type"], "null"]}


def _tuple(*items: Schema) -> Schema:
    return {"type": "array", "items": list(items), "minItems": len(items), "maxItems": len(items)}


TEXT, NUMBER = {"type": "string"}, {"type": "number"}
SIZE, COUNT = {"type": "number", "minimum": 0}, {"type": "integer", "minimum": 0}
EQUATION = {
    "decay": NUMBER,
    "rate": NUMBER,
    "terms": _list(_record({"factors": _list(TEXT), "b": NUMBER, "c": NUMBER})),
}
SHARE = SIZE | {"maximum": 1}
EDGE = _tuple({"enum": [-1, 0, 1]}, NUMBER, _or_null(SIZE))
UNCERTAINTY = _record({}, **dict.fromkeys(INTERVAL_COLUMNS, NUMBER), support=SIZE, rivals=_list(TEXT))
DIAGNOSTICS = _record({}, form=TEXT, penalties=_list(NUMBER), validation_errors=_list(NUMBER)) | _by_name(NUMBER)
GENE = {
    "name": TEXT,
    "equation": _record(EQUATION),
    "rows": COUNT,
    "flags": _list(TEXT),
    "edges": _by_name(EDGE),
    "uncertainty": _by_name(UNCERTAINTY),
    "alternatives": _list(_record(EQUATION | {"weight": SIZE})),
    "diagnostics": DIAGNOSTICS,
    "ensemble": _list(_record(EQUATION)),
    "unexplained": _or_empty(
        _record({"responses": _by_name(NUMBER), "bounds": _tuple(SIZE, SIZE, SIZE), "typical": SIZE})
    ),
}
DESIGN = {
    "controls": _list(_by_name(SIZE), minItems=1),
    "singles": _by_name(_tuple(COUNT, TEXT, SIZE)),
    "tested": _by_name(COUNT),
    "network_share": SHARE,
}
TESTS = {"combinations": COUNT, "combinations_ratio": SIZE, "untested": COUNT, "untested_ratio": SIZE}
ERRORS = {"experiments": COUNT, "unsettled": COUNT, "model": SIZE, "no_change": SIZE}
SETTINGS = {
    **dict.fromkeys(("decay", "penalty", "noise", "floor"), _or_null(NUMBER)),
    **dict.fromkeys(("terms", "known"), _list(TEXT)),
    **dict.fromkeys(("folds", "seed"), COUNT),
    "regulators": _or_null(_list(TEXT)),
    "prior": _list(_tuple(TEXT, TEXT, SHARE)),
}
MODEL = {
    "method": TEXT,
    "settings": _record({}, **SETTINGS),
    "data_checksum": TEXT,
    "inputs": _list(TEXT),
    "notes": _list(TEXT),
    "noise": _or_empty(_record({"relative": SIZE, "counting": _by_name(SIZE), "floors": _by_name(SIZE)}, source=TEXT)),
    "validation": _or_empty(_record(ERRORS, additive=SIZE, damped=SIZE, genes=COUNT, **TESTS)),
    "design": _or_empty(_record(DESIGN)),
    "genes": _list(_record(GENE) | {"additionalProperties": False}, minItems=1),
}


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. The parser would silently keep the last of two equal keys."""
    if len(entries := dict(pairs)) < len(pairs):
        raise GrnError(f"it gives {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} twice")
    return entries


def no_constant(name: str) -> NoReturn:
    raise GrnError(f"it holds {name} where a number should be")


def check_shape(record: dict[str, Any]) -> None:
    """Every field is there, and of its type."""
    try:
        _validator()(record)
    except fastjsonschema.JsonSchemaValueException as error:
        place = str(error.name).removeprefix("data").lstrip(".") or "it"
        if error.rule == "required":
            absent = [name for name in error.rule_definition if name not in error.value]
            raise GrnError(f"{place} lacks {absent[0]!r}") from None
        raise GrnError(place + error.message.removeprefix(str(error.name))) from None


def check_agreement(fit: Fit) -> None:
    """The parts describe the same genes, and every equation is a valid one."""
    Settings(**fit.settings)
    places = {name: at for at, name in enumerate(fit.network.variables)}
    if fit.noise and not fit.noise["counting"].keys() == fit.noise["floors"].keys() == fit.genes.keys():
        raise GrnError("its noise model is not that of its genes")
    if len({len(entry.ensemble) for entry in fit.genes.values()}) > 1:
        raise GrnError("its genes have ensembles of different sizes")
    if any((kind in fit.validation) != (f"{kind}_ratio" in fit.validation) for kind in ("combinations", "untested")):
        raise GrnError("its validation has a count without its ratio, or a ratio without its count")
    if fit.design:
        _check_design(fit)
    for gene, entry in fit.genes.items():
        for name in entry.edges.keys() - places.keys():
            raise GrnError(f"{gene} has an edge from the unknown name {name!r}")
        for equation in (*entry.ensemble, *(rival for _, rival in entry.alternatives)):
            check_equation(gene, equation, places)


def _check_design(fit: Fit) -> None:
    controls, singles = fit.design["controls"], fit.design["singles"]
    if not all({*fit.inputs} <= control.keys() <= {*fit.network.variables} for control in controls):
        raise GrnError("its controls are not those of its genes and inputs")
    if not all(origin < len(controls) and name in controls[origin] for origin, name, _ in singles.values()):
        raise GrnError("its design has a perturbation of an unknown control or gene")
    if not all(entry.unexplained for entry in fit.genes.values()):
        raise GrnError("it has a design, and a gene without its unexplained responses")


@cache
def _validator() -> Callable[[Any], Any]:
    return fastjsonschema.compile(_record(MODEL))
