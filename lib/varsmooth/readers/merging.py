"""Join the files of a strain into one probe table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, quoted
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.readers.agreement import replicate_problems
from varsmooth.readers.dialects import Assembly
from varsmooth.readers.matching import matched, mean_by_probe, measurements_at
from varsmooth.readers.options import Remarks
from varsmooth.readers.screening import MappedFile
from varsmooth.readers.zero_runs import DEEP_LOSS

_UCSC_NAMES = {
    **{"ncbi35": "hg17", "ncbi36": "hg18", "grch37": "hg19", "grch38": "hg38"},
    **{"ncbi37": "mm9", "grcm38": "mm10", "grcm39": "mm39"},
}


def common_assembly(files: list[MappedFile]) -> Assembly:
    """Return the build that the files state, and refuse files that disagree on it."""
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
    """Return the UCSC names in a text: `hg19:GRCh37:Feb2009` and `GRCh37.p13` both give hg19."""
    words = re.findall(r"([a-z]+)[ _]?([0-9]{1,2})(?![0-9])", build.lower())
    return {_UCSC_NAMES.get(a + b, a + b) for a, b in words if a != "p"}


FLOOR = -5.0  # from the array's median: a thirty-second of the usual signal


def with_floor(
    arrays: list[ArrayData], probes: int, remarks: Remarks
) -> tuple[list[ArrayData], Flags | None]:
    """Give a finite floor to the probes that have no signal on any array, and return their mask.

    Such probes lie in a homozygous deletion. A zero where another array has a value is missing.
    """
    zeros = [np.isinf(array.log2_ratio) for array in arrays]
    if not any(zero.any() for zero in zeros):
        return arrays, None
    medians = [np.median(a.log2_ratio[~zero]) for a, zero in zip(arrays, zeros, strict=True)]
    highest = np.full(probes, -np.inf)
    for array, median in zip(arrays, medians, strict=True):
        np.maximum.at(highest, array.probe_index, array.log2_ratio - median)
    no_signal, floored = np.isinf(highest), []
    for array, zero, median in zip(arrays, zeros, medians, strict=True):
        if denied := int((highest[array.probe_index[zero]] > -DEEP_LOSS).sum()):
            remarks.warn(
                f"{quoted(array.name)} has no signal at {counted(denied, 'probe')} where another "
                "array has a normal one, so these count as missing and not as lost"
            )
        kept = ~zero | no_signal[array.probe_index]
        values = np.where(zero, median + FLOOR, array.log2_ratio)
        array = replace(array, log2_ratio=values, missing=array.missing + int((~kept).sum()))
        floored.append(measurements_at(array, kept))
    return floored, no_signal if no_signal.any() else None


def merge(
    files: list[MappedFile],
    covariates: Sequence[str],
    normalise: Sequence[str],
    problems: list[str],
) -> ProbeTable:
    """Return the strain's probe table. Reasons not to use the arrays are added to `problems`."""
    by_unit = {file.coordinates.unit: file.remarks.name for file in files}
    if len(by_unit) > 1:
        raise VarsmoothError(
            f"{by_unit['rank']} gives ranks but its replicate {by_unit['bp']} gives base pairs; "
            "give both one probe_map, or check position_unit"
        )
    assembly = common_assembly(files)
    probes, indices, arrays = matched(files)
    origins = [file for file in files for _ in file.arrays]
    measured = [_finite(array) for array in arrays]
    problems += replicate_problems(list(zip(origins, measured, strict=True)), len(probes))
    arrays, no_signal = with_floor(arrays, len(probes), files[0].remarks)
    problems += [
        p for file in files for array in file.arrays for p in _lacking(file, array, normalise)
    ]
    if len(arrays) == 1 and len(probes) > 10 and np.mean(np.diff(probes["position"]) == 0) > 0.4:
        files[0].remarks.warn(
            "many probes share a position under different names; if they are spots of one "
            "probe, give the column of their common name in input.columns.probe"
        )
    annotations = _annotations(files, covariates, indices, len(probes))
    notes, warnings = said_of([file.remarks for file in files])
    return ProbeTable(
        probes=probes,
        annotations=annotations,
        arrays=tuple(arrays),
        position_unit=files[0].coordinates.unit,
        excluded=pd.concat([file.excluded for file in files], ignore_index=True),
        notes=notes,
        warnings=warnings,
        gc=_probe_means([file.gc for file in files], indices, len(probes)),
        build=assembly.build,
        contig_lengths=assembly.contig_lengths or None,
        no_signal=no_signal,
    )


def _finite(array: ArrayData) -> ArrayData:
    finite = np.isfinite(array.log2_ratio)
    return array if finite.all() else measurements_at(array, finite)


def said_of(files: list[Remarks]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the notes and the warnings on all the files, without repeats."""
    notes = dict.fromkeys(note for file in files for note in file.notes)
    return tuple(notes), tuple(dict.fromkeys(text for file in files for text in file.warnings))


def _annotations(
    files: list[MappedFile], covariates: Sequence[str], indices: list[Integers], probes: int
) -> pd.DataFrame:
    columns = {}
    for name in covariates:
        columns[name] = _probe_means(
            [file.annotations.get(name) for file in files], indices, probes
        )
        if columns[name] is None:
            raise files[0].remarks.error(
                f"neither it nor its probe map has the column {quoted(name)}, "
                "which fit.covariates names"
            )
    return pd.DataFrame(columns, index=pd.RangeIndex(probes), dtype="float64")


def _probe_means(
    by_file: list[Floats | None], indices: list[Integers], probes: int
) -> Floats | None:
    """Return the mean over each probe's rows, in the files that have the column."""
    having = [(i, values) for i, values in zip(indices, by_file, strict=True) if values is not None]
    if not having:
        return None
    index, values = (np.concatenate(side) for side in zip(*having, strict=True))
    order = np.argsort(values)  # a sum in the rows' order would depend on that order
    return mean_by_probe(index[order], values[order], probes)


def _lacking(file: MappedFile, array: ArrayData, normalise: Sequence[str]) -> list[str]:
    """List what `normalise` needs but an array lacks. GC is left out, as a FASTA can supply it."""
    lacks = []
    if "intensity" in normalise and array.intensity is None:
        lacks.append(
            "normalise asks for intensity, but it gives none; in a plain table, name its column in "
            "input.columns.intensity, or the channels in input.columns.test and reference"
        )
    if "slide" in normalise and not _is_on_slide(array):
        lacks.append(
            "normalise asks for slide, but it does not give each spot its own row and column on "
            "the slide; in a plain table, name them in input.columns.slide_row and slide_column"
        )
    return [str(file.remarks.error(phrase)) for phrase in lacks]


def _is_on_slide(array: ArrayData) -> bool:
    """Tell whether spots have places of their own, which rows counted within blocks are not."""
    if array.slide_row is None or array.slide_column is None:
        return False
    cells = array.slide_row + 1j * array.slide_column
    return len(np.unique(cells[np.isfinite(cells)])) > 0.7 * len(cells)
