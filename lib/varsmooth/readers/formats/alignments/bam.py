"""BAM and CRAM: each bin's reads over a control's, scaled by the sizes of the two libraries."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.core.messages import listed, quoted
from varsmooth.core.plurals import counted
from varsmooth.core.strain import SheetRow
from varsmooth.readers.formats.alignments.bins import Bins, make_bins
from varsmooth.readers.formats.dialects import ALIGNMENTS
from varsmooth.readers.formats.export import Export, Part
from varsmooth.readers.options import TextOptions
from varsmooth.readers.remarks import Remarks
from varsmooth.readers.text.decoding import first_bytes
from varsmooth.readers.text.table import table_of

# Half a read keeps an empty bin finite, and takes the first-order bias out of a log count.
_HALF_READ = 0.5
_MAGIC = re.compile(rb"BAM\x01|CRAM[\x01-\x04]")


def holds_alignments(row: SheetRow, remarks: Remarks) -> bool:
    start = first_bytes(remarks.path, 8)
    if row.format in ("bam", "cram") or (row.format in (None, "auto") and _MAGIC.match(start)):
        return True
    if row.reference:
        remarks.warn("the sheet's reference is ignored, as it is only for BAM and CRAM files")
    return False


@dataclass(frozen=True)
class Alignments:
    """Counts the reads of a strain's files, and of each control once."""

    rows: tuple[SheetRow, ...]
    settings: Mapping[str, Any]  # input.bam
    controls: dict[Path, tuple[Bins, Integers]] = field(default_factory=dict)  # by share and bin

    def binned(self, row: SheetRow, text: TextOptions, test: Remarks) -> Export:
        # pysam is slow to import.
        from varsmooth.readers.formats.alignments.read_counts import count_reads, read_assembly

        if row.reference is None:
            raise test.error("a BAM or CRAM file needs a control in the sheet's `reference` column")
        if row.probe_map:
            raise test.error("a BAM or CRAM file takes no probe_map; input.bam.bins gives its bins")
        control = test.about(row.reference)
        assembly = read_assembly(test)
        lengths, control_lengths = assembly.contig_lengths, read_assembly(control).contig_lengths
        if test.path.samefile(control.path):
            raise test.error("the file is its own control; give another under `reference`")
        _check_contigs(test, lengths, control, control_lengths)
        share, shares = self._share(row, test)
        if control.path not in self.controls:
            bins = make_bins(control, control_lengths, self.settings, text)
            self.controls[control.path] = bins, count_reads(control, bins, self.settings, shares)
        bins, counts = self.controls[control.path]
        ours = set(map(chromosome_key, lengths))
        absent = np.array([chromosome_key(n) not in ours for n in bins.contigs])[bins.contig_index]
        too_few = _too_few(test, control, counts.sum(axis=0), self.settings["min_control_reads"])
        reads = count_reads(test, bins, self.settings)[0]
        columns = {
            "chromosome": np.array(bins.contigs, dtype=object)[bins.contig_index],
            "start": bins.start,
            "end": bins.end,
            "reads": _log_ratios(test, control, reads, counts[share], ~absent & ~too_few),
            "control": counts.sum(axis=0) + _HALF_READ,
            "absent": absent,
            "too few": too_few,
        }
        table = table_of(test, list(columns.items()), np.zeros_like(reads))
        return Export((Part(table, ALIGNMENTS, assembly),))

    def _share(self, row: SheetRow, remarks: Remarks) -> tuple[int, int]:
        """Which of how many shares of the control is this replicate's.

        Over one whole control, all replicates would carry the same error, which their variance
        cannot show. Disjoint shares have independent errors, and the mean still uses every read.
        """
        files = sorted(other.file for other in self.rows if other.reference == row.reference)
        if len(files) == 1:
            return 0, 1
        if not self.settings["split_control"]:
            remarks.warn(
                "the replicates share the control's counting noise, which their variance cannot "
                "show, so t-statistics are too large; input.bam.split_control mends that"
            )
            return 0, 1
        remarks.note(f"its control is one of {len(files)} disjoint shares of the control's reads")
        return files.index(row.file), len(files)


def _check_contigs(
    remarks: Remarks,
    lengths: Mapping[str, int],
    reference: Remarks,
    control_lengths: Mapping[str, int],
) -> None:
    theirs = {chromosome_key(name): length for name, length in control_lengths.items()}
    unshared = [name for name in lengths if chromosome_key(name) not in theirs]
    if len(unshared) == len(lengths):
        raise remarks.error(
            f"none of its contigs ({listed(lengths, 3)}) is in the control {reference.path} "
            f"({listed(control_lengths, 3)}); align both to the same genome"
        )
    for name, length in lengths.items():
        key = chromosome_key(name)
        # The two flavours of GRCh37 differ in their mitochondrion alone.
        if theirs.get(key, length) != length and not is_mitochondrial(key):
            raise remarks.error(
                f"contig {quoted(name)} has {length:,} bp, but {theirs[key]:,} in the control "
                f"{reference.path}; the genome builds differ"
            )
    if unshared:
        remarks.warn(f"the control lacks {listed(unshared, 5)}, so reads there are not counted")


def _too_few(remarks: Remarks, reference: Remarks, control_counts: Integers, fewest: int) -> Flags:
    too_few = control_counts < fewest
    if too_few.all():
        raise remarks.error(
            f"no bin has {fewest} reads of the control {reference.path} (the most is "
            f"{control_counts.max()}); raise input.bam.bin_width, or lower "
            "input.bam.min_control_reads or input.bam.min_mapping_quality"
        )
    if control_counts[too_few].sum() > 0.2 * control_counts.sum():
        remarks.warn("many bins have too few reads in the control; raise input.bam.bin_width")
    return too_few


def _log_ratios(
    remarks: Remarks, reference: Remarks, test: Integers, control: Integers, usable: Flags
) -> Floats:
    test_total, control_total = int(test[usable].sum()), int(control[usable].sum())
    if not test_total or not control_total:
        raise remarks.error(
            "no read passes input.bam's filters in the bins that the control covers"
        )
    remarks.note(
        f"read as alignments: {counted(test_total, 'read')} against {control_total:,} of "
        f"{reference.label} in {counted(int(usable.sum()), 'bin')}"
    )
    if empty := int((test[usable] == 0).sum()):
        remarks.note(
            f"half a read stands for none in {counted(empty, 'bin')} that the control covers"
        )
    ratios = (test + _HALF_READ) / (control + _HALF_READ) * (control_total / test_total)
    return np.log2(ratios)
