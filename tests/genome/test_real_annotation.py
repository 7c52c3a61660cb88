"""Real tumours with public genes and bands. One is on GRCh37, and the other on an older build."""

import pandas as pd
import pytest

import varsmooth
from support.genomes import annotated, design
from varsmooth.core.errors import VarsmoothError
from varsmooth.genome.gene_files import read_genes


def test_a_tumour_shows_its_deleted_gene(shared_data):
    genes = str(shared_data / "annotation/genes_grch37.tsv.gz")
    genome = {"build": "GRCh37", "genes": genes}
    result = varsmooth.analyse(shared_data / "cnvkit/p2-20_1.cnr", genome=genome)
    gene = result.genes.set_index("gene").loc["CDKN2A"]
    region = result.regions.set_index("region").loc[gene["region"]]
    assert (gene["call"], gene["cytoband"]) == ("loss", "9p21.3")
    assert "CDKN2A" in region["genes"].split(",")


def test_an_older_build_takes_its_own_bands_and_refuses_newer_genes(shared_data):
    table = pd.read_table(shared_data / "tumours/lymphoma.tsv").iloc[:, :4]
    genome = {"build": "hg18", "cytobands": str(shared_data / "annotation/cytoband_hg18.tsv")}
    result = varsmooth.analyse(table, genome=genome)
    assert result.iscn.startswith("arr[NCBI36] ")
    assert "2p16.1" in result.iscn
    genome["genes"] = str(shared_data / "annotation/genes_grch37.tsv.gz")
    with pytest.raises(VarsmoothError, match="the genes are not of the build of hg18"):
        varsmooth.analyse(table, genome=genome)


def test_an_old_biomart_export(shared_data):
    path = shared_data / "annotation/Ensembl_80.tsv"
    raw = pd.read_table(path, dtype={"Chromosome Name": str}).iloc[:, [2, 4, 0, 1]]
    genes = read_genes(path).genes[["gene", "chrom", "start", "end"]]
    assert set(genes["gene"]) == set(raw.iloc[:, 0])
    # Rows of one name that overlap are joined, so only the others can be compared as they stand.
    single = raw[~raw.duplicated(list(raw.columns[:2]), keep=False)]
    assert set(single.itertuples(index=False)) <= set(genes.itertuples(index=False))


@pytest.mark.parametrize(
    ("name", "build", "header"), [("circ_dm3.txt", "dm3", None), ("cytoGeno_hg19.txt", "hg19", 0)]
)
def test_real_bands(shared_data, name, build, header):
    path = shared_data / "annotation" / name
    raw = pd.read_table(path, header=header, keep_default_na=False).iloc[:, :5]
    expected = [(chrom, start + 1, *rest) for chrom, start, *rest in raw.itertuples(index=False)]
    for stated in (build, None):
        found = annotated(design(build, prefix="chr"), cytobands=path, build=stated).annotation
        assert sorted(found.bands.itertuples(index=False)) == sorted(expected)
        assert not found.warnings
