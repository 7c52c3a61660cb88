"""A strain as the sample sheet describes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Sex = Literal["male", "female"]


@dataclass(frozen=True)
class SheetRow:
    """One file of a strain. Paths are absolute, and None means that the sheet does not say."""

    file: str
    format: str | None = None
    probe_map: str | None = None
    dye_swap: bool | None = None
    reference: str | None = None
    position_unit: str | None = None
    scale: str | None = None
    ratio_columns: str | None = None


@dataclass(frozen=True)
class Strain:
    """One sample with its declared sexes and its files, which are its replicates."""

    name: str
    sex: Sex | None
    reference_sex: Sex | Literal["xxy", "mixed"] | None
    files: tuple[SheetRow, ...]
    details: tuple[tuple[str, str], ...] = ()  # title and text of the sheet's report.columns

    @classmethod
    def of_contrast(cls, test: "Strain", control: "Strain") -> "Strain":
        """Return a contrast as a strain, in which the control takes the place of the reference."""
        return cls(f"{test.name} vs {control.name}", test.sex, control.sex, ())

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Strain":
        """Rebuild a strain from what `dataclasses.asdict` made of it."""
        files = tuple(SheetRow(**row) for row in fields["files"])
        details = tuple((title, text) for title, text in fields["details"])
        return cls(fields["name"], fields["sex"], fields["reference_sex"], files, details)
