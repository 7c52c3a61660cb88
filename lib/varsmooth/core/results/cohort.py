"""What the finished strains of a run have in common; see docs/outputs.md."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Cohort:
    """Coordinates are compared among `strains` only, which share a build.

    A matrix has the columns that name its rows, then one for each strain.
    """

    strains: tuple[str, ...]
    build: str | None
    chromosomes: pd.DataFrame  # chrom length; the length is the last probe's end if not known
    segments: pd.DataFrame  # strain chrom start end probes mean baseline call
    # chrom start end judged gain loss low_level_gain low_level_loss: numbers of strains
    frequency: pd.DataFrame
    # call chrom start end strains low_level judged wide_start wide_end cytoband genes
    recurrent: pd.DataFrame
    carriers: tuple[tuple[str, ...], ...]  # the strains of each recurrent region
    gene_levels: pd.DataFrame  # gene chrom start end; log2 ratios less the baseline
    gene_calls: pd.DataFrame
    arm_levels: pd.DataFrame  # arm; these two have every strain, whatever its coordinates
    arm_calls: pd.DataFrame
    notes: tuple[str, ...]  # which strains were left out, and why
