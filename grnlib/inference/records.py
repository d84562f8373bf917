"""Equations and gene fits as plain JSON values, for model files and checkpoints alike."""

from typing import Any

from grnlib.errors import GrnError
from grnlib.inference.result import GeneFit
from grnlib.model import Equation

# These keys mark the records inside a checkpoint. No gene or term can have such a name.
GENE_TAG, EQUATION_TAG = "*gene", "*equation"


def gene_record(fit: GeneFit) -> dict[str, Any]:
    return vars(fit) | {
        "equation": _equation_record(fit.equation),
        "alternatives": [{"weight": weight, **_equation_record(equation)} for weight, equation in fit.alternatives],
        "ensemble": [_equation_record(equation) for equation in fit.ensemble],
    }


def gene_from_record(record: dict[str, Any]) -> GeneFit:
    equations: dict = {
        "equation": _equation(record["equation"]),
        "alternatives": [(entry["weight"], _equation(entry)) for entry in record["alternatives"]],
        "ensemble": [_equation(entry) for entry in record["ensemble"]],
    }
    return GeneFit(**record | equations)


def tagged(value: GeneFit | Equation) -> dict[str, Any]:
    """Encode a value wherever it lies in a task's result. This is the `default` of `json.dumps`."""
    return {GENE_TAG: gene_record(value)} if isinstance(value, GeneFit) else {EQUATION_TAG: _equation_record(value)}


def untagged(record: dict[str, Any]) -> Any:
    """Undo `tagged`. This is the `object_hook` of `json.loads`."""
    if GENE_TAG in record:
        return gene_from_record(record[GENE_TAG])
    return _equation(record[EQUATION_TAG]) if EQUATION_TAG in record else record


def _equation_record(equation: Equation) -> dict[str, Any]:
    terms = [{"factors": list(term), "b": b, "c": c} for term, (b, c) in equation.terms.items()]
    return {"decay": equation.decay, "rate": equation.rate, "terms": terms}


def _equation(record: dict[str, Any]) -> Equation:
    terms = {tuple(term["factors"]): (term["b"], term["c"]) for term in record["terms"]}
    if len(terms) < len(record["terms"]):
        raise GrnError("an equation has the same term twice")
    return Equation(terms, record["decay"], record["rate"])
