"""Applying a panel to a strain."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from varsmooth.analysis.panel.changes import Chromosomes, measured_values, take_off_sex_levels
from varsmooth.analysis.panel.designs import MIN_OTHER_STRAINS, MIN_SHARED, identities, probe_keys
from varsmooth.analysis.panel.prediction import predict_bias
from varsmooth.analysis.panel.reliability import probe_reliability, unknown_probes
from varsmooth.analysis.robust import median_or_nan, spread_about_zero
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.messages import listed
from varsmooth.core.plurals import counted
from varsmooth.core.results.panel import Panel, PanelCorrection, PanelDesign
from varsmooth.core.results.replicates import ReplicateSummary
from varsmooth.genome.genome import Genome

_NEIGHBOURS = 21


def apply_panel(
    summary: ReplicateSummary,
    panel: Panel,
    genome: Genome,
    without: Collection[str],
    normalise: Sequence[str] = (),
) -> ReplicateSummary:
    """Take the predicted bias off a strain's means. `without` names the strain itself, at least."""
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
    """The design with most of the strain's probes, and each probe's column in it, or -1."""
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
    table = unknown_probes(len(summary.probes))
    table.insert(0, "bias", 0.0)
    explanation = f"The panel was not applied: {reason}."
    return replace(summary, panel=PanelCorrection(table, (), 1.0, explanation))
