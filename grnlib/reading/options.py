"""What the user says about the files, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from grnlib._runtime.choices import DECIMALS, SCALES, UNMEASURED
from grnlib.errors import GrnError, suggest


@dataclass(frozen=True)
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

    def __post_init__(self) -> None:
        for name in ("inputs", "reference", "control", "batch"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else () if value is None else (*value,))
        for name, choices in (("scale", SCALES), ("unmeasured", UNMEASURED), ("decimal", DECIMALS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise GrnError(f"There is no {name} {value!r}. {suggest(str(value), choices)}")
        if self.top is not None and self.top < 0:
            raise GrnError(f"top must be 0 or more, not {self.top}.")
