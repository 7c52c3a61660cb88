"""Each export is read back by another project's parser: htslib's, or CNVkit's."""

import cnvlib
import numpy as np
import pandas as pd
import pysam
import pysam.bcftools
import pytest
from skgenome import tabio

from support.pipeline import analyse, read_tsv, write_sheet


def export(folder, chrom="chr2", spacing=1000, name="my strain", **config):
    """A loss from base 1, a gain, and a focal loss, on overlapping and tied bins."""
    start = np.tile(1 + spacing * np.arange(200), 2)
    start[51] = start[50]
    level = np.zeros(400)
    level[:20], level[300:340], level[380] = -0.9, 0.55, -1.5
    table = pd.DataFrame(
        {"probe": [f"p{i:03d}" for i in range(400)], "chrom": ["chr1"] * 200 + [chrom] * 200}
    )
    table = table.assign(start=start, end=start + 1499)
    table[["rep1", "rep2"]] = np.random.default_rng(0).normal(level, 0.05, (2, 400)).T.round(4)
    table.to_csv(folder / "a.tsv", sep="\t", index=False)
    sheet = write_sheet(folder / "s.tsv", [{"strain": name, "file": "a.tsv"}])
    config.setdefault("input", {"position_unit": "bp"})
    paths = analyse(sheet, folder, until="tracks", **config)[name]
    return paths, f"{paths.tracks / paths.folder}"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return export(tmp_path_factory.mktemp("tracks"))


def test_vcf(exported):
    path = f"{exported[1]}.vcf.gz"
    with pysam.VariantFile(path) as vcf:
        assert list(vcf.header.samples) == ["my strain"]
        records = [(r.chrom, r.pos, r.ref, r.alts, r.info["SVLEN"], list(r.filter)) for r in vcf]
        assert [r.samples[0]["LR"] for r in vcf.fetch("chr2", 110_000, 110_001)] == [
            pytest.approx(0.55, abs=0.03)
        ]
    assert records == [
        ("chr1", 1, "N", ("<DEL>",), (-20_500,), ["PASS"]),
        ("chr2", 100_000, "N", ("<DUP>",), (40_500,), ["PASS"]),
        ("chr2", 180_000, "N", ("<DEL>",), (-1500,), ["FOCAL"]),
    ]
    assert pysam.bcftools.query("-f", "%INFO/END\n", path).split() == ["20500", "140500", "181500"]


def test_bed(exported):
    with pysam.TabixFile(f"{exported[1]}.calls.bed.gz", parser=pysam.asBed()) as bed:
        rows = [(row.start, row.end, row.name) for row in bed.fetch("chr2")]
    assert rows == [(100_000, 140_500, "gain"), (180_000, 181_500, "focal-loss")]


@pytest.mark.parametrize(
    ("track", "column"), [("log2", "mean"), ("t_smoothed", "t_smoothed"), ("t_total", "t_total")]
)
def test_bedgraph_has_no_overlaps(exported, track, column):
    with pysam.TabixFile(f"{exported[1]}.{track}.bedgraph.gz", parser=pysam.asTuple()) as graph:
        start, end, value = np.array([tuple(row)[1:] for row in graph.fetch("chr1")], float).T
    probes = read_tsv(exported[0].probes_tsv).query("chrom == 'chr1'")
    expected = probes.groupby("start")[column].mean()
    assert (start < end).all()
    assert (end[:-1] <= start[1:]).all()
    np.testing.assert_array_equal(start, expected.index - 1)
    np.testing.assert_allclose(value, expected, atol=2e-5)


@pytest.mark.parametrize(("suffix", "form"), [("seg", "seg"), ("cns", "tab"), ("cnr", "tab")])
def test_cnvkit_reads_the_same_intervals(exported, suffix, form):
    paths, base = exported
    ours = read_tsv(paths.probes_tsv if suffix == "cnr" else paths.segments_tsv)
    theirs = tabio.read(f"{base}.{suffix}", form).data
    assert theirs["chromosome"].tolist() == ours["chrom"].tolist()
    # SEG cuts the probes' overlaps of 500 bp in the middle.
    cut = 250 * (ours["chrom"] == ours["chrom"].shift()) * (suffix == "seg")
    assert theirs["start"].tolist() == (ours["start"] - 1 + cut).tolist()
    assert theirs["end"].tolist() == (ours["end"] - cut.shift(-1, fill_value=0)).tolist()
    np.testing.assert_allclose(theirs["log2"], ours["mean"])


def test_significant_probes(exported):
    probes = read_tsv(exported[0].probes_tsv).query("q_total < 0.05")
    bed = pd.read_csv(f"{exported[1]}.significant.bed.gz", sep="\t", header=None)
    assert len(bed) >= 61
    assert bed[1].tolist() == (probes["start"] - 1).tolist()
    assert bed[3].tolist() == np.where(probes["mean"] > 0, "above", "below").tolist()


def test_cnvkits_bintest_is_quiet_on_noise_and_finds_a_spike(exported):
    bins, segments = (cnvlib.read(f"{exported[1]}.{suffix}") for suffix in ("cnr", "cns"))
    assert len(cnvlib.do_bintest(bins, segments)) == 0
    bins.data.loc[120, "log2"] += 0.25
    assert cnvlib.do_bintest(bins, segments)["gene"].tolist() == ["p120"]


@pytest.mark.parametrize("ending", ["cnr", "log2.bedgraph.gz"])
def test_our_own_tracks_read_back(exported, tmp_path, ending):
    sheet = write_sheet(tmp_path / "s.tsv", [{"strain": "a", "file": f"{exported[1]}.{ending}"}])
    again = analyse(sheet, tmp_path, until="statistics", replicates={"centre": False})["a"]
    ours, theirs = (
        read_tsv(paths.probes_tsv).groupby(["chrom", "start"])["mean"].mean()
        for paths in (exported[0], again)
    )
    pd.testing.assert_series_equal(ours, theirs, atol=1e-5)


def test_long_and_oddly_named_chromosomes(tmp_path):
    _, base = export(tmp_path, chrom="linkage group 2,a", spacing=5_000_000)
    with pysam.VariantFile(f"{base}.vcf.gz") as vcf:
        (record,) = vcf.fetch("linkage%20group%202%2Ca", 800_000_000, 10**9)
    assert record.pos == 900_000_000


def test_ranks_are_not_passed_off_as_coordinates(tmp_path):
    paths, _ = export(tmp_path, input={"position_unit": "rank"})
    assert "probe_map" in (paths.tracks / "README.txt").read_text()
    for track in paths.tracks.glob("*.gz"):
        with pysam.TabixFile(str(track)) as file:
            assert "positions are ranks" in "".join(file.header) and not file.contigs
    for ending in ("seg", "cnr", "cns"):
        (table,) = paths.tracks.glob(f"*.{ending}")
        assert pd.read_csv(table, sep="\t", comment="#").empty
