"""The results that each step of the analysis hands to the next, and to the writers and reports.

All are frozen. A comment beside a DataFrame lists its columns, which docs/outputs.md explains.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.probe_table import PositionUnit

Verdict = Literal["pass", "info", "warn"]


@dataclass(frozen=True)
class Check:
    """One quality verdict. It is about the whole strain if `array` is None."""

    name: str
    array: str | None
    value: float
    verdict: Verdict
    reason: str  # a full sentence

    @property
    def doubts_calls(self) -> bool:
        """Whether this is a warning that changes anywhere in the genome may have been missed."""
        return self.verdict == "warn" and self.name not in ("input", "panel", "response", "sex")


SIGNIFICANT_Q = 0.05


@dataclass(frozen=True)
class ModelSummary:
    """Genome-wide figures of a strain's variance model. Those from replicates may be NaN."""

    replicated: bool
    dispersion: float  # Pearson dispersion about the Gamma spline; 1 if the Gamma model fits
    dispersion_p: float  # against 1, one-sided
    prior_df: float  # of the scaled-F model; infinite if the Gamma model fits
    replicate_sd: float  # typical standard error of a probe's mean, from its replicates
    noise_sd: float  # median of the probes' noise_sd
    noise_ratio: float  # noise_sd / replicate_sd
    # The medians of the probes' scale_smoothed and df_smoothed.
    smoothed_scale: float = math.nan
    smoothed_df: float = math.nan
    # For `replicates` and for `noise`: the SD of the log variance over the probes (`sd`), and the
    # shares of its variance that position and each predictor explain, or that stay `unexplained`.
    explained: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class VarianceModel:
    """The Gamma spline, the robust trend and the total noise."""

    # log_variance_fit log_variance_se leverage influence log_variance_trend prior_df noise_sd
    # log_variance_prior scale_smoothed df_smoothed
    probes: pd.DataFrame
    # chrom probes method order log10_nlambda edf status trend_weight p_varies q_varies varies,
    # then coefficient_<name> and se_<name> for each covariate
    fits: pd.DataFrame
    criteria: pd.DataFrame  # chrom log10_nlambda score; empty where no criterion was minimised
    summary: ModelSummary


@dataclass(frozen=True)
class ProbeStatistics:
    """The tests of each probe."""

    probes: pd.DataFrame  # the columns of probes.tsv; chrom is categorical, in genome order
    position_unit: PositionUnit
    total_df: float = math.nan  # of the Student t that `t_total` is referred to


LOW_LEVEL = "low-level-"  # A gene or arm in a shift has this before its call.
GENE_TYPES = {
    "gene": "str",
    "chrom": "str",
    "start": "int64",
    "end": "int64",
    "strand": "str",
    "cytoband": "str",
    "probes": "int64",
    "level": "float64",
    "baseline": "float64",
    "call": "str",
    "region": "Int64",
    "shift": "Int64",
    "breakpoint": "str",
    "of_interest": "bool",
}


@dataclass(frozen=True)
class Annotation:
    """Chromosomes are spelt as the probes spell them; coordinates are 1-based and inclusive.

    A table has its columns and no rows where the build, the bands or the genes are unknown.
    """

    build: str | None  # its UCSC name, such as hg19
    chromosomes: pd.DataFrame  # chrom length centromere (the last base of p, or NA)
    bands: pd.DataFrame  # chrom start end band stain, as in p21.3 and gpos50
    # arm chrom start end probes level call; a chromosome with no known centromere is one arm
    arms: pd.DataFrame
    genes: pd.DataFrame  # GENE_TYPES; every gene of the file, also where there are no probes
    # Row for row with the calls' regions and shifts: description (NA with neither bands nor
    # genes), extent (chromosome, arm or part), gene_count and genes_of_interest (or NA).
    regions: pd.DataFrame
    shifts: pd.DataFrame
    iscn: str | None  # the strain's line
    unknown_genes: tuple[str, ...]  # genes of interest that the file of genes lacks
    notes: tuple[str, ...]  # sentences: what was used, its limits, and what a setting would add
    warnings: tuple[str, ...]
    human: bool | None = None  # None where neither a build nor the probes tell


@dataclass(frozen=True)
class SexCall:
    """The sexes that X and Y were tested against, and what is established of their numbers."""

    sample: Literal["male", "female", "unknown"]
    reference: Literal["male", "female", "xxy", "mixed", "diploid", "unknown"]
    sample_source: Literal["declared", "inferred", "unknown"]
    reference_source: Literal["declared", "inferred", "unknown"]
    x_median: float  # NaN without probes on X
    x_baseline: float  # the log2 ratio of an unchanged X; NaN if that is in doubt
    y_baseline: float  # the same for Y; NaN if Y is not tested
    explanation: str  # a sentence or two for the report
    conflict: bool  # the ratios cast doubt on what was declared
    x_in_doubt: bool = False  # several readings of the sex chromosomes fit
    # The copies of each where no change is called on it; NaN where they are not established.
    x_copies: float = math.nan
    y_copies: float = math.nan
    x_hidden_share: float = 0.0  # of cells in which a change of all of X could pass for normal
    response: float = math.nan  # on the sex chromosomes, where their levels determine it


@dataclass(frozen=True)
class DetectionLimits:
    """The smallest autosomal changes that would be found nine times in ten; NaN if none would."""

    gain_probes: float  # the fewest probes in a gain of one copy in every cell
    loss_probes: float
    gain_length: float  # the bp that hold so many probes nearly anywhere; NaN for ranks
    loss_length: float
    gain_fraction: float  # the least cell fraction of a gain of the smallest autosome
    loss_fraction: float
    response: float  # the setting under which these, and each `cell_fraction`, hold
    explanation: str  # a few sentences for the report
    wave_sd: float = math.nan  # of the autocorrelated part of the noise
    long_wave_sd: float = math.nan  # the same, over a thousandth of the probes or at least 32


@dataclass(frozen=True)
class Calls:
    """Segments, which tile each chromosome's probes, and the changes that they add up to.

    Regions and shifts are each numbered from 1 and have the same columns:

    region chrom start end probes mean se call baseline score confidence whole_chromosome
    confidence              high or moderate; candidate for one probe; discordant if an array
                            of the strain lacks the change
    cell_fraction           the share of cells in which one copy gained or lost would give `mean`;
                            above 1 where one copy is not enough
    start_low, start_high   a 95% interval for where the change begins
    end_low, end_high       the same for where it ends
    relative                the baseline is the chromosome's main level, of unknown copy number
    """

    segments: pd.DataFrame  # chrom start end probes mean se call baseline region shift relative
    regions: pd.DataFrame
    sex: SexCall
    shifts: pd.DataFrame  # changes short of the thresholds; their segments are `neutral`
    baseline: Floats  # each probe's log2 ratio if unchanged; NaN where it is not tested
    limits: DetectionLimits
    annotation: Annotation | None = None


def without_uncounted_baselines(segments: pd.DataFrame) -> pd.DataFrame:
    """Return the segments with no baseline where they are neither changed nor known to be normal.

    That is so on the main level of a chromosome whose copy number is in doubt.
    """
    if "relative" not in segments:
        return segments
    is_unchanged = segments["region"].isna() & segments["shift"].isna()
    return segments.assign(baseline=segments["baseline"].mask(segments["relative"] & is_unchanged))


# A contrast's probes have these columns after a strain's, and `n` is n_test + n_control.
#   effective_n   the difference has the variance `variance` / effective_n
#   df            the degrees of freedom of `variance`; 0 where it is missing
CONTRAST_COLUMNS = ("n_test", "n_control", "effective_n", "df")


@dataclass(frozen=True)
class Contrast:
    """The details of a summary whose means are one strain's minus another's."""

    test: str
    control: str
    variance_ratio: float  # A test replicate's variance over a control's; NaN without replicates.
    unshared_probes: int  # These were measured in only one strain, and are left out.
    welch_df: Floats  # The degrees of freedom of each probe's ordinary t.
    explanation: str  # A few sentences for the report on what was compared, and what a test means.
    level: Floats | None = None  # Each probe's mean over both strains, weighted by precision.
    response_ratio: float = 1.0  # The test's response over the control's, which was allowed for.
    response_doubt: str = ""  # A warning, if a true difference may have been taken for response.


class ProbeState(IntEnum):
    """What a strain of the panel showed at a probe."""

    ORDINARY = 0
    FOCAL_CHANGE = 1  # The probe lies in a gain or loss of a few probes.
    NO_SIGNAL = 2


@dataclass(frozen=True)
class PanelDesign:
    """The strains of one array design. Matrices have a row for each, and a column for each probe.

    The strains are kept apart, so that any of them can be left out when the panel is applied.
    """

    probes: pd.DataFrame  # The columns are probe, chrom (as a key) and position, in genome order.
    strains: tuple[str, ...]
    residuals: NDArray[np.float16]  # The ratios without their changes, in robust SDs, or NaN.
    variances: NDArray[np.float16]  # The sample variances, relative to the strain's typical one.
    df: NDArray[np.uint8]  # The variances' degrees of freedom.
    states: NDArray[np.uint8]  # Each value is a ProbeState.
    sex_levels: Floats  # Each strain's median log2 ratio on X and on Y, or NaN.


@dataclass(frozen=True)
class Panel:
    """The probe bias and variances that `panel: cohort` learns, for each array design."""

    designs: tuple[PanelDesign, ...]
    normalise: tuple[str, ...]  # The setting that its strains were analysed with.
    failed: tuple[str, ...] = ()  # The strains of the cohort that could not be read.


@dataclass(frozen=True)
class PanelCorrection:
    """What a panel did to one strain. `probes` has these columns, for each of the strain's probes.

    bias                what was subtracted from the probe's mean
    relative_variance   the probe's sample variance in the other strains, pooled, where each
                        strain's typical variance counts as 1; on `variance_df` degrees of freedom
    relative_noise      the same for the variance between those strains once their changes and
                        the bias are taken out; on `noise_df` degrees of freedom
    flag                ok, unreliable, polymorphic, no-signal or absent (from the panel)

    Where a df is 0, its relative value is 1.
    """

    probes: pd.DataFrame
    strains: tuple[str, ...]  # The strains used, which are none if the panel was not applied.
    noise_ratio: float  # The noise after the correction, divided by that before.
    explanation: str  # A few sentences for the report.


Replication = Literal["arrays", "spots", "none"]


@dataclass(frozen=True)
class Centring:
    """The segment level that was taken as unchanged. Shares are of the autosomes' length."""

    level: float  # This was subtracted from every mean.
    share: float
    rival: float  # Another level that could be the unchanged one, after centring, or NaN.
    rival_share: float

    @property
    def rival_was_zero(self) -> bool:
        """Whether the rival is the level that the files themselves had at 0."""
        return abs(self.rival + self.level) < abs(self.level) / 4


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
    build: str | None = None  # This and the next two are copied from the ProbeTable.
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


@dataclass(frozen=True)
class InputFile:
    """An input file as it was when it was read."""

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
        """Return the two strains' records joined into one."""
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
    # These are copied from the ReplicateSummary.
    replication: Replication = "none"
    centring: Centring | None = None
    normalising: Normalising | None = None
    discordance: Discordance | None = None
    panel: PanelCorrection | None = None
    contrast: Contrast | None = None
    predictors: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class StrainOverview:
    """The small part of a strain's results that the cohort's tables and page need."""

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
        """The number of regions with each call, and under "shift" the number of shifts."""
        calls = self.regions["call"].tolist()
        counts = {call: calls.count(call) for call in ("gain", "loss", "focal-gain", "focal-loss")}
        return counts | {"shift": len(self.shifts)}

    @property
    def worst(self) -> dict[str, float]:
        """The worst value of each quality figure among the strain's arrays."""
        arrays = self.arrays
        return {
            "dlrs": float(arrays["dlrs"].max()),
            "correlation": float(arrays["correlation"].min()),
            "unusable": float((arrays["missing_share"] + arrays["flagged_share"]).max()),
        }


@dataclass(frozen=True)
class StrainFailure:
    """The stage at which a strain failed, and why."""

    name: str
    stage: str
    cause: str  # may have several lines
    log: str  # relative to the output folder


@dataclass(frozen=True)
class Cohort:
    """Coordinates are compared among `strains` only, which share a build.

    A matrix has the columns that name its rows, then one for each strain.
    """

    strains: tuple[str, ...]
    build: str | None
    chromosomes: pd.DataFrame  # chrom length; the length is the last probe's end if not known
    segments: pd.DataFrame  # strain chrom start end probes mean baseline call
    # chrom start end judged gain loss low_level_gain low_level_loss: numbers of strains
    frequency: pd.DataFrame
    # call chrom start end strains low_level judged wide_start wide_end cytoband genes
    recurrent: pd.DataFrame
    carriers: tuple[tuple[str, ...], ...]  # the strains of each recurrent region
    gene_levels: pd.DataFrame  # gene chrom start end; log2 ratios minus the baseline
    gene_calls: pd.DataFrame
    arm_levels: pd.DataFrame  # arm; these two have every strain, whatever its coordinates
    arm_calls: pd.DataFrame
    notes: tuple[str, ...]  # which strains were left out, and why
