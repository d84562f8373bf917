"""What a model.json must satisfy, so that damage is named on loading and does not surface later."""

from collections.abc import Callable
from functools import cache
from typing import Any

import fastjsonschema

from grnlib.errors import GrnError
from grnlib.inference.result import INTERVAL_COLUMNS, Fit
from grnlib.inference.settings import Settings
from grnlib.model import check_equation

Schema = dict[str, Any]


def _list(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, **limits}


def _tuple(*items: Schema) -> Schema:
    return {"type": "array", "items": list(items), "minItems": len(items), "maxItems": len(items)}


def _by_name(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _optional(**fields: Schema) -> Schema:
    return {"type": "object", "properties": fields}


def _required(**fields: Schema) -> Schema:
    return _optional(**fields) | {"required": list(fields)}


def _empty_or(*schemas: Schema) -> Schema:
    return {"type": "object", "if": {"minProperties": 1}, "then": {"allOf": list(schemas)}}


def _or_null(value: Schema) -> Schema:
    return value | {"type": [value["type"], "null"]}


TEXT, NUMBER, COUNT = {"type": "string"}, {"type": "number"}, {"type": "integer", "minimum": 0}
NON_NEGATIVE = NUMBER | {"minimum": 0}
SHARE, TEXTS, FLAG = NON_NEGATIVE | {"maximum": 1}, _list(TEXT), {"type": "boolean"}
EQUATION = {"decay": NUMBER, "rate": NUMBER, "terms": _list(_required(factors=TEXTS, b=NUMBER, c=NUMBER))}
GENE = _required(
    name=TEXT,
    equation=_required(**EQUATION),
    rows=COUNT,
    flags=TEXTS,
    edges=_by_name(_tuple({"enum": [-1, 0, 1]}, NUMBER, _or_null(NON_NEGATIVE))),
    uncertainty=_by_name(_optional(**dict.fromkeys(INTERVAL_COLUMNS, NUMBER), support=NON_NEGATIVE, rivals=TEXTS)),
    alternatives=_list(_required(**EQUATION, weight=NON_NEGATIVE)),
    diagnostics=_optional(form=TEXT, penalties=_list(NUMBER), validation_errors=_list(NUMBER)) | _by_name(NUMBER),
    ensemble=_list(_required(**EQUATION)),
    unexplained=_empty_or(
        _required(
            responses=_by_name(NUMBER), bounds=_tuple(NON_NEGATIVE, NON_NEGATIVE, NON_NEGATIVE), typical=NON_NEGATIVE
        )
    ),
)
MODEL = _required(
    method=TEXT,
    settings=_optional(
        **dict.fromkeys(("decay", "penalty", "noise", "floor"), _or_null(NUMBER)),
        terms=TEXTS,
        known=TEXTS,
        folds=COUNT,
        seed=COUNT,
        regulators=_or_null(TEXTS),
        prior=_list(_tuple(TEXT, TEXT, SHARE)),
    ),
    data_checksum=TEXT,
    inputs=TEXTS,
    notes=TEXTS,
    noise=_empty_or(
        _required(relative=NON_NEGATIVE, counting=_by_name(NON_NEGATIVE), floors=_by_name(NON_NEGATIVE)),
        _optional(source=TEXT),
    ),
    validation=_empty_or(
        _required(experiments=COUNT, unsettled=COUNT, model=NON_NEGATIVE, no_change=NON_NEGATIVE),
        _optional(additive=NON_NEGATIVE, damped=NON_NEGATIVE, genes=COUNT),
        _optional(combinations=COUNT, combinations_ratio=NON_NEGATIVE, untested=COUNT, untested_ratio=NON_NEGATIVE),
        {"dependencies": {"combinations": ["combinations_ratio"], "untested": ["untested_ratio"]}},
        {"dependencies": {"combinations_ratio": ["combinations"], "untested_ratio": ["untested"]}},
    ),
    design=_empty_or(
        _required(
            controls=_list(_by_name(NON_NEGATIVE), minItems=1),
            singles=_by_name(_tuple(COUNT, TEXT, NON_NEGATIVE)),
            tested=_by_name(COUNT),
            network_share=SHARE,
        )
    ),
    samples=_empty_or(
        _required(
            time_unit=_or_null(TEXT),
            last_time=_or_null(NON_NEGATIVE),
            variables=TEXTS,
            controls=COUNT,
            experiments=_list(
                _required(
                    name=TEXT,
                    changed=TEXTS,
                    before_washout=FLAG,
                    after_washout=FLAG,
                    levels=_list(_or_null(NON_NEGATIVE)),
                )
            ),
        ),
        _optional(
            starts=_list(_required(name=TEXT, levels=_list(NON_NEGATIVE))),
            ranges=_list(_tuple(NON_NEGATIVE, NON_NEGATIVE)),
            perturbed=TEXTS,
        ),
    ),
    versions=_by_name(TEXT),
    reading=_optional(
        **dict.fromkeys(("scale", "unmeasured", "label_column", "layer", "replicate", "time"), TEXT),
        **dict.fromkeys(("reference", "control", "batch", "series"), TEXTS),
        knockout=FLAG,
        input_texts=_by_name(TEXTS),
    )
    | {"additionalProperties": False},
    genes=_list(GENE | {"additionalProperties": False}, minItems=1),
)


def check_shape(record: dict[str, Any]) -> None:
    """Raise a `ValueError` that names the first field that is missing or of the wrong type."""
    _validator()(record, name_prefix="model")


def check_agreement(fit: Fit) -> None:
    """Raise a `GrnError` unless the parts describe the same genes, and every equation is a valid one."""
    Settings(**fit.settings)
    places = {name: at for at, name in enumerate(fit.network.variables)}
    if len({len(entry.ensemble) for entry in fit.genes.values()}) > 1:
        raise GrnError("its genes have ensembles of different sizes")
    for gene, entry in fit.genes.items():
        if unknown := entry.edges.keys() - places:
            raise GrnError(f"{gene} has an edge from the unknown name {min(unknown)!r}")
        if fit.design and not entry.unexplained:
            raise GrnError(f"it has a design, and no unexplained responses for {gene}")
        for equation in (*entry.ensemble, *(alternative for _, alternative in entry.alternatives)):
            check_equation(gene, equation, places)
    names = fit.samples.get("variables", fit.inputs)
    sizes = {len(own["levels"]) for own in fit.samples.get("experiments", ())}
    whole = [fit.samples.get("ranges", places), *(own["levels"] for own in fit.samples.get("starts", ()))]
    is_sized = sizes <= {len(names)} and set(map(len, whole)) == {len(places)}
    if not (is_sized and set(fit.inputs) <= set(names) <= places.keys()):
        raise GrnError("its samples are not those of its genes and inputs")
    controls = fit.design.get("controls", [])
    if not all(set(fit.inputs) <= control.keys() <= places.keys() for control in controls):
        raise GrnError("its controls are not those of its genes and inputs")
    for control, name, _ in fit.design.get("singles", {}).values():
        if control >= len(controls) or name not in controls[control]:
            raise GrnError("its design has a perturbation of an unknown control or gene")


@cache
def _validator() -> Callable:
    return fastjsonschema.compile(MODEL)
