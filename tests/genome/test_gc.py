import gzip

import numpy as np
import pandas as pd
import pysam
import pytest

import varsmooth
from support.genomes import design
from varsmooth.core.errors import VarsmoothError
from varsmooth.genome import gc
from varsmooth.genome.genome import Genome

RNG = np.random.default_rng(0)
SEQUENCES = {
    "chr1": "".join(RNG.choice(list("ACGTacgtN"), 1024)),
    "chr2": "N" * 200 + "".join(RNG.choice(list("ACGT"), 333)),
}
TEXT = "".join(
    f">{name} described\n" + "".join(bases[at : at + 60] + "\n" for at in range(0, len(bases), 60))
    for name, bases in SEQUENCES.items()
)
EXTENTS = [
    ("1", 1, 1),
    ("1", 64, 129),
    ("1", 300, 900),
    ("1", 1024, 1024),
    ("2", 50, 70),
    ("2", 190, 540),
]


def content(path, extents=EXTENTS, widths=(1, 101)):
    probes = pd.DataFrame(extents, columns=["chrom", "start", "end"]).astype({"chrom": "category"})
    return gc.gc_content(probes, Genome("X", "Y", fasta=str(path)), widths)[0]


def counted(chrom, start, end, width):
    margin = max(width - (end - start + 1), 0) // 2
    bases = SEQUENCES[f"chr{chrom}"][max(start - 1 - margin, 0) : end + margin].upper()
    known = len(bases) - bases.count("N")
    return (bases.count("G") + bases.count("C")) / known if known else np.nan


@pytest.fixture
def fasta(tmp_path):
    (tmp_path / "genome.fa").write_text(TEXT)
    return tmp_path / "genome.fa"


@pytest.mark.parametrize("form", ["plain", "indexed", "bgzip"])
def test_gc_equals_a_count_of_letters_and_nothing_is_left_behind(fasta, form, monkeypatch):
    monkeypatch.setattr(gc, "_CHUNK", 128)
    if form == "indexed":
        pysam.faidx(str(fasta))
    if form == "bgzip":
        pysam.tabix_compress(str(fasta), str(fasta := fasta.with_suffix(".gz")))
    before = set(fasta.parent.iterdir())
    expected = [[counted(*extent, width) for extent in EXTENTS] for width in (1, 101)]
    np.testing.assert_allclose(content(fasta), expected)
    assert set(fasta.parent.iterdir()) == before


def test_a_minor_contig_that_the_file_lacks_has_no_gc(fasta):
    assert np.isnan(content(fasta, [*EXTENTS, ("Un", 5, 9)])[:, -1]).all()


@pytest.mark.parametrize(
    ("extents", "cause"),
    [([("I", 1, 9)], r"lacks, such as I\. .* chr1, chr2"), ([("2", 600, 650)], "same build")],
)
def test_another_genome_is_refused(fasta, extents, cause):
    with pytest.raises(VarsmoothError, match=f"genome.fa: .*{cause}"):
        content(fasta, extents)


@pytest.mark.parametrize(
    "damaged",
    [b"chrom\tstart\n1\t5\n", b">chr1\nAC\nACGT\nAC\n", b""],
)
def test_a_file_that_cannot_be_indexed_is_named(fasta, damaged, capfd):
    fasta.write_bytes(damaged)
    with pytest.raises(VarsmoothError, match=r"genome\.fa.*cannot be indexed"):
        content(fasta)
    assert not capfd.readouterr().err


def test_an_index_of_another_file_is_refused(fasta):
    pysam.faidx(str(fasta))
    fasta.write_text(TEXT[:700])
    with pytest.raises(VarsmoothError, match="renews its index"):
        content(fasta)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(VarsmoothError, match=r"absent\.fa.*no such file"):
        content(tmp_path / "absent.fa")


def test_gzip_is_told_from_bgzip(fasta):
    fasta.write_bytes(gzip.compress(TEXT.encode()))
    with pytest.raises(VarsmoothError, match="not with bgzip"):
        content(fasta)


def test_a_fasta_must_have_the_lengths_of_the_build(fasta):
    with pytest.raises(VarsmoothError, match=r"hg19 does not fit .*genome.fa.*1,024 bp"):
        gc.gc_content(design({"1": 900}), Genome("X", "Y", "hg19", fasta=str(fasta)), [1])


def written(path, lengths, letters="ACGT"):
    bases = {name: "".join(RNG.choice(list(letters), size)) for name, size in lengths.items()}
    path.write_text("".join(f">{name}\n{text}\n" for name, text in bases.items()))
    return str(path)


@pytest.mark.parametrize(
    ("size", "letters", "phrase"),
    [(2100, "ACGT", None), (3000, "ACGT", "another species"), (2000, "ACGTNN", "unknown bases")],
)
def test_a_fasta_that_holds_the_probes_may_still_not_suit_them(tmp_path, size, letters, phrase):
    path = written(tmp_path / "g.fa", dict.fromkeys("123", size), letters)
    _, warnings = gc.gc_content(
        design(dict.fromkeys("123", 2000)), Genome("X", "Y", fasta=path), [1]
    )
    assert [phrase in warning for warning in warnings] == [True] * bool(phrase)


def test_probes_without_gc_reach_the_report_and_the_checks(tmp_path):
    probes = design(dict.fromkeys("12345", 20_000))[["chrom", "position"]]
    path = written(tmp_path / "g.fa", dict.fromkeys("123", 20_000))
    frame, bp = probes.assign(log2=RNG.normal(0, 0.1, 500)), {"position_unit": "bp"}
    result = varsmooth.analyse(
        frame, normalise=["gc"], genome={"fasta": path}, input=bp, plots={"max_chromosomes": 1}
    )
    assert "g.fa lacks '4', '5' (40% of the probes)" in result.qc.to_string()
    result.write(tmp_path / "out")
    (report,) = (tmp_path / "out").rglob("report.html")
    assert "40% of the probes have no GC content" in report.read_text()
