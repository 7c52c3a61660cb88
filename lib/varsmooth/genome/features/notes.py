"""What a report says of the annotation: its sources, its limits, and what a setting would add."""

from pathlib import Path

import pandas as pd

from varsmooth.core.messages import quoted, suggestion
from varsmooth.genome.builds import BUILDS
from varsmooth.genome.features.iscn import Nomenclature
from varsmooth.genome.genome import Genome

NO_COORDINATES = (
    "Positions are ranks, so there are no bands or genes. A `probe_map` in the sample sheet "
    "would give coordinates."
)


def source_notes(genome: Genome, banded: bool) -> list[str]:
    adds = "bands, ideograms and ISCN" if genome.human is not False else "bands and ideograms"
    notes = []
    if genome.build is not None:
        known = BUILDS.get(genome.build)
        name = f"{genome.build} ({known.names[0]})" if known else genome.build
        source = "the input files state" if genome.build_source == "files" else "set"
        notes.append(f"Coordinates are of {name}, as {source}.")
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
