from dataclasses import replace

import harness
import numpy as np
import panel as benchmark
import pytest

from support.arrays import even_design, summary_of
from varsmooth.analysis import steps


def corrected(cohort):
    return harness.with_panel(cohort.summaries())


def mean_of(summary, rows=slice(None)):
    return summary.probes["mean"].to_numpy()[rows]


def test_the_bias_goes_at_each_strains_own_strength(cohort):
    for name, summary in corrected(cohort).items():
        # The simulated noise is 0.04; the others' noise adds a little.
        assert 0.038 < mean_of(summary).std() < 0.047
        assert name not in summary.panel.strains
        ratio = mean_of(summary).std() / cohort.values[name].std()
        assert summary.panel.noise_ratio == pytest.approx(ratio, abs=0.05)


def test_a_strain_without_the_shared_bias_is_left_alone(cohort):
    cohort.values["s0"] = cohort.rng.normal(0, 0.04, len(cohort.design))
    assert corrected(cohort)["s0"].panel.probes["bias"].std() < 0.004


def test_a_chromosomes_own_values_have_no_part_in_its_coefficients(cohort):
    summaries, rows = cohort.summaries(), cohort.rows("3")
    panel = steps.learn_panel(summaries.items(), harness.DEFAULTS)
    # Reversed, the values keep their median and spread, and lose their likeness to the others.
    mean = mean_of(summaries["s4"]).copy()
    mean[rows] = mean[rows][::-1]
    turned = replace(summaries["s4"], probes=summaries["s4"].probes.assign(mean=mean))
    before, after = (
        steps.remove_bias("s4", one, panel, harness.DEFAULTS).panel.probes["bias"].to_numpy()
        for one in (summaries["s4"], turned)
    )
    assert np.median(after[rows] / before[rows]) == pytest.approx(1, abs=0.02)
    assert after[cohort.rows("4")].std() / before[cohort.rows("4")].std() < 0.92


def test_a_copy_under_another_name_does_not_correct_the_strain(cohort):
    cohort.values["s0"][cohort.rows("2", 0, 60)] += 0.1
    cohort.values["copy"] = cohort.values["s0"].round(3)
    summary = corrected(cohort)["s0"]
    assert "copy" not in summary.panel.strains
    assert mean_of(summary).std() > 0.04


def test_a_rerun_of_a_member_is_not_corrected_by_it(cohort):
    panel = steps.learn_panel(cohort.summaries().items(), harness.DEFAULTS)
    again = summary_of(cohort.design, cohort.bias + cohort.rng.normal(0, 0.04, len(cohort.bias)))
    assert "s2" not in steps.remove_bias("s2", again, panel, harness.DEFAULTS).panel.strains


@pytest.mark.parametrize("carriers", [1, 4, 8])
@pytest.mark.parametrize(("size", "probes"), [(-0.6, 3), (-0.4, 20), (0.22, 150)])
def test_a_change_is_kept_however_many_strains_share_it(cohort, carriers, size, probes):
    rows, before = cohort.rows("4", 0, probes), corrected(cohort)
    for name in list(cohort.values)[:carriers]:
        cohort.values[name][rows] += size
    for name, summary in corrected(cohort).items():
        bias, usual = (one.panel.probes["bias"][rows].mean() for one in (summary, before[name]))
        # Under a change that all share, the bias cannot be learnt, and 0 is taken off.
        assert min(usual, 0) - abs(size) / 10 < bias < max(usual, 0) + abs(size) / 10


def test_a_shared_change_too_faint_for_any_one_strain_is_kept(cohort):
    rows = cohort.rows("4", 50, 70)
    for values in cohort.values.values():
        values += cohort.rng.normal(0, 0.16, len(values))
        values[rows] -= 0.25
    taken_off = [one.panel.probes["bias"][rows].mean() for one in corrected(cohort).values()]
    assert abs(np.mean(taken_off)) < 0.025


def test_one_strains_mosaic_trisomy_has_no_echo_in_the_others(cohort):
    cohort.values = {name: cohort.values[name] for name in ("s2", "s3", "s4", "s5")}
    rows, before = cohort.rows("5"), corrected(cohort)
    cohort.values["s4"][rows] += 0.12
    after = corrected(cohort)
    moved = {
        name: np.mean(mean_of(after[name], rows) - mean_of(before[name], rows)) for name in after
    }
    assert moved.pop("s4") > 0.1
    assert max(map(abs, moved.values())) < 0.015


def test_one_strains_deleted_probe_marks_neither_the_others_nor_the_probe(cohort):
    row = cohort.rows("6")[70]
    cohort.values["s4"][row] -= 3
    summaries = corrected(cohort)
    assert mean_of(summaries.pop("s4"), row) < -2.8
    for summary in summaries.values():
        assert abs(mean_of(summary, row)) < 0.2


def test_x_is_corrected_by_strains_of_a_fitting_sex(cohort):
    rows = cohort.rows("X")
    response = cohort.rng.normal(0.7, 0.15, len(rows))
    for name in ("s0", "s2", "s4", "s6"):
        cohort.values[name][rows] += response
    summaries = corrected(cohort)
    assert mean_of(summaries["s1"], rows).std() < 0.055
    assert mean_of(summaries["s2"], rows).mean() == pytest.approx(response.mean(), abs=0.03)

    del cohort.values["s3"], cohort.values["s5"]
    lone = corrected(cohort)["s1"]
    assert lone.panel.probes["bias"][rows].nunique() == 1
    assert "X is not corrected" in lone.panel.explanation


def test_designs_are_kept_apart_and_too_few_strains_are_stated(cohort):
    other = cohort.design.assign(position=cohort.design["position"] + 7)
    summaries = cohort.summaries()
    alone = harness.with_panel(summaries)
    summaries |= {f"o{n}": summary_of(other, cohort.values[f"s{n}"]) for n in range(3)}
    mixed = harness.with_panel(summaries)
    assert mixed["s0"].probes.equals(alone["s0"].probes)
    assert mixed["o0"].probes.equals(summaries["o0"].probes)
    assert "holds 2 other strains of this array design" in mixed["o0"].panel.explanation

    panel = steps.learn_panel(cohort.summaries().items(), harness.DEFAULTS, failed=["broken"])
    foreign, own = (
        steps.remove_bias(n, summaries[n], panel, harness.DEFAULTS) for n in ("o0", "s0")
    )
    assert foreign.panel.strains == ()
    assert "no strain in it has this array design" in foreign.panel.explanation
    assert "lacks 'broken', which failed" in own.panel.explanation


def test_the_order_of_strains_and_their_missing_probes_leave_no_trace(cohort):
    for values in cohort.values.values():
        values[cohort.rng.random(len(values)) < 0.15] = np.nan
    summaries = cohort.summaries()
    forward, backward = map(harness.with_panel, (summaries, dict(reversed(summaries.items()))))
    for name in summaries:
        assert forward[name].probes.equals(backward[name].probes)
        assert mean_of(forward[name]).std() < 0.05


def test_unreliable_and_polymorphic_probes_are_named(cohort):
    (dusty, polymorphic), lone = cohort.rows("2")[[20, 60]], cohort.rows("3")[::15]
    summaries = {}
    for number, (name, values) in enumerate(cohort.values.items()):
        values[polymorphic] += 0.6 * (number % 3 == 1)
        values[lone] += 0.6 * (number == 3)
        spots = values[:, None] + cohort.rng.normal(0, 0.03, (len(values), 3))
        spots[dusty] += cohort.rng.normal(0, 0.12, 3)
        summaries[name] = summary_of(cohort.design, spots)
    table = harness.with_panel(summaries)["s0"].panel.probes
    assert table["flag"][[dusty, polymorphic]].tolist() == ["unreliable", "polymorphic"]
    assert (table["flag"] != "ok").sum() <= 4
    assert table["relative_noise"][lone].mean() < 2.5
    assert table[["relative_variance", "relative_noise"]].mean().tolist() == pytest.approx(
        [1, 1], abs=0.12
    )
    assert (table["variance_df"] == 14).all()


def test_a_probe_that_two_strains_have_lost_is_polymorphic_in_all(cohort):
    row = cohort.rows("2")[30]
    for name in ("s1", "s5"):
        cohort.values[name][row] -= 0.8
    assert {one.panel.probes["flag"][row] for one in corrected(cohort).values()} == {"polymorphic"}


def test_no_signal_is_a_loss_unless_the_panel_lacks_it_too(cohort):
    gap, deletion = cohort.rows("1", 40, 46), cohort.rows("2", 40, 46)
    summaries = {}
    for number, (name, summary) in enumerate(cohort.summaries().items()):
        silent = np.isin(np.arange(len(cohort.design)), [*gap, *deletion[: 6 * (number < 5)]])
        probes = summary.probes.assign(mean=np.where(silent, -5, mean_of(summary)))
        summaries[name] = replace(summary, probes=probes, no_signal=silent)
    summary = harness.with_panel(summaries)["s0"]
    assert np.abs(mean_of(summary, gap)).max() < 0.1
    assert set(summary.panel.probes["flag"][gap]) == {"no-signal"}
    assert mean_of(summary, deletion).max() < -4.5


@pytest.mark.parametrize(("chrom", "with_signal"), [("2", 1), ("Y", 0)])
def test_what_nearly_all_strains_have_lost_is_no_gap_if_one_has_it_or_it_is_y(chrom, with_signal):
    design, rng = even_design(c1=300, c2=100, Y=20), np.random.default_rng(0)
    lost = ((design["chrom"] == chrom) & (design["position"] < 25e6)).to_numpy()
    summaries = {}
    for number in range(12):
        silent = lost & (number >= with_signal)
        summary = summary_of(design, np.where(silent, -5, rng.normal(0, 0.1, len(design))))
        summaries[f"s{number}"] = replace(summary, no_signal=silent)
    assert mean_of(harness.with_panel(summaries)["s5"], lost).max() < -4.5


def test_coriell_strains_lose_noise_and_keep_their_changes(shared_data):
    ratios, kept = benchmark.coriell_figures(shared_data)
    assert ratios["SD of unchanged clones"].loc["panel", "median"] <= 0.60
    assert max(table.loc["panel", "max"] for table in ratios.values()) <= 1.02
    assert kept.mean() >= 0.95
