"""A strain's bands and chromosome lengths: from a UCSC cytoBand file, or else from its build."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from varsmooth.core.chromosomes import is_mitochondrial
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed
from varsmooth.genome.builds import chromosome_lengths, packaged_bands
from varsmooth.genome.genome import Genome
from varsmooth.genome.interval_tables import TableKind, read_intervals
from varsmooth.genome.resolve import build_with_lengths, check_probes_fit, misfit_warnings
from varsmooth.readers.limits import refusing_if_out_of_memory
from varsmooth.readers.tracks import are_coordinates

BAND_TYPES = {"chrom": "str", "start": "int64", "end": "int64", "band": "str", "stain": "str"}
_GIEMSA = r"gneg|gpos\d*|acen|gvar|stalk"
_STAINS = f"{_GIEMSA}|n/a|na|"


def _ucsc_layout(cells: list[str]) -> Sequence[str] | None:
    is_stain = len(cells) > 4 and re.fullmatch(_STAINS, cells[4].lower())
    return tuple(BAND_TYPES) if is_stain and are_coordinates(cells[1:3]) else None


_BANDS = TableKind(
    "band",
    {
        "band": ("band", "cytoband", "bandname", "name"),
        "stain": ("stain", "giestain", "giemsastain", "giemsa"),
        "arm": ("arm",),
    },
    _ucsc_layout,
    "A file of bands is a UCSC cytoBand file, whose fifth column is a stain such as gneg",
)


def bands_and_lengths(
    genome: Genome, probes: pd.DataFrame
) -> tuple[pd.DataFrame, dict[str, int], list[str]]:
    """Return the bands and the lengths by chromosome key, empty where unknown, and any warnings."""
    lengths, warnings = dict(chromosome_lengths(genome.build)), list[str]()
    if genome.cytobands is not None:
        with refusing_if_out_of_memory(genome.cytobands):
            bands, warnings = _read(Path(genome.cytobands), genome.band_columns)
    elif (packaged := packaged_bands(genome.build)) is not None:
        bands = packaged.assign(start=packaged["start"] + 1)
    else:
        return pd.DataFrame(columns=list(BAND_TYPES)).astype(BAND_TYPES), lengths, []
    keys = {
        name: genome.key(name) for name in bands["chrom"].unique() if not is_mitochondrial(name)
    }
    bands = bands.assign(chrom=bands["chrom"].map(keys)).dropna(subset="chrom")
    if genome.cytobands is not None:
        lengths = _lengths(genome, bands)
        check_probes_fit(genome, probes, lengths, f"genome.cytobands ({genome.cytobands})")
        ends = {key: lengths[key] for key in keys.values()}
        known, name = lengths if genome.build else {}, Path(genome.cytobands).name
        warnings += misfit_warnings(genome, probes, ends, known, name, "which get no bands")
    named = bands[bands["band"].fillna("") != ""].sort_values(["chrom", "start"])
    return named[list(BAND_TYPES)].astype(BAND_TYPES).reset_index(drop=True), lengths, warnings


def _read(path: Path, columns: Mapping[str, str]) -> tuple[pd.DataFrame, list[str]]:
    found = read_intervals(path, _BANDS, columns)
    table = found.rows.reindex(columns=[*BAND_TYPES, "arm"], fill_value="")
    # NCBI gives the arm a column of its own, and others put the chromosome first, as in 1p36.33.
    band = table["band"].str.replace(r"(?i)^(chr)?([0-9]+|[XY])(?=[pq])", "", regex=True)
    band = band.mask(band.isin(["NA", "."]), "")
    arm = table["arm"].where(table["arm"].isin(["p", "q"]) & band.str.match("[0-9A-Z]"), "")
    stain = table["stain"].str.lower()
    if len(odd := stain[~stain.str.fullmatch(_STAINS)]):
        found.remarks.warn(f"the stains {listed(odd.unique(), 3)} are unknown, and drawn as none")
    table = table.assign(band=arm + band, stain=stain.where(stain.str.fullmatch(_GIEMSA), "n/a"))
    ordered = table.drop_duplicates().sort_values(["chrom", "start"])
    reached = ordered.groupby("chrom")["end"].shift()
    if (overlapping := ordered["start"] <= reached).any():
        raise VarsmoothError(
            f"{path}: the band on line {overlapping.idxmax()} overlaps another; "
            "keep the bands of one build, at one resolution"
        )
    return ordered.sort_index(), [*found.remarks.notes, *found.remarks.warnings]


def _lengths(genome: Genome, bands: pd.DataFrame) -> dict[str, int]:
    """Return the chromosomes' lengths, and refuse bands that are of another build.

    Bands usually end where their chromosomes do, but the fly's stop short on some of its arms.
    """
    ends = bands.groupby("chrom", sort=False)["end"].max().to_dict()
    known = chromosome_lengths(genome.build or build_with_lengths(ends, share=0.5))
    wrong = [key for key in ends if known.get(key, ends[key]) != ends[key]]
    stained = (bands["stain"] != "n/a").any()
    if not stained or 2 * len(wrong) <= len(ends.keys() & known.keys()):
        wrong = [key for key in wrong if not 0.9 * known[key] < ends[key] < known[key]]
    if wrong and genome.build:
        raise VarsmoothError(
            f"{genome.cytobands}: the bands are not those of {genome.build}, whose chromosome "
            f"{wrong[0]} has {known[wrong[0]]:,} bp; they end at {ends[wrong[0]]:,}."
        )
    return ends if wrong else ends | dict(known)
