"""Which probes may speak for an array."""

from dataclasses import dataclass

import numpy as np

from varsmooth.analysis.arrays.centring import genome_coverage
from varsmooth.analysis.robust import thinned
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.genome.genome import Genome

_MIN_PROBES = 3


@dataclass(frozen=True)
class ProbeSets:
    chromosome: Integers
    coverage: Floats  # How much of the genome each probe stands for.
    signal: Flags  # measured, and not held at a floor value
    autosomal: Flags  # of those, the ones whose unchanged level is 0
    comparable: Flags  # these and X; Y may be mere background, and mitochondria vary by extract

    @classmethod
    def of(cls, table: ProbeTable, genome: Genome) -> "ProbeSets":
        probes = table.probes
        signal = np.full(len(probes), True) if table.no_signal is None else ~table.no_signal
        if signal.sum() < _MIN_PROBES:
            raise VarsmoothError(
                f"{files_of(table.arrays)}: too few usable probes ({signal.sum()}) to judge their "
                "noise. excluded.tsv lists the others; for BAM files, try another "
                "input.bam.bin_width."
            )
        autosomal = signal & genome.probes_on("autosome", probes)
        if not autosomal.any():
            autosomal = signal
        comparable = autosomal | (signal & genome.probes_on("x", probes))
        chromosome = probes["chrom"].cat.codes.to_numpy()
        return cls(chromosome, genome_coverage(probes), signal, autosomal, comparable)


def spaced_rows(chosen: Flags, most: int) -> Integers:
    """Up to `most` of the chosen rows, evenly spaced, for figures that more would not improve."""
    return thinned(np.flatnonzero(chosen), most)


def files_of(arrays: tuple[ArrayData, ...]) -> str:
    return ", ".join(dict.fromkeys(array.file for array in arrays))
