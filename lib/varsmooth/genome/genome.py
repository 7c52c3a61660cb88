"""What is known of the genome that a strain's probes map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Flags
from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.genome.builds import BUILDS, Limits

ChromosomeKind = Literal["autosome", "x", "y", "mitochondrial"]
# The default of calls.pseudoautosomal, which covers GRCh37 and GRCh38.
HUMAN_PSEUDOAUTOSOMAL = ((1, 2781479), (154931044, 156030895))


@dataclass(frozen=True)
class Genome:
    """The `genome` section of the config. `resolve_genome` fits it to a strain's probes."""

    x_chromosome: str | None
    y_chromosome: str | None
    build: str | None = None
    cytobands: str | None = None
    genes: str | None = None
    genes_of_interest: Sequence[str] = ()
    fasta: str | None = None
    gene_columns: Mapping[str, str] = field(default_factory=dict)
    band_columns: Mapping[str, str] = field(default_factory=dict)

    human: bool | None = None  # None where the probes do not tell
    build_source: Literal["setting", "files"] = "setting"
    aliases: Mapping[str, str] = field(default_factory=dict)  # chromosome key -> the build's

    def key(self, chrom: str) -> str:
        """What all names of a chromosome share, the build's accessions included."""
        key = chromosome_key(chrom)
        return self.aliases.get(key, key)

    def kind(self, chrom: str) -> ChromosomeKind:
        key = self.key(chrom)
        if self.x_chromosome is not None and key == self.key(self.x_chromosome):
            return "x"
        if self.y_chromosome is not None and key == self.key(self.y_chromosome):
            return "y"
        return "mitochondrial" if is_mitochondrial(key) else "autosome"

    def probes_on(self, kind: ChromosomeKind, probes: pd.DataFrame) -> Flags:
        chrom = probes["chrom"].cat
        wanted = np.array([self.kind(name) == kind for name in chrom.categories])
        return wanted[chrom.codes.to_numpy()]

    def pseudoautosomal(self, setting: Sequence[Sequence[int]]) -> Limits:
        """The parts of X that Y shares. Limits that the user has set beat the build's."""
        limits = tuple((start, end) for start, end in setting)
        if limits != HUMAN_PSEUDOAUTOSOMAL:
            return limits
        if self.build in BUILDS and BUILDS[self.build].pseudoautosomal:
            return BUILDS[self.build].pseudoautosomal
        return () if self.human is False else limits
