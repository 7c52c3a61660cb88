"""The variables that each array's bias is fitted on."""

from collections.abc import Sequence

import numpy as np

from varsmooth.analysis.arrays.normalising.backfitting import SpotSegments, sample_of
from varsmooth.analysis.arrays.normalising.terms import curve_cells
from varsmooth.analysis.arrays.probe_sets import ProbeSets, files_of
from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.genome.gc import gc_content
from varsmooth.genome.genome import Genome

# GC acts through the probe itself, the labelled fragment, and the chromatin that was extracted.
_WINDOWS = {100: "100 bp", 1000: "1 kb", 10_000: "10 kb", 100_000: "100 kb", 1_000_000: "1 Mb"}
_CHOICE_CELLS = 10
_NEEDS = {
    "gc": "each probe's GC content: a `gc` column in the file or the probe map, or genome.fasta",
    "intensity": "each spot's test and reference intensities",
    "slide": "each spot's row and column on the slide",
}

Variables = dict[str, tuple[Floats, ...]]  # of each term, spot by spot


def gc_candidates(table: ProbeTable, genome: Genome) -> tuple[dict[str, Floats], list[str]]:
    """Return each measure of the probes' GC content, and any warnings. A column beats the FASTA."""
    if table.gc is not None and not np.isnan(table.gc).all():
        return {"the GC column": table.gc}, []
    if genome.fasta is None:
        raise _lacking("gc", files_of(table.arrays))
    if table.position_unit == "rank":
        raise VarsmoothError(
            f"{files_of(table.arrays)}: the positions are ranks, so genome.fasta cannot give the "
            "probes' GC content. Add a `gc` column, or a probe map with positions in base pairs."
        )
    contents, warnings = gc_content(table.probes, genome, list(_WINDOWS))
    found = {
        f"windows of at least {name}": content
        for name, content in zip(_WINDOWS.values(), contents, strict=True)
        if not np.isnan(content).all()
    }
    if not found:
        raise VarsmoothError(f"{genome.fasta}: there are no known bases near any probe.")
    return found, warnings


def best_gc(array: ArrayData, candidates: dict[str, Floats], sets: ProbeSets) -> str:
    """The candidate that explains most of the array's residuals about its segments."""
    if len(candidates) == 1:
        return next(iter(candidates))
    segments = SpotSegments.of(array.log2_ratio, array.probe_index, sets)
    spots = sample_of(segments.usable)
    residuals = segments.residuals(array.log2_ratio)[spots]

    def explained(name: str) -> float:
        cell = curve_cells(candidates[name], _CHOICE_CELLS)[array.probe_index[spots]]
        return float(np.sum(np.bincount(cell, residuals) ** 2 / np.maximum(np.bincount(cell), 1)))

    return max(candidates, key=explained)


def variables_of(array: ArrayData, terms: Sequence[str], gc: Floats | None) -> Variables:
    offered = {
        "slide": (array.slide_row, array.slide_column),
        "intensity": (array.intensity,),
        "gc": (None if gc is None else gc[array.probe_index],),
    }
    variables = {}
    for term, columns in offered.items():
        if term in terms:
            variables[term] = tuple(x for x in columns if x is not None and not np.isnan(x).all())
            if len(variables[term]) < len(columns):
                raise _lacking(term, array.file)
    return variables


def _lacking(term: str, files: str) -> VarsmoothError:
    return VarsmoothError(
        f"{files}: `normalise: [{term}]` needs {_NEEDS[term]}. None was found; docs/inputs.md "
        "lists the columns that are recognised."
    )
