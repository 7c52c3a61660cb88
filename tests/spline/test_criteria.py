"""Each criterion against its printed formula, evaluated on the dense solution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import dense
from support.variances import simulate
from varsmooth.spline.curve import criterion_curve
from varsmooth.spline.variance import fit_variance

POINTS = {1: [1, 0, -1], 2: [0, -2, -4], 3: [-2, -4, -6]}
ORDERS = pytest.mark.parametrize("order", [1, 2, 3])
DFS = pytest.mark.parametrize("df", [1, 2, 4, np.resize([1, 3, 6], 40)], ids=str)


@ORDERS
@DFS
def test_gml_is_the_papers_up_to_a_constant(order, df):
    x, y = simulate(40, df)
    expected = [dense.fit(x, dense.gamma(y, df), order, at, -4).gml() for at in POINTS[order]]
    found = criterion_curve(x, y, df, "gml", order, POINTS[order]).score
    assert_allclose(np.diff(found), np.diff(expected), atol=1e-5)


def test_gml_with_a_covariate_and_the_scaled_f():
    x, y = simulate(40)
    covariate = np.cos(40 * x)
    likelihood = dense.scaled_f(y, 2, 5)
    expected = [dense.fit(x, likelihood, 2, at, -4, covariate).gml() for at in POINTS[2]]
    found = criterion_curve(x, y, 2, log10_nlambda=POINTS[2], covariates=covariate, prior_df=5)
    assert_allclose(np.diff(found.score), np.diff(expected), atol=1e-5)


@ORDERS
@DFS
def test_ubr_in_closed_form_is_the_papers_integral(order, df):
    x, y = simulate(40, df)
    points = [*POINTS[order], POINTS[order][-1] - 1.5]
    expected = [dense.ubr(dense.fit(x, dense.gamma(y, df), order, at, -4), y, df) for at in points]
    assert_allclose(criterion_curve(x, y, df, "ubr", order, points).score, expected, atol=1e-6)


@pytest.mark.parametrize("df", [150, 300, 5000])
def test_ubr_holds_at_large_df_and_leverage(df):
    x, y = simulate(20, df)
    expected = dense.ubr(dense.fit(x, dense.gamma(y, df), 2, -5, -4), y, df)
    assert criterion_curve(x, y, df, "ubr", 2, -5).score[0] == pytest.approx(expected, abs=1e-6)


@ORDERS
@pytest.mark.parametrize("df", [1, 4])
def test_ubr_by_refits_matches_dense_refits(order, df):
    x, y = simulate(25, df)
    at = POINTS[order][1]
    expected = dense.ubr(dense.fit(x, dense.gamma(y, df), order, at, -4), y, df, refit=True)
    exact = criterion_curve(x, y, df, "exact-ubr", order, at).score[0]
    assert exact == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("df", [1, 4])
def test_the_closed_form_prefers_the_same_smoothing_as_refits(df):
    x, y = simulate(100, df)
    points = np.arange(-4, 0, 0.5)
    quick, exact = (
        criterion_curve(x, y, df, name, 2, points).score for name in ("ubr", "exact-ubr")
    )
    assert quick.argmin() == exact.argmin()
    assert_allclose(quick, exact, atol=0.02)


def printed_scores(fit, y, df):
    n, f, a = len(y), fit.f, fit.leverage
    mean, d = np.exp(f), fit.variance * df * np.exp(-f) / 2
    loss, trace, residual = np.sum(y / mean + f), np.sum(d * mean), y * (y - mean)
    pearson = df / 2 * (y / mean - 1) ** 2

    def deviance(f):
        return np.sum(df * (y * np.exp(-f) - 1 - np.log(y) + f))

    return {
        "acv": (loss + np.sum(d * residual / mean / (1 - d * mean))) / n,
        "gacv1": (loss + trace / (n - trace) * np.sum(residual / mean**2)) / n,
        "gacv2": (loss + d.sum() / (n - trace) * np.sum(residual / mean)) / n,
        "lcv1": deviance(f + a / (1 - a) * fit.u / fit.w) / n,
        "lcv2": (deviance(f) + 2 * np.sum(a / (1 - a))) / n,
        "aic": (deviance(f) + 2 * a.sum()) / n,
        "gcv": pearson.mean() / (1 - a.mean()) ** 2,
        "ocv": np.mean(pearson / (1 - a) ** 2),
    }


@pytest.mark.parametrize("df", [1, 4])
def test_the_other_criteria_are_as_printed(df):
    x, y = simulate(80, df)
    for method, expected in printed_scores(
        dense.fit(x, dense.gamma(y, df), 2, -2, -4), y, df
    ).items():
        found = criterion_curve(x, y, df, method, 2, -2).score[0]
        assert found == pytest.approx(expected, abs=1e-6), method


def test_exact_lcv_matches_dense_refits():
    x, y = simulate(25, 4)
    fits = [
        dense.fit(np.delete(x, i), dense.gamma(np.delete(y, i), 4), 2, -2, -4) for i in range(25)
    ]
    left_out = np.array([fit.predict(x)[0][i] for i, fit in enumerate(fits)])
    expected = np.mean(4 * (y * np.exp(-left_out) - 1 - np.log(y) + left_out))
    assert criterion_curve(x, y, 4, "exact-lcv", 2, -2).score[0] == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("prior_df", [np.inf, 5])
def test_lcv1_tracks_exact_refits(prior_df):
    x, y = simulate(150, 4)
    points = np.arange(-4, 0, 0.25)
    quick, exact = (
        criterion_curve(x, y, 4, method, 2, points, prior_df=prior_df).score
        for method in ("lcv1", "exact-lcv")
    )
    assert_allclose(quick, exact, rtol=0.02)
    assert abs(int(quick.argmin()) - int(exact.argmin())) <= 1


def test_delete_one_is_near_a_refit():
    x, y = simulate(150, 4)
    fit = fit_variance(x, y, 4)
    for i in (1, 40, int(fit.leverage[1:-1].argmax()) + 1):
        df = np.where(np.arange(150) == i, 0, 4)
        refit = fit_variance(x, y, df, log10_nlambda=fit.log10_nlambda).log_variance[i]
        assert abs(fit.delete_one[i] - refit) < 0.15 * abs(fit.log_variance[i] - refit)
