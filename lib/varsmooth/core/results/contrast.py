"""What a contrast records of the two strains that it compares."""

from dataclasses import dataclass

from varsmooth.core.arrays import Floats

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
    response_doubt: str = ""  # A warning, if too few shared changes show that ratio.
