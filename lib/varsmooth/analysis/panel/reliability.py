"""How each probe behaves in the panel's strains: its variances, and whether to trust it."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from varsmooth.analysis.panel.changes import median_of_strains
from varsmooth.analysis.panel.regression import CLIP, Matrix
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results.panel import PanelDesign, ProbeState

FLAGS = ("ok", "unreliable", "polymorphic", "no-signal", "absent")

# No one strain counts as more than this many times the rest: its dust or its own focal change
# says nothing of the probe.
_MOST_OF_ONE_STRAIN = 6.0
# In variances. Even a probe that many strains have lost keeps a noise that a deletion exceeds.
_MOST_NOISE = 36.0
_OUTLYING = 4.5**2
_UNRELIABLE, _SIGNIFICANCE = 4.0, 1e-4
_MIN_CARRIERS, _CARRIER_SHARE = 2, 0.05
# Of the strains, where the design rather than the sample lacks the sequence.
_SHARE_WITHOUT_SIGNAL = 0.9


def probe_reliability(design: PanelDesign, others: Integers, own: Floats) -> pd.DataFrame:
    """PanelCorrection's columns but `bias`, for each probe of the design, from its `others`.

    The strain's `own` residuals count only toward a polymorphism, so that a probe which departs
    in two strains has that name in those two as it has in the rest.
    """
    residuals = design.residuals[others].astype(np.float32)
    consensus = np.nan_to_num(median_of_strains(residuals)).astype(np.float32)
    squares = np.array([_squared_departures(strain, consensus) for strain in residuals])
    measured = ~np.isnan(squares)
    count = measured.sum(axis=0)
    # The strains' median has taken one degree of freedom.
    noise_df = np.maximum(count - 1, 0)
    squares = np.nan_to_num(squares, copy=False)
    squares *= count / np.maximum(noise_df, 1) * (len(others) - 1) / len(others)
    noise = np.where(noise_df > 0, _pooled(np.minimum(squares, _MOST_NOISE), measured), 1.0)
    variance = _pooled(design.variances[others].astype(np.float32), design.df[others])
    variance_df = design.df[others].sum(axis=0, dtype=np.int64)

    states = design.states[others]
    silent = np.sum(states == ProbeState.NO_SIGNAL, axis=0)
    carrying = (squares > _OUTLYING) | (states != ProbeState.ORDINARY)
    carriers = carrying.sum(axis=0) + (_squared_departures(own, consensus) > _OUTLYING)
    recurrent = carriers >= np.maximum(_MIN_CARRIERS, _CARRIER_SHARE * count)
    scattered = _too_large(variance, variance_df)
    mostly_silent = silent >= np.maximum(_MIN_CARRIERS, _SHARE_WITHOUT_SIGNAL * (silent + count))
    # One strain with an ordinary value proves that the probe works, and that the rest have lost it.
    working = ((states == ProbeState.ORDINARY) & (np.abs(residuals) < CLIP)).any(axis=0)
    conditions = {
        "no-signal": mostly_silent & ~working,
        "absent": count == 0,
        "polymorphic": (recurrent | (np.abs(consensus) > CLIP)) & ~scattered,
        "unreliable": scattered | _too_large(noise, noise_df),
    }
    codes = np.select(list(conditions.values()), [FLAGS.index(flag) for flag in conditions])
    return pd.DataFrame(
        {
            "relative_variance": variance,
            "variance_df": variance_df.astype(float),
            "relative_noise": noise,
            "noise_df": noise_df.astype(float),
            "flag": pd.Categorical.from_codes(codes, FLAGS),
        }
    )


def unknown_probes(count: int) -> pd.DataFrame:
    """The same columns for probes of which the panel knows nothing."""
    flag = pd.Categorical.from_codes(np.full(count, FLAGS.index("absent")), FLAGS)
    columns = {"relative_variance": 1.0, "variance_df": 0.0, "relative_noise": 1.0, "noise_df": 0.0}
    return pd.DataFrame({**columns, "flag": flag})


def _squared_departures(residuals: Matrix, consensus: Matrix) -> Matrix:
    """From the shared bias at this strain's strength of it, over the typical square."""
    ordinary = np.abs(residuals) < np.sqrt(_OUTLYING)
    strength = np.sum(residuals * consensus, where=ordinary, dtype=float)
    strength /= np.sum(consensus**2, where=ordinary, dtype=float) + 1e-9
    squares = (residuals - np.float32(strength) * consensus) ** 2
    known = squares[~np.isnan(squares)]
    typical = known[known <= _OUTLYING * known.mean()].mean() if known.size else 1.0
    return squares / np.float32(max(typical, 1e-12))


def _pooled(variances: Matrix, df: np.ndarray) -> Floats:
    """The mean over strains, weighted by df, with the largest of them winsorised."""
    total, total_df = (variances * df).sum(axis=0, dtype=float), df.sum(axis=0, dtype=float)
    worst = np.argmax(variances, axis=0)[None]
    largest, its_df = (np.take_along_axis(one, worst, axis=0)[0] * 1.0 for one in (variances, df))
    rest = np.maximum(total - largest * its_df, 0)
    limit = _MOST_OF_ONE_STRAIN * np.maximum(rest / np.maximum(total_df - its_df, 1), 1)
    pooled = (rest + np.minimum(largest, limit) * its_df) / np.maximum(total_df, 1)
    return np.where(total_df > 0, np.maximum(pooled, 1e-6), 1.0)


def _too_large(relative: Floats, df: Integers) -> Flags:
    counts = np.arange(1, df.max() + 1)
    limits = np.r_[np.inf, np.maximum(chdtri(counts, _SIGNIFICANCE) / counts, _UNRELIABLE)]
    return relative > limits[df]
