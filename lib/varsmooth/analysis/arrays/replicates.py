"""From a strain's arrays to a centred mean and a sample variance for each probe."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.agreement import compare_arrays, residual_variance
from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.arrays.metrics import measure_arrays
from varsmooth.analysis.arrays.normalising.normalise import normalise_arrays
from varsmooth.analysis.arrays.pooling import aligned_means, pool
from varsmooth.analysis.arrays.probe_sets import ProbeSets
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results.replicates import ReplicateSummary
from varsmooth.genome.genome import Genome


def summarise_replicates(
    table: ProbeTable, genome: Genome, centre: bool, normalise: Sequence[str] = (), threads: int = 1
) -> ReplicateSummary:
    """Combine the arrays. Their offsets from each other are removed even without `centre`."""
    sets = ProbeSets.of(table, genome)
    normalising = None
    if normalise:
        table, normalising = normalise_arrays(table, normalise, genome, sets, threads)
    aligned, offsets = aligned_means(table.arrays, sets.autosomal)
    agreement = compare_arrays(table, aligned, sets)
    if unequal := agreement.unequal_response:
        # Such arrays can agree at one level only, and that should be the unchanged one.
        aligned, offsets = aligned - unequal.offsets[:, None], offsets + unequal.offsets
    pooled = pool(table.arrays, aligned, offsets, sets.signal)

    mean = pooled.probes["mean"].to_numpy()
    centring = None
    if centre:
        used = sets.autosomal
        centring = find_centre(mean[used], sets.chromosome[used], sets.coverage[used])
    level = centring.level if centring else 0.0
    probes = table.probes.assign(**pooled.probes.assign(mean=mean - level))

    arrays = measure_arrays(table.arrays, aligned, probes, sets, agreement.response)
    arrays.insert(3, "offset", offsets + level)
    residual = deviations = None
    if pooled.replication == "arrays":
        residual = residual_variance(agreement, aligned, sets.chromosome)
        deviations = pd.DataFrame((aligned - mean).T, dtype="float32").rename(columns=str)
    return ReplicateSummary(
        probes,
        table.annotations,
        arrays,
        pooled.replication != "none",
        table.position_unit,
        replication=pooled.replication,
        build=table.build,
        contig_lengths=table.contig_lengths,
        no_signal=table.no_signal,
        centring=centring,
        normalising=normalising,
        discordance=agreement.discordance,
        residual_variance=None if residual is None else pooled.like_variance(residual),
        deviations=deviations,
        predictors=_predictors(table),
    )


def _predictors(table: ProbeTable) -> pd.DataFrame:
    """Return each probe's mean intensity and its GC content, where the files give them."""
    size, levels = len(table.probes), []
    total, count = np.zeros((2, size))
    for array in table.arrays:
        if array.intensity is not None and (known := np.isfinite(array.intensity)).any():
            # Arrays differ in brightness, which must not matter where one of them lacks a probe.
            values, index = array.intensity[known], array.probe_index[known]
            levels.append(values.mean())
            total += np.bincount(index, values - levels[-1], size)
            count += np.bincount(index, minlength=size)
    columns = {}
    if levels:
        columns["intensity"] = np.mean(levels) + total / np.where(count > 0, count, np.nan)
    if table.gc is not None:
        columns["gc"] = table.gc
    return pd.DataFrame(columns, index=table.probes.index, copy=False)
