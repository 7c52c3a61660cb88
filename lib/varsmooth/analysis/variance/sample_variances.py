"""Sample variances along a genome: what every variance fit starts from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import ReplicateSummary
from varsmooth.spline.problem import redundant_columns

# A cubic spline's straight line needs two distinct positions, and anything more a third.
_MIN_POSITIONS = 4


def replicate_df(probes: pd.DataFrame) -> Floats:
    """Return the degrees of freedom of each probe's `variance`, or 0 where it has none."""
    df = probes["df"].to_numpy() if "df" in probes else probes["n"].to_numpy() - 1.0
    return np.where(np.isnan(probes["variance"].to_numpy()), 0.0, df)


def effective_count(probes: pd.DataFrame) -> Floats:
    """Return the number that `variance` is divided by to give the variance of `mean`."""
    return probes["effective_n" if "effective_n" in probes else "n"].to_numpy(float)


def with_signal(summary: ReplicateSummary) -> Flags:
    """Return a mask of the probes with signal. The rest hold a placeholder, which has no noise."""
    return np.full(len(summary.probes), True) if summary.no_signal is None else ~summary.no_signal


@dataclass(frozen=True)
class Variances:
    """A strain's sample variances in genome order, with the rows of each chromosome."""

    position: Floats
    variance: Floats  # 0 where df is 0
    df: Floats
    chromosomes: dict[str, slice]
    covariates: Floats | None = None

    @classmethod
    def of_replicates(
        cls, probes: pd.DataFrame, annotations: pd.DataFrame | None = None
    ) -> "Variances":
        """Take the variances from a table of probes. A missing covariate becomes its median."""
        covariates = None
        if annotations is not None and annotations.columns.size:
            covariates = annotations.fillna(annotations.median()).fillna(0.0).to_numpy(float)
        return cls(
            probes["position"].to_numpy(float),
            np.nan_to_num(probes["variance"].to_numpy()),
            replicate_df(probes),
            chromosome_rows(probes),
            covariates,
        )

    def arguments(self, rows: slice) -> tuple[Floats, Floats, Floats]:
        """Return x, y and df for `fit_variance`.

        Probes beyond the first or last replicated one are moved onto it. A spline would otherwise
        run on straight, to a variance that may be near 0.
        """
        informative = self.position[rows][self.df[rows] > 0]
        position = self.position[rows].clip(informative[0], informative[-1])
        return position, self.variance[rows], self.df[rows]

    def varying_covariates(self, rows: slice) -> tuple[Floats | None, list[int]]:
        """Return the covariates that are not redundant in these rows, and their column numbers."""
        if self.covariates is None:
            return None, []
        columns = np.column_stack([self.position[rows], self.covariates[rows]])[self.df[rows] > 0]
        # Stricter than the spline's own check, so that what passes here passes there.
        redundant = redundant_columns(columns, tolerance=1e-5)
        used = [index for index in range(self.covariates.shape[1]) if index + 1 not in redundant]
        return (self.covariates[rows][:, used] if used else None), used

    def fallback_status(self, rows: slice, min_probes: int) -> str | None:
        """Return why a chromosome cannot have a spline of its own, or None if it can."""
        informative = self.position[rows][self.df[rows] > 0]
        if len(informative) < min_probes:
            return "fallback-few-probes"
        if np.count_nonzero(np.diff(informative)) + 1 < _MIN_POSITIONS:
            return "fallback-few-positions"
        return None
