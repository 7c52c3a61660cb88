"""The config's `input` and a file's row of the sheet, dealt out to the steps that need them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.strain import SheetRow


@dataclass(frozen=True)
class TextOptions:
    encoding: str = "auto"
    worksheet: str | None = None
    decimal_mark: str = "auto"
    missing_values: Sequence[str] = ()


@dataclass(frozen=True)
class TableOptions:
    """Which tables and columns to take, and what their values are."""

    strain: str
    format: str | None
    titles: Mapping[str, str]  # by role, as far as input.columns names them
    ratios: Sequence[str]  # titles, or GEO's accessions
    ratios_in_sheet: bool
    channels: tuple[Sequence[str], Sequence[str]]  # titles of tests, and of their references
    covariates: Sequence[str]
    normalise: Sequence[str]
    scale: str | None
    test_channel: str | None
    dye_swap: bool | None
    by_rank: bool
    has_probe_map: bool


@dataclass(frozen=True)
class CoordinateOptions:
    unit: str | None
    human_numbering: bool | None
    unmapped_chromosomes: Sequence[str]


@dataclass(frozen=True)
class Options:
    """None stands for `auto` in all but the text's."""

    text: TextOptions
    table: TableOptions
    coordinates: CoordinateOptions


def options_for(
    strain: str,
    row: SheetRow,
    settings: Mapping[str, Any],
    covariates: Sequence[str],
    normalise: Sequence[str],
) -> Options:
    def stated(name: str) -> Any:
        value = getattr(row, name, None) or settings.get(name)
        return None if value == "auto" else value

    titles = {role: title for role, title in settings["columns"].items() if isinstance(title, str)}
    in_sheet = [title.strip() for title in (row.ratio_columns or "").replace(";", ",").split(",")]
    ratios = list(filter(None, in_sheet)) if row.ratio_columns else settings["columns"]["ratios"]
    unit, has_map = stated("position_unit"), bool(row.probe_map)
    return Options(
        TextOptions(**{name: settings[name] for name in TextOptions.__annotations__}),
        TableOptions(
            strain=strain,
            format=stated("format"),
            titles=titles,
            ratios=ratios,
            ratios_in_sheet=any(in_sheet),
            channels=(settings["columns"]["test"], settings["columns"]["reference"]),
            covariates=covariates,
            normalise=normalise,
            scale=stated("scale"),
            test_channel=stated("test_channel"),
            dye_swap=row.dye_swap,
            by_rank=unit == "rank",
            has_probe_map=has_map,
        ),
        CoordinateOptions(unit, stated("human_numbering"), settings["unmapped_chromosomes"]),
    )


@dataclass(frozen=True)
class Remarks:
    name: str  # in errors: a file's whole path
    label: str  # in notes and tables
    at_line: str = "on line"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    skipped: list[tuple[str, int, str]] = field(default_factory=list)  # label, line and reason

    @property
    def path(self) -> Path:
        return Path(self.name)

    def note(self, phrase: str) -> None:
        self.notes.append(f"{self.label}: {phrase}.")

    def warn(self, phrase: str) -> None:
        self.warnings.append(f"{self.label}: {phrase}.")

    def problem(self, phrase: str) -> None:
        """Rule the file out but read on, so that the user learns of all problems at once."""
        self.problems.append(str(self.error(phrase)))

    def error(self, phrase: str) -> VarsmoothError:
        return VarsmoothError(f"{self.name}: {phrase}")

    def about(self, companion: str) -> "Remarks":
        """Remarks on this file's probe map, control or bins, kept among its own."""
        return replace(self, name=companion, label=Path(companion).name)


def remarks_for(files: list[str]) -> list[Remarks]:
    """Each file is labelled by the shortest ending of its path that no other has."""
    paths = [Path(file) for file in files]
    return [Remarks(str(path), _label(path, paths)) for path in paths]


def _label(path: Path, every: list[Path]) -> str:
    others = [other.parts for other in every if other != path]
    for depth in range(1, len(path.parts)):
        if all(parts[-depth:] != path.parts[-depth:] for parts in others):
            return "/".join(path.parts[-depth:])
    return str(path)
