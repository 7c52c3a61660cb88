"""Bins of reads, against samtools (which pysam carries) and against planted changes."""

import shutil

import numpy as np
import pysam
import pytest

from support import bams
from support.reading import assert_same, read, row, said, save
from varsmooth.core.errors import VarsmoothError
from varsmooth.readers.bam import count_reads, make_bins, read_assembly
from varsmooth.readers.options import Options, Remarks
from varsmooth.settings.config import resolve_config

BINS = {"bin_width": bams.BIN_WIDTH}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return bams.write_strain(tmp_path_factory.mktemp("bams"))[0].parent


def replicates(folder):
    return [row(folder / f"rep{n}.bam", reference=folder / "control.bam") for n in (1, 2, 3)]


def inside(table, chrom, start, end, *_):
    return ((table.probes.chrom == chrom) & table.probes.position.between(start, end)).to_numpy()


def ratios_and_normal_bins(table):
    changed = [inside(table, *change) for change in (bams.GAIN, bams.LOSS, bams.DELETION)]
    return np.array([array.log2_ratio for array in table.arrays]), ~np.any(changed, axis=0)


@pytest.mark.parametrize("name", ["test1.bam", "test2.bam", "test3.bam"])
@pytest.mark.parametrize(("quality", "flags"), [(20, 3844), (0, 4), (40, 20)])
def test_counts_equal_samtools(shared_data, name, quality, flags):
    path = shared_data / "bam" / name
    settings = {"bin_width": 500, "min_mapping_quality": quality, "exclude_flags": flags}
    settings = resolve_config({"input": {"bam": settings}}, "test")["input"]["bam"]
    file = Remarks(str(path), name)
    bins = make_bins(file, read_assembly(file).contig_lengths, settings, Options())
    counts = count_reads(file, bins, settings)[0]
    view = ["-c", "-q", str(quality), "-F", str(flags), str(path)]
    assert counts.sum() == int(pysam.view(*view))
    for index in range(118, 146):
        starts_inside = f"pos >= {bins.start[index]:.0f} && pos <= {bins.end[index]:.0f}"
        assert counts[index] == int(pysam.view("-e", starts_inside, *view))
    assert counts[118:146].sum() == counts.sum()
    assert (count_reads(file, bins, settings, shares=3).sum(axis=0) == counts).all()


def test_planted_changes_show_and_a_deletion_does_not_vanish(folder):
    table = read(*replicates(folder), bam=BINS)
    ratios, normal = ratios_and_normal_bins(table)
    means = ratios.mean(axis=0) - ratios[:, normal].mean()
    assert means[inside(table, *bams.GAIN)].mean() == pytest.approx(np.log2(1.5), abs=0.05)
    assert means[inside(table, *bams.LOSS)].mean() == pytest.approx(-1, abs=0.06)
    assert (means[inside(table, *bams.DELETION)] < -6).sum() == 6
    assert table.excluded.reason.tolist() == ["too few reads in the control"] * 6
    assert not inside(table, *bams.GAP).any()


def test_replicate_variance_covers_the_controls_noise_only_when_it_is_split(folder):
    def actual_over_estimated_variance(table):
        ratios, normal = ratios_and_normal_bins(table)
        ratios = ratios[:, normal] - ratios[:, normal].mean(axis=1, keepdims=True)
        return ratios.mean(axis=0).var() / (ratios.var(axis=0, ddof=1).mean() / 3)

    assert 0.7 < actual_over_estimated_variance(read(*replicates(folder), bam=BINS)) < 1.35
    whole = read(*replicates(folder), bam=BINS | {"split_control": False})
    assert actual_over_estimated_variance(whole) > 1.8
    assert "t-statistics are too large" in said(whole)


def test_bed_bins_equal_fixed_ones(folder, tmp_path):
    lines = [
        f"{name.removeprefix('chr')}\t{start}\t{start + bams.BIN_WIDTH}\n"
        for name, length in bams.CONTIGS.items()
        for start in range(0, length, bams.BIN_WIDTH)
    ]
    bed = save(tmp_path / "bins.bed", "".join(lines[::-1] + lines[:1]))
    first = replicates(folder)[0]
    assert_same(read(first, bam={"bins": str(bed)}), read(first, bam=BINS))
    with pytest.raises(VarsmoothError, match=r"bins\.bed: .*no contig of the control"):
        read(first, bam={"bins": str(save(bed, "chr9\t0\t100\n"))})


def test_cram_needs_no_reference_genome(folder, tmp_path, monkeypatch):
    for variable in ("REF_PATH", "REF_CACHE"):  # keeps htslib off the network, should this fail
        monkeypatch.setenv(variable, str(tmp_path / "nowhere" / "%s"))
    contigs = (f">{name}\n{'ACGT' * (length // 4)}\n" for name, length in bams.CONTIGS.items())
    fasta, cram = save(tmp_path / "genome.fa", "".join(contigs)), str(tmp_path / "control.cram")
    pysam.view("-C", "-T", str(fasta), "-o", cram, str(folder / "control.bam"), catch_stdout=False)
    pysam.index(cram)
    fasta.unlink()
    with_cram = [row(replicate.file, reference=cram) for replicate in replicates(folder)]
    assert_same(read(*with_cram, bam=BINS), read(*replicates(folder), bam=BINS))
    whole = (tmp_path / "control.cram").read_bytes()
    save(tmp_path / "control.cram", whole[:-38])  # between two containers
    with pytest.raises(VarsmoothError, match=r"control\.cram: .*cut short"):
        read(*with_cram, bam=BINS)


def test_refusals(folder, tmp_path):
    first, control = folder / "rep1.bam", folder / "control.bam"
    cut = save(tmp_path / "cut.bam", first.read_bytes()[:50_000])
    shutil.copy(f"{first}.bai", f"{cut}.bai")
    cases = {
        "needs a control": row(first),
        "its own control": row(control, reference=control),
        "no index.*samtools index": row(shutil.copy(first, tmp_path), reference=control),
        "damaged or cut short": row(cut, reference=control),
        "not a BAM or CRAM": row(first, reference=folder / "samples.tsv"),
        "builds differ": row(bams.write_bam(tmp_path / "a", {}, {"1": 99}), reference=control),
        "none of its contigs": row(
            bams.write_bam(tmp_path / "b", {}, {"I": 99}), reference=control
        ),
        "no read passes": row(bams.write_bam(tmp_path / "c", {}), reference=control),
    }
    for message, case in cases.items():
        with pytest.raises(VarsmoothError, match=message):
            read(case, bam=BINS)
    with pytest.raises(VarsmoothError, match=r"no bin has 20 reads.*bin_width"):
        read(replicates(folder)[0], bam={"bin_width": 100})


@pytest.mark.parametrize("fault", ["stale", "impossible bin", "lost byte"])
def test_faulty_index_changes_no_count(folder, tmp_path, fault):
    copy = shutil.copy(folder / "rep1.bam", tmp_path / "rep1.bam")
    index = (folder / "rep1.bam.bai").read_bytes()
    faulty = {
        "stale": (folder / "rep2.bam.bai").read_bytes(),
        "impossible bin": index[:15] + b"\xcc" + index[16:],
        "lost byte": index[:7] + index[8:],
    }
    save(tmp_path / "rep1.bam.bai", faulty[fault])
    control = folder / "control.bam"
    clean = read(row(folder / "rep1.bam", reference=control), bam=BINS)
    assert_same(read(row(copy, reference=control), bam=BINS), clean)


def test_unsorted_reads_beside_an_old_index_are_refused(folder, tmp_path):
    with pysam.AlignmentFile(folder / "rep1.bam") as original:
        reads = list(original)
        with pysam.AlignmentFile(tmp_path / "a.bam", "wb", template=original) as unsorted:
            for alignment in (reads[0], reads[-1], reads[1]):
                unsorted.write(alignment)
    shutil.copy(folder / "rep1.bam.bai", tmp_path / "a.bam.bai")
    with pytest.raises(VarsmoothError, match=r"a\.bam: the reads are not sorted"):
        read(row(tmp_path / "a.bam", reference=folder / "control.bam"), bam=BINS)


def test_cram_without_read_names_is_dealt_alike_in_every_run(folder, tmp_path):
    cram = str(tmp_path / "control.cram")
    with pysam.AlignmentFile(folder / "control.bam") as original:
        options = [b"no_ref=1", b"lossy_names=1"]
        with pysam.AlignmentFile(cram, "wc", template=original, format_options=options) as lossy:
            for alignment in original:  # names are dropped only from complete pairs
                alignment.next_reference_id = alignment.reference_id
                alignment.next_reference_start = alignment.reference_start
                for flag, sign in ((99, 1), (147, -1)):
                    alignment.flag, alignment.template_length = flag, sign * bams.READ_LENGTH
                    lossy.write(alignment)
    pysam.index(cram)
    rows = [row(replicate.file, reference=cram) for replicate in replicates(folder)[:2]]
    first = read(*rows, bam=BINS)
    with pysam.AlignmentFile(cram, format_options=[b"required_fields=0x3f"]) as lossy:
        assert not next(lossy).query_name.startswith("chr")
        # While this one is open, the CRAM gets another descriptor.
        assert_same(read(*rows, bam=BINS), first)
