"""Names and coordinates as the formats of other programs need them."""

from urllib.parse import quote

import numpy as np
import pandas as pd


def for_export(table: pd.DataFrame, chromosomes: list[str]) -> pd.DataFrame:
    """These formats have no position 0, and no spaces or commas in a chromosome's name."""
    chrom = table["chrom"].astype("category").cat.set_categories(chromosomes)
    return table.assign(
        chrom=chrom.cat.rename_categories(_contig_name),
        **{name: np.maximum(table[name].to_numpy(), 1) for name in ("start", "end")},
    )


def _contig_name(chrom: str) -> str:
    name = quote(chrom, safe="|:+")
    return f"%{ord(name[0]):02X}{name[1:]}" if name[0] in "+-" else name


def seg_table(strain: str | pd.Series, segments: pd.DataFrame) -> pd.DataFrame:
    """Return the segments that were tested, each with its mean minus its baseline.

    GISTIC stops on segments that overlap, so they share out the bases of overlapping probes.
    """
    segments = segments.assign(ID=strain).dropna(subset="baseline")
    start, end = (segments[name].to_numpy(np.int64, copy=True) for name in ("start", "end"))
    for rows in segments.groupby(["ID", "chrom"], observed=True).indices.values():
        start[rows], end[rows] = _separate(start[rows], end[rows])
    columns = {
        "ID": segments["ID"],
        "chrom": segments["chrom"].astype("str"),
        "loc.start": start,
        "loc.end": end,
        "num.mark": segments["probes"],
        "seg.mean": segments["mean"] - segments["baseline"],
    }
    return pd.DataFrame(columns)


def _separate(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut each overlap in half. A segment keeps its own middle, or if tied the next free base."""
    rank = np.arange(len(start))
    middle = np.maximum.accumulate((start + end) // 2 - rank) + rank
    cuts = np.clip((end[:-1] + start[1:]) // 2, middle[:-1], middle[1:] - 1)
    start, end = np.maximum(start, np.r_[0, cuts + 1]), np.minimum(end, np.r_[cuts, end[-1]])
    return start, np.maximum(end, middle)


def bedgraph(probes: pd.DataFrame, column: str) -> pd.DataFrame:
    """Probes that start together are averaged, and each ends where the next one starts."""
    known = _by_start(probes[["chrom", "start", "end", column]].dropna())
    chrom, start = known["chrom"].cat.codes.to_numpy(), known["start"].to_numpy() - 1
    end, value = known["end"].to_numpy(copy=True), known[column].to_numpy()
    firsts = np.flatnonzero(np.r_[True, (np.diff(chrom) != 0) | (np.diff(start) != 0)])
    if len(firsts) < len(start):
        value = np.add.reduceat(value, firsts) / np.diff(firsts, append=len(start))
        chrom, start, end = chrom[firsts], start[firsts], np.maximum.reduceat(end, firsts)
    end[:-1] = np.where(np.diff(chrom) == 0, np.minimum(end[:-1], start[1:]), end[:-1])
    names = pd.Categorical.from_codes(chrom, dtype=known["chrom"].dtype)
    columns = {"chrom": names, "start": start, "end": end, "value": value.round(5)}
    return pd.DataFrame(columns, copy=False)


def scored_bed(table: pd.DataFrame, name: pd.Series, score: pd.Series) -> pd.DataFrame:
    """BED scores are whole numbers up to 1000."""
    bed = table[["chrom", "end"]].assign(
        start=table["start"] - 1, name=name, score=score.clip(0, 1000).fillna(0).astype(int)
    )
    return _by_start(bed[["chrom", "start", "end", "name", "score"]])


def _by_start(table: pd.DataFrame) -> pd.DataFrame:
    chrom, start = table["chrom"].cat.codes.to_numpy(), table["start"].to_numpy()
    step = np.diff(chrom)
    if np.all((step > 0) | ((step == 0) & (np.diff(start) >= 0))):
        return table
    return table.iloc[np.lexsort((table["end"].to_numpy(), start, chrom))]
