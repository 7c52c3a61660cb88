import math
import re
from dataclasses import replace

import pytest

from support.genomes import annotated, design, probes_at, sex_call

MALE, FEMALE, UNKNOWN = sex_call("male"), sex_call("female"), sex_call("unknown", "unknown")
WHOLE = (1, 10**9)


def line(changes=(), sex=FEMALE, probes=None, **options):
    probes = design() if probes is None else probes
    return annotated(probes, changes, sex, build="hg19", **options).annotation.iscn


# The sources are listed in docs/genome.md.
@pytest.mark.parametrize(
    ("published", "copies", "sex"),
    [
        ("arr[GRCh37] 2q12.2q13(107132950_110427254)x1", -1, FEMALE),
        ("arr[GRCh37] 17q12(34817422_36243028)x3", 1, FEMALE),
        ("arr[GRCh37] 9p24.3p24.1(46587_6910916)x1", -1, MALE),
        ("arr[GRCh37] 15q11.1q13.2(20071673_30371774)x4", 2, MALE),
        ("arr[GRCh37] Xq13.1q13.2(71711944_72080026)x1", -1, FEMALE),
        ("arr[GRCh37] Xq25(121644403_123705178)x2", 1, MALE),
    ],
)
def test_published_deletions_and_duplications(published, copies, sex):
    chrom, start, end = re.search(r" (\d+|X)\S*\((\d+)_(\d+)", published).groups()
    probes = design(extra=[(chrom, int(start)), (chrom, int(end))])
    calls = annotated(probes, [(chrom, int(start), int(end), copies)], sex, build="GRCh37")
    assert calls.regions["iscn"].tolist() == [calls.annotation.iscn] == [published]


def test_a_published_mosaic():
    """It was published as x4[0.4]. Ratios cannot tell that from one copy in twice the cells."""
    probes = design(extra=[("2", 95778365), ("2", 110897562)])
    found = line([("2", 95778365, 110897562, 0.4)], probes=probes)
    assert found == "arr[GRCh37] 2q11.1q13(95778365_110897562)x3[0.4]"


@pytest.mark.parametrize(
    ("changes", "sex", "expected"),
    [
        ([], FEMALE, "arr(X,1-22)x2"),
        ([], MALE, "arr(X,Y)x1,(1-22)x2"),
        ([], UNKNOWN, "arr(1-22)x2"),
        ([], sex_call("male", conflict=True), "arr(X,Y)x1"),
        ([], replace(FEMALE, x_in_doubt=True, x_copies=math.nan), "arr(X)x?,(1-22)x2"),
        ([("21", *WHOLE, 0.7)], MALE, "arr(21)x3"),
        ([("8", *WHOLE, 0.31)], MALE, "arr(8)x3[0.3]"),
        ([("X", *WHOLE, 1)], MALE, "arr(X)x2,(Y)x1"),
        ([("Y", *WHOLE, -1)], MALE, "arr(X)x1,(Y)x0"),
        ([("7", *WHOLE, -1), ("X", *WHOLE, 1)], FEMALE, "arr(X)x3,(7)x1"),
        ([("X", *WHOLE, 1)], UNKNOWN, "arr(X)x?"),
        ([("5", 1, 1, -1)], FEMALE, "arr(X,1-22)x2"),
    ],
)
def test_the_strains_line(changes, sex, expected):
    assert line(changes, sex) == expected


@pytest.mark.parametrize(
    ("copies", "response", "suffix"),
    [
        (-1.9, 1, "x0"),
        (-1.4, 1, "x0~1"),
        (-0.65, 1, "x1"),
        (-0.65, 0.8, "x1[0.7]"),
        (-0.06, 1, "x1[0.06]"),
        (1.2, 1, "x3"),
        (1.4, 1, "x3~4"),
        (1.6, 1, "x4"),
        (9, 1, "amp"),
    ],
)
def test_copy_numbers(copies, response, suffix):
    assert line([("3", *WHOLE, copies)], response=response) == f"arr(3){suffix}"


def test_a_male_has_two_copies_of_a_pseudoautosomal_region():
    probes = design(extra=[("X", 500_000), ("X", 900_000)])
    found = line([("X", 500_000, 900_000, -1)], MALE, probes)
    assert found == "arr[GRCh37] Xp22.33(500000_900000)x1"


def test_only_what_was_probed_is_called_normal_or_whole():
    assert line(probes=design(only=["1", "2", "3", "5"]), sex=UNKNOWN) == "arr(1-3,5)x2"
    targeted = probes_at({"21": range(38_000_000, 39_000_001, 10_000)})
    assert line([("21", *WHOLE, 1)], probes=targeted) == "arr[GRCh37] 21q22.13(38000000_39000000)x3"


def test_a_contrast_has_bands_but_no_copy_number():
    calls = annotated(design(), [("21", *WHOLE, 1)], build="hg19", contrast=object())
    assert calls.annotation.iscn is None
    assert calls.regions["iscn"].isna().all()
    assert calls.regions["cytoband"].tolist() == ["21p13-q22.3"]


def test_other_species_have_bands_but_no_iscn(tmp_path):
    (tmp_path / "bands").write_text(
        "chr19\t0\t34000000\tqA\tgneg\nchr19\t34000000\t61431566\tqB\tgpos33"
    )
    probes = design("mm10", only=["19"])
    calls = annotated(probes, [("19", 1, 9**7, 1)], build="mm10", cytobands=tmp_path / "bands")
    assert calls.annotation.iscn is None
    assert calls.annotation.regions["description"].tolist() == ["gain of 19qA"]
