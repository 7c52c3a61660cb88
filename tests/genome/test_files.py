import bz2
import gzip
import lzma
from itertools import product

import pytest

from support.genomes import annotated, design, write_genes
from varsmooth.core.errors import VarsmoothError
from varsmooth.genome.builds import chromosome_lengths, packaged_bands
from varsmooth.genome.files.genes import read_genes

# Two genes, the first with two transcripts: A 101-900 on chr1, and B 2001-2500 on chr2.
FORMATS = {
    "gencode.gtf": """##description: annotation of the human genome (GRCh38), version 44
chr1|HAVANA|gene|101|900|.|+|.|gene_id "ENSG1"; gene_type "protein_coding"; gene_name "A";
chr1|HAVANA|exon|101|200|.|+|.|gene_id "ENSG1"; transcript_id "T1"; gene_name "A";
chr2|HAVANA|gene|2001|2500|.|-|.|gene_id "ENSG2"; gene_type "lncRNA"; gene_name "B";
""",
    "ucsc.gtf": """chr1|refGene|exon|101|200|.|+|.|gene_id "A"; transcript_id "T1";
chr1|refGene|exon|500|600|.|+|.|gene_id "A"; transcript_id "T1";
chr1|refGene|exon|300|900|.|+|.|gene_id "A"; transcript_id "T2";
chr2|refGene|exon|2001|2500|.|-|.|gene_id "B"; transcript_id "T3";
""",
    "genes.gff3": """##gff-version 3
chr1|.|chromosome|1|9000|.|.|.|ID=chromosome:1
chr1|.|gene|101|900|.|+|.|ID=gene:E1;Name=%41;description=a gene%3B so
chr1|.|mRNA|101|900|.|+|.|ID=T1;Parent=gene:E1;Name=A-201
###
chr2|.|ncRNA_gene|2001|2500|.|-|.|ID=Y2;Name=YBR001;gene=B
##FASTA
>chr1
ACGT
""",
    "genes.bed": "track name=genes\nchr1|100|200|A|0|+\nchr1|800|900|A|0|+\nchr2|2000|2500|B|0|-\n",
    "spaces.bed": "chr1 100 900 A\nchr2 2000 2500 B\nchr2 5 6 .\n",
    "titled.bed": "#chrom|start|end|name\nchr1|100|900|A\nchr2|2000|2500|B\n",
    "refFlat.txt": """A|NM_1|chr1|+|100|600|100|600|2|100,499,|200,600,
A|NM_2|chr1|+|299|900|299|900|1|299,|900,
B|NR_3|chr2|-|2000|2500|2500|2500|1|2000,|2500,
""",
    "refGene.txt": """585|NM_1|chr1|+|100|900|100|900|1|100,|900,|0|A|cmpl|cmpl|0,
585|NR_3|chr2|-|2000|2500|2500|2500|1|2000,|2500,|0|B|unk|unk|-1,
""",
    "browser.tsv": "#name|chrom|txStart|txEnd|name2\nN1|chr1|100|900|A\nN3|chr2|2000|2500|B\n",
    "biomart.csv": """ID,Chromosome/scaffold name,Gene start (bp),Gene end (bp),Gene name
E1,chr1,101,900,A
E2,chr2,2001,2500,B
E3,,,,C
""",
    "from_r.txt": 'gene chr start end\n"1" "A" "chr1" 101 9e+02\n"2" "B" "chr2" 2001 2500\n',
    "excel.csv": "\ufeffOurs;;;\r\nGene;Chr;Start;End\r\n"
    "A;chr1;101;900\r\nB;chr2;2001;2500\r\n;;;\r\n",
}


def saved(folder, name, text, pack=bytes):
    (folder / name).write_bytes(pack(text.replace("|", "\t").encode()))
    return folder / name


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        *((name, bytes) for name in FORMATS),
        *product(["gencode.gtf", "genes.bed"], [gzip.compress, bz2.compress, lzma.compress]),
    ],
)
def test_every_format_gives_the_same_genes(tmp_path, name, pack):
    genes = read_genes(saved(tmp_path, name, FORMATS[name], pack)).genes
    assert genes[["gene", "chrom", "start", "end"]].to_numpy().tolist() == [
        ["A", "chr1", 101, 900],
        ["B", "chr2", 2001, 2500],
    ]


def test_a_name_at_two_loci_does_not_span_what_lies_between(tmp_path):
    path = write_genes(tmp_path / "g.tsv", [("U6", "1", 100, 200), ("U6", "1", 5000, 5100)])
    assert read_genes(path).genes["end"].tolist() == [200, 5100]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows|empty"),
        ("gene|chrom|start|end\n", "no rows under the header"),
        ("gene|chrom|left|right\nA|1|5|9\n", "is the start or end.*genome.gene_columns"),
        ("chr1|100|900\n", "names in its fourth column"),
        ("A|1|100|900\n", "no line has column headers"),
        ("gene|chrom|start|end\nA|1|5|9\nB|1|5.2|9\n", "not whole.*'5.2' on line 3"),
        ("gene|chrom|start|end\nA|1|9|5\n", "before the start.*line 2"),
        ("chr1|100|900|A\nchr1|100\n", "is empty.*line 2"),
        ("##gff-version 3\n1|.|probe|1|9|.|+|.|ID=a\n", "no line is a gene"),
        ("##gff-version 3\n1|.|gene|1|9\n", "line 2 has 5 of GFF's 9 columns"),
    ],
)
def test_bad_files_of_genes(tmp_path, text, message):
    with pytest.raises(VarsmoothError, match=f"genes.txt: .*({message})"):
        read_genes(saved(tmp_path, "genes.txt", text))


def test_a_download_that_was_cut_short_or_is_absent(tmp_path):
    path = saved(tmp_path, "a.gtf.gz", FORMATS["ucsc.gtf"], lambda data: gzip.compress(data)[:-9])
    with pytest.raises(VarsmoothError, match="damaged"):
        read_genes(path)
    with pytest.raises(VarsmoothError, match="no such file"):
        read_genes(tmp_path / "absent.gtf")


def test_genes_that_do_not_suit_the_probes(tmp_path):
    human, gencode = design("hg19"), saved(tmp_path, "a.gtf", FORMATS["gencode.gtf"])
    mouse = [(f"G{key}", key, end - 9, end) for key, end in chromosome_lengths("mm10").items()]
    for settings, message in [
        ({"genes": gencode, "build": "hg19"}, "a.gtf, hg38, is not that of the probes, hg19"),
        ({"genes": gencode}, "a.gtf, hg38, does not fit the probes"),
        ({"genes": write_genes(tmp_path / "b", [("A", "2L", 1, 9)])}, "genes are on '2L'"),
        ({"genes": write_genes(tmp_path / "c", mouse)}, "different species"),
        ({"genes": tmp_path / "c", "build": "hg19"}, "pass the end of their chromosome"),
    ]:
        with pytest.raises(VarsmoothError, match=message):
            annotated(human, **settings)


def test_a_build_in_a_files_name_is_only_a_hint(tmp_path):
    path = write_genes(tmp_path / "genes_grch38.tsv", [("A", "1", 1, 9)])
    assert "does not fit the probes" in annotated(design("hg19"), genes=path).annotation.warnings[0]
    assert not annotated(design("hg38"), genes=path).annotation.warnings


@pytest.mark.parametrize(("header", "first_base"), [(False, 0), (True, 0), (True, 1)])
def test_a_cytoband_file_equals_the_built_in_bands(tmp_path, header, first_base):
    bands, path = packaged_bands("hg19"), tmp_path / "cytoBand.txt.gz"
    bands.assign(start=bands["start"] + first_base).to_csv(
        path, sep="\t", header=header, index=False
    )
    ours, theirs = annotated(design(), cytobands=path), annotated(design(), build="hg19")
    assert ours.annotation.build is None
    assert ours.annotation.bands.equals(theirs.annotation.bands)
    assert ours.annotation.chromosomes.equals(theirs.annotation.chromosomes)


@pytest.mark.parametrize(
    ("text", "build", "message"),
    [
        ("chr1|0|900|A\n", None, "is a UCSC cytoBand file"),
        ("chr1|0|900|A|0|+\n", None, "fifth column is a stain"),
        ("chr1|0|900|p1|gneg\nchr1|800|990|q1|gneg\n", None, "line 2 overlaps"),
        ("chr1|0|900|p1|gneg\n", None, "does not fit the probes"),
        ("chr1|0|300000000|p1|gneg\n", "hg19", "bands are not those of hg19"),
    ],
)
def test_bad_files_of_bands(tmp_path, text, build, message):
    with pytest.raises(VarsmoothError, match=message):
        annotated(design(), cytobands=saved(tmp_path, "bands.txt", text), build=build)
