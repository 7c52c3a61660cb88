from dataclasses import replace

import harness
import numpy as np
import pandas as pd
import pytest
from spotted_null import table_of_spots

from support.arrays import even_design, summary_of
from support.genomes import sex_call
from support.hybridisations import LIMITS
from varsmooth.analysis.quality import array_checks, assess
from varsmooth.analysis.variance.gamma_fits import FitSettings
from varsmooth.analysis.variance.model import fit_model
from varsmooth.core.results import PanelCorrection

DESIGN = even_design(c1=500, c2=500)


def verdicts(ratios, x_median=0.0, **fields):
    summary = summary_of(DESIGN, ratios)
    model = fit_model(summary, FitSettings(**harness.DEFAULTS["fit"])).summary
    sex = replace(sex_call("male", conflict=abs(x_median) > 0.5), x_median=x_median, **fields)
    checks = assess(summary, model, sex, (), LIMITS)
    return {(one.name, one.array): one.verdict for one in checks if one.verdict != "pass"}


def spots():
    return np.random.default_rng(0).normal(0, 0.08, (1000, 3))


def test_a_clean_strain_passes():
    assert verdicts(spots()) == {}


def test_each_fault_is_laid_at_the_right_array():
    ratios = spots() * [1, 1, 5]
    ratios[::3, 0] = np.nan
    warned = {key for key, verdict in verdicts(ratios, 0.8).items() if verdict == "warn"}
    assert warned == {
        ("unusable", "rep1"),
        ("dlrs", "rep3"),
        ("outlying_replicate", "rep3"),
        ("sex", None),
    }


def test_a_replicate_from_another_sample_is_outlying():
    ratios = spots()
    ratios[:150, 1] += 0.55
    assert verdicts(ratios)["outlying_replicate", "rep2"] == "warn"


def test_clone_effects_and_missing_replicates_are_explained():
    shared = np.random.default_rng(1).normal(0, 0.1, (1000, 1))
    assert verdicts(spots() + shared) == {("noise_ratio", None): "info"}
    assert verdicts(shared) == {("replicates", None): "info"}


def test_spots_of_one_slide_are_not_passed_off_as_arrays():
    summary = harness.summarise(table_of_spots(DESIGN, spots()[:, None, :]))
    (check,) = (one for one in array_checks(summary, LIMITS) if one.name == "replicates")
    assert "only replicates are spots of one slide" in check.reason


@pytest.mark.parametrize(("strains", "verdict"), [(("a", "b"), "info"), ((), "warn")])
def test_a_panel_that_could_not_be_applied_is_a_warning(strains, verdict):
    panel = PanelCorrection(pd.DataFrame(), strains, 1.0, "Why.")
    check = array_checks(replace(summary_of(DESIGN, spots()), panel=panel), LIMITS)[-1]
    assert (check.name, check.verdict, check.reason) == ("panel", verdict, "Why.")


def test_an_x_that_cannot_be_judged_is_a_warning():
    assert verdicts(spots(), x_in_doubt=True) == {("sex", None): "warn"}
