"""Segments, and the gains and losses among them."""

import math
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from varsmooth.core.arrays import Floats
from varsmooth.core.results.annotation import Annotation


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
    """What would be found nine times in ten, on an autosome. NaN where nothing would be."""

    gain_probes: float  # the fewest probes in a gain of one copy in every cell
    loss_probes: float
    gain_length: (
        float  # the bp that hold so many probes nearly anywhere; NaN if positions are ranks
    )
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
    """

    segments: pd.DataFrame  # chrom start end probes mean se call baseline region shift
    regions: pd.DataFrame
    sex: SexCall
    shifts: pd.DataFrame  # changes short of the thresholds; their segments are `neutral`
    baseline: Floats  # each probe's log2 ratio if unchanged; NaN where it is not judged
    limits: DetectionLimits
    annotation: Annotation | None = None
