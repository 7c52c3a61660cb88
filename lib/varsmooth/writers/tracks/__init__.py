"""Exports for genome browsers and other copy-number tools."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pysam

from varsmooth.core.atomic import atomic_path, write_text
from varsmooth.core.results.annotation import LOW_LEVEL
from varsmooth.core.results.calls import Calls
from varsmooth.core.results.variance import SIGNIFICANT_Q, ProbeStatistics
from varsmooth.core.threads import map_threaded
from varsmooth.writers.tables import table_lines, write_table
from varsmooth.writers.tracks.cnvkit import bin_weights, cnr_table, cns_table
from varsmooth.writers.tracks.intervals import bedgraph, for_export, scored_bed, seg_table
from varsmooth.writers.tracks.vcf import vcf_text

_BEDGRAPHS = {"log2": "mean", "t_smoothed": "t_smoothed", "t_total": "t_total"}
_TBI_LIMIT = 2**29
_NO_COORDINATES = (
    "This strain's positions are ranks, which a genome browser would take for base pairs.\n"
    "To get tracks, give coordinates through the sample sheet's probe_map column.\n"
)


def write_tracks(
    strain: str, tested: ProbeStatistics, calls: Calls, folder: Path, stem: str, threads: int = 1
) -> None:
    """Fill `folder` with the files of docs/exports.md, each named `stem` and its ending."""
    with atomic_path(folder) as scratch:
        if tested.position_unit == "rank":
            write_text(scratch / "README.txt", _NO_COORDINATES)
            return
        scratch.mkdir()
        base = scratch / stem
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


def _write_calls(
    strain: str, calls: Calls, chromosomes: list[str], weights: np.ndarray, base: Path
) -> None:
    segments, regions, shifts = (
        for_export(table, chromosomes) for table in (calls.segments, calls.regions, calls.shifts)
    )
    write_table(seg_table(strain, segments), Path(f"{base}.seg"))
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
    """Write a table that begins with chrom, start and end, and is sorted by the first two."""
    _write_indexed(table_lines(table), target, "bed", table["end"].to_numpy().max(initial=0))


def _write_indexed(
    text: Iterable[Any], target: Path, preset: Literal["bed", "vcf"], last_position: int
) -> None:
    """Write a bgzipped file and its index, which is a CSI one if the positions need that."""
    # Compression level 1 is several times as fast as the default, for files a quarter larger.
    # pysam passes the mode on to htslib, which reads the level from it.
    with pysam.BGZFile(str(target), "wb1", None) as file:  # type: ignore[arg-type]
        for chunk in text:
            file.write(bytes(chunk))
    pysam.tabix_index(str(target), preset=preset, force=True, csi=bool(last_position >= _TBI_LIMIT))


def _changes_bed(changes: pd.DataFrame, prefix: str) -> pd.DataFrame:
    size = (changes["mean"] - changes["baseline"]).abs()
    return scored_bed(changes, prefix + changes["call"], 1000 * size)


def _write_bedgraph(probes: pd.DataFrame, name: str, base: Path) -> None:
    if probes[_BEDGRAPHS[name]].notna().any():
        write_bed(bedgraph(probes, _BEDGRAPHS[name]), Path(f"{base}.{name}.bedgraph.gz"))


def _significant(probes: pd.DataFrame) -> pd.DataFrame:
    """The score is the Phred-scaled q."""
    columns = ["chrom", "start", "end", "t_total", "q_total"]
    found = probes.loc[probes["q_total"] < SIGNIFICANT_Q, columns]
    side = pd.Categorical.from_codes((found["t_total"] > 0).astype(int), ["below", "above"])
    return scored_bed(found, side, -10 * np.log10(found["q_total"].clip(lower=1e-100)))
