"""Fit the genome settings to a strain, and check other files against its chromosomes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Integers
from varsmooth.core.chromosomes import chromosome_key
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, quoted, suggestion
from varsmooth.core.probe_table import ProbeTable, chromosome_rows
from varsmooth.core.results import ReplicateSummary
from varsmooth.genome.builds import (
    BUILDS,
    build_named,
    chromosome_aliases,
    chromosome_lengths,
    is_human,
    x_is_a_numeral,
)
from varsmooth.genome.genome import Genome
from varsmooth.readers.decoding import compression_of, file_size

# Builds of one species differ in their chromosomes' lengths by less than this factor.
_SAME_SPECIES = 1.1
_FEWEST_TO_SPAN = 10
_NOTABLE_SHARE = 0.01

LengthRange = tuple[float, float]


def genome_problems(config: Mapping[str, Any]) -> list[str]:
    """List what is wrong with the `genome` settings for every strain, without reading far."""
    genome, problems = Genome(**config["genome"]), []
    for name in ("genes", "cytobands", *["fasta"] * ("gc" in config["normalise"])):
        try:
            if path := config["genome"][name]:
                (is_bgzipped if name == "fasta" else file_size)(Path(path))
        except VarsmoothError as error:
            problems.append(f"{error} (genome.{name})")
    try:
        _choose_build(genome, None, {})
    except VarsmoothError as error:
        problems.append(str(error))
    return problems


def is_bgzipped(fasta: Path) -> bool:
    """Tell whether a FASTA file is compressed, and refuse any compression but bgzip's."""
    if (compression := compression_of(fasta)) not in (None, "bgzip"):
        raise VarsmoothError(f"{fasta}: it is compressed, but not with bgzip; decompress it")
    return compression is not None


def resolve_genome(genome: Genome, strain: ProbeTable | ReplicateSummary) -> Genome:
    """Return the genome with its build, species and sex chromosomes settled for one strain.

    The build comes from the setting or the files, and is refused if the probes do not fit it.
    """
    header = strain.contig_lengths or {}
    build, source = _choose_build(genome, strain.build, header)
    genome = replace(genome, build=build, build_source=source, aliases=chromosome_aliases(build))
    ends = dict.fromkeys(map(genome.key, chromosome_rows(strain.probes)), math.nan)
    if strain.position_unit == "bp":
        ends = {genome.key(chrom): end for chrom, end in _last_starts(strain.probes).items()}
        if lengths := chromosome_lengths(build):
            check_lengths_fit(genome, header, "the files, whose header")
            check_probes_fit(genome, strain.probes, lengths, _origin(genome))
    # Plants call their chloroplast C, but some fungi name all their chromosomes by letters.
    if "C" in ends and "B" not in ends:
        genome = replace(genome, aliases={**genome.aliases, "C": "PT"})
    species = BUILDS[build].species if build in BUILDS else None
    if genome.key(genome.x_chromosome or "") == "X" and (
        species == "yeast" if species else x_is_a_numeral(ends)
    ):
        genome = replace(genome, x_chromosome=None)
    return replace(genome, human=species == "human" if species else is_human(ends))


def check_probes_fit(
    genome: Genome, probes: pd.DataFrame, lengths: Mapping[str, int], origin: str
) -> None:
    """Refuse probes that cannot lie on chromosomes of these lengths, which `origin` gave."""
    last = _last_starts(probes)
    length = {chrom: lengths[genome.key(chrom)] for chrom in last if genome.key(chrom) in lengths}
    # Nearly every species has a chromosome named X, so that one proves nothing.
    only_sex = set(map(genome.key, length)) <= {"X", "Y"}
    if not length or (only_sex and len(last) > len(length) + 2):
        raise VarsmoothError(
            f"{origin} lacks the probes' chromosomes ({listed(last, 4)}); "
            f"its own are {listed(lengths, 4)}."
        )
    if beyond := [chrom for chrom in length if last[chrom] > length[chrom]]:
        worst = max(beyond, key=lambda chrom: last[chrom] - length[chrom])
        raise VarsmoothError(
            f"{origin} does not fit the probes, which pass the end of {len(beyond)} of its "
            f"chromosomes: {quoted(worst)} has {length[worst]:,} bp and a probe at "
            f"{last[worst]:,}. The positions are of another build or species."
        )
    if len(length) >= 10 and all(last[chrom] < length[chrom] / 100 for chrom in length):
        raise VarsmoothError(
            f"{origin} does not fit the probes, which all lie in the first 1% of their "
            "chromosomes. The positions are of another species, or not in base pairs "
            "(see input.position_unit)."
        )


def length_range(positions: Integers) -> LengthRange:
    """Return the least and the most that a chromosome with features at these places can measure.

    Only features that are spread along the whole of it, with no long gap, give an upper bound.
    """
    last, gaps = float(positions.max()), np.diff(np.sort(positions), prepend=0)
    spans = len(positions) >= _FEWEST_TO_SPAN and gaps.max() < 0.4 * last
    # The stretch after the last feature is taken to be at most three of the usual gaps.
    return last, last + 3 * float(np.mean(gaps[1:])) if spans else math.inf


def misfit_warnings(
    genome: Genome,
    probes: pd.DataFrame,
    ends: Mapping[str, int | LengthRange],
    lengths: Mapping[str, int],
    name: str,
    loss: str | None,
) -> list[str]:
    """Warn if the file `name` lacks chromosomes, or has them end far from where the probes' do.

    `ends` are the file's, by chromosome key. The probes' chromosomes have the given `lengths`, or
    else those that the probes suggest. `loss` says what follows if one is lacking; None allows it.
    """
    start, warnings = probes["start"].to_numpy(), []
    absent, differing = {}, {}  # the number of probes on each
    for chrom, rows in chromosome_rows(probes).items():
        if (end := ends.get(key := genome.key(chrom))) is None:
            absent[chrom] = rows.stop - rows.start
            continue
        theirs = end if isinstance(end, tuple) else (end, end)
        ours = (lengths[key], lengths[key]) if key in lengths else length_range(start[rows])
        if max(ours[0], theirs[0]) > _SAME_SPECIES * min(ours[1], theirs[1]):
            example = f"{quoted(chrom)} ends at {theirs[0]:,.0f} and not {ours[0]:,.0f}"
            differing[example] = rows.stop - rows.start
    if len(differing) >= 3 and 4 * sum(differing.values()) >= len(probes) - sum(absent.values()):
        warnings.append(
            f"{name} seems to be of another species or build than the probes: {len(differing)} "
            f"chromosomes end far from where the probes' do ({next(iter(differing))})."
        )
    needed = [chrom for chrom in absent if genome.kind(chrom) in ("autosome", "x")]
    if loss and (share := sum(absent[chrom] for chrom in needed) / len(probes)) >= _NOTABLE_SHARE:
        warnings.append(f"{name} lacks {listed(needed, 4)} ({share:.0%} of the probes), {loss}.")
    return warnings


def _last_starts(probes: pd.DataFrame) -> dict[str, int]:
    # A last bin may overhang its chromosome, so ends prove nothing.
    start = probes["start"].to_numpy()
    return {chrom: int(start[rows].max()) for chrom, rows in chromosome_rows(probes).items()}


def _origin(genome: Genome) -> str:
    if genome.build_source == "files":
        return f"The build that the files state, {genome.build},"
    return f"genome.build {genome.build}"


def _choose_build(
    genome: Genome, stated: str | None, header: Mapping[str, int]
) -> tuple[str | None, Literal["setting", "files"]]:
    in_files = build_named(stated or "")
    if genome.build is None:
        return in_files or build_with_lengths(header), "files"
    chosen = build_named(genome.build)
    if chosen is None and genome.cytobands is None:
        names = [*BUILDS, *(build.names[0] for build in BUILDS.values())]
        raise VarsmoothError(
            f"genome.build {quoted(genome.build)} is not known{suggestion(genome.build, names)}. "
            f"Choose from {', '.join(BUILDS)}. For another build, also give its UCSC file as "
            "genome.cytobands, or leave genome.build out; genome.genes works without it."
        )
    if in_files is not None and in_files != chosen:
        raise VarsmoothError(
            f"genome.build is {quoted(genome.build)}, but the files state {quoted(stated)}. "
            f"Set it to {in_files}, or give the probes' coordinates in {genome.build} through "
            "the sample sheet's probe_map."
        )
    return chosen or genome.build, genome.build_source


def build_with_lengths(header: Mapping[str, int], share: float = 1) -> str | None:
    """Return the build in which this share of the chromosomes have exactly the given lengths."""
    stated = {chromosome_key(name): length for name, length in header.items()}
    for build in BUILDS if stated else ():
        lengths = chromosome_lengths(build)
        shared = stated.keys() & lengths.keys()
        if shared and sum(stated[key] == lengths[key] for key in shared) >= share * len(shared):
            return build
    return None


def check_lengths_fit(genome: Genome, stated: Mapping[str, int], source: str) -> None:
    """Refuse the lengths of a sequence dictionary or a FASTA if they are not the build's."""
    lengths = chromosome_lengths(genome.build)
    for name, length in stated.items():
        if (expected := lengths.get(genome.key(name), length)) != length:
            other = build_with_lengths(stated)
            raise VarsmoothError(
                f"{_origin(genome)} does not fit {source} gives {quoted(name)} "
                f"{length:,} bp and not {expected:,}" + (f", as in {other}." if other else ".")
            )
