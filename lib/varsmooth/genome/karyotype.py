"""Bands and arms: where a change lies, and whether it takes in a whole arm or chromosome.

Intervals are 1-based and include both ends.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Flags, Integers
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import LOW_LEVEL, without_uncounted_baselines
from varsmooth.genome.genome import Genome


def overlapping_pairs(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Integers, Integers]:
    """Return the row numbers of each pair of intervals that share a base, sorted by both."""
    if first.empty or second.empty:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    # Imported here because it loads pyplot, which a strain with no annotation need not wait for.
    from bioframe import arrops

    # With the chromosomes laid end to end, one join serves them all.
    codes, _ = pd.factorize(
        np.r_[first["chrom"].to_numpy(object), second["chrom"].to_numpy(object)]
    )
    start, end = (np.r_[first[name], second[name]].astype(np.int64) for name in ("start", "end"))
    origin, split = codes * (end.max() + 1), len(first)
    start, end = origin + start - 1, origin + end
    left, right = arrops.overlap_intervals(start[:split], end[:split], start[split:], end[split:])
    order = np.lexsort((right, left))
    return left[order], right[order]


def outer_bands(intervals: pd.DataFrame, bands: pd.DataFrame) -> pd.DataFrame:
    """Return the bands of each interval's first and last base, as columns `first` and `last`."""
    rows, hits = overlapping_pairs(intervals, bands)
    names = pd.Series(bands["band"].to_numpy()[hits], dtype="str")
    return names.groupby(rows).agg(["first", "last"]).reindex(range(len(intervals)))


def cytobands(intervals: pd.DataFrame, bands: pd.DataFrame, genome: Genome) -> pd.Series:
    """Name each interval's bands, such as 9p21.3 or 9p22.1-p21.2, or 2L:21A1 in the fly."""
    outer = outer_bands(intervals, bands).set_axis(intervals.index)
    short = {name: genome.key(name) for name in bands["chrom"].unique()}
    chrom = intervals["chrom"].astype("str").map(short).astype("str")
    first = outer["first"].where(outer["first"].str.match("[pq]"), ":" + outer["first"])
    return chrom + first + ("-" + outer["last"]).where(outer["last"] != outer["first"], "")


def chromosome_table(lengths: Mapping[str, int], bands: pd.DataFrame) -> pd.DataFrame:
    """Return each chromosome's length and centromere, which is NA unless it has both arms."""
    arm = bands["band"].str[0]
    p_ends = bands[arm == "p"].groupby("chrom")["end"].max()
    p_ends = p_ends[p_ends.index.isin(bands.loc[arm == "q", "chrom"])]
    table = pd.DataFrame({"chrom": list(lengths), "length": list(lengths.values())})
    table["centromere"] = [p_ends.get(chrom) for chrom in lengths]
    return table.astype({"chrom": "str", "length": "int64", "centromere": "Int64"})


def segment_states(segments: pd.DataFrame, shifts: pd.DataFrame) -> pd.DataFrame:
    """Return the segments with a `call` that also names shifts, and is NA where not tested."""
    segments = without_uncounted_baselines(segments)
    low_level = dict(zip(shifts["region"], LOW_LEVEL + shifts["call"], strict=True))
    calls = [
        low_level.get(shift, None if unjudged and call == "neutral" else call)
        for call, shift, unjudged in zip(
            segments["call"].tolist(), segments["shift"], segments["baseline"].isna(), strict=True
        )
    ]
    return segments.reset_index(drop=True).assign(call=pd.Series(calls, dtype="str"))


_COLUMNS = ["arm", "chrom", "start", "end", "probes", "level", "call"]
# The share of an arm's probes that must be changed, or unchanged, for the arm to be.
ARM_SHARE = 0.8
# The share of an arm's length that a change must span to be named after it; a targeted array
# can have all of its probes in one band.
_LEAST_SPAN = 0.8
_REPEATS = ("acen", "gvar", "stalk")


@dataclass(frozen=True)
class Arm:
    """An arm, or a whole chromosome."""

    name: str
    chrom: str
    start: int
    end: int
    rows: slice  # of the probes


class Karyotype:
    """A strain's chromosomes and arms. A chromosome with no known centromere is one arm."""

    def __init__(
        self,
        probes: pd.DataFrame,
        chromosomes: pd.DataFrame,
        bands: pd.DataFrame,
        genome: Genome,
        pseudoautosomal: Flags,
    ) -> None:
        # The pseudoautosomal regions change by another ratio, so they do not count in X and Y.
        self._own_before = np.r_[0, np.cumsum(~pseudoautosomal)]
        self._position = probes["position"].to_numpy()
        self._lengths = dict(zip(chromosomes["chrom"], chromosomes["length"], strict=True))
        unique = bands[~bands["stain"].isin(_REPEATS)]
        self._unique = {
            chrom: one[["start", "end"]].to_numpy() for chrom, one in unique.groupby("chrom")
        }
        centromeres = chromosomes.set_index("chrom")["centromere"].dropna()
        self._whole, self._arms = {}, {}
        for chrom, rows in chromosome_rows(probes).items():
            end = self._lengths.get(chrom, int(self._position[rows.stop - 1]))
            whole = self._whole[chrom] = Arm(genome.key(chrom), chrom, 1, end, rows)
            self._arms[chrom] = list(self._split(whole, centromeres.get(chrom)))

    def _split(self, whole: Arm, centromere: int | None) -> Iterator[Arm]:
        if centromere is None:
            yield whole
            return
        first, stop = whole.rows.start, whole.rows.stop
        cut = first + int(np.searchsorted(self._position[whole.rows], centromere, "right"))
        yield Arm(f"{whole.name}p", whole.chrom, 1, centromere, slice(first, cut))
        yield Arm(f"{whole.name}q", whole.chrom, centromere + 1, whole.end, slice(cut, stop))

    def extent(self, change: Any) -> tuple[str, str]:
        """Return `chromosome` or `arm` and its name, if the change takes one in; else `part`."""
        whole = self._whole[change.chrom]
        if change.probes > 1 and not self.is_pseudoautosomal(change):
            for arm in (whole, *self._arms[change.chrom]):
                if self._is_filled(arm, change):
                    return "chromosome" if arm is whole else "arm", arm.name
        return "part", whole.name

    def is_pseudoautosomal(self, change: Any) -> bool:
        """Tell whether most of a change's probes lie in the parts that X and Y share."""
        first, stop = self._own_probes(change)
        return bool(2 * (stop - first) < change.probes)

    def _own_probes(self, change: Any) -> Integers:
        rows = self._whole[change.chrom].rows
        limits = np.searchsorted(self._position[rows], (change.start, change.end + 1))
        return self._own_before[rows.start + limits]

    def _is_filled(self, arm: Arm, change: Any) -> bool:
        limits = self._own_before[[arm.rows.start, arm.rows.stop]]
        size = limits[1] - limits[0]
        # End probes often misbehave, but 5% of a dense chromosome is a change of its own.
        slack = min(0.05 * size, max(3, 0.02 * size))
        if np.abs(self._own_probes(change) - limits).sum() > slack:
            return False
        if arm.chrom not in self._lengths:
            return True
        # No array has probes in the repeats of centromeres and of acrocentric short arms.
        unique = self._unique.get(arm.chrom, np.array([[arm.start, arm.end]]))
        inside = np.ptp(unique.clip(max(arm.start, change.start), min(arm.end, change.end)), axis=1)
        length = np.ptp(unique.clip(arm.start, arm.end), axis=1).sum()
        return bool(length > 0 and inside.sum() >= _LEAST_SPAN * length)

    def arm_table(self, states: pd.DataFrame) -> pd.DataFrame:
        """Return each arm's call, and its level: the mean of its segments minus their baselines."""
        stops = states["probes"].to_numpy().cumsum()
        firsts = stops - states["probes"].to_numpy()
        change, call = (states["mean"] - states["baseline"]).to_numpy(), states["call"].to_numpy()
        rows = []
        for arm in (arm for arms in self._arms.values() for arm in arms):
            near = slice(
                *np.searchsorted(stops, (arm.rows.start, arm.rows.stop)) + np.array([0, 1])
            )
            probes = np.minimum(stops[near], arm.rows.stop) - np.maximum(
                firsts[near], arm.rows.start
            )
            judged = (probes > 0) & ~np.isnan(change[near])
            size = arm.rows.stop - arm.rows.start
            judged &= probes[judged].sum() >= ARM_SHARE * size
            found = _level_and_call(probes[judged], change[near][judged], call[near][judged])
            rows.append((arm.name, arm.chrom, arm.start, arm.end, size, *found))
        return pd.DataFrame(rows, columns=_COLUMNS).astype({"call": "str"})


def _level_and_call(
    probes: np.ndarray, change: np.ndarray, call: np.ndarray
) -> tuple[float, str | None]:
    if not probes.size:
        return np.nan, None
    needs = {
        "neutral": ["neutral", "focal-gain", "focal-loss"],
        "gain": ["gain"],
        "loss": ["loss"],
        f"{LOW_LEVEL}gain": ["gain", f"{LOW_LEVEL}gain"],
        f"{LOW_LEVEL}loss": ["loss", f"{LOW_LEVEL}loss"],
    }
    enough = ARM_SHARE * probes.sum()
    met = (name for name, calls in needs.items() if probes[np.isin(call, calls)].sum() >= enough)
    return float(np.average(change, weights=probes)), next(met, "partial")
