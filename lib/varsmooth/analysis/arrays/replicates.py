"""The steps from a strain's arrays to its probe summary, and each array's quality figures."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.agreement import compare_arrays, residual_variance
from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.arrays.normalise import normalise_arrays
from varsmooth.analysis.arrays.pooling import (
    ProbeSets,
    aligned_means,
    derivative_spread,
    pool,
    spaced_rows,
)
from varsmooth.analysis.arrays.response import Response
from varsmooth.core.arrays import Floats
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.core.results import ReplicateSummary
from varsmooth.genome.genome import Genome


def summarise_replicates(
    table: ProbeTable, genome: Genome, centre: bool, normalise: Sequence[str] = (), threads: int = 1
) -> ReplicateSummary:
    """Normalise, align, compare, pool and centre a strain's arrays.

    The arrays' offsets from each other are removed even without `centre`.
    """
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


_MIN_PROBES = 10
_MOST_COMPARED = 100_000


def measure_arrays(
    arrays: tuple[ArrayData, ...],
    by_array: Floats,
    probes: pd.DataFrame,
    sets: ProbeSets,
    response: Response | None,
) -> pd.DataFrame:
    """Return the table of arrays.tsv. `by_array` holds the aligned probe means, NaN if absent."""
    dlrs = np.array([derivative_spread(row, sets) for row in by_array])
    sample = by_array[:, spaced_rows(sets.signal, _MOST_COMPARED)]
    expected = np.array([len(a.log2_ratio) + a.missing + a.flagged for a in arrays])
    return pd.DataFrame(
        {
            "array": [array.name for array in arrays],
            "file": [array.file for array in arrays],
            "probes": np.sum(~np.isnan(by_array), axis=1),
            "dlrs": dlrs,
            "correlation": _correlations(sample) if len(arrays) > 1 else _spot_correlation(probes),
            "missing_share": [array.missing for array in arrays] / np.maximum(expected, 1),
            "flagged_share": [array.flagged for array in arrays] / np.maximum(expected, 1),
            "error_ratio": _against_the_rest(_own_errors(sample) if len(arrays) > 2 else dlrs),
            "response": response.slope if response else np.nan,
            "response_se": response.se if response else np.nan,
        }
    )


def _correlations(by_array: Floats) -> list[float]:
    """Return Pearson's correlation of each array with the mean of the others."""
    known = ~np.isnan(by_array)
    total, count = np.nansum(by_array, axis=0), known.sum(axis=0)
    correlations = []
    for values, present in zip(by_array, known, strict=True):
        both = present & (count > 1)
        own, others = values[both], (total[both] - values[both]) / (count[both] - 1)
        defined = own.size >= _MIN_PROBES and np.ptp(own) > 0 and np.ptp(others) > 0
        correlations.append(float(np.corrcoef(own, others)[0, 1]) if defined else math.nan)
    return correlations


def _spot_correlation(probes: pd.DataFrame) -> float:
    """Return the intraclass correlation between two spots of one probe."""
    replicated = probes.loc[probes["variance"].notna(), ["n", "mean", "variance"]]
    if len(replicated) < _MIN_PROBES:
        return math.nan
    within = replicated["variance"].mean()
    between = replicated["mean"].var() - (replicated["variance"] / replicated["n"]).mean()
    return float(between / (between + within))


def _own_errors(by_array: Floats) -> Floats:
    """Estimate each array's error SD from the variances of pairwise differences (Grubbs)."""
    count = len(by_array)
    pair = np.zeros((count, count))
    for first, second in combinations(range(count), 2):
        pair[first, second] = pair[second, first] = _trimmed_square(
            by_array[first] - by_array[second]
        )
    own = (pair.sum(axis=1) - pair.sum() / (2 * (count - 1))) / (count - 2)
    # Beside one very noisy array the others' estimates can fall to zero and below.
    return np.sqrt(np.maximum(own, pair[~np.eye(count, dtype=bool)].min() / 4))


def _trimmed_square(differences: Floats) -> float:
    """Return the mean square, trimmed so lightly that dust is dropped but a mix-up still shows."""
    squares = np.sort(differences[~np.isnan(differences)] ** 2)
    if squares.size < _MIN_PROBES:
        return math.nan
    return float(squares[: math.ceil(0.99 * squares.size)].mean())


def _against_the_rest(errors: Floats) -> Floats:
    """Return each array's error relative to that of the other arrays."""
    if len(errors) == 1:
        return np.array([np.nan])
    rest = np.array([np.median(np.delete(errors, index)) for index in range(len(errors))])
    return errors / np.where(rest > 0, rest, np.nan)
