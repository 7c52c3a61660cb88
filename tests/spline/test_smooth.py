"""The layer that serves every family."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_smoothing_spline
from scipy.special import expit

from support import dense
from varsmooth.spline.families import Binomial, Gaussian, Poisson
from varsmooth.spline.smooth import fit_smooth

X = np.linspace(0, 1, 60)


def test_a_weighted_gaussian_fit_is_scipys():
    rng = np.random.default_rng(0)
    y, weight = np.sin(6 * X) + rng.normal(size=60), rng.uniform(0.2, 5, 60)
    fit = fit_smooth(X, Gaussian(y, weight), log10_nlambda=-3)
    assert_allclose(fit.eta, make_smoothing_spline(X, y, weight, 1e-3)(X), atol=1e-9)


def test_a_poisson_fit_with_an_offset_is_the_dense_one():
    rng = np.random.default_rng(0)
    offset = rng.normal(2, 1, 60)
    y = rng.poisson(np.exp(offset + np.sin(6 * X))).astype(float)

    def likelihood(f):
        mean = np.exp(f + offset)
        return mean - y * f, mean - y, mean

    fit = fit_smooth(X, Poisson(y, np.ones(60)), offset=offset)
    expected, *beside = (
        dense.fit(X, likelihood, 2, fit.log10_nlambda + shift, 0) for shift in (0, -0.02, 0.02)
    )
    assert_allclose(fit.eta - offset, expected.f, atol=1e-8)
    assert expected.gml() < min(other.gml() for other in beside)


@pytest.mark.parametrize("log10_nlambda", [np.inf, -3, -8])
def test_newton_reaches_steep_binary_fits(log10_nlambda):
    x = np.linspace(0, 1, 2000)
    y = (np.random.default_rng(0).random(2000) < expit(300 * (x - 0.5))).astype(float)
    fit = fit_smooth(x, Binomial(y, np.ones(2000)), log10_nlambda=log10_nlambda)
    residual = y - expit(fit.eta)
    assert fit.status == "ok"
    assert_allclose([residual.sum(), residual @ x], 0, atol=1e-7)


def test_separated_data_do_not_converge():
    assert fit_smooth(X, Binomial((X > 0.5) * 1.0, np.ones(60))).status == "not-converged"
