"""The one genome build of a strain's files."""

import re
from itertools import combinations

from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import quoted
from varsmooth.readers.checks.screening import MappedFile
from varsmooth.readers.formats.export import Assembly

_UCSC_NAMES = {
    **{"ncbi35": "hg17", "ncbi36": "hg18", "grch37": "hg19", "grch38": "hg38"},
    **{"ncbi37": "mm9", "grcm38": "mm10", "grcm39": "mm39"},
}


def common_assembly(files: list[MappedFile]) -> Assembly:
    for first, second in combinations(files, 2):
        if difference := _difference(first.assembly, second.assembly):
            raise VarsmoothError(
                f"{first.remarks.name} and {second.remarks.name}: the replicates state different "
                f"genome builds ({difference}); use one build, or give both one probe_map"
            )
    lengths = {name: size for file in files for name, size in file.assembly.contig_lengths.items()}
    return Assembly(next(filter(None, (file.assembly.build for file in files)), None), lengths)


def _difference(ours: Assembly, theirs: Assembly) -> str | None:
    if ours.build and theirs.build and _names(ours.build).isdisjoint(_names(theirs.build)):
        return f"{quoted(ours.build)} and {quoted(theirs.build)}"
    # The two flavours of GRCh37 differ in their mitochondrion alone.
    lengths = {
        chromosome_key(n): size
        for n, size in theirs.contig_lengths.items()
        if not is_mitochondrial(n)
    }
    for name, size in ours.contig_lengths.items():
        if (other := lengths.get(chromosome_key(name), size)) != size:
            return f"{quoted(name)} has {size:,} and {other:,} bp"
    return None


def _names(build: str) -> set[str]:
    """`hg19:GRCh37:Feb2009` and `NCBI GRCh37.p13` both give hg19."""
    words = re.findall(r"([a-z]+)[ _]?([0-9]{1,2})(?![0-9])", build.lower())
    return {_UCSC_NAMES.get(a + b, a + b) for a, b in words if a != "p"}
