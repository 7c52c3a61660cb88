"""What is known of each program's files: their columns, scale, coordinates and genome build."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats
from varsmooth.readers.column_headers import USUAL_HEADERS
from varsmooth.readers.layout import split_line
from varsmooth.readers.numbers import numbers
from varsmooth.readers.table import TextTable, distinct_cells, flags


@dataclass(frozen=True)
class Ratio:
    """A column of ratios in a format whose columns are fixed."""

    header: str
    scale: str | None = "log2"  # a choice of input.scale; None where the file does not say
    name: str | None = None  # the array's name, if it is not the header
    inverted: bool = False  # the file says that it is reference over test
    one_channel: bool = False


@dataclass(frozen=True)
class Mark:
    """A reason to leave rows out. It holds for a row if `applies` is true in any of the columns."""

    reason: str
    headers: tuple[str, ...]
    applies: Callable[[TextTable, int], Flags]


@dataclass(frozen=True)
class Dialect:
    """The facts of one program's files. What is None or empty is left to the settings and data."""

    name: str
    format: str = "table"  # the sheet's name for it; any other has fixed columns
    signatures: tuple[str, ...] = ()  # each is a set of header keys that only this program writes
    required: tuple[str, ...] = ()
    headers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by role, best first
    ratios: tuple[Ratio, ...] = ()
    ratio_keys: str | None = None  # in a plain table, a pattern for the ratios' header keys
    scale: str | None = None  # of the columns that `ratio_keys` finds
    missing_code: float | None = None
    free_form: bool = False  # the file's author chose the scale and the code for no value
    numerator: str | None = None  # the colour on top of a two-colour scanner's ratio
    signals: tuple[str, ...] = ()  # the columns whose mean log2 is the intensity
    to_mean: float = 0  # one channel's signal plus this times the ratio is the mean of both
    log_zero_below: float | None = None  # lower values stand for the log of 0
    unit: str | None = None
    zero_based: bool | None = None
    numbering: str | None = None  # "human" if 23 is X, "affymetrix" if 24 is, "names" if none is
    not_probes: tuple[Mark, ...] = ()
    flagged: tuple[Mark, ...] = ()

    @property
    def is_fixed(self) -> bool:
        """Tell whether the format fixes the columns, so that input.columns does not apply."""
        return self.format != "table"

    def all_headers(self) -> list[str]:
        """Return the header of every column that this dialect may use."""
        marked = (mark.headers for mark in (*self.not_probes, *self.flagged))
        groups = (*self.headers.values(), *marked, self.signals, self.required)
        return [*(header for group in groups for header in group), *(r.header for r in self.ratios)]


@dataclass(frozen=True)
class Assembly:
    """What a file says of the genome that its coordinates are on."""

    build: str | None = None
    contig_lengths: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class ParsedTable:
    """One table of a file, with the dialect in which it is written."""

    table: TextTable
    dialect: Dialect
    assembly: Assembly = field(default_factory=Assembly)


@dataclass(frozen=True)
class ParsedFile:
    """A file whose format has been recognised and whose tables have been split into cells."""

    parts: tuple[
        ParsedTable, ...
    ]  # several only in a GEO family, which has a table for each sample
    platform: ParsedTable | None = None  # a probe map that comes within the file


_KEYS = r"genom(?:e|ic)[ _-]?(?:version(?:-ucsc|-ncbi)?|build)|assembly"
_STATEMENTS = (
    rf"(?im)^\W*(?:UCSC |NCBI )?(?:{_KEYS})[ \t]*[=:\t ][ \t]*([^\t\n,;\"]+)",  # Affymetrix, GFF
    r"(?m)^track\b.*\bdb=\"?(\w+)",
    r"(?m)^@SQ\t.*\bAS:([^\t\n]+)",
)
_NAME = re.compile(r"(?i)(?<![a-z])(hg|grch|grcm|mm|ncbi|rn|danrer|dm|ce|saccer)[ _]?[0-9]{1,2}\b")
_CONTIG = re.compile(r"(?m)^@SQ(?=.*\tSN:([^\t\n]+))(?=.*\tLN:([0-9]{1,12}))")


def stated_assembly(preamble: str) -> Assembly:
    """Return the build and lengths that the text above a table, or a SAM header, states."""
    said = [_agilent_build(preamble), *(m for s in _STATEMENTS for m in re.findall(s, preamble))]
    lengths = {name: int(length) for name, length in _CONTIG.findall(preamble)}
    return Assembly(next((text.strip() for text in said if _NAME.search(text)), None), lengths)


def build_in(headers: Iterable[str]) -> str | None:
    """Return the build that a column header names, as `Position (hg19)` does."""
    return next((found[0] for header in headers if (found := _NAME.search(header))), None)


def _agilent_build(preamble: str) -> str:
    found = re.search(r'(?m)^"?FEPARAMS"?([\t,;]).*\n.*', preamble)
    if found is None:
        return ""
    headers, values = (split_line(line, found[1]) for line in found[0].split("\n"))
    return dict(zip(headers, values, strict=False)).get("Grid_GenomicBuild", "")


def _where(reason: str, header: str, test: Callable[[Floats], Flags]) -> Mark:
    return Mark(reason, (header,), lambda table, column: test(numbers(table, column)))


def _is_set(table: TextTable, column: int) -> Flags:
    return flags(pc.is_in(pc.utf8_lower(table.take(column)), pa.array(["1", "true"])))


def _is_in_a_short_track(table: TextTable, column: int) -> Flags:
    codes = distinct_cells(table.cells[column])[0]
    rows = np.bincount(codes)
    return np.asarray(2 * rows[codes] < rows.max())


PLAIN = Dialect("a plain table", free_form=True)

# A format is known by its column headers, since users delete the rows above them, and Agilent's
# ratios must still be read as log10.
AGILENT = Dialect(
    "two-colour Agilent Feature Extraction",
    "agilent",
    signatures=("features featurenum", "controltype probename logratio"),
    required=("ProbeName", "ControlType"),
    headers={"probe": ("ProbeName",), "locus": ("SystematicName",)}
    | {"slide_row": ("Row",), "slide_column": ("Col",)},
    ratios=(Ratio("LogRatio", "log10"),),
    numerator="red",
    signals=("gProcessedSignal", "rProcessedSignal"),
    not_probes=(_where("a control spot", "ControlType", lambda kind: kind != 0),),
    # Nothing is dropped for a low signal, which is just what a homozygous loss gives.
    flagged=(
        Mark("saturated", ("gIsSaturated", "rIsSaturated"), _is_set),
        Mark("not uniform", ("gIsFeatNonUnifOL", "rIsFeatNonUnifOL"), _is_set),
        Mark("flagged by hand", ("IsManualFlag",), _is_set),
    ),
)
# `recognition.with_wavelengths` adds the columns whose headers depend on the scanner.
GENEPIX = Dialect(
    "GenePix results",
    "genepix",
    required=("Flags",),
    headers={"probe": ("Name", "ID"), "block": ("Block",), "row": ("Row",), "column": ("Column",)}
    | {"slide_row": ("Y",), "slide_column": ("X",)},
    flagged=(
        _where("flagged as bad", "Flags", lambda code: code == -100),
        _where("flagged as absent", "Flags", lambda code: code == -75),
        _where("flagged as not found", "Flags", lambda code: code == -50),
        _where("flagged", "Flags", lambda code: code < 0),
    ),
)
SPROC = Dialect(
    "UCSF SPROC",
    "sproc",
    signatures=("clone badp log2rat log2stddev nreplic",),
    required=("Clone", "Log2StdDev", "NReplic", "Bad_P"),
    headers={"probe": ("Clone",), "sd": ("Log2StdDev",), "n": ("NReplic",)}
    | {"chrom": ("Chromosome",), "position": ("KB_POSITION",), "rank": ("Position",)},
    ratios=(Ratio("Log2Rat"),),
    unit="kb",
    numbering="human",
    flagged=(_where("marked bad (Bad_P)", "Bad_P", lambda bad: bad > 0),),
)
NIMBLEGEN = Dialect(
    "NimbleGen segMNT",
    "nimblegen",
    signatures=("chromosome chrposition ratiocorrected",),
    required=("CHROMOSOME", "CHR_POSITION"),
    # POSITION counts from the start of a tiled region.
    headers={"probe": ("PROBE_ID",), "chrom": ("CHROMOSOME",), "position": ("CHR_POSITION",)}
    | {"slide_row": ("Y",), "slide_column": ("X",)},
    ratios=(Ratio("RATIO_CORRECTED"),),
    signals=("EXP_NORM", "REF_NORM"),
    unit="bp",
)
_BINS = {"chrom": ("chromosome",), "start": ("start",), "end": ("end",)}
CNVKIT = Dialect(
    "CNVkit ratios",
    "cnvkit",
    signatures=("chromosome start end gene log2 weight", "chromosome start end gene log2 depth"),
    required=("chromosome", "start", "end"),
    headers=_BINS | {"depth": ("depth",)},
    ratios=(Ratio("log2"),),
    signals=("depth",),
    to_mean=-0.5,
    log_zero_below=-15,  # it writes -20, which its corrections then move by a few units
    unit="bp",
    zero_based=True,
)
# `geo.described_ratio` gives each sample's column and scale.
GEO = Dialect(
    "GEO sample",
    "geo",
    required=("ID_REF",),
    headers={"probe": ("ID_REF",), "sd": USUAL_HEADERS["sd"], "n": USUAL_HEADERS["n"]},
    signals=("CH1_SIG_MEAN", "CH2_SIG_MEAN"),
    free_form=True,
)
GEO_PLATFORM = Dialect("a GEO platform")  # joins on ID
# This is the table of bins that `bam.Alignments` makes.
ALIGNMENTS = Dialect(
    "alignments",
    "bam",
    headers=_BINS,
    ratios=(Ratio("reads"),),
    signals=("control",),
    to_mean=0.5,
    unit="bp",
    zero_based=False,
    numbering="names",
    not_probes=(
        Mark("on a contig that only the control has", ("absent",), _is_set),
        Mark("too few reads in the control", ("too few",), _is_set),
    ),
)

# These are plain tables of which more is known, so input.columns and ratio_columns still apply.
AFFYMETRIX = Dialect(
    "an Affymetrix export",
    signatures=("probesetname chromosome position", "probeset chromosome chromosomalposition"),
    headers={
        "probe": ("ProbeSetName", "ProbeSet"),
        "position": ("Position", "Chromosomal Position"),
    },
    ratio_keys="(?!.*weighted).*log2ratio.*",  # ChAS adds the sample's name; weighted is smoothed
    scale="log2",
    unit="bp",
    numbering="affymetrix",
)
ILLUMINA = Dialect(
    "an Illumina Final Report",
    signatures=("snpname logrratio",),
    headers={"probe": ("SNP Name",)},
    ratio_keys="logrratio",
    scale="log2",
    unit="bp",
)
GATK = Dialect(
    "GATK copy ratios",
    signatures=("contig start end log2copyratio",),
    ratio_keys="log2copyratio",
    scale="log2",
    log_zero_below=-25,  # it takes the log of 1e-9 at least
    unit="bp",
    zero_based=False,
)
FREEC = Dialect(
    "Control-FREEC ratios",
    signatures=("chromosome start ratio medianratio",),
    ratio_keys="ratio",
    scale="ratio",
    missing_code=-1,
    unit="bp",
)
BED = Dialect(
    "a bedGraph or BED track", ratio_keys="score", free_form=True, unit="bp", zero_based=True
)
WIGGLE = Dialect("a wiggle track", ratio_keys="score", free_form=True, unit="bp", zero_based=False)
GFF = Dialect(
    "a GFF track",
    headers={"strain": ("track",)},
    ratio_keys="score",
    free_form=True,
    unit="bp",
    zero_based=False,
    # NimbleScan puts these into one file with the probes.
    not_probes=(Mark("in a track of segments or averages", ("track",), _is_in_a_short_track),),
)

DIALECTS = (PLAIN, AGILENT, GENEPIX, SPROC, NIMBLEGEN, CNVKIT, AFFYMETRIX, ILLUMINA, GATK, FREEC)

# Other files of the same programs, by signature.
NO_RATIOS = {
    "chromosome start end log2 spread": "CNVkit's reference, not a sample's ratios; give the .cnr",
    "chromosome start end gene log2 probes": "CNVkit's segments, not ratios; give the .cnr",
    "contig start end numpointscopyratio": "GATK's segments; give the denoised copy ratios",
    "contig position refcount altcount": "GATK's allelic counts; give the denoised copy ratios",
}
