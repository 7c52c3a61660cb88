"""Writing SEG, BED, bedGraph, VCF and CNVkit files, for genome browsers and other programs."""

import shutil
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
import pandas as pd
import pysam

from varsmooth.core.arrays import Floats
from varsmooth.core.atomic import atomic_path, write_text
from varsmooth.core.results import (
    LOW_LEVEL,
    SIGNIFICANT_Q,
    Calls,
    ProbeStatistics,
    without_uncounted_baselines,
)
from varsmooth.core.threads import map_threaded
from varsmooth.writers.tables import table_lines, write_table
from varsmooth.writers.vcf import empty_vcf_text, vcf_text

_BEDGRAPHS = {"log2": "mean", "t_smoothed": "t_smoothed", "t_total": "t_total"}
_TABLE_COLUMNS = {
    "seg": "ID chrom loc.start loc.end num.mark seg.mean",
    "cnr": "chromosome start end gene log2 depth weight",
    "cns": "chromosome start end gene log2 depth probes weight",
}
_TBI_LIMIT = 2**29  # bp; a TBI index holds no larger position
_RANKS = "This track has no rows, because the strain's positions are ranks."
_NO_REPLICATES = "This track has no rows, because the strain has no replicates."
_UNTESTED = "This track has no rows, because no probe was tested."
_NO_COORDINATES = (
    "This strain's positions are ranks, which a genome browser would take for base pairs.\n"
    "To get tracks, give coordinates through the sample sheet's probe_map column.\n"
)


def write_tracks(
    strain: str, tested: ProbeStatistics, calls: Calls, folder: Path, stem: str, threads: int = 1
) -> None:
    """Replace `folder` with a strain's tracks, which docs/outputs.md describes.

    Each file's name begins with `stem`. A track that the strain cannot have says why in its header.
    """
    with atomic_path(folder) as scratch:
        scratch.mkdir()
        base = scratch / stem
        if tested.position_unit == "rank":
            write_text(scratch / "README.txt", _NO_COORDINATES)
            _write_headers_only(strain, base)
            return
        chromosomes = list(tested.probes["chrom"].cat.categories)
        probes = for_export(tested.probes, chromosomes)
        weights = bin_weights(probes)
        _write_calls(strain, calls, chromosomes, weights, base)
        jobs: list[Callable[[], None]] = [
            lambda: write_table(cnr_table(probes, weights), Path(f"{base}.cnr")),
            *(partial(_write_bedgraph, probes, name, base) for name in _BEDGRAPHS),
            lambda: write_bed(_significant(probes), Path(f"{base}.significant.bed.gz")),
        ]
        map_threaded(lambda job: job(), jobs, threads)


def _write_headers_only(strain: str, base: Path) -> None:
    for ending, columns in _TABLE_COLUMNS.items():
        write_text(Path(f"{base}.{ending}"), f"# {_RANKS}\n" + "\t".join(columns.split()) + "\n")
    beds = [f"{name}.bed" for name in ("calls", "shifts", "significant")]
    for ending in (*beds, *(f"{name}.bedgraph" for name in _BEDGRAPHS)):
        _write_empty_bed(_RANKS, Path(f"{base}.{ending}.gz"))
    _write_indexed([empty_vcf_text(strain, _RANKS).encode()], Path(f"{base}.vcf.gz"), "vcf", 0)


def _write_empty_bed(reason: str, target: Path) -> None:
    _write_indexed([f"# {reason}\n".encode()], target, "bed", 0)


def _write_calls(
    strain: str, calls: Calls, chromosomes: list[str], weights: np.ndarray, base: Path
) -> None:
    segments, regions, shifts = (
        for_export(table, chromosomes) for table in (calls.segments, calls.regions, calls.shifts)
    )
    write_table(seg_table(strain, without_uncounted_baselines(segments)), Path(f"{base}.seg"))
    write_table(cns_table(segments, weights), Path(f"{base}.cns"))
    write_bed(_changes_bed(regions, ""), Path(f"{base}.calls.bed.gz"))
    write_bed(_changes_bed(shifts, LOW_LEVEL), Path(f"{base}.shifts.bed.gz"))
    known = calls.annotation
    lengths = dict(known.chromosomes[["chrom", "length"]].to_numpy()) if known else {}
    reach = segments.groupby("chrom", observed=False)["end"].max().fillna(1).astype(int)
    contigs = {
        name: (last, lengths.get(chrom))
        for chrom, (name, last) in zip(chromosomes, reach.items(), strict=True)
    }
    changes = pd.concat([regions.assign(kind="region"), shifts.assign(kind="shift")])
    text = vcf_text(strain, changes, contigs, known.build if known else None)
    _write_indexed([text.encode()], Path(f"{base}.vcf.gz"), "vcf", segments["end"].max())


def write_bed(table: pd.DataFrame, target: Path) -> None:
    """Write and index a BED file. The table begins with chrom, start and end, and is sorted."""
    _write_indexed(table_lines(table), target, "bed", table["end"].to_numpy().max(initial=0))


def _write_indexed(
    text: Iterable[Any], target: Path, preset: Literal["bed", "vcf"], last_position: int
) -> None:
    """Write a bgzipped file with a TBI index, or a CSI index if the positions are too large.

    A rule must name its outputs before the positions are known, so the index gets both endings.
    htslib tells the two formats apart by their content.
    """
    # Compression level 1 is several times as fast as the default, for files a quarter larger.
    # pysam passes the mode on to htslib, which reads the level from it.
    with pysam.BGZFile(str(target), "wb1", None) as file:  # type: ignore[arg-type]
        for chunk in text:
            file.write(bytes(chunk))
    needs_csi = bool(last_position >= _TBI_LIMIT)
    pysam.tabix_index(str(target), preset=preset, force=True, csi=needs_csi)
    made, other = ("csi", "tbi") if needs_csi else ("tbi", "csi")
    shutil.copyfile(f"{target}.{made}", f"{target}.{other}")


def _changes_bed(changes: pd.DataFrame, prefix: str) -> pd.DataFrame:
    size = (changes["mean"] - changes["baseline"]).abs()
    return scored_bed(changes, prefix + changes["call"], 1000 * size)


def _write_bedgraph(probes: pd.DataFrame, name: str, base: Path) -> None:
    target = Path(f"{base}.{name}.bedgraph.gz")
    if probes[_BEDGRAPHS[name]].notna().any():
        write_bed(bedgraph(probes, _BEDGRAPHS[name]), target)
    else:
        _write_empty_bed(_NO_REPLICATES if name == "t_smoothed" else _UNTESTED, target)


def _significant(probes: pd.DataFrame) -> pd.DataFrame:
    """Return the significant probes as BED rows, scored by their Phred-scaled q-value."""
    columns = ["chrom", "start", "end", "t_total", "q_total"]
    found = probes.loc[probes["q_total"] < SIGNIFICANT_Q, columns]
    side = pd.Categorical.from_codes((found["t_total"] > 0).astype(int), ["below", "above"])
    return scored_bed(found, side, -10 * np.log10(found["q_total"].clip(lower=1e-100)))


def for_export(table: pd.DataFrame, chromosomes: list[str]) -> pd.DataFrame:
    """Return the table with positions and chromosome names that the track formats allow.

    These formats have no position 0, and allow no spaces or commas in a chromosome's name.
    """
    chrom = table["chrom"].astype("category").cat.set_categories(chromosomes)
    return table.assign(
        chrom=chrom.cat.rename_categories(_contig_name),
        **{name: np.maximum(table[name].to_numpy(), 1) for name in ("start", "end")},
    )


def _contig_name(chrom: str) -> str:
    name = quote(chrom, safe="|:+")
    return f"%{ord(name[0]):02X}{name[1:]}" if name[0] in "+-" else name


def seg_table(strain: str | pd.Series, segments: pd.DataFrame) -> pd.DataFrame:
    """Return the tested segments in SEG format, each with its mean minus its baseline.

    GISTIC rejects overlapping segments, so any bases that two segments share are divided between
    them.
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
    """Return the segments' starts and ends with each overlap cut in half.

    Every segment keeps at least its middle base, or the next free base if two have the same middle.
    """
    rank = np.arange(len(start))
    middle = np.maximum.accumulate((start + end) // 2 - rank) + rank
    cuts = np.clip((end[:-1] + start[1:]) // 2, middle[:-1], middle[1:] - 1)
    start, end = np.maximum(start, np.r_[0, cuts + 1]), np.minimum(end, np.r_[cuts, end[-1]])
    return start, np.maximum(end, middle)


def bedgraph(probes: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return one column of the probes as bedGraph rows, which must not overlap.

    Probes with the same start are averaged, and a probe is cut short where the next one starts.
    """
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
    """Return sorted BED rows. The scores become whole numbers from 0 to 1000, as BED requires."""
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


# This is CNVkit's own minimum, since its segmentation does not allow a weight of 0.
_LEAST_WEIGHT = 1e-4
# At a weight of 1, bintest would divide by zero.
_LEAST_VARIANCE = 1e-6


def bin_weights(probes: pd.DataFrame) -> Floats:
    """Return CNVkit's weight for each probe, which is 1 minus its variance.

    `cnvkit.py bintest` computes its z-scores from these weights.
    """
    variance = probes["noise_sd"].to_numpy() ** 2
    return np.nan_to_num(1 - variance).clip(_LEAST_WEIGHT, 1 - _LEAST_VARIANCE)


def cnr_table(probes: pd.DataFrame, weights: Floats) -> pd.DataFrame:
    """Return the probes in the columns of CNVkit's .cnr file."""
    return _cnvkit_table(probes, probes["probe"], weights)


def cns_table(segments: pd.DataFrame, weights: Floats) -> pd.DataFrame:
    """Return the segments in the columns of CNVkit's .cns file."""
    firsts = (segments["probes"].cumsum() - segments["probes"]).to_numpy()
    table = _cnvkit_table(segments, "-", np.add.reduceat(weights, firsts))
    table.insert(6, "probes", segments["probes"])
    return table


def _cnvkit_table(table: pd.DataFrame, gene: pd.Series | str, weight: Floats) -> pd.DataFrame:
    columns = {
        "chromosome": table["chrom"],
        "start": table["start"] - 1,
        "end": table["end"],
        "gene": gene,
        "log2": table["mean"],
        # Arrays have no read depth, so the linear ratio stands in, as it does in CNVkit.
        "depth": np.exp2(table["mean"]),
        "weight": weight,
    }
    return pd.DataFrame(columns, copy=False)
