"""Values that are no log ratios are noticed, and following the message reads them rightly."""

import numpy as np
import pytest

from support.exports import BINS, table
from support.reading import read
from varsmooth.core.errors import VarsmoothError

RNG = np.random.default_rng(0)
GAP = BINS.index % 12 == 0


def holding(values, title="T1"):
    return table({"chrom": "chrom", "position": "start", title: values})


@pytest.mark.parametrize("code", [-1, -9])
def test_linear_ratios_with_a_code_for_no_data(saved, code):
    path = saved(holding((2**BINS.log2).mask(GAP, code)))
    with pytest.raises(VarsmoothError, match=f"scale to ratio.*add {code} to input.missing_values"):
        read(path)
    halfway, whole = read(path, scale="ratio"), read(path, scale="ratio", missing_values=[code])
    for found in (halfway, whole):
        np.testing.assert_allclose(found.arrays[0].log2_ratio, BINS.log2[~GAP], atol=1e-12)
    assert "input.missing_values" in halfway.warnings[-1]
    assert not any("missing_values" in warning for warning in whole.warnings)
    assert "look like linear ratios" in read(path, scale="log2").warnings[-1]


def test_negative_linear_ratios_are_not_said_to_be_logs(saved):
    path = saved(holding((2**BINS.log2).mask(GAP, BINS.log2 - 0.5)))
    with pytest.raises(VarsmoothError, match=r"negative; no ratio can be, so empty those cells$"):
        read(path, scale="ratio")
    few = (2**BINS.log2).mask(BINS.index % 50 == 0, BINS.log2 - 0.5)
    for header in ("Ratio", "T1"):
        with pytest.raises(VarsmoothError, match="look like linear ratios"):
            read(saved(holding(few, header)))
    assert "check that they are no linear ratios" in read(saved(holding(few, "log2"))).warnings[-1]


def test_allele_frequencies_are_refused_but_a_doubled_third_of_the_genome_is_not(saved):
    noise = RNG.normal(0, 0.02, len(BINS))
    with pytest.raises(VarsmoothError, match="B-allele frequencies"):
        read(saved(holding(RNG.choice([0, 0.5, 1], len(BINS)) + noise)))
    with pytest.raises(VarsmoothError, match="B-allele frequencies"):
        read(saved(holding(0.5 + noise), "Tumor_BAF.txt"))
    with pytest.raises(VarsmoothError, match="allele frequencies will not do"):
        read(saved(holding(0.5 + noise)))
    assert "allele frequencies" in read(saved(holding(0.5 + noise, "rep1"))).warnings[-1]
    shuffled = BINS.assign(log2=(BINS.index < 300) + noise).sample(frac=1, random_state=0)
    assert not read(saved(shuffled)).warnings


def test_counts_get_no_scale_advised_and_a_warning_under_one(saved):
    path = saved(holding(RNG.gamma(50, 2, len(BINS))))
    with pytest.raises(VarsmoothError, match="read counts") as refusal:
        read(path)
    assert "set scale" not in str(refusal.value)
    assert "read counts" in read(path, scale="ratio").warnings[-1]
