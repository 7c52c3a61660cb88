"""The caller's steps in order, from a strain's probe means to its tables of gains and losses."""

import numpy as np

from varsmooth.analysis.calling.baselines import find_baselines
from varsmooth.analysis.calling.bias import fit_bias
from varsmooth.analysis.calling.copy_model import Sexes
from varsmooth.analysis.calling.evidence import Sensitivity, score_segments
from varsmooth.analysis.calling.judge import Judge
from varsmooth.analysis.calling.limits import detection_limits
from varsmooth.analysis.calling.prior import Prior
from varsmooth.analysis.calling.regions import Gaps, tabulate
from varsmooth.analysis.calling.segments import segment
from varsmooth.analysis.calling.settings import CallSettings
from varsmooth.core.arrays import Floats
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import Calls, ReplicateSummary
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
    prior = Prior(settings.penalty, max(len(values), _MIN_PROBES_FOR_PENALTY))
    no_signal = np.full(len(values), False) if summary.no_signal is None else summary.no_signal

    focal_limits = (settings.focal_loss, settings.focal_gain)
    segments = segment(values, noise_sd, ends, prior, focal_limits, no_signal, threads)
    bias = fit_bias(segments, list(chromosomes), genome)
    baselines = find_baselines(
        summary, segments, bias, genome, settings.pseudoautosomal, sexes, settings.response
    )
    segments = segments.cut_at(np.append(baselines.cuts, segments.unchanged_ends(baselines.level)))
    evidence = score_segments(segments, baselines, bias)
    gaps = Gaps(summary.probes)
    judge = Judge(summary, segments, evidence, baselines, gaps, settings)
    pieces = [piece for chrom, rows in chromosomes.items() for piece in judge.pieces(chrom, rows)]
    schwarz = prior.penalty * float(np.log(prior.probes))
    table, regions, shifts = tabulate(pieces, summary.probes, baselines, settings, gaps, schwarz)

    sensitivity = Sensitivity(segments.track, bias, prior, focal_limits)
    limits = detection_limits(sensitivity, summary, baselines.autosomal, settings.response)
    return Calls(table, regions, baselines.sex, shifts, baselines.level, limits)
