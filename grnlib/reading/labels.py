"""Gene names and perturbation labels as people type them."""

import re
from collections.abc import Sequence

from grnlib.errors import GrnError, suggest

WILD_TYPE = {"", "wt", "wildtype", "control", "ctrl", "nt", "ntc", "nontargeting", "none", "na", "n/a", "nan"}
MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
DATES = (
    rf"\d\d?[-./ ]+{MONTH}[a-z]*\.?([-/ ]\d{{2,4}})?",
    rf"{MONTH}-\d\d",
    r"\d{4}-\d\d-\d\d([ t].*)?",
    r"\d\d?[./]\d\d?[./]\d{2,4}",
)
DATE = re.compile("|".join(DATES), re.IGNORECASE)


def key(text: str) -> str:
    """What is left of a header when case and spacing do not matter."""
    return " ".join(text.casefold().replace("_", " ").split())


def is_wild_type(label: str) -> bool:
    return re.sub(r"[-_ ]", "", label.casefold()) in WILD_TYPE


def match_names(names: Sequence[str], choices: Sequence[str]) -> list[str | None]:
    """Each name as `choices` spells it, whatever its case; None where it is absent."""
    spelling = {choice.casefold(): choice for choice in choices}
    return [spelling.get(name.strip().casefold()) for name in names]


def parse_labels(
    labels: Sequence[str], places: Sequence[str], genes: Sequence[str], inputs: Sequence[str]
) -> tuple[tuple[str, ...], ...]:
    """The genes that each label names. An input needs no label, so naming one changes nothing."""
    spelling = {name.casefold(): name for name in (*genes, *inputs)}
    parsed = []
    for label, place in zip(labels, places):
        held, parts = [], label.split("+")
        while parts:
            # The longest run that is a name, since a name may itself hold a plus.
            runs = ((count, "+".join(parts[:count]).strip().casefold()) for count in range(len(parts), 0, -1))
            count, name = next(((count, spelling[run]) for count, run in runs if run in spelling), (1, None))
            part, parts = parts[0].strip(), parts[count:]
            if name is None and not is_wild_type(part):
                refuse_date(part, place)
                raise GrnError(
                    f"In {place}, the perturbed gene {part!r} is not measured. {suggest(part, genes)} "
                    "Join several genes with '+', and leave wild type empty."
                )
            if name is not None and name not in inputs:
                held.append(name)
        parsed.append(tuple(dict.fromkeys(held)))
    return tuple(parsed)


def refuse_date(name: str, where: str) -> None:
    if DATE.fullmatch(name):
        month, day = re.search(MONTH, name, re.IGNORECASE), re.search(r"\d+", name)
        guess = f" (was it {month[0].title()}{int(day[0])}?)" if month and day else ""
        raise GrnError(
            f"{name!r} in {where} looks like a gene name that a spreadsheet turned into a date{guess}. "
            "Format the cells as text and type the name again."
        )
