"""What goes with a file through every step: its options, and the remarks made on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.strain import SheetRow

_AS_SET = ("encoding", "worksheet", "decimal_mark", "missing_values", "unmapped_chromosomes")
_MAY_BE_AUTO = ("format", "scale", "test_channel", "position_unit", "human_numbering")


@dataclass(frozen=True)
class Options:
    """How one file is read. None stands for the setting `auto`."""

    encoding: str = "auto"
    worksheet: str | None = None
    decimal_mark: str = "auto"
    missing_values: Sequence[str] = ()
    strain: str = ""
    format: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)  # from input.columns, by role
    ratios: Sequence[str] = ()  # headers, or GEO's accessions
    ratios_in_sheet: bool = False
    channels: tuple[Sequence[str], Sequence[str]] = ((), ())  # headers of tests and of references
    covariates: Sequence[str] = ()
    normalise: Sequence[str] = ()
    scale: str | None = None
    test_channel: str | None = None
    dye_swap: bool | None = None
    has_probe_map: bool = False
    position_unit: str | None = None
    human_numbering: bool | None = None
    unmapped_chromosomes: Sequence[str] = ()


def options_for(
    strain: str,
    row: SheetRow,
    settings: Mapping[str, Any],
    covariates: Sequence[str],
    normalise: Sequence[str],
) -> Options:
    """Combine the config's `input` section with one row of the sheet, which takes precedence."""

    def stated(name: str) -> Any:
        value = getattr(row, name, None) or settings.get(name)
        return None if value == "auto" else value

    columns = settings["columns"]
    in_sheet = [header.strip() for header in (row.ratio_columns or "").replace(";", ",").split(",")]
    return Options(
        **{name: settings[name] for name in _AS_SET},
        **{name: stated(name) for name in _MAY_BE_AUTO},
        strain=strain,
        headers={role: header for role, header in columns.items() if isinstance(header, str)},
        ratios=list(filter(None, in_sheet)) if row.ratio_columns else columns["ratios"],
        ratios_in_sheet=any(in_sheet),
        channels=(columns["test"], columns["reference"]),
        covariates=covariates,
        normalise=normalise,
        dye_swap=row.dye_swap,
        has_probe_map=bool(row.probe_map),
    )


@dataclass(frozen=True)
class Remarks:
    """Gathers the notes, warnings and problems that arise while a file is read."""

    name: str  # the file's whole path, for errors
    label: str  # its short name, for notes and tables
    at_line: str = "on line"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    skipped: list[tuple[str, int, str]] = field(default_factory=list)  # label, line and reason

    @property
    def path(self) -> Path:
        return Path(self.name)

    def note(self, phrase: str) -> None:
        """Record something that was understood, assumed or counted."""
        self.notes.append(f"{self.label}: {phrase}.")

    def warn(self, phrase: str) -> None:
        """Record something that the user should look into."""
        self.warnings.append(f"{self.label}: {phrase}.")

    def problem(self, phrase: str) -> None:
        """Rule the file out but read on, so that the user learns of all problems at once."""
        self.problems.append(str(self.error(phrase)))

    def error(self, phrase: str) -> VarsmoothError:
        """Return an error that names the file, for the caller to raise."""
        return VarsmoothError(f"{self.name}: {phrase}")

    def about(self, companion: str) -> "Remarks":
        """Return remarks on this file's probe map, control or bins, kept in the same lists."""
        return replace(self, name=companion, label=Path(companion).name)


def remarks_for(files: list[str]) -> list[Remarks]:
    """Return empty remarks for each file, labelled by the shortest unique end of its path."""
    paths = [Path(file) for file in files]
    return [Remarks(str(path), _label(path, paths)) for path in paths]


def _label(path: Path, every: list[Path]) -> str:
    others = [other.parts for other in every if other != path]
    for depth in range(1, len(path.parts)):
        if all(parts[-depth:] != path.parts[-depth:] for parts in others):
            return "/".join(path.parts[-depth:])
    return str(path)
