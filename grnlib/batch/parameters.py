"""The notebooks' parameters, checked before anything starts. papermill itself only warns."""

import ast
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from grnlib import esc
from grnlib._runtime.choices import CV_ERRORS, CV_RULES, DECIMALS, METHODS, SCALES, SELF_REGULATION_WORDS, UNMEASURED
from grnlib.errors import GrnError, suggest
from grnlib.inference.settings import LASSO_THRESHOLD

if TYPE_CHECKING:
    from nbformat import NotebookNode

Check = Callable[[Any], Any]


class _Wrong(Exception):
    """Carries what a value should have been."""


def _number(kind: type, low: float, high: float) -> Check:
    def check(value: Any) -> Any:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = float("nan")
        if isinstance(value, bool) or not low <= number <= high or (kind is int and not number.is_integer()):
            raise _Wrong(f"{'a whole number' if kind is int else 'a number'} from {low:g} to {high:g}")
        return kind(number)

    return check


def _choice(choices: Sequence[str]) -> Check:
    def check(value: Any) -> str:
        if value not in choices:
            raise _Wrong(f"one of {', '.join(filter(None, choices))}")
        return value

    return check


def _list_of(item: Check) -> Check:
    def check(value: Any) -> list:
        if isinstance(value, str):
            value = [part.strip(" '\"") for part in value.strip("[] ").split(",") if part.strip()]
        try:
            if not value and item is not _text:
                raise _Wrong("given")
            return [item(entry) for entry in (value if isinstance(value, list) else [value])]
        except _Wrong as wanted:
            raise _Wrong(f"a list in which each entry is {wanted}") from None

    return check


def _flag(value: Any) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise _Wrong("true or false")
    return str(value).lower() == "true"


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise _Wrong("text")
    return value


def _file(value: Any) -> str:
    """Absolute, since a notebook runs in its output folder."""
    if _text(value) and not Path(value).is_file():
        raise _Wrong("a file that exists")
    return value and str(Path(value).resolve())


def _tables(value: Any) -> str | list[str]:
    """A file or a folder, or a list of them."""
    if isinstance(value, str) and (not value or Path(value).exists()):
        return value and str(Path(value).resolve())
    paths = [Path(name) for name in _list_of(_text)(value)]
    if not all(path.exists() for path in paths):
        raise _Wrong("a file that exists, a folder, or a list of those")
    return [str(path.resolve()) for path in paths]


def _design(value: Any) -> str | dict[str, Any]:
    if isinstance(value, str) and value.startswith("{"):
        try:
            value = yaml.safe_load(value)
        except yaml.YAMLError:
            raise _Wrong("a design's name or a YAML mapping") from None
    if isinstance(value, dict) and isinstance(value.get("folds"), list):
        value = value | {"folds": _list_of(_number(float, 0, 1000))(value["folds"])}
    esc.design(value)
    return value


def _self_regulation(value: Any) -> bool | list[str] | None:
    """As `lasso` takes it. YAML reads yes and no as booleans."""
    words = SELF_REGULATION_WORDS | {"none": None, "null": None, "true": True, "false": False}
    return words[str(value).lower()] if str(value).lower() in words else _list_of(_choice(esc.GENES))(value)


def _refit(value: Any) -> float:
    words = {"true": LASSO_THRESHOLD, "false": 0.0}
    return _number(float, 0, 0.99)(words.get(str(value).lower(), value))


CHECKS: Mapping[str, Check] = {
    "noise": _number(float, 0, 1),
    "noises": _list_of(_number(float, 0, 1)),
    "design": _design,
    "seed": _number(int, 0, 2**32 - 1),
    "seeds": _number(int, 1, 1000),
    "threshold": lambda value: None if value in (None, "None", "null") else _number(float, 0, 1)(value),
    "method": _choice(METHODS),
    "cv_error": _choice(CV_ERRORS),
    "cv_rule": _choice(CV_RULES),
    "self_regulation": _self_regulation,
    "refit": _refit,
    "repeats": _number(int, 1, 1000),
    "cells": _number(int, 10, 100_000),
    "molecules": _list_of(_number(int, 1, 10**7)),
    "knockdown": _number(float, 0, 1),
    "sites": _number(int, 10_000, 10**9),
    "sizes": _list_of(_number(int, 5, 200)),
    "full_size": _flag,
    "table_path": _tables,
    "sample_sheet": _file,
    "label_column": _text,
    "inputs": _list_of(_text),
    "scale": _choice(["", *SCALES]),
    "reference": _list_of(_text),
    "control": _list_of(_text),
    "knockout": _flag,
    "unmeasured": _choice(["", *UNMEASURED]),
    "batch": _list_of(_text),
    "genes": _file,
    "top": _number(int, 0, 10**6),
    "sheet": _text,
    "layer": _text,
    "replicate": _text,
    "decimal": _choice(["", *DECIMALS]),
    "regulators": _file,
    "decay": _number(float, 0, 1e12),
    "dream_sizes": _list_of(lambda value: int(_choice(["10", "100"])(str(value)))),
    "results_path": _file,
}


def checked(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Values of the right type, from text or YAML: '2e-2' becomes a number and 'false' a boolean."""
    values = {}
    for name, value in parameters.items():
        if name not in CHECKS:
            hint = "Use --out." if name == "output_dir" else suggest(str(name), CHECKS)
            raise GrnError(f"There is no parameter {name!r}. {hint}")
        try:
            values[name] = CHECKS[name](value)
        except _Wrong as wanted:
            raise GrnError(f"The parameter {name} must be {wanted}, not {value!r}.") from None
    return values


def parse_parameters(namespace: dict[str, Any]) -> None:
    """Give a notebook's parameters their types, in place. Plain papermill only guesses them from the command line.

    It leaves 'false' and '1,2' as text, and makes a number of a list of one, or of a sheet named 2.
    """
    for name in [name for name in CHECKS if name in namespace]:
        value = namespace[name]
        if isinstance(value, str):
            namespace.update(checked({name: value}))
        elif isinstance(value, int | float):
            # The limits on numbers guard batch runs, and do not bind someone who edits the notebook.
            with suppress(_Wrong):
                namespace[name] = CHECKS[name](str(value))


def named_files(values: Mapping[str, Any]) -> list[Path]:
    """The files and folders that these checked values point to."""
    named = [value for name, value in values.items() if CHECKS.get(name) in (_file, _tables) and value]
    return [Path(path) for value in named for path in ([value] if isinstance(value, str) else value)]


def defaults(notebook: "NotebookNode") -> dict[str, Any]:
    """The literals in the cell tagged `parameters`."""
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    lines = [line for line in ast.parse(cell.source).body if isinstance(line, ast.Assign)]
    return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}
