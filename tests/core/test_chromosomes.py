import pandas as pd
import pytest

from varsmooth.core.chromosomes import chromosome_key, comparable_probe_names, is_mitochondrial


@pytest.mark.parametrize(
    ("key", "spellings"),
    [
        ("5", "5 chr5 Chr05 5.0 chromosome_5 NC_000005.9"),
        ("X", "X chrX XY chrXY PAR1 PAR2 X_PAR1"),
        ("MT", "M chrM Mt MtDNA Mito mitochondrion_genome dmel_mitochondrion_genome"),
        ("PT", "Pt chrPt Pltd chloroplast"),
    ],
)
def test_spellings_of_one_chromosome_share_a_key(key, spellings):
    assert {chromosome_key(name) for name in spellings.split()} == {key}
    assert {is_mitochondrial(name) for name in spellings.split()} == {key in ("MT", "PT")}


def test_different_contigs_keep_different_keys():
    names = ["5", "5.1", "50", "chrC", "XI", "Y", "GL000192.1", "GL000192.2", "PARA"]
    assert len(set(map(chromosome_key, names))) == len(names)


def test_names_made_from_coordinates_compare_equal_under_any_spelling():
    ours = comparable_probe_names(pd.Series(["chr1:500", "chr1:5-9", "RP11:a", "A_14_P1"]))
    theirs = comparable_probe_names(pd.Series(["1:500", "1:5-9", "RP12:a", "A_14_P2"]))
    assert list(ours == theirs) == [True, True, False, False]
