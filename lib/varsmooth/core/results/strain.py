"""All that is known of one strain."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from varsmooth.core.probe_table import PositionUnit
from varsmooth.core.results.annotation import Annotation
from varsmooth.core.results.calls import Calls, DetectionLimits, SexCall
from varsmooth.core.results.contrast import Contrast
from varsmooth.core.results.panel import PanelCorrection
from varsmooth.core.results.quality import Check
from varsmooth.core.results.replicates import Centring, Discordance, Normalising, Replication
from varsmooth.core.results.variance import ModelSummary


@dataclass(frozen=True)
class InputFile:
    path: str
    size: int
    sha256: str


@dataclass(frozen=True)
class InputRecord:
    """What was read for a strain, and what was left out."""

    files: tuple[InputFile, ...]
    excluded: pd.DataFrame  # core.probe_table.EXCLUDED_COLUMNS
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of_contrast(cls, test: "InputRecord", control: "InputRecord") -> "InputRecord":
        return cls(
            tuple(dict.fromkeys((*test.files, *control.files))),
            pd.concat([test.excluded, control.excluded], ignore_index=True),
            tuple(dict.fromkeys((*test.notes, *control.notes))),
            tuple(dict.fromkeys((*test.warnings, *control.warnings))),
        )


@dataclass(frozen=True)
class StrainResults:
    """All that a strain's report shows."""

    name: str
    position_unit: PositionUnit
    probes: pd.DataFrame  # as in ProbeStatistics
    fits: pd.DataFrame
    criteria: pd.DataFrame
    model: ModelSummary
    calls: Calls
    arrays: pd.DataFrame
    checks: tuple[Check, ...]
    inputs: InputRecord
    settings: dict[str, Any]  # the config's sections that bear on one strain
    versions: dict[str, str]
    details: tuple[tuple[str, str], ...] = ()  # as in Strain
    # These are the ReplicateSummary's.
    replication: Replication = "none"
    centring: Centring | None = None
    normalising: Normalising | None = None
    discordance: Discordance | None = None
    panel: PanelCorrection | None = None
    contrast: Contrast | None = None
    predictors: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class StrainOverview:
    """The little that the cohort's page needs of a finished strain."""

    name: str
    position_unit: PositionUnit
    chromosomes: pd.DataFrame  # chrom start end probes, in genome order
    model: ModelSummary
    regions: pd.DataFrame
    sex: SexCall
    arrays: pd.DataFrame
    checks: tuple[Check, ...]
    files: tuple[InputFile, ...]
    segments: pd.DataFrame = field(default_factory=pd.DataFrame)
    shifts: pd.DataFrame = field(default_factory=pd.DataFrame)
    limits: DetectionLimits | None = None
    annotation: Annotation | None = None
    details: tuple[tuple[str, str], ...] = ()
    panel: PanelCorrection | None = None  # without its rows
    compared: tuple[str, str] | None = None  # a contrast's test and control
    residual_sample: pd.DataFrame | None = None  # to judge what a panel would gain

    @property
    def probes(self) -> int:
        return int(self.chromosomes["probes"].sum())

    @property
    def call_counts(self) -> dict[str, int]:
        calls = self.regions["call"].tolist()
        counts = {call: calls.count(call) for call in ("gain", "loss", "focal-gain", "focal-loss")}
        return counts | {"shift": len(self.shifts)}

    @property
    def worst(self) -> dict[str, float]:
        """Each quality figure of the array that does worst in it."""
        arrays = self.arrays
        return {
            "dlrs": float(arrays["dlrs"].max()),
            "correlation": float(arrays["correlation"].min()),
            "unusable": float((arrays["missing_share"] + arrays["flagged_share"]).max()),
        }


@dataclass(frozen=True)
class StrainFailure:
    name: str
    stage: str
    cause: str  # may have several lines
    log: str  # relative to the output folder
