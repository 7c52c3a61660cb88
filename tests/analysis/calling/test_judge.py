"""What the replicates, and the gaps between probes, allow a call to say."""

import harness
import numpy as np
import pandas as pd
import pysam
import pytest

import varsmooth
from support.arrays import summary_of
from support.calling import DESIGN, called, calls_for, found, grid


def replicates(rows, levels):
    values = np.random.default_rng(0).normal(0, 0.08, (len(DESIGN), len(levels)))
    values[rows] += levels
    return values


@pytest.mark.parametrize(
    ("size", "levels", "confidence"),
    [
        (9, [-0.95, 0], "discordant"),
        (3, [0, 1.2], "discordant"),
        (200, [0.16, 0], "discordant"),
        (6, [0.6, 0.6, 0], "discordant"),
        (9, [-0.95, -0.7], "high"),
        (9, [-4, -1.2], "high"),
    ],
)
def test_a_change_that_one_array_lacks_is_marked(size, levels, confidence):
    calls = harness.called(summary_of(DESIGN, replicates(slice(350, 350 + size), levels)))
    assert pd.concat([calls.regions, calls.shifts])["confidence"].tolist() == [confidence]


def test_a_discordant_change_gets_a_warning_and_does_not_pass_in_the_vcf(tmp_path):
    first, second = replicates(slice(350, 356), [-0.95, 0]).T
    result = varsmooth.analyse(DESIGN.assign(rep1=first, rep2=second), plots={"max_chromosomes": 1})
    assert "2:55,000,000-60,000,000" in result.qc.query("name == 'discordance'")["reason"].item()
    result.write(tmp_path)
    with pysam.VariantFile(next(tmp_path.rglob("*.vcf.gz"))) as vcf:
        assert [list(record.filter) for record in vcf] == [["DISCORDANT"]]


@pytest.mark.parametrize(
    ("levels", "count"), [([-2.4, 0], 0), ([0, 0, 4], 0), ([-1.2, -1], 1), ([-5, -1.5], 1)]
)
def test_a_candidate_must_show_on_every_array(levels, count):
    calls = harness.called(summary_of(DESIGN, replicates(350, levels)))
    assert found(calls) == [["2", "focal-loss", 1]] * count


def test_several_probes_beyond_a_focal_limit_are_called_whatever_the_tails():
    values = 0.1 * np.random.default_rng(0).standard_t(1.3, len(DESIGN) + 3).clip(-30, 30)
    values[-3:] = 0.9
    design = pd.concat([DESIGN, grid(22, 3)[-3:]], ignore_index=True)
    assert ["22", "gain", 3] in found(called(design, values, 0.2))


@pytest.mark.parametrize("gap", [5e6, 117e6])
@pytest.mark.parametrize(
    ("beyond", "expected"),
    [(1, [["1", "loss", 8], ["1", "focal-loss", 1]]), (5, [["1", "loss", 8], ["1", "loss", 5]])],
)
def test_a_change_is_not_carried_across_a_gap(gap, beyond, expected):
    design = grid(5, 100)
    design.loc[58:99, "position"] += int(gap)
    assert found(calls_for((slice(50, 58 + beyond), -3), design=design)) == expected


def test_a_trisomy_is_carried_across_its_centromere():
    design = grid(3, 4000)
    design.loc[1500:3999, "position"] += 25_000_000
    calls = calls_for((slice(0, 4000), 0.5), design=design)
    assert found(calls) == [["1", "gain", 4000]]


def test_the_few_probes_of_a_faint_change_that_lie_beyond_a_gap_are_no_finding():
    design = grid(3, 2000)
    design.loc[1000:1999, "position"] += 15_000_000
    calls = calls_for((slice(0, 1002), 0.1), design=design)
    assert found(calls, "shifts") == [["1", "gain", 1000]]
