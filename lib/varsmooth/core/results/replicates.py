"""A strain's arrays, combined."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.probe_table import PositionUnit
from varsmooth.core.results.contrast import Contrast
from varsmooth.core.results.panel import PanelCorrection

Replication = Literal["arrays", "spots", "none"]


@dataclass(frozen=True)
class Centring:
    """The segment level that was taken as unchanged. Shares are of the autosomes' length."""

    level: float  # This was subtracted from every mean.
    share: float
    rival: float  # Another level that could be the unchanged one, after centring, or NaN.
    rival_share: float


@dataclass(frozen=True)
class Normalising:
    """What `normalise` did to each array. Curves and maps are of residuals about the segments.

    effects   array term sd: the SD of the correction, for gc, intensity, slide and scale
    spreads   array dlrs_before dlrs_after wave_before wave_after: the derivative log-ratio
              spread, and the robust SD of the mean residual of 50 neighbouring probes
    curves    array term x before after: the mean residual in up to 40 bins of gc or intensity
    slides    array row column before after: the mean residual in a grid of up to 32 by 32 cells
              of the slide, numbered from 0; empty cells are left out
    """

    terms: tuple[str, ...]  # The terms that were asked for.
    effects: pd.DataFrame
    spreads: pd.DataFrame
    curves: pd.DataFrame
    slides: pd.DataFrame
    explanation: str  # A few sentences for the report.
    warnings: tuple[str, ...] = ()  # such as that a FASTA lacks some of the chromosomes


@dataclass(frozen=True)
class Discordance:
    """Segments over which the arrays disagree, as replicates of one sample do not."""

    # The columns are chrom, start, end, probes, array, and its difference from the other arrays.
    regions: pd.DataFrame
    explanation: str


@dataclass(frozen=True)
class ReplicateSummary:
    """A strain's arrays, combined probe by probe."""

    # probe chrom position start end n mean variance floored spots; n counts the replicates
    probes: pd.DataFrame
    annotations: pd.DataFrame
    # array file probes offset dlrs correlation missing_share flagged_share error_ratio
    arrays: pd.DataFrame
    replicated: bool  # False: too few probes have replicates, and `variance` is NaN throughout
    position_unit: PositionUnit
    panel: PanelCorrection | None = None  # If this is set, the bias was subtracted from `mean`.
    replication: Replication = "none"  # what `n` counts and `variance` is taken over
    build: str | None = None  # this and the next two are the ProbeTable's
    contig_lengths: Mapping[str, int] | None = None
    no_signal: Flags | None = None
    centring: Centring | None = None  # None if the means were not centred
    normalising: Normalising | None = None
    discordance: Discordance | None = None
    # `variance` without the part that unequal response or discordant segments explain, which
    # follows the copy number and is not noise. None where the arrays show neither.
    residual_variance: Floats | None = None
    contrast: Contrast | None = None  # If this is set, `mean` is one strain's minus another's.
    # Each probe's mean log2 `intensity` (or read depth) and its `gc` fraction, as far as the files
    # give them. They may predict its variance. Unknown values are NaN.
    predictors: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Each array's value minus the probe's mean, a column for each. None unless arrays replicate.
    deviations: pd.DataFrame | None = None
