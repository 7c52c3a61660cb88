"""What a summary of one strain less another knows of the two."""

from dataclasses import dataclass

from varsmooth.core.arrays import Floats

# A contrast's probes have these columns after a strain's, and `n` is n_test + n_control.
#   effective_n   the difference has the variance `variance` / effective_n
#   df            the degrees of freedom of `variance`; 0 where it is missing
CONTRAST_COLUMNS = ("n_test", "n_control", "effective_n", "df")


@dataclass(frozen=True)
class Contrast:
    test: str
    control: str
    variance_ratio: float  # of one replicate, test over control; NaN if neither has replicates
    unshared_probes: int  # measured in only one of the strains, and left out
    welch_df: Floats  # of each probe's ordinary t
    explanation: str  # a few sentences for the report: what was compared, and what a test means
    level: Floats | None = None  # each probe's mean over both strains, weighted by precision
    response_ratio: float = 1.0  # The test's response over the control's, which was allowed for.
    response_doubt: str = ""  # A warning, if too few shared changes show that ratio.
