"""Genes from GTF and GFF3 files. These run to gigabytes, so they are read a line at a time."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from varsmooth.core.messages import quoted
from varsmooth.genome.files.tables import Intervals
from varsmooth.readers.formats.tracks import GFF_ROW
from varsmooth.readers.remarks import Remarks
from varsmooth.readers.text.decoding import first_text, stream_lines

_NO_FEATURE = ("#", '"#', "track ", "browser ")
_GENE = re.compile(r"(?i).*gene|SO:0000704")
_PART = re.compile(r"(?i).*(transcript|RNA|exon|CDS)")
_IS_GFF3 = re.compile(r"\s*[\w.-]+=")
# A name may hold a semicolon, as the plant gene PIP1;2 does, and not every program escapes it.
_GFF3_ATTRIBUTE = re.compile(r"([\w.-]+)=([^;]*(?:;[0-9]+(?=;|$))?)")
_GTF_ATTRIBUTE = re.compile(r'([\w.-]+) +(?:"([^"]*)"|([^";\s]+))')
_PARENT = re.compile(r'(?:^|[; ])(?:Parent=([^;,]*)|gene_id +"?([^";]*))')
_ID = re.compile(r"(?:^|[; ])ID=([^;]*)")
_GENE_NAMES = ("gene_name", "gene", "gene_symbol", "Name", "gene_id", "locus_tag", "ID")
# A transcript's own Name and ID come last, since they are not its gene's.
_PART_NAMES = (*_GENE_NAMES[:3], "gene_id", "geneID", "locus_tag", "Parent", "Name", "ID")
_BIOTYPES = ("gene_type", "gene_biotype", "biotype")
_CODING = ("gene", "protein_coding_gene", "transcript", "mrna", "exon", "cds")


def is_gff(path: Path) -> bool:
    """Tell whether a file begins as GTF or GFF3 does."""
    for line in first_text(path).split("\n"):
        if line.startswith("##gff-version"):
            return True
        if line.strip() and not line.startswith(_NO_FEATURE):
            return bool(GFF_ROW.match(line))
    return False


def read_gff(path: Path) -> Intervals:
    """Return a row for each gene line, and one for each transcript whose gene has no line."""
    remarks, preamble = Remarks(str(path), path.name), []
    features: dict[tuple[str, str], dict[str, Any]] = {}
    covered: set[tuple[str, str | None]] = set()  # the IDs whose parts add nothing
    # Most lines are further parts of the feature before, which these two pieces of text show.
    same_chrom = same_parent = "\n"
    for number, line in enumerate(stream_lines(path), 1):
        if same_parent in line and line.startswith(same_chrom) and "gene\t" not in line:
            continue
        cells = line.split("\t", 8)
        if len(cells) < 9 or line.startswith(_NO_FEATURE) or not cells[0]:
            if line.startswith(("##FASTA", ">")):
                break
            if line.strip() and not line.startswith(_NO_FEATURE):
                raise remarks.error(f"line {number} has {len(cells)} of GFF's 9 columns")
            preamble += [line] * (not features)
            continue
        chrom, kind, attributes = cells[0], cells[2], cells[8]
        if attributes.startswith('"'):  # as a spreadsheet saves it
            attributes = cells[8] = attributes.strip()[1:-1].replace('""', '"')
        parent = (found[1] or found[2]) if (found := _PARENT.search(attributes)) else None
        is_gene = kind not in ("exon", "CDS") and bool(_GENE.fullmatch(kind))
        if (is_gene or (chrom, parent) not in covered) and (is_gene or _PART.fullmatch(kind)):
            _add(features, _feature(remarks, number, cells, is_gene) | {"parent": parent})
        elif found is None:
            continue
        elif found[2] or kind in ("exon", "CDS"):
            same_chrom, same_parent = chrom + "\t", found[0] + attributes[found.end() :][:1]
            same_parent = same_parent if same_parent[-1] in '";' else "\n"
            continue
        if own := _ID.search(attributes):
            covered.add((chrom, own[1]))
        elif is_gene:
            covered.add((chrom, parent or attributes.strip()))
    # A part can come before its gene, as in a file that is sorted by position.
    rows = [
        f for f in features.values() if f["is_gene"] or (f["seqid"], f["parent"]) not in covered
    ]
    if not rows:
        raise remarks.error("no line is a gene, a transcript, an exon or a CDS")
    table = pd.DataFrame(rows).set_index("line")
    names = pd.DataFrame(table["names"].tolist(), index=table.index, dtype="str").fillna("")
    table["start"] = np.maximum(table["start"], 1)
    return Intervals(
        table[["chrom", "start", "end", "strand", "coding"]], names, "\n".join(preamble), remarks
    )


def _add(features: dict[tuple[str, str], dict[str, Any]], feature: dict[str, Any]) -> None:
    """Keep one row for the lines of one transcript, however far apart its exons lie."""
    if feature["is_gene"] or any(feature["names"]):
        known = features.setdefault((feature["chrom"], feature["locus"]), feature)
        known["start"] = min(known["start"], feature["start"])
        known["end"] = max(known["end"], feature["end"])
        known["coding"] |= feature["coding"]


def _feature(remarks: Remarks, number: int, cells: list[str], is_gene: bool) -> dict[str, Any]:
    kind, text = cells[2].lower(), cells[8].strip()
    if _IS_GFF3.match(text):
        known = {key: unquote(value.strip()) for key, value in _GFF3_ATTRIBUTE.findall(text)}
    else:
        known = {key: a or b for key, a, b in _GTF_ATTRIBUTE.findall(text)}
    if is_gene and not known:
        known = {"gene_id": text}  # AUGUSTUS writes the bare name
    names = [known.get(key, "") for key in (_GENE_NAMES if is_gene else _PART_NAMES)]
    biotype = next(filter(None, map(known.get, _BIOTYPES)), None)
    transcript = known.get("transcript_id") or known.get(
        "Parent" if kind in ("exon", "cds") else "ID"
    )
    try:
        start, end = int(float(cells[3])), int(float(cells[4]))  # R writes 100000 as 1e+05
    except (ValueError, OverflowError):
        start = end = -1
    if not 0 <= start <= end < 2**53:
        raise remarks.error(
            f"line {number} runs from {quoted(cells[3])} to {quoted(cells[4])}, "
            "which are not a start and an end in base pairs"
        )
    return {
        **{"line": number, "seqid": cells[0], "chrom": unquote(cells[0]), "strand": cells[6]},
        **{"start": start, "end": end, "is_gene": is_gene},
        "names": [name.removeprefix("gene:") for name in names],
        "coding": biotype == "protein_coding" if biotype else kind in _CODING,
        "locus": f"line {number}" if is_gene or not transcript else transcript,
    }
