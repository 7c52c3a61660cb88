"""Other programs' real files, against their raw text as pandas reads it."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from support.reading import assert_measurements, read, row
from varsmooth.core.errors import VarsmoothError


@pytest.fixture
def exports(shared_data):
    return shared_data / "exports"


def raw(path, **options):
    return pd.read_csv(path, **{"sep": "\t"} | options)


def assert_rows(table, chrom, position, log2, names=None, array=0):
    """Names are compared where the file has them."""
    rows = pd.DataFrame({"p": names, "c": chrom.astype(str), "at": position, "v": log2})
    if names is None:
        table.probes["probe"] = rows["p"] = ""
    assert_measurements(table, list(rows.dropna().itertuples(index=False)), array)


def test_affymetrix_snp6(exports):
    path = exports / "Affy_snp6_cnchp.txt.bz2"
    rows, table = raw(path, skiprows=308), read(path)
    assert_rows(table, rows.Chromosome, rows["Chromosomal.Position"], rows.Log2Ratio, rows.ProbeSet)
    assert (table.build, table.warnings) == ("hg19", ())


def test_oncoscan(exports):
    path = exports / "oncoscan.tsv.bz2"
    rows = raw(path)
    chrom = rows.Chromosome.astype(str).replace({"24": "X", "25": "Y"})
    assert_rows(read(path), chrom, rows.Position, rows.Log2Ratio, rows.ProbeSetName)


def test_gatk(exports):
    path = exports / "example_gatk4_denoised_cr.tsv.gz"
    rows, table = raw(path, comment="@"), read(path)
    assert_rows(table, rows.CONTIG, (rows.START + rows.END) // 2, rows.LOG2_COPY_RATIO)
    assert table.contig_lengths["1"] == 248_956_422


def test_control_freec(exports):
    path = exports / "freec_sample.bam_ratio.txt"
    rows = raw(path).query("Ratio != -1")
    assert_rows(read(path), rows.Chromosome, rows.Start, np.log2(rows.Ratio))


def test_ascat(exports):
    path = exports / "tumour.logR.txt"
    rows = raw(path, index_col=0)
    assert_rows(read(path, strain="S2"), rows.Chr, rows.Position, rows.S2, rows.index)
    with pytest.raises(VarsmoothError, match="'S1', 'S2' differ over whole stretches"):
        read(path)


def test_final_report_with_its_map(exports):
    path, snps = exports / "FinalReport1664.txt", exports / "SNP_info.csv"
    rows = raw(path, sep=",", skiprows=9).merge(
        raw(snps, sep=","), left_on="SNP Name", right_on="Name"
    )
    table = read(row(path, probe_map=snps))
    assert_rows(table, rows.Chr, rows.Position, rows["Log R Ratio"], rows.Name)
    with pytest.raises(VarsmoothError, match="give a probe_map"):
        read(path)


def test_qdnaseq(exports):
    path = exports / "LGG150.bed.gz"
    rows = raw(path, skiprows=1, header=None)
    assert_rows(read(path), rows[0], (rows[1] + 1 + rows[2]) // 2, rows[4], rows[3])


def test_journal_supplement(exports):
    path = exports / "ng754-s11-sheet3.csv"
    rows = raw(path, sep=",").query("1 <= Chromosome <= 24")
    chrom = rows.Chromosome.astype(str).replace({"23": "X", "24": "Y"})
    assert_rows(read(path), chrom, (1000 * rows.iloc[:, 1]).clip(lower=1), rows.Log2Ratio)


def test_two_colour_geo_family_needs_only_its_sample(exports):
    path = exports / "GSE2982_family.soft.gz"
    blocks = gzip.decompress(path.read_bytes()).decode("latin-1").split("_table_begin\n")[1:3]
    probes, sample = (raw(io.StringIO(block.split("\n!")[0]), dtype=str) for block in blocks)
    rows = sample.merge(probes, left_on="ID_REF", right_on="ID").dropna(
        subset="CHROMOSOMAL_LOCATION"
    )
    locus = rows.CHROMOSOMAL_LOCATION.str.extract(r"(\w+):(\d+)-(\d+)").dropna()
    middle = (locus[1].astype(int) + locus[2].astype(int)) // 2
    table = read(row(path, ratio_columns="GSM61779"))
    assert_rows(table, locus[0], middle, rows.VALUE.astype(float) * np.log2(10), rows.ID)
    with pytest.raises(VarsmoothError, match=r"^[^\n]*accessions in the sheet's ratio_columns$"):
        read(path)


def test_clincnv(exports):
    path = exports / "vc_clincnv_germline_test1_out.seg"
    with pytest.raises(VarsmoothError, match="set scale to copy-number"):
        read(path)
    rows = raw(path, skiprows=2).query("value > 0")
    middle = (rows.start + rows.end) // 2
    assert_rows(read(path, scale="copy-number"), rows.chr, middle, np.log2(rows.value / 2))


def test_sequenza(exports):
    path = exports / "example.seqz.txt.gz"
    with pytest.raises(VarsmoothError, match=r"'depth\.ratio' seems to hold linear ratios"):
        read(path)
    rows, table = raw(path), read(path, scale="ratio", columns={"ratios": ["depth.ratio"]})
    assert_rows(table, rows.chromosome, rows.position, np.log2(rows["depth.ratio"]))


def test_amplicons_and_bigwig(exports):
    rows = raw(exports / "amplicon.cnr").query("log2 > -15")
    middle = (rows.start + 1 + rows.end) // 2
    assert_rows(read(exports / "amplicon.cnr"), rows.chromosome, middle, rows.log2)
    with pytest.raises(VarsmoothError, match=r"bigWig.*bigWigToBedGraph"):
        read(exports / "coverage.bw")
