"""Each p-value can be worked out from probes.tsv alone, as docs/statistics.md describes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import varsmooth
from support.arrays import even_design

DESIGN = even_design(c1=700, c2=700, c3=4)
INTENSITY = np.random.default_rng(0).uniform(8, 14, len(DESIGN))


def table(seed):
    rng = np.random.default_rng(seed)
    sd = 2 ** (-INTENSITY / 3) * np.sqrt(6 / rng.chisquare(6, len(DESIGN)))
    ratios = rng.normal(0, sd, (3, len(DESIGN)))
    ratios[0, 50], ratios[1:, :5], ratios[2, ::9] = 9, np.nan, np.nan
    return DESIGN.assign(rep1=ratios[0], rep2=ratios[1], rep3=ratios[2], intensity=INTENSITY)


@pytest.mark.parametrize("is_contrast", [False, True])
def test_p_values_follow_from_the_written_table(tmp_path, is_contrast):
    if is_contrast:
        pair = {"test": "a", "control": "b"}
        cohort = varsmooth.analyse_cohort({"a": table(1), "b": table(2)}, contrasts=[pair])
        (result,) = cohort.contrasts.values()
    else:
        result = varsmooth.analyse(table(1))
    result.write(tmp_path / "out")
    row = pd.read_csv(tmp_path / "out" / "probes.tsv", sep="\t")
    count, own_df = (row.effective_n, row.df) if is_contrast else (row.n, row.n - 1)
    t_smoothed = row["mean"] / np.sqrt(np.exp(row.log_variance_fit) / count)
    references = {
        "ordinary": (row.t_ordinary, row.df_ordinary if is_contrast else own_df),
        "smoothed": (t_smoothed / row.scale_smoothed, row.df_smoothed),
        "moderated": (row.t_moderated, row.prior_df + own_df),
        "total": (row.t_total, row.df_total),
    }
    for test, (t, df) in references.items():
        assert row[f"p_{test}"].count() > 1390
        np.testing.assert_allclose(row[f"p_{test}"], 2 * stats.t.sf(t.abs(), df), rtol=1e-4)
    assert row.scale_smoothed.nunique() > 100
