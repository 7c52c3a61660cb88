"""From calls to calls with their bands, genes, descriptions and ISCN."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varsmooth.core.chromosomes import in_genome_order
from varsmooth.core.names import gene_list
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results.annotation import GENE_TYPES, Annotation
from varsmooth.core.results.calls import Calls
from varsmooth.core.results.replicates import ReplicateSummary
from varsmooth.genome.band_files import bands_and_lengths
from varsmooth.genome.features import notes
from varsmooth.genome.features.arms import Karyotype
from varsmooth.genome.features.bands import chromosome_table, cytobands
from varsmooth.genome.features.descriptions import describe
from varsmooth.genome.features.genes import gene_table, genes_within
from varsmooth.genome.features.iscn import Nomenclature, without_numbers
from varsmooth.genome.features.states import segment_states
from varsmooth.genome.gene_files import genes_for
from varsmooth.genome.genome import HUMAN_PSEUDOAUTOSOMAL, Genome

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

    said = [notes.NO_COORDINATES] if ranked else notes.source_notes(genome, len(known.bands) > 0)
    changes["iscn"], line = pd.Series(dtype="str"), None
    # The difference of two strains has no copy number.
    if genome.human and len(known.bands) and summary.contrast is None:
        names = Nomenclature(genome, calls.sex, calls.limits.response)
        shared = list(map(karyotype.is_pseudoautosomal, changes.itertuples()))
        placed = changes.assign(extent=words["extent"], pseudoautosomal=shared)
        changes["iscn"], line, caveats = _in_iscn(placed, calls, known, names)
        said += caveats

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
    warnings += notes.unknown_gene_warnings(genome, unknown, genes)
    return Features(chromosomes, bands, genes, unknown, said, warnings)


def _usable(genome: Genome, strain: ProbeTable | ReplicateSummary) -> Genome:
    """Drop the settings that need coordinates if the strain has only ranks."""
    if strain.position_unit != "rank":
        return genome
    return replace(genome, build=None, cytobands=None, genes=None, genes_of_interest=())


def _in_order(table: pd.DataFrame, spelt: dict[str, str]) -> pd.DataFrame:
    """The probes' chromosomes come first."""
    names = dict.fromkeys([*spelt.values(), *in_genome_order(list(table["chrom"].unique()))])
    rank = table["chrom"].map({name: at for at, name in enumerate(names)})
    ordered = table.assign(rank=rank).sort_values(["rank", "start", "end"], ignore_index=True)
    return ordered.drop(columns="rank")


def _no_genes() -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in GENE_TYPES.items()})


def _in_words(
    changes: pd.DataFrame, known: Features, karyotype: Karyotype
) -> tuple[pd.Series, pd.DataFrame]:
    """Each change's list of genes, and its row of Annotation.regions."""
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
    terms = names.terms(changes, known.bands)
    # A chromosome with too few probes to show the loss of a copy was not tested.
    probes = calls.segments.groupby("chrom", observed=True)["probes"].sum()
    tested = probes.index[probes >= np.fmax(calls.limits.loss_probes, 2)]
    line = names.line(
        changes.assign(term=pd.Series(terms, dtype="str")), set(map(names.genome.key, tested))
    )
    candidates = any(call.startswith("focal") for call in changes["call"])
    each = pd.Series([names.sentence([term]) for term in terms], dtype="str")
    return each, line, notes.iscn_notes(names, line or "", candidates)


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
    table = table.assign(whole_chromosome=annotated["whole_chromosome"].to_numpy())
    table = table.drop(columns=_NEW_COLUMNS, errors="ignore")
    after = list(table.columns).index("cell_fraction") + 1
    new = annotated[_NEW_COLUMNS].astype("str").set_axis(table.index)
    return pd.concat([table.iloc[:, :after], new, table.iloc[:, after:]], axis=1)
