"""Adding bands, genes, descriptions and ISCN to the calls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from varsmooth.core.chromosomes import in_genome_order
from varsmooth.core.messages import quoted, suggestion
from varsmooth.core.names import gene_list
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results import GENE_TYPES, Annotation, Calls, ReplicateSummary
from varsmooth.genome.band_files import bands_and_lengths
from varsmooth.genome.builds import BUILDS
from varsmooth.genome.gene_calls import describe, gene_table, genes_within
from varsmooth.genome.gene_files import genes_for
from varsmooth.genome.genome import HUMAN_PSEUDOAUTOSOMAL, Genome
from varsmooth.genome.iscn import Nomenclature, without_numbers
from varsmooth.genome.karyotype import Karyotype, chromosome_table, cytobands, segment_states

NO_COORDINATES = (
    "Positions are ranks, so there are no bands or genes. A `probe_map` in the sample sheet "
    "would give coordinates."
)


def source_notes(genome: Genome, banded: bool) -> list[str]:
    """Say where the build, bands and genes came from, and what a setting would add."""
    adds = "bands, ideograms and ISCN" if genome.human is not False else "bands and ideograms"
    notes = []
    if genome.build is not None:
        known = BUILDS.get(genome.build)
        name = f"{genome.build} ({known.names[0]})" if known else genome.build
        source = "the input files state" if genome.build_source == "files" else "the config says"
        notes.append(f"Coordinates are on {name}, as {source}.")
    if genome.build is None and not banded:
        setting = "`genome.cytobands`" if genome.human is False else "`genome.build`"
        notes.append(f"No genome build is known. Setting {setting} would add {adds}.")
    elif not banded:
        notes.append(f"Its bands are not built in; `genome.cytobands` would add {adds}.")
    if genome.genes is None:
        notes.append("A file in `genome.genes` would add each change's genes.")
    elif genome.build is None:
        notes.append(
            f"Genes are from {Path(genome.genes).name}. With no `genome.build`, nothing confirms "
            "that they are of the probes' build."
        )
    else:
        notes.append(f"Genes are from {Path(genome.genes).name}.")
    return notes


def iscn_notes(names: Nomenclature, line: str, candidates: bool) -> list[str]:
    """Return the sentences that go with the ISCN line."""
    notes = [
        "The ISCN description is for research use only. Its copy numbers are inferred from ratios, "
        f"for a diploid sample. A change that would be one copy in under {names.mosaic_below:.0%} "
        "of cells is marked as mosaic, with that approximate share in brackets. A higher share "
        "cannot be told from all cells, and an array that responds weakly understates the share."
    ]
    if candidates:
        notes.append("It leaves out one-probe candidates.")
    if "x?" in line:
        notes.append("x? stands for a number that the array does not establish.")
    elif not names.states_sex:
        notes.append("It does not give the number of sex chromosomes, which is not established.")
    if line.startswith("arr "):
        notes.append("ISCN names the build of its coordinates, which `genome.build` would supply.")
    return notes


def unknown_gene_warnings(genome: Genome, unknown: list[str], genes: pd.DataFrame) -> list[str]:
    """Warn of the genes of interest that the file of genes lacks."""
    if not unknown:
        return []
    if genome.genes is None:
        return ["`genome.genes_of_interest` has no effect without a file in `genome.genes`."]
    known = genes["gene"].tolist()
    named = [quoted(symbol) + suggestion(symbol, known) for symbol in unknown[:5]]
    named += [quoted(symbol) for symbol in unknown[5:]]
    return [
        f"{Path(genome.genes).name} lacks these genes of interest, so nothing is said of them: "
        f"{', '.join(named)}."
    ]


_NEW_COLUMNS = ["cytoband", "iscn", "genes"]
_WORD_TYPES = {
    "description": "str",
    "extent": "str",
    "gene_count": "int64",
    "genes_of_interest": "str",
}


@dataclass(frozen=True)
class Features:
    """What the build and the files say of a strain's chromosomes, under the probes' names."""

    chromosomes: pd.DataFrame
    bands: pd.DataFrame
    genes: pd.DataFrame
    unknown_genes: list[str]  # the genes of interest that the file lacks
    notes: list[str]
    warnings: list[str]


def annotate(
    calls: Calls,
    summary: ReplicateSummary,
    genome: Genome,
    pseudoautosomal: Sequence[Sequence[int]] = HUMAN_PSEUDOAUTOSOMAL,
) -> Calls:
    """Add `cytoband`, `iscn` and `genes` to regions and shifts. `genome` has been resolved."""
    probes, ranked = summary.probes, summary.position_unit == "rank"
    known, genome = features_of(genome, summary), _usable(genome, summary)
    in_par = genome.pseudoautosomal(probes, pseudoautosomal, summary.position_unit) > 0
    karyotype = Karyotype(probes, known.chromosomes, known.bands, genome, in_par)
    states, split = segment_states(calls.segments, calls.shifts), len(calls.regions)
    changes = pd.concat([calls.regions, calls.shifts], ignore_index=True)
    changes["cytoband"] = cytobands(changes, known.bands, genome)
    changes["genes"], words = _in_words(changes, known, karyotype)
    changes["whole_chromosome"] |= words["extent"] == "chromosome"

    said = [NO_COORDINATES] if ranked else source_notes(genome, len(known.bands) > 0)
    changes["iscn"], line = pd.Series(dtype="str"), None
    # The difference of two strains has no copy number.
    if genome.human and len(known.bands) and summary.contrast is None:
        names = Nomenclature(genome, calls.sex, calls.limits.response)
        shared = np.fromiter(map(karyotype.is_pseudoautosomal, changes.itertuples()), bool)
        placed = changes.assign(extent=words["extent"], pseudoautosomal=shared)
        changes["iscn"], line, caveats = _in_iscn(placed, calls, known, names)
        said += caveats
        explained = placed["pseudoautosomal"] & changes["iscn"].str.startswith("arr(")
        words.loc[explained, "description"] += ", as follows from the number of X and Y"

    annotation = Annotation(
        build=genome.build,
        chromosomes=known.chromosomes,
        bands=known.bands,
        arms=karyotype.arm_table(states),
        genes=gene_table(known.genes, states, changes, probes) if len(known.genes) else _no_genes(),
        regions=words[:split],
        shifts=words[split:].reset_index(drop=True),
        iscn=line,
        unknown_genes=tuple(known.unknown_genes),
        notes=(*said, *known.notes),
        human=genome.human,
        warnings=tuple(known.warnings),
    )
    regions, shifts = _with(calls.regions, changes[:split]), _with(calls.shifts, changes[split:])
    return replace(calls, regions=regions, shifts=shifts, annotation=annotation)


def features_of(genome: Genome, strain: ProbeTable | ReplicateSummary) -> Features:
    """Read the bands and genes for a strain, and refuse those that do not suit its probes."""
    genome, probes = _usable(genome, strain), strain.probes
    spelt = {genome.key(name): name for name in probes["chrom"].cat.categories}
    bands, lengths, warnings = bands_and_lengths(genome, probes)
    bands = bands[bands["chrom"].isin(spelt)]
    bands = _in_order(bands.assign(chrom=bands["chrom"].map(spelt).astype("str")), spelt)
    chromosomes = chromosome_table(
        {spelt[key]: lengths[key] for key in spelt if key in lengths}, bands
    )
    genes, unknown, said = _no_genes().assign(coding=True), list(genome.genes_of_interest), []
    if genome.genes is not None:
        file, unknown = genes_for(genome, probes, lengths)
        genes, said, warnings = file.genes, list(file.notes), [*warnings, *file.warnings]
        genes = _in_order(genes.assign(chrom=genes["key"].map(spelt).fillna(genes["chrom"])), spelt)
        genes["cytoband"] = cytobands(genes, bands, genome)
    warnings += unknown_gene_warnings(genome, unknown, genes)
    return Features(chromosomes, bands, genes, unknown, said, warnings)


def _usable(genome: Genome, strain: ProbeTable | ReplicateSummary) -> Genome:
    """Drop the settings that need coordinates if the strain has only ranks."""
    if strain.position_unit != "rank":
        return genome
    return replace(genome, build=None, cytobands=None, genes=None, genes_of_interest=())


def _in_order(table: pd.DataFrame, spelt: dict[str, str]) -> pd.DataFrame:
    """Sort a table along the genome, with the probes' chromosomes first."""
    names = dict.fromkeys([*spelt.values(), *in_genome_order(list(table["chrom"].unique()))])
    rank = table["chrom"].map({name: at for at, name in enumerate(names)})
    ordered = table.assign(rank=rank).sort_values(["rank", "start", "end"], ignore_index=True)
    return ordered.drop(columns="rank")


def _no_genes() -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in GENE_TYPES.items()})


def _in_words(
    changes: pd.DataFrame, known: Features, karyotype: Karyotype
) -> tuple[pd.Series, pd.DataFrame]:
    """Return each change's list of genes, and its row of `Annotation.regions`."""
    found, rows = genes_within(changes, known.genes), []
    described = len(known.bands) or len(known.genes)
    for change, genes in zip(changes.itertuples(), found, strict=True):
        extent, name = karyotype.extent(change)
        description = describe(change, extent, name, genes) if described else None
        rows.append((description, extent, len(genes.every), gene_list(genes.of_interest)))
    words = pd.DataFrame(rows, columns=list(_WORD_TYPES)).astype(_WORD_TYPES)
    return pd.Series([gene_list(genes.every) for genes in found], dtype="str"), words


def _in_iscn(
    changes: pd.DataFrame, calls: Calls, known: Features, names: Nomenclature
) -> tuple[pd.Series, str | None, list[str]]:
    """Return each change's ISCN, the strain's line, and the notes that go with it."""
    terms = names.terms(changes, known.bands)
    # A chromosome with too few probes to show the loss of a copy was not tested.
    probes = calls.segments.groupby("chrom", observed=True)["probes"].sum()
    tested = probes.index[probes >= np.fmax(calls.limits.loss_probes, 2)]
    line = names.line(
        changes.assign(term=pd.Series(terms, dtype="str")), set(map(names.genome.key, tested))
    )
    candidates = any(call.startswith("focal") for call in changes["call"])
    each = pd.Series([names.sentence([term]) for term in terms], dtype="str")
    return each, line, iscn_notes(names, line or "", candidates)


def doubt_normal_result(calls: Calls) -> Calls:
    """Take the copy numbers out of an ISCN line with no change, as the quality checks doubt it."""
    annotation = calls.annotation
    found = len(calls.shifts) or calls.regions["call"].isin(["gain", "loss"]).any()
    if found or annotation is None or annotation.iscn is None:
        return calls
    note = "No change was found, but a quality check doubts the calls, so no numbers are stated."
    line = without_numbers(annotation.iscn)
    return replace(
        calls, annotation=replace(annotation, iscn=line, notes=(note, *annotation.notes))
    )


def _with(table: pd.DataFrame, annotated: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the annotated columns inserted after `cell_fraction`."""
    table = table.assign(whole_chromosome=annotated["whole_chromosome"].to_numpy())
    table = table.drop(columns=_NEW_COLUMNS, errors="ignore")
    after = list(table.columns).index("cell_fraction") + 1
    new = annotated[_NEW_COLUMNS].astype("str").set_axis(table.index)
    return pd.concat([table.iloc[:, :after], new, table.iloc[:, after:]], axis=1)
