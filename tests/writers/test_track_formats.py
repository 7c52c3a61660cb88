"""The tracks of stated calls, at the limits of their formats."""

import gzip

import numpy as np
import pandas as pd
import pysam
import pysam.bcftools
import pytest

from support.genomes import annotated, calls_for, design, probes_at, write_genes
from varsmooth.core.results import ProbeStatistics
from varsmooth.writers.tracks import seg_table, write_bed, write_tracks

MB = 10**6


def written(folder, probes, calls, threads=1):
    values = np.random.default_rng(0).random(len(probes))
    columns = dict.fromkeys(["mean", "noise_sd", "t_smoothed", "t_total", "q_total"], values)
    tested = ProbeStatistics(probes.assign(probe="p", **columns), "bp")
    write_tracks("s", tested, calls, folder / "tracks", "s", threads)
    return folder / "tracks" / "s"


def test_shifts_intervals_bands_and_genes(tmp_path):
    probes = probes_at({"chr9": range(MB, 141 * MB, MB)})
    genes = [("A;B=C", "9", 21 * MB, 21 * MB), ("CDKN2A", "9", 21_967_751, 21_995_300)]
    changes = [("chr9", 5 * MB, 9 * MB, 0.3), ("chr9", 20 * MB, 23 * MB, -1)]
    calls = annotated(probes, changes, build="hg19", genes=write_genes(tmp_path / "g", genes))
    base = written(tmp_path, probes, calls)
    with pysam.VariantFile(f"{base}.vcf.gz") as vcf:
        assert vcf.header.contigs["chr9"].length == 141_213_431
        shift, region = vcf
    assert (shift.id, list(shift.filter), list(region.filter)) == (
        "shift1",
        ["LOW_LEVEL"],
        ["PASS"],
    )
    assert shift.info["CELL_FRACTION"] == pytest.approx(0.3)
    assert [region.info[key] for key in ("CIPOS", "CIEND", "CYTOBAND", "GENES")] == [
        (1 - MB, 0),
        (0, MB - 1),
        "9p21.3",
        ("A%3BB%3DC", "CDKN2A"),
    ]
    for name, line in [
        ("calls", "chr9\t19999999\t23000000\tloss\t1000"),
        ("shifts", "chr9\t4999999\t9000000\tlow-level-gain\t201"),
    ]:
        with pysam.TabixFile(f"{base}.{name}.bed.gz") as bed:
            assert list(bed.fetch("chr9")) == [line]


def test_a_chromosome_past_32_bits_is_written_in_parts(tmp_path):
    probes = probes_at({"1": range(10 * MB, 5000 * MB, 10 * MB), "2": [MB, 2100 * MB, 2101 * MB]})
    changes = [
        ("1", 1900 * MB, 2300 * MB, -1),
        ("1", 4500 * MB, 4600 * MB, 1),
        ("2", 2 * MB, 1e10, 1),
    ]
    base = written(tmp_path, probes, calls_for(probes, changes))
    fields = "%CHROM %POS %INFO/END %INFO/CIEND %INFO/LOCUS\n"
    assert pysam.bcftools.query("-f", fields, f"{base}.vcf.gz").splitlines() == [
        "1 1899999999 2000000000 . 1:1900000000-2300000000",
        "1_part2 1 300000000 0,9999999 1:1900000000-2300000000",
        "1_part3 499999999 600000000 0,9999999 1:4500000000-4600000000",
        "2 2099999999 2101000000 0,0 .",
    ]
    assert b"\n1\t4499999999\t4600000000\tgain" in gzip.decompress(
        base.with_suffix(".calls.bed.gz").read_bytes()
    )


def test_a_strain_without_calls_has_valid_empty_files(tmp_path):
    probes = design(only=["1"])
    base = written(tmp_path, probes, calls_for(probes))
    with pysam.VariantFile(f"{base}.vcf.gz") as vcf, pysam.TabixFile(f"{base}.calls.bed.gz") as bed:
        assert list(vcf) == bed.contigs == []


def test_bytes_do_not_depend_on_the_threads(tmp_path):
    probes = design(per_chromosome=200)
    calls = calls_for(probes, [("3", 1, 50 * MB, 1)])
    one, three = (
        {
            path.name: path.read_bytes()
            for path in written(tmp_path, probes, calls, n).parent.iterdir()
        }
        for n in (1, 3)
    )
    assert one == three


def test_our_tabix_index_finds_what_a_scan_finds(tmp_path):
    rng, rows = np.random.default_rng(0), 12_000
    start = np.sort((10 ** rng.uniform(0, 8.6, (2, rows // 2))).astype(int)).ravel()
    length = np.where(rng.random(rows) < 0.02, 10 ** rng.uniform(0, 8, rows), 60).astype(int)
    chrom = pd.Categorical(np.repeat(["b", "a"], rows // 2), ["b", "unused", "a"])
    table = pd.DataFrame(
        {"chrom": chrom, "start": start, "end": start + length, "row": range(rows)}
    )
    write_bed(table, tmp_path / "t.bed.gz")
    with pysam.TabixFile(str(tmp_path / "t.bed.gz"), parser=pysam.asTuple()) as bed:
        assert bed.contigs == ["b", "a"]
        for row in table.sample(150, random_state=0).itertuples():
            for low in (row.start, row.end - 1, row.end):
                high = low + rng.choice([1, 20_000])
                hit = (chrom == row.chrom) & (start < high) & (start + length > low)
                found = [int(line[3]) for line in bed.fetch(row.chrom, low, high)]
                assert found == np.flatnonzero(hit).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_seg_has_no_overlaps_whatever_the_probes(seed):
    """Segments of long, nested and tied probes, which are in order of their middles."""
    rng = np.random.default_rng(seed)
    middle, half = np.sort(rng.integers(100, 160, 12)) * 10, rng.choice([0, 0, 30, 400], 12)
    segments = pd.DataFrame(
        {"start": middle - half, "end": middle + half, "probes": 1, "mean": 0.0}
    )
    seg = seg_table("s", segments.assign(chrom=pd.Categorical(["1"] * 12), baseline=0.0))
    start, end = seg["loc.start"].to_numpy(), seg["loc.end"].to_numpy()
    assert (start <= end).all()
    assert (end[:-1] < start[1:]).all()
    tied = pd.Series(middle).groupby(middle).cumcount()
    assert (start >= segments["start"]).all()
    assert ((start <= middle + tied) & (middle + tied <= end)).all()
