"""Writing copy-number calls as structural variants in VCF 4.2."""

from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote

import pandas as pd

from varsmooth import __version__

_DEFINITIONS = """\
##ALT=<ID=DEL,Description="Fewer copies than expected">
##ALT=<ID=DUP,Description="More copies than expected">
##FILTER=<ID=FOCAL,Description="Rests on one probe">
##FILTER=<ID=LOW_LEVEL,Description="Supported, but short of the call thresholds">
##FILTER=<ID=DISCORDANT,Description="Not shown by every array">
##INFO=<ID=IMPRECISE,Number=0,Type=Flag,Description="The limits are the outermost changed probes">
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="DEL or DUP">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of the change">
##INFO=<ID=SVLEN,Number=.,Type=Integer,Description="Length of the change, negative for a loss">
##INFO=<ID=PROBES,Number=1,Type=Integer,Description="Number of probes">
##INFO=<ID=CIPOS,Number=2,Type=Integer,Description="95% confidence interval around POS">
##INFO=<ID=CIEND,Number=2,Type=Integer,Description="95% confidence interval around END">
##INFO=<ID=CELL_FRACTION,Number=1,Type=Float,Description="Approximate share of cells in which \
one copy would explain the change; above 1 where one copy is not enough">
##INFO=<ID=BASELINE,Number=1,Type=Float,Description="Log2 ratio that the change is measured from, \
where that is not 0, as on X and Y">
##INFO=<ID=CYTOBAND,Number=1,Type=String,Description="Bands of the first and the last base">
##INFO=<ID=GENES,Number=.,Type=String,Description="Genes that the change overlaps">
##INFO=<ID=LOCUS,Number=1,Type=String,Description="The whole change, on a chromosome that is \
too long for VCF and is written in parts">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype; a ratio does not tell both alleles">
##FORMAT=<ID=LR,Number=1,Type=Float,Description="Mean log2 ratio">
##FORMAT=<ID=SE,Number=1,Type=Float,Description="Standard error of LR">"""
_COLUMNS = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT"
# VCF's integers have 32 bits. Beyond that, bcftools drops END and makes POS negative.
_LARGEST_INTEGER = 2**31 - 1
_PART = 2_000_000_000


def vcf_text(
    strain: str,
    changes: pd.DataFrame,
    contigs: Mapping[str, tuple[int, int | None]],
    build: str | None,
) -> str:
    """Return the text of a VCF file with a record for each change.

    `changes` has the columns of regions.tsv, and a column `kind` that is "region" or "shift".
    `contigs` maps each chromosome to the end of its last probe, and its length if that is known.
    """
    long = {name for name, (last, length) in contigs.items() if (length or last) > _LARGEST_INTEGER}
    records = sorted(
        (rank, part, start, end, _record(change, part, start, end, change.chrom in long))
        for rank, change in zip(changes["chrom"].cat.codes, changes.itertuples(), strict=True)
        for part, start, end in _parts(change.start, change.end, change.chrom in long)
    )
    lines = [
        "##fileformat=VCFv4.2",
        f"##source=varsmooth {__version__}",
        *([f"##reference={quote(build)}"] if build else []),
        *(line for name in contigs for line in _contig_lines(name, *contigs[name], name in long)),
        _DEFINITIONS,
        _column_headers(strain),
        *(record[-1] for record in records),
    ]
    return "\n".join(lines) + "\n"


def empty_vcf_text(strain: str, reason: str) -> str:
    """Return the text of a VCF file whose header says why it has no records."""
    lines = [
        "##fileformat=VCFv4.2",
        f"##source=varsmooth {__version__}",
        f"##note={reason}",
        _DEFINITIONS,
        _column_headers(strain),
    ]
    return "\n".join(lines) + "\n"


def _column_headers(strain: str) -> str:
    return "\t".join([*_COLUMNS.split(), " ".join(strain.split())])


def _parts(start: int, end: int, long: bool) -> Iterator[tuple[int, int, int]]:
    """Split an interval among the parts of a `long` chromosome, which VCF cannot hold whole.

    Yield the number of each part, counted from 0, with the interval's start and end in that part.
    """
    if not long:
        yield 0, start, end
        return
    for part in range((start - 1) // _PART, (end - 1) // _PART + 1):
        yield part, max(start - part * _PART, 1), min(end - part * _PART, _PART)


def _part_name(chrom: str, part: int) -> str:
    return f"{chrom}_part{part + 1}" if part else chrom


def _contig_lines(chrom: str, last: int, length: int | None, long: bool) -> Iterator[str]:
    for part, _, end in _parts(1, max(length or 0, last) if long else length or last, long):
        size = f",length={end}" if length else ""
        offset = f",offset={part * _PART}" if part else ""
        yield f"##contig=<ID={_part_name(chrom, part)}{size}{offset}>"


def _record(change: Any, part: int, start: int, end: int, long: bool) -> str:
    kind, sign = ("DEL", -1) if change.call.endswith("loss") else ("DUP", 1)
    origin = part * _PART
    info = {
        "SVTYPE": kind,
        "END": end,
        "SVLEN": sign * (end - start + 1),
        "PROBES": change.probes,
        "CIPOS": _interval(change.start_low, change.start, change.start_high, origin + start),
        "CIEND": _interval(change.end_low, change.end, change.end_high, origin + end),
        "CELL_FRACTION": None if pd.isna(change.cell_fraction) else f"{change.cell_fraction:.3g}",
        "BASELINE": f"{change.baseline:.4f}" if change.baseline else None,
        "CYTOBAND": _encoded(getattr(change, "cytoband", None)),
        "GENES": _encoded(getattr(change, "genes", None), safe="%"),
        "LOCUS": f"{change.chrom}:{change.start}-{change.end}" if long else None,
    }
    failed = ["FOCAL"] * change.call.startswith("focal") + ["LOW_LEVEL"] * (change.kind == "shift")
    failed += ["DISCORDANT"] * (change.confidence == "discordant")
    fields = [
        _part_name(change.chrom, part),
        max(start - 1, 1),
        f"{change.kind}{change.region}" + (f".{part + 1}" if origin >= change.start else ""),
        "N",
        f"<{kind}>",
        ".",
        ";".join(failed) or "PASS",
        ";".join(["IMPRECISE", *(f"{key}={one}" for key, one in info.items() if one is not None)]),
        "GT:LR:SE",
        f"./1:{change.mean:.4f}:{change.se:.4f}",
    ]
    return "\t".join(map(str, fields))


def _interval(low: int, estimate: int, high: int, written: int) -> str | None:
    """Return a breakpoint's interval relative to its estimate, as CIPOS and CIEND give it.

    Return None if the record was cut at the edge of a part, since that is not a breakpoint.
    """
    if written != estimate:
        return None
    return f"{max(min(low - estimate, 0), -_PART)},{min(max(high - estimate, 0), _PART)}"


def _encoded(text: str | None, safe: str = "") -> str | None:
    return quote(text, safe=",:+@/" + safe) if isinstance(text, str) else None
