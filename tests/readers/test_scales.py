"""Values that are no log ratios are noticed, and following the message reads them rightly."""

import numpy as np
import pytest

from support.exports import BINS, headerless, table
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


@pytest.mark.parametrize(("code", "every"), [(-0.2, 12), (-0.5, 4)])
def test_copy_numbers_with_a_small_negative_code(saved, code, every):
    failed = BINS.index % every == 0
    path = saved(holding((2 * 2**BINS.log2).mask(failed, code), "value"))
    with pytest.raises(VarsmoothError, match=f"scale to copy-number.*add {code} to"):
        read(path)
    found = read(path, scale="copy-number").arrays[0].log2_ratio
    np.testing.assert_allclose(found, BINS.log2[~failed], atol=1e-12)


def test_noisy_copy_numbers_that_dip_below_zero(saved):
    with pytest.raises(VarsmoothError, match="look like copy numbers"):
        read(saved(holding(RNG.normal(2, 1.3, len(BINS)))))


def test_coarse_log_ratios_hold_no_codes(saved):
    assert len(read(saved(holding(RNG.normal(0.04, 0.05, len(BINS)).round(1)))).arrays) == 1


@pytest.mark.parametrize("coverage", [0.05, 0.3, 1, 2, 4, 30])
def test_depths_are_no_ratios_at_any_coverage(saved, coverage):
    depths = (coverage * 2**BINS.log2).round(3)
    with pytest.raises(VarsmoothError, match=r"Read depths|read counts"):
        read(saved(headerless("chrom", "start", "end", depths), "s.regions.bed"))
    with pytest.raises(VarsmoothError, match="read counts") as refusal:
        read(saved(holding(depths, "mean depth")), columns={"ratios": ["mean depth"]})
    assert "set scale" not in str(refusal.value)


@pytest.mark.parametrize(
    ("header", "scale"),
    [("tumorGCRatio", "ratio"), ("depth.ratio", "ratio"), ("log2_depth_ratio", "log2")],
)
def test_an_unknown_ratio_column_is_named_with_settings_that_work(saved, header, scale):
    values = (2**BINS.log2).mask(GAP, -1) if scale == "ratio" else BINS.log2.mask(GAP)
    others = {"referenceGCRatio": RNG.normal(1, 0.1, len(BINS)), "Af": RNG.random(len(BINS))}
    path = saved(table({"chrom": "chrom", "position": "start", **others, header: values}))
    with pytest.raises(VarsmoothError, match=f"but '{header}' seems to hold.*`scale: {scale}`"):
        read(path)
    found = read(path, scale=scale, columns={"ratios": [header]}).arrays[0].log2_ratio
    np.testing.assert_allclose(found, BINS.log2[~GAP], atol=1e-12)


def test_logs_of_shallow_depths_get_a_warning(saved):
    assert "logs of depths" in read(saved(holding(BINS.log2 - 3))).warnings[-1]


def test_an_uncentred_replicate_with_a_few_losses_gets_no_warning(saved):
    values = (0.25 + RNG.normal(0, 0.05, len(BINS))) - (BINS.index % 50 == 0)
    assert read(saved(holding(values, "rep1"))).warnings == ()
    assert "median is 0.2" in read(saved(holding(abs(values), "rep1"))).warnings[-1]
