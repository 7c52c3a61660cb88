"""Two groups of replicates, and the variance of the difference between their means.

That variance is Welch's, y₁/n₁ + y₂/n₂. Its degrees of freedom are Satterthwaite's at the
genome-wide ratio of the two variances, which is known far better than any one probe's ratio.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, fdtri

from varsmooth.analysis.variance.sample_variances import replicate_df, with_signal
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results import ReplicateSummary, Replication

_MIN_PROBES = 3
# A lone array is never taken to be more than this much quieter than the other strain's arrays.
_LEAST_VARIANCE_RATIO = 0.25


@dataclass(frozen=True)
class Group:
    """One strain's replicates, at the probes that both strains have."""

    name: str
    replication: Replication
    mean: Floats
    n: Integers
    variance: Floats  # This is 0 where df is 0.
    df: Floats
    signal: Flags

    @classmethod
    def of(cls, name: str, summary: ReplicateSummary, rows: Integers) -> "Group":
        probes = summary.probes
        mean = probes["mean"].to_numpy()
        if summary.panel is not None:
            # Each strain's bias was predicted from the other, and with an error of its own.
            mean = mean + summary.panel.probes["bias"].to_numpy()
        return cls(
            name,
            summary.replication,
            mean[rows],
            probes["n"].to_numpy()[rows],
            np.nan_to_num(probes["variance"].to_numpy()[rows]),
            replicate_df(probes)[rows],
            with_signal(summary)[rows],
        )

    def as_one_array(self) -> "Group":
        none = np.zeros(len(self.n))
        return replace(self, replication="none", n=np.ones_like(self.n), variance=none, df=none)

    @property
    def usual_n(self) -> int:
        return int(np.bincount(self.n).argmax())


def comparable(*groups: Group) -> list[Group]:
    """Return the groups with one kind of replicate.

    Spots of one slide miss what varies between slides, so beside arrays they count as one array.
    """
    kinds = {group.replication for group in groups if group.df.any()}
    best = "arrays" if "arrays" in kinds else "spots"
    return [
        group if group.replication == best and group.df.any() else group.as_one_array()
        for group in groups
    ]


def variance_ratio(test: Group, control: Group) -> float:
    """Return the variance of a replicate of `test`, divided by that of one of `control`."""
    if test.df.any() and control.df.any():
        return math.exp(_mean_log_variance(test) - _mean_log_variance(control))
    if control.df.any():
        return _lone_array_ratio(test, control)
    return 1 / _lone_array_ratio(control, test) if test.df.any() else math.nan


def _mean_log_variance(group: Group) -> float:
    """Return the mean log of the true variances, correcting the known bias of a log variance."""
    used = group.df > 0
    half = group.df[used] / 2
    return float(np.mean(np.log(group.variance[used] * half) - digamma(half)))


def _lone_array_ratio(lone: Group, replicated: Group) -> float:
    """Return a single array's variance, relative to a replicate of the other strain.

    It is what neighbouring probes of the difference show beyond the other strain's noise. Bias that
    does not cancel is counted with it, which errs on the safe side.
    """
    used = (replicated.df > 0) & lone.signal
    if used.sum() < _MIN_PROBES:
        return 1.0
    steps = np.diff((lone.mean - replicated.mean)[used])
    variance, df = replicated.variance[used], replicated.df[used]
    # Neighbours differ in true variance, so the pair has from k to 2k df. This errs upward.
    kinds, kind = np.unique(df[1:] + df[:-1], return_inverse=True)
    ratios = steps**2 / (variance[1:] + variance[:-1]) / fdtri(1, kinds, 0.5)[kind]
    return max(float(np.median(ratios) - np.mean(1 / replicated.n[used])), _LEAST_VARIANCE_RATIO)


def pooled_variance(groups: list[Group], ratio: float) -> tuple[Floats, Floats, Floats]:
    """Return each probe's variance of an average replicate, its effective_n and its df.

    Where only one strain has a sample variance, that stands for both, at the genome-wide ratio.
    """
    ratio = 1.0 if math.isnan(ratio) else ratio
    scale = np.array([[ratio], [1.0]]) * 2 / (1 + ratio)
    n, variance, df = (
        np.array([getattr(group, name) for group in groups]) for name in ("n", "variance", "df")
    )
    share = scale / n * (df > 0)
    with np.errstate(invalid="ignore"):
        share /= share.sum(axis=0)
    satterthwaite = 1 / np.sum(share**2 / np.maximum(df, 1), axis=0)
    pooled = np.sum(share * variance / scale, axis=0)
    return pooled, 1 / np.sum(scale / n, axis=0), np.nan_to_num(satterthwaite)


def textbook_df(groups: list[Group], otherwise: Floats) -> Floats:
    """Return Welch's usual degrees of freedom, from each probe's own two variances."""
    one, other = (group.variance / group.n for group in groups)
    with np.errstate(invalid="ignore"):
        df = (one + other) ** 2 / (one**2 / groups[0].df + other**2 / groups[1].df)
    return np.where(np.isnan(df), otherwise, df)


def common_level(groups: list[Group], ratio: float) -> Floats | None:
    """Return the two strains' mean, weighted so that it is independent of their difference."""
    if math.isnan(ratio):
        return None
    weights = [groups[0].n / ratio, groups[1].n]
    return np.average([group.mean for group in groups], axis=0, weights=weights)
