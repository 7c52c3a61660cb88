"""Read the file of genes, in any format, and check that it suits a strain's probes.

GTF and GFF3 files run to gigabytes, so they are read a line at a time. Other formats are tables.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import EXAMPLES, counted, listed, quoted
from varsmooth.genome.builds import build_named, chromosome_lengths, is_human
from varsmooth.genome.genome import Genome
from varsmooth.genome.interval_tables import Intervals, TableKind, read_intervals
from varsmooth.genome.resolve import check_probes_fit, length_range, misfit_warnings
from varsmooth.readers.decoding import file_size, first_text, stream_lines
from varsmooth.readers.limits import refusing_if_out_of_memory
from varsmooth.readers.options import Remarks
from varsmooth.readers.tracks import GFF_ROW, are_coordinates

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
    names = pd.DataFrame(table["names"].tolist(), index=table.index, dtype="str")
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
    names += [""] * (len(_PART_NAMES) - len(names))
    biotype = next(filter(None, map(known.get, _BIOTYPES)), None)
    own_id = "Parent" if kind in ("exon", "cds") else "ID"
    transcript = known.get("transcript_id") or known.get(own_id)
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


_NAME_HEADERS = (
    *("symbol", "genesymbol", "hgncsymbol", "mgisymbol", "approvedsymbol", "hugosymbol"),
    *("genename", "associatedgenename", "externalgenename", "externalgeneid", "name2", "gene"),
    *("genes", "name", "locustag", "geneid", "ensgene", "ensemblgeneid", "genestableid", "id"),
    "bedname",
)
_NO_NAME = ("", ".", "-", "NA", "#N/A", "n/a")
_STRANDS = {"+": r"(?i)\+|\+?1([.,]0+)?|plus|forward", "-": r"(?i)[-−–(].*|1-|minus|reverse"}
_MERGED = {"start": "min", "end": "max", "strand": "first", "coding": "max"}
_LONGEST_INTRON = 10**6  # hardly any is longer
_DATE = r"[0-9]{1,2}-(Mar|Sep|Oct|Dec)|(Mar|Sep|Oct|Dec)-[0-9]{2}|[0-9]{4}-[0-9]{2}-[0-9]{2}( .*)?"


def _ucsc_layout(cells: list[str]) -> Sequence[str] | None:
    """Return the column headers of refFlat, genePred (as refGene and knownGene are) or BED."""
    for at in (3, 2):
        if are_coordinates(cells[at + 1 : at + 3]) and cells[at] in ("+", "-"):
            # In the database's own tables, the first column is an index and no name.
            first = ("bin" if cells[0].isdecimal() else "geneName",) * (at == 3)
            extended = ("",) * 6 + ("name2",) if len(cells) >= at + 13 else ()
            return (*first, "name", "chrom", "strand", "txStart", "txEnd", *extended)
    # Without its header, a table of gene, chromosome, start and end would begin like BED.
    is_named = "".join(cells[:1]).lower().startswith("chr") or not are_coordinates(cells[2:4])
    if len(cells) > 3 and is_named and are_coordinates(cells[1:3]):
        return "chrom", "chromStart", "chromEnd", "BED name", "score", "strand"
    return None


_GENES = TableKind(
    "gene",
    {
        "gene": _NAME_HEADERS,
        "strand": ("strand", "orientation"),
        "biotype": ("biotype", "genetype", "genebiotype"),
    },
    _ucsc_layout,
    "A file of genes is GTF, GFF3, refFlat, genePred, BED with names in its fourth column",
)


@dataclass(frozen=True)
class GeneFile:
    """What a file of genes holds."""

    genes: pd.DataFrame  # gene chrom start end strand coding; 1-based, a row for each locus
    identifiers: pd.Series  # the gene of each other name in the file, which is in lower case
    build: str | None  # as its header states it
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def names_of(self, wanted: str) -> set[str]:
        """Return the genes that a symbol, or else an identifier, stands for in any case."""
        symbols = self.genes["gene"][self.genes["gene"].str.lower() == wanted.lower()]
        return set(symbols) or set(self.identifiers[self.identifiers.index == wanted.lower()])


def read_genes(path: Path, columns: Mapping[str, str] | None = None) -> GeneFile:
    """Read a file of genes in any format. `columns` is the setting genome.gene_columns."""
    with refusing_if_out_of_memory(path):
        return _read(path, tuple((columns or {}).items()), file_size(path), path.stat().st_mtime_ns)


@lru_cache(maxsize=1)  # a run's strains share the file, and a whole GTF takes seconds to read
def _read(path: Path, columns: tuple[tuple[str, str], ...], size: int, modified: int) -> GeneFile:
    gff = is_gff(path)
    found = read_gff(path) if gff else read_intervals(path, _GENES, dict(columns))
    table, identifiers = _named(found)
    if "biotype" in table:
        table["coding"] = table["biotype"].str.contains("protein.coding")
    written = table.get("strand", pd.Series("", table.index))
    signs = [(written.str.fullmatch(forms), sign) for sign, forms in _STRANDS.items()]
    strand = pd.Series(None, table.index, object).case_when(signs)
    table = table.assign(strand=strand, coding=table.get("coding", True))
    # A BED file without blocks often lists the exons of a capture, one a row.
    is_bed = "BED name" in found.headers or ".bed" in path.suffixes
    of_exons = is_bed and 0 < len(found.headers) < 12
    table = table if gff else _one_gene_a_row(table, of_exons)
    table = _one_row_a_locus(table, _LONGEST_INTRON * of_exons)
    about_build = re.findall(r"(?m)^#.*(?:build|description).*", found.preamble)
    said = tuple(found.remarks.notes), tuple(found.remarks.warnings)
    return GeneFile(table, identifiers, build_named(" ".join(about_build)), *said)


def _named(found: Intervals) -> tuple[pd.DataFrame, pd.Series]:
    """Give each row the best name that it has. Also return the gene of each other name."""
    names, remarks = found.other_names.mask(found.other_names.isin(_NO_NAME)), found.remarks
    gene = names.iloc[:, 0]
    for column in names.columns[1:]:
        gene = gene.fillna(names[column])
    if gene.isna().all():
        raise remarks.error("no row has a gene's name")
    if len(nameless := gene.index[gene.isna()]):
        lines = ", ".join(map(str, nameless[:EXAMPLES]))
        remarks.note(
            f"{counted(len(nameless), 'row')} without a name cannot be used (line {lines})"
        )
    if len(dates := gene[gene.str.fullmatch(_DATE, na=False)]):
        remarks.warn(f"a spreadsheet seems to have made dates of some names ({listed(dates, 3)})")
    others = pd.concat([gene.set_axis(names[column].str.lower()) for column in names.columns])
    others = others[others.index.notna()]
    # Ensembl's identifiers are also known without their version.
    short = others.index.str.replace(r"^(ens\w+)\.[0-9]+$", r"\1", regex=True)
    return found.rows.assign(gene=gene)[gene.notna()], pd.concat([others, others.set_axis(short)])


def _one_gene_a_row(table: pd.DataFrame, of_exons: bool) -> pd.DataFrame:
    """Split a list of overlapping genes, such as `CDKN2A,CDKN2B`, but no name such as `ADE5,7`.

    Outside a file of exons, only a part that also has a row of its own shows a list to be one.
    """
    alone = set(table["gene"])

    def genes(name: str) -> list[str]:
        parts = [part.strip() for part in name.split(",") if part.strip()]
        is_list = of_exons or not alone.isdisjoint(parts)
        return parts if is_list and not any(re.match(r"[0-9]+\b", p) for p in parts[1:]) else [name]

    names = [genes(name) if "," in name else name for name in table["gene"]]
    table = table.assign(gene=pd.Series(names, table.index, object))
    return table.explode("gene").dropna(subset="gene")


def _one_row_a_locus(table: pd.DataFrame, gap: int) -> pd.DataFrame:
    """Join the rows of one name that lie within `gap`. A name that recurs elsewhere stays apart."""
    table = table.sort_values(["gene", "chrom", "start"]).reset_index(drop=True)
    group = table.groupby(["gene", "chrom"], sort=False).ngroup()
    reached = table["end"].groupby(group).cummax().groupby(group).shift()
    locus = np.cumsum(~(table["start"] <= reached + gap))
    merged = table.groupby(locus).agg({"gene": "first", "chrom": "first", **_MERGED})
    return merged.astype({"gene": "str", "chrom": "str", "strand": "str"}).reset_index(drop=True)


def genes_for(
    genome: Genome, probes: pd.DataFrame, lengths: Mapping[str, int]
) -> tuple[GeneFile, list[str]]:
    """Read genome.genes, and refuse it if it cannot be of the probes' genome.

    Return the file, with a `key` for each gene's chromosome and whether it is `of_interest`, and
    the genes of interest that it lacks. Lesser doubts are added to its warnings.
    """
    path = Path(str(genome.genes))
    file = read_genes(path, genome.gene_columns)
    keys = {name: genome.key(name) for name in file.genes["chrom"].unique()}
    if genome.human and "X" not in keys.values():
        keys = {name: {"23": "X", "24": "Y"}.get(key, key) for name, key in keys.items()}
    wanted = {symbol: file.names_of(symbol) for symbol in genome.genes_of_interest}
    genes = file.genes.assign(
        key=file.genes["chrom"].map(keys),
        of_interest=file.genes["gene"].isin(set().union(*wanted.values())),
    )
    probed = {genome.key(name): name for name in probes["chrom"].cat.categories}
    if not probed.keys() & keys.values():
        advice = "" if genome.build else " genome.build tells which accession is which chromosome."
        raise VarsmoothError(
            f"{path}: no gene is on a chromosome of the probes. The genes are on "
            f"{listed(keys, 4)}, and the probes on {listed(probed.values(), 4)}.{advice}"
        )
    _check_lengths(path, genes, lengths, genome)
    if genome.build is None:
        _check_species(path, genes, genome)
    warnings = _check_build(path, file.build, genome, probes)
    ends = {str(key): length_range(own.to_numpy()) for key, own in genes.groupby("key")["end"]}
    # A short list of genes is not meant to cover every chromosome.
    is_whole = sum(np.isfinite(most) for _, most in ends.values()) >= 3
    loss = "so no change there lists any genes" if is_whole else None
    warnings += misfit_warnings(genome, probes, ends, lengths, path.name, loss)
    unknown = [symbol for symbol, names in wanted.items() if not names]
    return replace(file, genes=genes, warnings=(*file.warnings, *warnings)), unknown


def _check_lengths(
    path: Path, genes: pd.DataFrame, lengths: Mapping[str, int], genome: Genome
) -> None:
    excess = genes["end"] - genes["key"].map(lengths).astype(float)
    if (excess > 0).any():
        worst = genes.loc[excess.idxmax()]
        raise VarsmoothError(
            f"{path}: the genes are not of the build of {genome.build or genome.cytobands}. "
            f"{(excess > 0).sum():,} of them pass the end of their chromosome: "
            f"{quoted(worst['gene'])} ends at {worst['end']:,}, and {quoted(worst['chrom'])} "
            f"has {lengths[worst['key']]:,} bp."
        )


def _check_species(path: Path, genes: pd.DataFrame, genome: Genome) -> None:
    ends = genes.groupby("key")["end"].max().to_dict()
    # A short list of genes does not show where chromosomes end.
    human = is_human(ends) if len(ends) >= 15 else None
    if None not in (human, genome.human) and human != genome.human:
        one, other = ("genes", "probes") if human else ("probes", "genes")
        raise VarsmoothError(
            f"{path}: the {one} span the human chromosomes and the {other} do not, so they are "
            "of different species."
        )


def _check_build(path: Path, stated: str | None, genome: Genome, probes: pd.DataFrame) -> list[str]:
    """Refuse another build that the file states. One that only its name suggests gets a warning."""
    build = stated or build_named(path.name)
    if build is None or build == genome.build:
        return []
    origin = f"The build of the genes in {path.name}, {build},"
    try:
        if genome.build is not None:
            raise VarsmoothError(f"{origin} is not that of the probes, {genome.build}.")
        if lengths := chromosome_lengths(build):
            check_probes_fit(genome, probes, lengths, origin)
    except VarsmoothError as error:
        if stated:
            raise
        return [f"{error} If the file's name is right, the genes are misplaced against the calls."]
    return []
