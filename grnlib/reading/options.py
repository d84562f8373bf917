"""What the user says about the files, and what the reader says back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from grnlib._runtime.choices import DECIMALS, SCALES, UNMEASURED
from grnlib.errors import GrnError, some, suggest
from grnlib.reading.sample_sheet import SampleSheet
from grnlib.reading.words import LABEL_HEADERS, key


class Absent(GrnError):
    """The files lack the column, gene or layer that an `option` names."""

    def __init__(self, option: str, message: str = "") -> None:
        super().__init__(message or option)
        self.option = option


@dataclass
class Options:
    """The keywords of `read_table`, which describes them."""

    inputs: Sequence[str] = ()
    label_column: str | None = None
    sample_sheet: Any = None
    scale: str | None = None
    reference: Sequence[str] = ()
    control: Sequence[str] = ()
    knockout: bool = False
    unmeasured: str | None = None
    batch: Sequence[str] = ()
    genes: Any = None
    top: int | None = None
    sheet: str | None = None
    layer: str | None = None
    replicate: str | None = None
    decimal: str | None = None
    time: str | None = None
    series: Sequence[str] = ()


@dataclass
class Request(Options):
    """One call of the reader: its checked options, its sample sheet, and the messages that it has gathered.

    `expected` are gene names known beforehand, which help to choose between symbols and IDs. `notes` are warnings,
    and `account` says how the files were understood.
    """

    expected: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("inputs", "reference", "control", "batch", "series"):
            value = getattr(self, name)
            setattr(self, name, (value,) if isinstance(value, str) else () if value is None else tuple(value))
        for name, choices in {"scale": SCALES, "unmeasured": UNMEASURED, "decimal": DECIMALS}.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise GrnError(f"There is no {name} {value!r}. {suggest(str(value), choices)}")
        if self.top and self.top < 0:
            raise GrnError(f"top must be 0 or more, not {self.top}.")
        self.selects_genes = self.genes is not None or self.top is not None
        self.label_name = self.label_column or "perturbed"
        self.label_headers = (key(self.label_column),) if self.label_column else LABEL_HEADERS
        # The input `drug=LPS` is a column of that name, or one level of the column `drug`.
        self.covariate_headers = [
            key(header) for name in (*self.inputs, *self.batch) for header in (name, name.partition("=")[0])
        ] + [key(name) for name in (self.time, *self.series) if name]
        self.metadata = SampleSheet.read(self.sample_sheet, self.label_headers)
        self.notes: list[str] = []
        self.account: list[str] = []

    def warn(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def warn_of(self, names: Iterable[object], note: str, most: int = 5) -> None:
        """Warn if there are any names, and list them in place of the `{}` in the note."""
        if listed := some(names, most):
            self.warn(note.replace("{}", listed))

    def say(self, line: str) -> None:
        if line not in self.account:
            self.account.append(line)

    def say_of(self, names: Iterable[object], line: str, most: int = 5) -> None:
        """Add the line to the account if there are any names, and list them in place of its `{}`."""
        if listed := some(names, most):
            self.say(line.replace("{}", listed))
