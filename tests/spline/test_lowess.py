import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma, polygamma
from statsmodels.nonparametric.smoothers_lowess import lowess

from support.variances import simulate, truth
from varsmooth.spline.variance import fit_variance


def test_lowess_is_that_of_the_logs_with_a_span_of_30_percent():
    x, y = simulate(300)
    fit = fit_variance(x[::-1] * 1e8, y[::-1], 2, "lowess")
    assert_allclose(fit.log_variance[::-1], lowess(np.log(y), x, 0.3)[:, 1], atol=0.01)
    assert np.isnan([fit.order, fit.log10_nlambda]).all()


@pytest.mark.parametrize("size", [12, 60, 700, 4000])
@pytest.mark.parametrize("layout", ["random", "tied", "clustered"])
def test_lowess_equals_that_of_statsmodels(size, layout):
    rng = np.random.default_rng(size)
    x = np.sort(rng.random(size) ** (6 if layout == "clustered" else 1))
    x = np.floor(x * size / 2) if layout == "tied" else x
    x, logs = (x - x[0]) / np.ptp(x), np.sin(5 * x / x[-1]) + rng.standard_t(2, size).clip(-50, 50)
    window = max(int(0.3 * size), 6, 2 * np.unique(x, return_counts=True)[1].max() + 1)
    expected = lowess(logs, x, min(window / size, 1), delta=0.01, is_sorted=True)[:, 1]
    assert_allclose(fit_variance(x, np.exp(logs), 2, "lowess").log_variance, expected, atol=1e-9)


def test_leverage_and_se_are_those_of_the_linear_smoother():
    x, y = simulate(80)
    hat = np.column_stack([lowess(unit, x, 0.3, it=0)[:, 1] for unit in np.eye(80)])
    fit = fit_variance(x, y, 2, "lowess")
    assert_allclose(fit.leverage, hat.diagonal(), atol=1e-6)
    assert_allclose(fit.se**2, (hat**2).sum(axis=1) * polygamma(1, 1), atol=1e-6)


def test_lowess_copes_with_100000_points():
    x, y = simulate(100_000, 20)
    assert np.abs(fit_variance(x, y, 20, "lowess").log_variance - truth(x)).max() < 0.3


def test_the_transform_method_keeps_the_bias_of_the_logarithm():
    x, y = simulate(5000)
    bias = np.mean(fit_variance(x, y, 2, "transform").log_variance - truth(x))
    assert bias == pytest.approx(digamma(1), abs=0.05)
