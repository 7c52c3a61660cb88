"""What is known of the genome that a strain's probes map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Flags, Integers
from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.core.probe_table import PositionUnit
from varsmooth.genome.builds import BUILDS, Limits

ChromosomeKind = Literal["autosome", "x", "y", "mitochondrial"]
_SEX_CHROMOSOMES: tuple[ChromosomeKind, ...] = ("x", "y")
# The default of calls.pseudoautosomal, which covers GRCh37 and GRCh38.
HUMAN_PSEUDOAUTOSOMAL = ((1, 2781479), (154931044, 156030895))
# Where the human build is not known: on X and on Y, what is pseudoautosomal in every build from
# NCBI35 to GRCh38, and what is so in some of them.
_ALWAYS_PAR = (((1, 2692881),), ((1, 2649520),))
_SOMETIMES_PAR = (((1, 2781479), (154494748, 156040895)), ((1, 2781479), (56887903, 59373566)))
UNCERTAIN_PAR = -1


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
        """Return the text that all names of a chromosome share, the build's accessions included."""
        key = chromosome_key(chrom)
        return self.aliases.get(key, key)

    def kind(self, chrom: str) -> ChromosomeKind:
        """Return the role of a chromosome. Plastids count as mitochondrial."""
        key = self.key(chrom)
        if self.x_chromosome is not None and key == self.key(self.x_chromosome):
            return "x"
        if self.y_chromosome is not None and key == self.key(self.y_chromosome):
            return "y"
        return "mitochondrial" if is_mitochondrial(key) else "autosome"

    def probes_on(self, kind: ChromosomeKind, probes: pd.DataFrame) -> Flags:
        """Select the probes on chromosomes of this kind."""
        chrom = probes["chrom"].cat
        wanted = np.array([self.kind(name) == kind for name in chrom.categories])
        return wanted[chrom.codes.to_numpy()]

    def pseudoautosomal(
        self, probes: pd.DataFrame, setting: Sequence[Sequence[int]], unit: PositionUnit
    ) -> Integers:
        """Return the number of each probe's pseudoautosomal region, from 1, or 0 outside them.

        The regions of X come first. Limits that the user has set for X beat those of the build.
        A probe has `UNCERTAIN_PAR` if it would take the build to tell.
        """
        # Each pair holds the limits on X and those on Y.
        certain: tuple[Limits, Limits] = ((), ())
        margins: tuple[Limits, Limits] = ((), ())
        build = BUILDS.get(self.build or "")
        if build and build.pseudoautosomal:
            certain = build.pseudoautosomal, build.pseudoautosomal_y
        elif self.human is not False:
            certain, margins = _ALWAYS_PAR, _SOMETIMES_PAR
        if (chosen := tuple((start, end) for start, end in setting)) != HUMAN_PSEUDOAUTOSOMAL:
            certain, margins = (chosen, certain[1] if chosen else ()), ((), ())
        numbers, position = np.zeros(len(probes), int), probes["position"].to_numpy()
        counter = count(1)
        for kind, sure, unsure in zip(_SEX_CHROMOSOMES, certain, margins, strict=True):
            rows = np.flatnonzero(self.probes_on(kind, probes) & (unit == "bp"))
            for limits in (*unsure, *sure):
                inside = (limits[0] <= position[rows]) & (position[rows] <= limits[1])
                numbers[rows[inside]] = next(counter) if limits in sure else UNCERTAIN_PAR
        return numbers
