"""The solver against the dense solution, and on positions that break banded solvers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import dense
from support.variances import error, simulate, truth
from varsmooth.spline.variance import fit_variance

SMOOTHING = [(1, 1), (1, -2), (2, 0), (2, -3), (2, -6), (3, -2), (3, -5), (3, -8)]


@pytest.mark.parametrize(("order", "log10_nlambda"), SMOOTHING)
@pytest.mark.parametrize("prior_df", [np.inf, 4])
def test_fit_band_and_prediction_match_the_dense_solution(order, log10_nlambda, prior_df):
    df = np.resize([1, 2, 4], 50)
    x, y = simulate(50, df)
    x[10:13] = x[10]
    likelihood = dense.gamma(y, df) if prior_df == np.inf else dense.scaled_f(y, df, prior_df)
    expected = dense.fit(x, likelihood, order, log10_nlambda, -4)
    fit = fit_variance(x, y, df, order=order, log10_nlambda=log10_nlambda, prior_df=prior_df)
    assert_allclose(fit.log_variance, expected.f, atol=1e-8)
    assert_allclose(fit.leverage, expected.leverage, atol=1e-6)
    assert_allclose(fit.se**2, expected.variance, rtol=1e-5)
    assert fit.edf == pytest.approx(expected.leverage.sum(), abs=1e-5)
    new = np.array([0.9, 0.0, 0.31, x[10], 1.0])
    value, variance = expected.predict(new)
    assert_allclose(fit.predict(new), value, atol=1e-8)
    assert_allclose(fit.predict_se(new) ** 2, variance, rtol=1e-5)


@pytest.mark.parametrize(("order", "log10_nlambda"), [(1, 0), (2, -3), (3, -5)])
def test_extrapolation_matches_the_dense_solution_on_a_wider_interval(order, log10_nlambda):
    x, y = simulate(40)
    # Shrinking x by 4 multiplies the penalty's integral by 4^(2m - 1).
    shrunk = log10_nlambda - (2 * order - 1) * np.log10(4)
    expected = dense.fit(0.4 + x / 4, dense.gamma(y, 2), order, shrunk, -4)
    fit = fit_variance(x, y, 2, order=order, log10_nlambda=log10_nlambda)
    new = np.array([2.0, -1.5, 0.5, -0.01])
    value, variance = expected.predict(0.4 + new / 4)
    assert_allclose(fit.predict(new), value, atol=1e-6)
    assert_allclose(fit.predict_se(new) ** 2, variance, rtol=1e-4)
    assert_allclose(fit.predict([-1e6, *new, 1e6])[1:-1], fit.predict(new), atol=1e-9)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_covariates_match_the_dense_solution(order):
    x, y = simulate(60, 4)
    covariates = np.random.default_rng(1).normal([5, 0], [0.1, 30], (60, 2))
    y = y * np.exp((covariates - [5, 0]) @ [6, -0.01])
    expected = dense.fit(x, dense.gamma(y, 4), order, 1 - 2 * order, -4, covariates)
    fit = fit_variance(x, y, 4, order=order, log10_nlambda=1 - 2 * order, covariates=covariates)
    assert_allclose(fit.log_variance, expected.f, atol=1e-8)
    assert_allclose(fit.leverage, expected.leverage, atol=1e-6)
    assert_allclose(fit.coefficients, expected.d[order:], rtol=1e-7)
    assert_allclose(fit.coefficient_se, expected.coefficient_se, rtol=1e-5)
    assert_allclose(fit.predict(x, covariates), fit.log_variance, atol=1e-9)
    assert_allclose(fit.predict_se(x, covariates), fit.se, atol=1e-9)
    at_mean = np.tile(covariates.mean(axis=0), (60, 1))
    assert_allclose(fit.predict(x), fit.predict(x, at_mean), atol=1e-9)


@pytest.fixture(scope="module")
def chromosome():
    """100,000 random base-pair positions, of which a tenth are ties and a tenth 1 bp apart."""
    rng = np.random.default_rng(2)
    spots = rng.integers(0, 250_000_000, 80_000)
    x = np.sort(np.r_[spots, spots[:10_000], spots[10_000:20_000] + 1]).astype(float)
    true = truth(x / x.max())
    return x, np.exp(true) * rng.chisquare(2, len(x)) / 2, true


@pytest.mark.parametrize(
    ("order", "log10_nlambda"), [(1, 0), (1, -6), (2, 3), (2, -2), (2, -10), (3, -4), (3, -15)]
)
def test_shuffling_mirroring_and_units_leave_a_large_fit_alone(chromosome, order, log10_nlambda):
    x, y, _ = chromosome

    def fitted(x, y):
        return fit_variance(x, y, 2, order=order, log10_nlambda=log10_nlambda).log_variance

    expected = fitted(x, y)
    shuffle = np.random.default_rng(3).permutation(len(x))
    assert np.abs(fitted(x[shuffle], y[shuffle]) - expected[shuffle]).max() < 1e-8
    assert np.abs(fitted(-x, y) - expected).max() < 1e-8
    assert np.abs(fitted(x / 1e6 + 7, y) - expected).max() < 1e-8


@pytest.mark.parametrize("method", ["gml", "ubr"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_large_fit_with_selection_is_accurate(chromosome, method, order):
    x, y, true = chromosome
    fit = fit_variance(x, y, 2, method, order)
    assert fit.status == "ok"
    assert error(true, fit.log_variance) < 0.001
