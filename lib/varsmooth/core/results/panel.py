"""A panel of strains, and the correction that it gives to another strain."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varsmooth.core.arrays import Floats


class ProbeState(IntEnum):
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
