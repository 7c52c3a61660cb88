"""Applying a panel to a strain: subtracting the bias, and flagging the probes to distrust."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtri

from varsmooth.analysis.panel.changes import (
    Chromosomes,
    measured_values,
    median_of_strains,
    take_off_sex_levels,
)
from varsmooth.analysis.panel.designs import MIN_OTHER_STRAINS, MIN_SHARED, identities, probe_keys
from varsmooth.analysis.panel.prediction import CLIP, Matrix, predict_bias
from varsmooth.analysis.robust import median_or_nan, spread_about_zero
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.messages import counted, listed
from varsmooth.core.results import (
    Panel,
    PanelCorrection,
    PanelDesign,
    ProbeState,
    ReplicateSummary,
)
from varsmooth.genome.genome import Genome

_NEIGHBOURS = 21


def apply_panel(
    summary: ReplicateSummary,
    panel: Panel,
    genome: Genome,
    without: Collection[str],
    normalise: Sequence[str] = (),
) -> ReplicateSummary:
    """Return the summary with the predicted bias subtracted from its means.

    `without` names the panel's strains that must not be used, which include the strain itself.
    """
    matched = _match_design(summary, panel, genome)
    if matched is None:
        reason = "no strain in it has this array design (the same probe names and coordinates)"
        return _uncorrected(summary, reason)
    design, columns = matched
    known = columns >= 0
    values = np.full(len(design.probes), np.nan)
    values[columns[known]] = measured_values(summary)[known]

    chromosomes = Chromosomes.of(design.probes, genome, summary.position_unit)
    sex_levels = take_off_sex_levels(values, chromosomes)
    candidates = np.flatnonzero([name not in without for name in design.strains])
    centred = summary.centring is not None
    prediction = predict_bias(values, sex_levels, design, candidates, chromosomes, centred)
    others, residuals, bias = prediction.others, prediction.residuals, prediction.bias
    if len(others) < MIN_OTHER_STRAINS:
        reason = (
            f"it holds {counted(len(others), 'other strain')} of this array design, and "
            f"{MIN_OTHER_STRAINS} are needed"
        )
        return _uncorrected(summary, reason)

    autosomal = chromosomes.autosomal
    noise_ratio = _noise_ratio(residuals[autosomal], bias[autosomal] / prediction.sd)
    table = probe_reliability(design, others, residuals)
    table = pd.concat([table, unknown_probes(1)]).iloc[columns].reset_index(drop=True)
    table.insert(0, "bias", np.where(known, bias[columns], 0.0))
    table = _level_shared_gaps(summary, table, genome)
    remarks = [
        f"{name} is not corrected: too few of them have it at this level."
        for name in prediction.uncorrected
    ]
    names = tuple(design.strains[row] for row in others)
    sentences = [*_describe(table, names, noise_ratio), *remarks, *_caveats(panel, normalise)]
    return replace(
        summary,
        probes=summary.probes.assign(mean=summary.probes["mean"] - table["bias"]),
        panel=PanelCorrection(table, names, noise_ratio, " ".join(sentences)),
    )


def _match_design(
    summary: ReplicateSummary, panel: Panel, genome: Genome
) -> tuple[PanelDesign, Integers] | None:
    """Return the design with most of the strain's probes, and each probe's column there or -1."""
    keys = probe_keys(identities(summary.probes, genome))
    matches = [
        (design, pd.Index(probe_keys(identities(design.probes, genome))).get_indexer(keys))
        for design in panel.designs
    ]
    matches = [match for match in matches if np.mean(match[1] >= 0) >= MIN_SHARED]
    return max(
        matches,
        key=lambda match: (len(match[0].strains) > MIN_OTHER_STRAINS, np.sum(match[1] >= 0)),
        default=None,
    )


def _noise_ratio(residuals: Floats, bias: Floats) -> float:
    before = spread_about_zero(residuals)
    after = residuals - bias
    return spread_about_zero(after - median_or_nan(after)) / before if before > 0 else 1.0


def _level_shared_gaps(
    summary: ReplicateSummary, table: pd.DataFrame, genome: Genome
) -> pd.DataFrame:
    """Set the bias of the design's gaps so that they end up at their neighbours' level.

    A probe without signal in all strains is a gap and no loss. On Y it means that all are female.
    """
    if summary.no_signal is None:
        return table
    gaps: Flags = summary.no_signal & (table["flag"] == "no-signal").to_numpy()
    gaps &= ~genome.probes_on("y", summary.probes)
    corrected = summary.probes["mean"].mask(summary.no_signal) - table["bias"]
    around = corrected.groupby(summary.probes["chrom"]).transform(
        lambda values: values.rolling(_NEIGHBOURS, 1, center=True).median().ffill().bfill()
    )
    bias = table["bias"].mask(gaps, summary.probes["mean"] - around.fillna(0.0))
    return table.assign(bias=bias)


def _describe(table: pd.DataFrame, names: Sequence[str], noise_ratio: float) -> Iterator[str]:
    panel = f"A panel of {counted(len(names), 'other strain')}"
    if table["bias"].any():
        yield f"{panel} predicted each probe's bias."
        yield f"Taking it off leaves {noise_ratio:.0%} of the noise."
    else:
        yield f"{panel} could not predict this one's bias, so none was taken off."
    phrases = {
        "unreliable": "unreliable (far noisier than the rest)",
        "polymorphic": "polymorphic (gained or lost in several of them)",
        "no-signal": "without signal (so not counted as lost)",
        "absent": "absent (so not corrected)",
    }
    counts = table["flag"].value_counts()
    found = [f"{counts[flag]:,} {phrase}" for flag, phrase in phrases.items() if counts[flag]]
    if found:
        yield f"Probes in those strains: {', '.join(found)}."


def _caveats(panel: Panel, normalise: Sequence[str]) -> Iterator[str]:
    if panel.failed:
        yield f"The panel lacks {listed(panel.failed)}, which failed."
    if set(panel.normalise) != set(normalise):
        learnt_with = f"`normalise: [{', '.join(panel.normalise)}]`"
        yield f"The panel was learnt with {learnt_with}, and suits that setting best."


def _uncorrected(summary: ReplicateSummary, reason: str) -> ReplicateSummary:
    """Return the summary as it is, with the reason why the panel was not applied."""
    table = unknown_probes(len(summary.probes))
    table.insert(0, "bias", 0.0)
    explanation = f"The panel was not applied: {reason}."
    return replace(summary, panel=PanelCorrection(table, (), 1.0, explanation))


FLAGS = ("ok", "unreliable", "polymorphic", "no-signal", "absent")

# No one strain counts as more than this many times the rest: its dust or its own focal change
# says nothing of the probe.
_MOST_OF_ONE_STRAIN = 6.0
# A probe's relative noise variance is capped, so that a deletion stands out even if many have it.
_MOST_NOISE = 36.0
_OUTLYING = 4.5**2
_UNRELIABLE, _SIGNIFICANCE = 4.0, 1e-4
_MIN_CARRIERS, _CARRIER_SHARE = 2, 0.05
# If this share of the strains has no signal, the fault may lie with the design.
_SHARE_WITHOUT_SIGNAL = 0.9


def probe_reliability(design: PanelDesign, others: Integers, own: Floats) -> pd.DataFrame:
    """Return each probe's variances and flag, as the panel's strains `others` show them.

    The columns are those of `PanelCorrection.probes`, except `bias`. The strain's `own` residuals
    count only toward a polymorphism, so that a probe which departs in two strains has the same flag
    in those two as in the rest.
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
    """Return the columns of `probe_reliability` for probes that the panel knows nothing of."""
    flag = pd.Categorical.from_codes(np.full(count, FLAGS.index("absent")), FLAGS)
    columns = {"relative_variance": 1.0, "variance_df": 0.0, "relative_noise": 1.0, "noise_df": 0.0}
    return pd.DataFrame({**columns, "flag": flag})


def _squared_departures(residuals: Matrix, consensus: Matrix) -> Matrix:
    """Return a strain's squared departures from the shared bias, relative to its typical one."""
    ordinary = np.abs(residuals) < np.sqrt(_OUTLYING)
    strength = np.sum(residuals * consensus, where=ordinary, dtype=float)
    strength /= np.sum(consensus**2, where=ordinary, dtype=float) + 1e-9
    squares = (residuals - np.float32(strength) * consensus) ** 2
    known = squares[~np.isnan(squares)]
    typical = known[known <= _OUTLYING * known.mean()].mean() if known.size else 1.0
    return squares / np.float32(max(typical, 1e-12))


def _pooled(variances: Matrix, df: np.ndarray) -> Floats:
    """Return each probe's mean variance over strains, weighted by df, with the largest capped."""
    total, total_df = (variances * df).sum(axis=0, dtype=float), df.sum(axis=0, dtype=float)
    worst = np.argmax(variances, axis=0)[None]
    largest, its_df = (np.take_along_axis(one, worst, axis=0)[0] * 1.0 for one in (variances, df))
    rest = np.maximum(total - largest * its_df, 0)
    limit = _MOST_OF_ONE_STRAIN * np.maximum(rest / np.maximum(total_df - its_df, 1), 1)
    pooled = (rest + np.minimum(largest, limit) * its_df) / np.maximum(total_df, 1)
    return np.where(total_df > 0, np.maximum(pooled, 1e-6), 1.0)


def _too_large(relative: Floats, df: Integers) -> Flags:
    """Return a mask of the relative variances that are both large and significantly above 1."""
    counts = np.arange(1, df.max() + 1)
    limits = np.r_[np.inf, np.maximum(chdtri(counts, _SIGNIFICANCE) / counts, _UNRELIABLE)]
    return relative > limits[df]
