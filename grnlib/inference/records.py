"""Equations, networks and gene fits as plain JSON values, for model files and checkpoints alike."""

from dataclasses import fields
from typing import Any

from grnlib.errors import GrnError
from grnlib.inference.result import GeneFit
from grnlib.model import Equation, Network


def gene_record(fit: GeneFit) -> dict[str, Any]:
    record = {field.name: getattr(fit, field.name) for field in fields(fit)}
    alternatives = [{"weight": weight, **_equation_record(equation)} for weight, equation in fit.alternatives]
    ensemble = [_equation_record(equation) for equation in fit.ensemble]
    return record | {"equation": _equation_record(fit.equation), "alternatives": alternatives, "ensemble": ensemble}


def gene_from_record(record: dict[str, Any]) -> GeneFit:
    alternatives = [(entry["weight"], _equation(entry)) for entry in record["alternatives"]]
    parts: dict[str, Any] = {"equation": _equation(record["equation"]), "alternatives": alternatives}
    parts["ensemble"] = [_equation(entry) for entry in record["ensemble"]]
    return GeneFit(**record | parts)


def network_record(network: Network) -> dict[str, Any]:
    equations = {gene: _equation_record(equation) for gene, equation in network.equations.items()}
    return {"equations": equations, "inputs": network.inputs}


def network_from_record(record: dict[str, Any]) -> Network:
    return Network({gene: _equation(entry) for gene, entry in record["equations"].items()}, record["inputs"])


def _equation_record(equation: Equation) -> dict[str, Any]:
    terms = [{"factors": list(term), "b": b, "c": c} for term, (b, c) in equation.terms.items()]
    return {"decay": equation.decay, "rate": equation.rate, "terms": terms}


def _equation(record: dict[str, Any]) -> Equation:
    terms = {tuple(term["factors"]): (term["b"], term["c"]) for term in record["terms"]}
    if len(terms) < len(record["terms"]):
        raise GrnError("an equation has the same term twice")
    return Equation(terms, record["decay"], record["rate"])
