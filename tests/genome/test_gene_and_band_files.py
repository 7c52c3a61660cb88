import bz2
import gzip
import lzma
from contextlib import suppress
from itertools import product
from urllib.parse import quote

import numpy as np
import pytest

import varsmooth
from support.exports import BINS
from support.genomes import annotated, design, write_genes
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.names import listed_genes
from varsmooth.genome.builds import build_named, chromosome_lengths, packaged_bands
from varsmooth.genome.gene_files import read_genes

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
    "headed.txt": "Our genes\n\nchr1|100|900|A\nchr2|2000|2500|B\n",
    "spaces.bed": "chr1 100 900 A\nchr2 2000 2500 B\nchr2 5 6 .\n",
    "titled.bed": "#chrom|start|end|name\nchr1|100|900|A\nchr2|2000|2500|B\n",
    "refFlat.txt": """A|NM_1|chr1|+|100|600|100|600|2|100,499,|200,600,
A|NM_2|chr1|+|299|900|299|900|1|299,|900,
B|NR_3|chr2|-|2000|2500|2500|2500|1|2000,|2500,
""",
    "refGene.txt": """585|NM_1|chr1|+|100|900|100|900|1|100,|900,|0|A|cmpl|cmpl|0,
585|NR_3|chr2|-|2000|2500|2500|2500|1|2000,|2500,|0|B|unk|unk|-1,
""",
    "knownGene.txt": "A|chr1|+|100|900|0|0|1|100,|900,|P1|x\nB|chr2|-|2000|2500|0|0|1|2,|2,||y\n",
    "binned.txt": "585|A|chr1|+|100|900|100|900|1|100,|900,\n9|B|chr2|-|2000|2500|0|0|1|2,|2,\n",
    "genePredExt.txt": """NM_1|chr1|+|100|900|100|900|1|100,|900,|0|A|cmpl|cmpl|0,
NR_3|chr2|-|2000|2500|2500|2500|1|2000,|2500,|0|B|unk|unk|-1,
""",
    "joined.tsv": "#hg19.knownGene.chrom|hg19.knownGene.txStart|hg19.knownGene.txEnd|"
    "hg19.kgXref.geneSymbol\nchr1|100|900|A\nchr2|2000|2500|B\n",
    "some_gene_lines.gtf": """chr1|x|exon|101|200|.|+|.|gene_id "A"; transcript_id "T1";
chr2|x|exon|2001|2100|.|-|.|gene_id "E2"; transcript_id "T2";
chr2|x|gene|2001|2500|.|-|.|gene_id "E2"; gene_name "B";
chr1|x|exon|800|900|.|+|.|gene_id "A"; transcript_id "T1";
""",
    "some_gene_lines.gff": """chr2|.|exon|2001|2100|.|-|.|Parent=T2,T3
chr2|.|gene|2001|2500|.|-|.|ID=E2;Name=B
chr2|.|V_gene_segment|2001|2500|.|-|.|ID=T2;Parent=E2
chr1|.|mRNA|101|900|.|+|.|ID=T1;Name=A
chr1|.|CDS|101|200|.|+|0|ID=C1;Parent=T1
""",
    "augustus.gtf": """chr1|x|gene|101|900|.|+|.|A
chr1|x|transcript|101|900|.|+|.|A.t1
chr1|x|CDS|101|900|.|+|0|transcript_id "A.t1"; gene_id "A";
chr2|x|gene|2001|2500|.|-|.|B
""",
    "old_biomart.tsv": """Gene Start (bp)|Gene End (bp)|Associated Gene Name|Chromosome Name|Gene ID
101|900|A|chr1|E1
2,001|2,500||chr2|B
""",
    "row_names.csv": '"","seqnames","start","end"\n"A","chr1",101,900\n"B","chr2",2001,2500\n',
    "described.tsv": "Gene|Gene name|chr|start|end\nA|a b|chr1|101|900\nB|b c|chr2|2001|2500\n",
    "numbered.txt": '"1" "chr1" 100 900 "A"\n"2" "chr2" 2000 2500 "B"\n',
    "loci.tsv": "Symbol|Location\nA|chr1:101-900\nB|chr2:2,001-2,500\n",
    "german.csv": "Gene;Chr;Start;End\nA;chr1;101;900\nB;chr2;2.001;2.500\n",
    "kb.tsv": "gene|chrom|Start (kb)|End (kb)\nA|chr1|0.101|0.9\nB|chr2|2.001|2.5\n",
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


def utf16(data):
    return data.decode().replace("\n", "\r\n").encode("utf-16")


def saved(folder, name, text, pack=bytes):
    (folder / name).write_bytes(pack(text.replace("|", "\t").encode()))
    return folder / name


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        *((name, bytes) for name in FORMATS),
        *product(["gencode.gtf", "genes.bed"], [gzip.compress, bz2.compress, lzma.compress, utf16]),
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
        (",chrom,start,end\n0,5,100,900\n", "is the gene"),
        ("chr1|100|900\n", "names in its fourth column"),
        ("A|1|100|900\n", "no line has column headers"),
        ("gene|chrom|start|end\nA|1|5|9\nB|1|5.2|9\n", "not whole.*'5.2' on line 3"),
        ("gene|chrom|start|end\nA|1|9|5\n", "before the start.*line 2"),
        ("chr1|100|900|A\nchr1|100\n", "has no value.*line 2"),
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


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("a.gff", "1|.|gene|{at}|{at}|.|+|.|ID=Y{at};gene={escaped};Note=a%3Bb"),
        ("b.gff", "1|.|gene|{at}|{at}|.|+|.|ID=Y{at};Name={plain};Note=b"),
        ("a.gtf", '1|.|gene|{at}|{at}|.|+|.|gene_id "Y{at}"; gene_name "{name}";'),
        ("a.bed", "1|{at}|{at}1|{name}"),
        ("a.tsv", "{name}|1|{at}|{at}|Y{at}"),
    ],
)
def test_names_keep_their_punctuation_as_far_as_the_lists_that_we_write(tmp_path, name, row):
    names = ["ADE5,7", "PIP1;2", "l(2)gl", "beta'COP", "5%41"]
    rows = ["gene|chrom|start|end|id"] * (name == "a.tsv") + [
        row.format(at=at, name=one, escaped=quote(one), plain=one.replace("%", "%25"))
        for at, one in enumerate(names, 5)
    ]
    wanted = ["ade5,7", *["Y7"] * (name != "a.bed")]
    path = saved(tmp_path, name, "\n".join(rows))
    calls = annotated(design(), [("1", 1, 10**7, 1)], genes=path, genes_of_interest=wanted)
    assert calls.regions["genes"][0].count(",") == 4
    assert listed_genes(calls.regions["genes"][0]) == names
    chosen = calls.annotation.genes.query("of_interest")["gene"].tolist()
    assert chosen == ["ADE5,7", "l(2)gl"][: len(wanted)]
    assert not calls.annotation.warnings


def test_a_capture_target_in_two_genes_counts_for_both(tmp_path):
    path = saved(tmp_path, "a.bed", "1|10|20|A,2310001H17Rik\n1|30|40|A\n")
    assert read_genes(path).genes["end"].tolist() == [20, 40]


def test_rows_that_give_no_gene_are_counted(tmp_path):
    text = "gene|chrom|start|end\nA|5.0|1|9\n|5.0|20|29\nB|||\n1-Mar|5.0|30|39\n"
    file = read_genes(saved(tmp_path, "a.tsv", text))
    assert file.genes["chrom"].tolist() == ["5", "5"]
    assert ["(line 4)" in file.notes[0], "(line 3)" in file.notes[1]] == [True, True]
    assert "made dates of some names ('1-Mar')" in file.warnings[0]


def test_settings_name_the_columns(tmp_path):
    genes = saved(tmp_path, "g.tsv", "Locus|Where|Left|Right|name\nA|1|5|9|long name\n")
    bands = packaged_bands("hg19").set_axis(["Where", "Left", "Right", "Label", "Dye"], axis=1)
    bands.to_csv(tmp_path / "b.csv", index=False)
    places = {"chrom": "Where", "start": "Left", "end": "Right"}
    found = annotated(
        design(),
        genes=genes,
        gene_columns=places | {"gene": "Locus"},
        cytobands=tmp_path / "b.csv",
        band_columns=places | {"band": "Label", "stain": "Dye"},
    ).annotation
    assert found.genes[["gene", "start", "cytoband"]].to_numpy().tolist() == [["A", 5, "1p36.33"]]
    with pytest.raises(VarsmoothError, match=r"no column 'Lokus'.*genome\.gene_columns"):
        annotated(design(), genes=genes, gene_columns=places | {"gene": "Lokus"})


@pytest.mark.parametrize("build", ["mm10", "danRer10", "hg38"])
def test_genes_of_another_species_get_a_warning_and_those_of_the_probes_none(tmp_path, build):
    rng, lengths = np.random.default_rng(0), chromosome_lengths(build)
    starts = {key: rng.integers(1, length - 9, 40) for key, length in lengths.items()}
    rows = [(f"G{key}_{at}", key, at, at + 9) for key in starts for at in starts[key]]
    path = write_genes(tmp_path / "g.tsv", rows)
    assert not annotated(design(lengths), genes=path).annotation.warnings
    if build != "hg38":  # human genes are refused outright
        dog = design({str(number): 125_000_000 - 2_600_000 * number for number in range(1, 39)})
        warnings = " ".join(annotated(dog, genes=path).annotation.warnings)
        assert "another species" in warnings and "no change there lists any" in warnings


@pytest.mark.parametrize("build", ["dm3", None])
def test_bands_may_stop_short_of_a_chromosomes_end(tmp_path, build):
    ends = chromosome_lengths("dm3") | {"2L": 22570260, "3L": 23849507}
    path = saved(tmp_path, "b.txt", "".join(f"chr{k}|0|{end}|21A|n/a\n" for k, end in ends.items()))
    found = annotated(design("dm3"), [("2L", 2e6, 4e6, -1)], cytobands=path, build=build)
    assert found.regions["cytoband"].tolist() == ["2L:21A"]
    assert found.annotation.chromosomes["length"][0] == 23011544
    with pytest.raises(VarsmoothError, match="not those of dm6"):
        annotated(design("dm6"), cytobands=path, build="dm6")


@pytest.mark.parametrize("form", ["R", "NCBI", "whole names"])
def test_other_tables_of_bands(tmp_path, form):
    bands, path = packaged_bands("hg19"), tmp_path / "bands.txt"
    if form == "NCBI":
        bands = bands.assign(arm=bands["band"].str[0], band=bands["band"].str[1:])
        bands = bands.rename(
            columns={"chrom": "#chromosome", "start": "bp_start", "end": "bp_stop"}
        )
    elif form == "whole names":
        bands = bands.assign(band=bands["chrom"].str[3:] + bands["band"]).iloc[:, ::-1]
    bands.to_csv(path, sep="\t", index=form == "R", index_label=False)
    ours, theirs = annotated(design(), cytobands=path), annotated(design(), build="hg19")
    assert ours.annotation.bands.equals(theirs.annotation.bands)


def test_only_the_human_t2t_assembly_is_human():
    names = ["T2T", "T2T-CHM13v2.0", "T2T-NIP", "T2T-mhaESC v1", "T2T-CHM13v1.1"]
    assert list(map(build_named, names)) == ["hs1", "hs1", None, None, None]


@pytest.mark.parametrize("name", FORMATS)
def test_damaged_files_of_genes_give_genes_or_a_message(tmp_path, name):
    rng, text = np.random.default_rng(len(name)), FORMATS[name]
    for attempt in range(4):
        at, cut = rng.integers(len(text)), rng.choice([0, 1, 5, 500])
        damaged = (
            text[:at] + rng.choice(["", "|", "\n", '"', "#", ",", "9" * 30]) + text[at + cut :]
        )
        with suppress(VarsmoothError):
            genes = read_genes(saved(tmp_path, f"{attempt}{name}", damaged)).genes
            assert genes["start"].between(1, genes["end"]).all()


def test_a_name_with_a_comma_is_whole_in_the_report_and_the_vcf(tmp_path):
    genome = {"genes": str(write_genes(tmp_path / "g.tsv", [("ADE5,7", "5", 6e7, 7e7)]))}
    frame = BINS[BINS.chrom.isin(["4", "5", "6"])]
    varsmooth.analyse(frame, genome=genome, plots={"max_chromosomes": 1}).write(tmp_path / "out")
    (report,), (vcf,) = (list(tmp_path.rglob(name)) for name in ("report.html", "*.vcf.gz"))
    assert "<i>ADE5,7</i>" in report.read_text()
    assert b"GENES=ADE5%2C7" in gzip.decompress(vcf.read_bytes())
