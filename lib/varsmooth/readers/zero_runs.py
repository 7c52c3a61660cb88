"""Decide which ratios of 0 are homozygous deletions, and which are dropouts or genome gaps."""

from dataclasses import dataclass

import numpy as np

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.core.messages import counted
from varsmooth.readers.chromosome_names import Coordinates, is_in_gap, last_positions, spans_genome
from varsmooth.readers.options import Remarks

# In log2 units under the array's median. A few misplaced reads must not break a run.
DEEP_LOSS = 2.0
_SHORTEST_RUN = 3
_WIDEST_STEP = 5_000_000
_RUNS_BY_CHANCE = 0.01
_RUNS_TO_JUDGE = 20
_MOST_CHROMOSOMES = 5


@dataclass(frozen=True)
class _Run:
    chrom: str
    start: int
    end: int
    probes: int
    rows: Integers

    def __str__(self) -> str:
        return f"{self.chrom}:{self.start:,}-{self.end:,}"


def deleted(log2_ratio: Floats, zero: Flags, loci: Coordinates, remarks: Remarks) -> Flags:
    """Return a mask of the zeros that lie in a run which only a loss can explain."""
    kept, finite = np.zeros(len(zero), dtype=bool), np.isfinite(log2_ratio)
    if not zero.any() or not finite.any():
        return kept
    low = zero | (log2_ratio < np.median(log2_ratio[finite]) - DEEP_LOSS)
    measured = np.flatnonzero(zero | finite)
    order = measured[np.lexsort((low[measured], loci.start[measured], loci.chrom_index[measured]))]
    absent = _absent_chromosomes(loci, order, low)
    firsts, lengths = _stretches(low[order] & ~absent[loci.chrom_index[order]], loci, order)
    shortest = _shortest_run(lengths, len(order))
    stretches = (order[i : i + n] for i, n in zip(firsts, lengths, strict=True) if n > 1)
    runs = [_run(rows, loci) for rows in stretches if zero[rows].any()]
    losses = _outside_gaps([run for run in runs if run.probes >= shortest], loci)
    for run in losses:
        kept[run.rows] = zero[run.rows]
    # No cell lacks a whole autosome. Whether a missing Y is a loss depends on the sexes, which
    # the caller judges, as it does for the background that an array gives on a female's Y.
    on_y = (absent & _is_y(loci))[loci.chrom_index]
    if (zero & on_y).sum() > (finite & on_y).sum():
        kept |= zero & on_y
    empty = [name for code, name in enumerate(loci.chrom_names) if absent[code]]
    _report(remarks, losses, [r for r in runs if r.probes > 1 and not kept[r.rows].any()], empty)
    return kept


def _absent_chromosomes(loci: Coordinates, order: Integers, low: Flags) -> Flags:
    codes, count = loci.chrom_index[order], len(loci.chrom_names)
    share = np.bincount(codes, low[order], count) / np.maximum(np.bincount(codes, None, count), 1)
    # Half of a male's Y is heterochromatin; a female's has reads where it resembles X.
    return np.asarray(share > np.where(_is_y(loci), 0.7, 0.9))


def _is_y(loci: Coordinates) -> Flags:
    return np.array([chromosome_key(name) == "Y" for name in loci.chrom_names])


def _stretches(low: Flags, loci: Coordinates, order: Integers) -> tuple[Integers, Integers]:
    """Return the first index and the length of each unbroken stretch of low probes."""
    # On a gene panel the next probe can be too far off to say anything about this one.
    steps = np.diff(loci.start[order])
    near = steps <= max(_WIDEST_STEP, 10 * np.median(np.abs(steps))) if len(steps) else True
    joined = low[1:] & low[:-1] & (np.diff(loci.chrom_index[order]) == 0) & near
    firsts = np.flatnonzero(low & ~np.r_[False, joined])
    return firsts, np.flatnonzero(low & ~np.r_[joined, False]) - firsts + 1


def _shortest_run(lengths: Integers, probes: int) -> float:
    """Return the length that scattered dropouts are unlikely to reach anywhere on the array."""
    goes_on = len(lengths) / max(probes - lengths.sum(), 1)
    if len(lengths) >= _RUNS_TO_JUDGE:  # neighbouring bins tend to drop out together
        goes_on = max(goes_on, float(np.mean(lengths > 1)))
    if not 0 < goes_on < 1:
        return np.inf
    return float(max(_SHORTEST_RUN, 1 + np.log(_RUNS_BY_CHANCE / len(lengths)) / np.log(goes_on)))


def _run(rows: Integers, loci: Coordinates) -> _Run:
    chrom, starts = loci.chrom_names[loci.chrom_index[rows[0]]], loci.start[rows]
    return _Run(chrom, int(starts[0]), int(loci.end[rows].max()), len(np.unique(starts)), rows)


def _outside_gaps(runs: list[_Run], loci: Coordinates) -> list[_Run]:
    """Drop the runs that are gaps of the assembly: at centromeres, or on most chromosomes."""
    last = last_positions(loci.chrom_index, loci.chrom_names, loci.end)
    runs = [run for run in runs if not is_mitochondrial(run.chrom)]
    if runs and loci.unit == "bp" and spans_genome(last, 1):
        runs = [run for run in runs if not is_in_gap(run.chrom, run.start, run.end)]
    chromosomes = len(last) or len(loci.chrom_names)
    is_everywhere = len({run.chrom for run in runs}) > max(_MOST_CHROMOSOMES, chromosomes / 2)
    return [] if is_everywhere else runs


def _report(remarks: Remarks, losses: list[_Run], others: list[_Run], empty: list[str]) -> None:
    if losses:
        remarks.warn(
            f"there is no signal in {_listed(losses)}, which is taken as lost; "
            "if the reference has none there either, remove those rows"
        )
    if others:
        remarks.warn(
            f"there is no signal in {_listed(others)}, which is left out as dropouts or gaps of "
            "the genome; look through excluded.tsv for a homozygous deletion among them"
        )
    if empty:
        remarks.note(f"there is hardly any signal on {', '.join(empty[:5])}")


def _listed(runs: list[_Run]) -> str:
    longest = ", ".join(map(str, sorted(runs, key=lambda run: -run.probes)[:3]))
    return f"{counted(len(runs), 'run')} of probes ({longest}{', ...' * (len(runs) > 3)})"
