"""The column headers that are recognised without a setting."""

import re
import unicodedata
from functools import lru_cache

_POSITION = ("position", "pos", "posbase", "location", "maploc", "coordinate", "midpoint", "mid")
_QUALIFIED = ("chr", "chrom", "chromosome", "genomic", "genome", "physical", "map", "probe", "base")
UNIT_WORDS = {"bp": "bp", "kb": "kb", "kbp": "kb", "mb": "Mb", "mbp": "Mb"}


def _with_units(*stems: str) -> tuple[str, ...]:
    spellings = ("{stem}{unit}", "{unit}{stem}", "{stem}in{unit}")
    return tuple(
        spelling.format(stem=stem, unit=unit)
        for unit in UNIT_WORDS
        for stem in stems
        for spelling in spellings
    )


def _of_ratios(*statistics: str) -> tuple[str, ...]:
    """Return a statistic's headers, on its own and as in `SD log2 ratio` or `ratio.sd`."""
    ratios = ("log2ratio", "logratio", "log2", "ratio")
    pairs = [(statistic, ratio) for statistic in statistics for ratio in ratios]
    return (*statistics, *(a + b for a, b in pairs), *(b + a for a, b in pairs))


PERSON_HEADERS = ("patient", "patientid", "individual", "subject", "subjectid", "donor")
RANK_HEADERS = ("posorder", "rank", "order", "genomeorder")

# Each role's headers as `header_key` gives them; of several in one table, the first here is taken.
USUAL_HEADERS: dict[str, tuple[str, ...]] = {
    "probe": (
        *("probe", "probeid", "probename", "clone", "cloneid", "clonename", "bac", "bacclone"),
        *("idref", "id", "reporterid", "reporter", "probesetid", "marker", "markername", "name"),
        *("snpname", "snp", "oligo", "probesetname", "probeset"),
    ),
    "chrom": (
        *("chrom", "chromosome", "chr", "chrname", "chromosomename"),
        *("seqnames", "seqname", "contig"),
    ),
    "position": (
        *_with_units(*_POSITION, ""),
        *_POSITION,
        *(word + place for word in _QUALIFIED for place in ("position", "pos")),
        "mapinfo",
    ),
    "start": (
        *_with_units("start"),
        *("start", "chromstart", "startpos", "startposition", "chrstart", "rangestart"),
    ),
    "end": (
        *_with_units("end"),
        *("end", "chromend", "endpos", "endposition", "chrend", "rangeend", "stop", "rangestop"),
    ),
    "rank": RANK_HEADERS,
    "locus": (
        "chromosomallocation",
        "systematicname",
        "locus",
        "coordinates",
        "interval",
        "target",
    ),
    "mean": _of_ratios("mean", "average", "avg"),
    "sd": _of_ratios("sd", "stddev", "stdev", "std", "standarddeviation"),
    "variance": _of_ratios("variance", "var"),
    "se": _of_ratios("se", "sem", "stderr", "standarderror"),
    "n": (
        *("n", "nreplic", "nrep", "nreps", "nreplicates", "noreplicates", "numreplicates"),
        *("replicates", "nspots", "spots", "count", "ration"),
    ),
    "array": (
        *("array", "arrayid", "replicate", "replicateid", "rep", "slide", "slideid"),
        *("hybridisation", "hybridization", "hyb"),
    ),
    "strain": (
        *("strain", "strainname", "sample", "samplename", "sampleid", "cellline", "sampleindex"),
        *PERSON_HEADERS,
    ),
    "block": ("block", "grid"),
    "block_row": ("blockrow", "metarow", "gridrow", "arrrow", "arrrowy"),
    "block_column": ("blockcol", "blockcolumn", "metacol", "metacolumn", "gridcol", "arrcolx"),
    "row": ("row", "spotrow", "spotrowy"),
    "column": ("column", "col", "spotcol", "spotcolumn", "spotcolx"),
}
_OF_WHAT = "chromosomal|basepair|phys|nucleotide|snp|marker|clone|feature|bin|loc|seq"
_OF_GENOME = f"({'|'.join(_QUALIFIED)}|{_OF_WHAT})*"
_POINT = f"({'|'.join(_POSITION)}|coord|loc|cent(er|re))"
_UNIT = f"(in)?({'|'.join(UNIT_WORDS)})?"
# Patterns of header keys, for a table whose coordinates have none of the usual headers.
LOOSE_HEADERS = {
    "chrom": r"chr(s|m|om|omo|omosome?)?(num|number|no|nr|id|name)?|seqid|scaffold|rangegb",
    "position": f"{_UNIT}{_OF_GENOME}{_POINT}(on|in)?{_OF_GENOME}{_UNIT}",
    "start": f"{_OF_GENOME}(start|begin|from)(pos|position|coord|coordinate)?{_UNIT}",
    "end": f"{_OF_GENOME}(end|stop|to)(pos|position|coord|coordinate)?{_UNIT}",
}

# Illumina's `GC Score` rates the genotype call, and is not GC content.
GC_HEADERS = (
    *("gc", "gccontent", "gcfraction", "gcfrac", "gcpercent", "gcpct", "percentgc", "pctgc"),
    *("gcwindow", "gcratio"),
)
INTENSITY_HEADERS = ("intensity", "log2intensity", "logintensity", "meanintensity", "aveexpr")

_USUAL = {"file", "value", *(header for headers in USUAL_HEADERS.values() for header in headers)}
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+?(?=[A-Z][a-z]|[^A-Z]|$)|[0-9]+")
_LOG_RATIO = re.compile(r"log(2|10|ratio|rat|rr|fc)|lnratio|^(logr|lrr?|l2r|cnlr)[0-9]*$")
_DEPTH_WORDS = {"count", "counts", "reads", "readcount", "depth", "coverage", "cov", "rpkm", "cpm"}
_BUILD = re.compile(r"(hg|grch|grcm|mm|ncbi|build)[0-9]{1,2}")
_REPLICATE = re.compile(r"(^| )(rep|replicate|array|slide|hyb|spot) ([0-9]+|[a-z])( |$)")


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Return a header without its case, spaces and punctuation: `Log2 Ratio` gives `log2ratio`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def key_without_build(header: str) -> str:
    """Return a header's key without the name of a build: `Position (hg19)` gives `position`."""
    return _BUILD.sub("", header_key(header))


def header_words(header: str) -> list[str]:
    """Split a header into words in lower case: `LogRatioNorm_2` gives log, ratio, norm and 2."""
    return [word.lower() for word in _WORD.findall(header)]


def says_log_ratio(header: str) -> bool:
    """Tell whether a header speaks of a log ratio, as `Log2Rat` and `LRR` do."""
    return bool(_LOG_RATIO.search(header_key(header)))


def says_replicate(header: str) -> bool:
    """Tell whether a header counts a replicate, as `rep1` and `slide B` do."""
    return bool(_REPLICATE.search(" ".join(header_words(header))))


def says_ratio(header: str) -> bool:
    """Tell whether a header speaks of a ratio on any scale."""
    is_plain = header_key(header) in ("m", "value") or "ratio" in header_words(header)
    return is_plain or says_log_ratio(header)


def says_depth(header: str) -> bool:
    """Tell whether a header speaks of reads or coverage, and not of their ratio."""
    about_reads = not _DEPTH_WORDS.isdisjoint(header_words(header))
    return about_reads and not says_ratio(header)


def is_usual_header(header: str) -> bool:
    """Tell whether a cell is a header that tables of probes commonly have."""
    key = key_without_build(header)
    return (
        key in _USUAL
        or bool(re.fullmatch(LOOSE_HEADERS["chrom"], key))
        or says_log_ratio(header)
        or says_replicate(header)
    )
