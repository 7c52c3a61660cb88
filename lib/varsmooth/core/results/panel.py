"""A panel of strains, and what it knows of another strain's probes."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varsmooth.core.arrays import Floats


class ProbeState(IntEnum):
    ORDINARY = 0
    FOCAL_CHANGE = 1  # within a gain or loss of a few probes
    NO_SIGNAL = 2


@dataclass(frozen=True)
class PanelDesign:
    """The strains of one array design. Matrices have a row for each, and a column for each probe.

    The strains are kept apart, so that any of them can be left out when the panel is applied.
    """

    probes: pd.DataFrame  # probe chrom position, in genome order; chrom is a chromosome key
    strains: tuple[str, ...]
    residuals: NDArray[np.float16]  # about the strain's changes, in its robust SDs; NaN if absent
    variances: NDArray[np.float16]  # sample variances over the strain's typical one
    df: NDArray[np.uint8]  # of the variances
    states: NDArray[np.uint8]  # ProbeState
    sex_levels: Floats  # each strain's median log2 ratio on X and on Y; NaN without probes


@dataclass(frozen=True)
class Panel:
    """What `panel: cohort` learns."""

    designs: tuple[PanelDesign, ...]
    normalise: tuple[str, ...]  # the setting that its strains were analysed with
    failed: tuple[str, ...] = ()  # strains of the cohort that could not be read


@dataclass(frozen=True)
class PanelCorrection:
    """`probes` goes row for row with the strain's; the strain itself has no part in it.

    bias                what was subtracted from the probe's mean
    relative_variance   the probe's sample variance in the other strains, pooled, where each
                        strain's typical variance counts as 1; on `variance_df` degrees of freedom
    relative_noise      the same for the variance between those strains once their changes and
                        the bias are taken out; on `noise_df` degrees of freedom
    flag                ok, unreliable, polymorphic, no-signal or absent (from the panel)

    Where a df is 0, its relative value is 1.
    """

    probes: pd.DataFrame
    strains: tuple[str, ...]  # those that were used; none if the panel could not be applied
    noise_ratio: float  # the robust SD about the segments after the correction, over that before
    explanation: str  # a few sentences for the report
