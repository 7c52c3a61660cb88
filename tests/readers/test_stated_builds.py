"""The genome build that files state."""

import pytest

from support import bams, vendor_files
from support.reading import PLACE, read, row, tsv, wide_frame
from varsmooth.core.errors import VarsmoothError

WIDE = wide_frame()


def stating(preamble, replicate="rep1"):
    return preamble + "\n" + tsv(WIDE[[*PLACE, replicate]])


@pytest.mark.parametrize(
    ("preamble", "build"),
    [
        ("#%genome-version-ucsc=hg19\n#%genome-version-ncbi=GRCh37.1", "hg19"),
        ("# UCSC Genomic Version: hg38", "hg38"),
        ("##genome-build NCBI GRCh37", "NCBI GRCh37"),
        ("# lifted over from hg18", None),
        ("# Genome build: unknown", None),
    ],
)
def test_build_above_the_table(saved, preamble, build):
    assert read(saved(stating(preamble))).build == build


def test_agilents_build_holds_only_for_its_own_coordinates(saved):
    text = vendor_files.agilent().replace("Protocol_Name", "Protocol_Name\tGrid_GenomicBuild")
    path = saved(text.replace("\tCGH", "\tCGH\thg19:GRCh37:Feb2009"))
    assert read(path).build == "hg19:GRCh37:Feb2009"
    assert read(row(path, probe_map=saved(WIDE[PLACE], "map"))).build is None
    lifted = saved(WIDE[PLACE].rename(columns={"position": "pos_hg38"}), "map")
    assert read(row(path, probe_map=lifted)).build == "hg38"


def test_replicates_must_state_one_build(saved):
    first = saved(stating("# Genome build: hg19"), "a")
    assert read(first, saved(stating("# Genome build: GRCh37.p13", "rep2"))).build == "hg19"
    with pytest.raises(VarsmoothError, match=r"different genome builds \('hg19' and 'hg38'\)"):
        read(first, saved(stating("# Genome build: hg38", "rep2")))


def test_bam_gives_its_contig_lengths(tmp_path):
    starts = {"chr1": range(0, 3_000_000, 2000)}
    test, control = (bams.write_bam(tmp_path / name, starts) for name in ("t.bam", "c.bam"))
    table = read(row(test, reference=control), bam={"bin_width": 1_000_000})
    assert table.contig_lengths == bams.CONTIGS
