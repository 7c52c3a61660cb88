"""Measure the GC content around each probe from the genome's FASTA file."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.genome.builds import chromosome_lengths
from varsmooth.genome.genome import Genome
from varsmooth.genome.resolve import check_lengths_fit, is_bgzipped, misfit_warnings

_MIN_MATCHED_SHARE = 0.5
_MOST_IN_GAPS = 0.02
_UNREADABLE = (
    "it cannot be indexed and read. It must be FASTA with lines of even length; "
    "`samtools faidx` checks that, and renews its index"
)
_CHUNK = 1 << 22  # bases; a multiple of 64
_IS_GC, _IS_BASE = (
    bytes(chr(code).upper() in letters for code in range(128)) + bytes(128)
    for letters in ("GCS", "ACGTSW")
)


def gc_content(
    probes: pd.DataFrame, genome: Genome, widths: Sequence[int]
) -> tuple[Floats, list[str]]:
    """Return the GC fraction around each probe, a row for each of `widths`, and any warnings.

    Unknown bases do not count. A window without a known base, or on a chromosome that the file
    lacks, gets NaN.
    """
    path = str(genome.fasta)
    start, end = probes["start"].to_numpy() - 1, probes["end"].to_numpy()
    content = np.full((len(widths), len(probes)), np.nan)
    with _opened(path) as fasta:
        contigs = _contigs(path, fasta, probes, genome)
        lengths = {contig: fasta.get_reference_length(contig) for contig, _ in contigs}
        check_lengths_fit(genome, lengths, f"{path}, which")
        for contig, rows in contigs:
            length = lengths[contig]
            if (last := start[rows].max() + 1) > length:
                raise VarsmoothError(
                    f"{path}: {contig} has {length:,} bases, but a probe lies at {last:,}. "
                    "genome.fasta must be of the same build as the probes' positions."
                )
            margin = np.maximum(np.array(widths)[:, None] - (end - start)[rows], 0) // 2
            edges = np.clip([start[rows] - margin, end[rows] + margin], 0, length)
            gc, known = (
                np.diff(_count_before(one, edges), axis=0)[0] for one in _bits(fasta, contig)
            )
            content[:, rows] = gc / np.where(known > 0, known, np.nan)
    ends = {genome.key(contig): length for contig, length in lengths.items()}
    name, loss = Path(path).name, "whose GC waves are not corrected"
    warnings = misfit_warnings(genome, probes, ends, chromosome_lengths(genome.build), name, loss)
    # Probes are designed on known sequence, so those in gaps show the positions to be wrong.
    in_gaps = sum(np.isnan(content[0, rows]).sum() for _, rows in contigs) / len(probes)
    if in_gaps > _MOST_IN_GAPS:
        warnings.append(
            f"{in_gaps:.0%} of the probes lie where {name} has only unknown bases (N), so their GC "
            "content is uncertain. Check that it is of the probes' build, and not hard-masked."
        )
    return content, warnings


@contextmanager
def _opened(path: str) -> Iterator[pysam.FastaFile]:
    verbosity = pysam.set_verbosity(0)  # htslib would print what the error below says
    try:
        with tempfile.TemporaryDirectory() as folder, _indexed(path, Path(folder)) as fasta:
            yield fasta
    except VarsmoothError:
        raise
    except (OSError, ValueError) as error:
        raise VarsmoothError(f"{path}, given as genome.fasta: {_UNREADABLE}.") from error
    finally:
        pysam.set_verbosity(verbosity)


def _indexed(path: str, folder: Path) -> pysam.FastaFile:
    """Open a FASTA file. A missing index is made in `folder`, as its own may be read-only."""
    suffixes = (".fai", ".gzi") if is_bgzipped(Path(path)) else (".fai",)
    if all(Path(path + suffix).exists() for suffix in suffixes):
        return pysam.FastaFile(path)
    link = folder / "genome"
    link.symlink_to(Path(path).resolve())
    return pysam.FastaFile(str(link))


def _contigs(
    path: str, fasta: pysam.FastaFile, probes: pd.DataFrame, genome: Genome
) -> list[tuple[str, slice]]:
    """Return the file's name for each of the probes' chromosomes that it has, with their rows."""
    names = {genome.key(name): name for name in fasta.references}
    chromosomes = chromosome_rows(probes)
    found = [
        (names[genome.key(chrom)], rows)
        for chrom, rows in chromosomes.items()
        if genome.key(chrom) in names
    ]
    if sum(rows.stop - rows.start for _, rows in found) < _MIN_MATCHED_SHARE * len(probes):
        absent = [chrom for chrom in chromosomes if genome.key(chrom) not in names]
        raise VarsmoothError(
            f"{path}: most probes lie on chromosomes that this file lacks, such as "
            f"{', '.join(absent[:3])}. Its own sequences begin with "
            f"{', '.join(fasta.references[:3])}."
        )
    return found


def _bits(fasta: pysam.FastaFile, contig: str) -> list[Integers]:
    """Return two bit masks, of the G or C bases and of the known bases, with a word to spare."""
    length = fasta.get_reference_length(contig)
    packed = np.zeros((2, (length // 64 + 1) * 8), np.uint8)
    for first in range(0, length, _CHUNK):
        bases = fasta.fetch(contig, first, first + _CHUNK).encode()
        for row, table in zip(packed, (_IS_GC, _IS_BASE), strict=True):
            bits = np.packbits(np.frombuffer(bases.translate(table), np.uint8), bitorder="little")
            row[first // 8 : first // 8 + len(bits)] = bits
    return list(packed.view("<u8"))


def _count_before(words: Integers, positions: Integers) -> Integers:
    whole = np.r_[0, np.cumsum(np.bitwise_count(words), dtype=np.int64)]
    word, bit = np.divmod(positions, 64)
    return whole[word] + np.bitwise_count(words[word] & ((1 << bit.astype(np.uint64)) - 1))
