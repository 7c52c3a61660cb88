"""Recurrent regions: the peaks in the number of strains with a gain, or with a loss."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from varsmooth.analysis.cohort.frequency import depth, runs_of
from varsmooth.analysis.cohort.pooling import Pool
from varsmooth.core.names import gene_list
from varsmooth.core.results.annotation import LOW_LEVEL
from varsmooth.genome.features.bands import cytobands
from varsmooth.genome.features.genes import genes_within

_TYPES = {
    **{"call": "str", "chrom": "str"},
    **dict.fromkeys(["start", "end", "strains", "low_level", "judged"], "int64"),
    **dict.fromkeys(["wide_start", "wide_end"], "int64"),
}


def recurrent_regions(
    pool: Pool, frequency: pd.DataFrame
) -> tuple[pd.DataFrame, tuple[tuple[str, ...], ...]]:
    """The minimal common regions, and the strains of each. Low-level changes count too."""
    segments = pool.segments
    runs = runs_of(segments, segments["call"].str.removeprefix(LOW_LEVEL))
    called, found = _grouped(runs_of(segments, segments["call"])), []
    for (chrom, call), own in _grouped(runs).items():
        for start, end, *wide in _peaks(own):
            counts = frequency[frequency["chrom"] == chrom]
            names = _meeting(own, start, end)
            low_level = set(names) - set(_meeting(called.get((chrom, call), own[:0]), start, end))
            judged = counts.loc[(counts["start"] <= end) & (counts["end"] >= start), "judged"].max()
            found.append(
                ((call, chrom, start, end, len(names), len(low_level), judged, *wide), names)
            )
    found.sort(key=lambda one: -len(one[1]))
    table = pd.DataFrame([row for row, _ in found], columns=list(_TYPES)).astype(_TYPES)
    return _annotated(table, pool), tuple(names for _, names in found)


def _grouped(runs: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    changed = runs[runs["label"].isin(["gain", "loss"])]
    return dict(iter(changed.groupby(["chrom", "label"], observed=True)))


def _meeting(runs: pd.DataFrame, start: int, end: int) -> tuple[str, ...]:
    meets = (runs["start"].to_numpy() <= end) & (runs["end"].to_numpy() >= start)
    return tuple(dict.fromkeys(runs["strain"].to_numpy()[meets]))


def _peaks(runs: pd.DataFrame) -> Iterator[tuple[int, int, int, int]]:
    """Each peak's limits, then those within which the number of strains stays near its own.

    A count of n varies by about √n, so a peak that rises less above the dip towards a higher one
    is part of that one.
    """
    edges = np.unique(np.r_[runs["start"], runs["end"] + 1])
    height = depth(runs, edges)
    steps = np.diff(height, prepend=0) != 0
    edges, height = edges[steps], np.r_[0, height[steps]]
    for at in np.flatnonzero(height[1:-1] > np.maximum(np.maximum(height[:-2], height[2:]), 1)) + 1:
        top, before, after = height[at], height[at - 1 :: -1], height[at + 1 :]
        # Of two equal peaks, the first counts as the higher.
        left = before[~np.logical_or.accumulate(before >= top)].min()
        right = after[~np.logical_or.accumulate(after > top)].min()
        if max(left, right) <= (foot := top - int(np.sqrt(top))):
            first, last = at - np.argmax(before <= foot), at + np.argmax(after <= foot)
            yield edges[at - 1], edges[at] - 1, edges[first - 1], edges[last] - 1


def _annotated(table: pd.DataFrame, pool: Pool) -> pd.DataFrame:
    known = [strain.annotation for strain in pool.strains if strain.annotation]
    if not known:
        return table.assign(cytoband=pd.Series(dtype="str"), genes=pd.Series(dtype="str"))
    # A strain has the bands of its own chromosomes only, but every gene.
    designs = {tuple(one.chromosomes["chrom"]): one.bands for one in known}
    bands = pd.concat(map(pool.respelt, designs.values())).drop_duplicates(ignore_index=True)
    genes = pool.respelt(known[0].genes).assign(coding=True)
    lists = [gene_list(found.every) for found in genes_within(table, genes)]
    return table.assign(
        cytoband=cytobands(table, bands, pool.genome), genes=pd.Series(lists, dtype="str")
    )
