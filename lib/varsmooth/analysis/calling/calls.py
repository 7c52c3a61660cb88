"""From probe means to gains and losses: segment, find the baselines, weigh, call, tabulate."""

import numpy as np

from varsmooth.analysis.calling.baselines import find_baselines
from varsmooth.analysis.calling.evidence import typical_size, weigh
from varsmooth.analysis.calling.judge import Judge
from varsmooth.analysis.calling.limits import Sensitivity, detection_limits
from varsmooth.analysis.calling.regions import tabulate
from varsmooth.analysis.calling.segmentation.pruning import Thresholds
from varsmooth.analysis.calling.segmentation.segments import segment
from varsmooth.analysis.calling.settings import CallSettings
from varsmooth.analysis.calling.sex import Sexes
from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.extents import chromosome_rows
from varsmooth.core.results.calls import Calls
from varsmooth.core.results.replicates import ReplicateSummary
from varsmooth.genome.genome import Genome

__all__ = ["CallSettings", "call_copy_number"]

# A few dozen probes would otherwise get breakpoints almost for free.
_MIN_PROBES_FOR_PENALTY = 100


def call_copy_number(
    summary: ReplicateSummary,
    noise_sd: Floats,
    genome: Genome,
    settings: CallSettings,
    sexes: Sexes = (None, None),
    threads: int = 1,
) -> Calls:
    """Segment and call a strain. `sexes` are the sample's and the reference's, as declared."""
    values, chromosomes = summary.probes["mean"].to_numpy(), chromosome_rows(summary.probes)
    ends = np.array([0, *(rows.stop for rows in chromosomes.values())])
    thresholds = Thresholds(settings.penalty, max(len(values), _MIN_PROBES_FOR_PENALTY))
    no_signal = np.full(len(values), False) if summary.no_signal is None else summary.no_signal

    large = (settings.focal_loss, settings.focal_gain)
    segments = segment(values, noise_sd, ends, thresholds, large, no_signal, threads)
    baselines = find_baselines(
        summary, segments, genome, settings.pseudoautosomal, sexes, settings.response
    )
    segments = segments.cut_at(baselines.cuts)
    evidence = weigh(segments, baselines, noise_sd, ends, thresholds)
    judge = Judge(values, noise_sd, _distrusted(summary), segments, evidence, baselines, settings)
    pieces = [piece for chrom, rows in chromosomes.items() for piece in judge.pieces(chrom, rows)]
    table, regions, shifts = tabulate(
        pieces, summary.probes, baselines, settings, thresholds.partition
    )

    noise = float(np.median(noise_sd)), segments.noise, segments.waves, evidence.scatter
    sensitivity = Sensitivity(*noise, thresholds, typical_size(ends))
    limits = detection_limits(sensitivity, summary, baselines.autosomal, settings.response)
    return Calls(table, regions, baselines.sex, shifts, baselines.level, limits)


def _distrusted(summary: ReplicateSummary) -> Flags:
    """The probes that often depart by themselves in the panel's strains."""
    if summary.panel is None:
        return np.full(len(summary.probes), False)
    return summary.panel.probes["flag"].isin(["unreliable", "polymorphic"]).to_numpy()
