import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from varsmooth.spline.families import Binomial, Gamma, Gaussian, Poisson, ScaledF

Y, WEIGHT = np.array([0.25, 0.5, 2.0]), np.array([0.5, 2.0, 4.0])
COUNTS, TRIALS = np.array([0.0, 3.0, 7.0]), np.array([2.0, 5.0, 7.0])
ETA = np.array([-1.0, 0.3, 2.0])

FAMILIES = [
    (Gaussian(Y, WEIGHT), lambda eta: stats.norm.logpdf(Y, eta, WEIGHT**-0.5)),
    (
        Binomial(COUNTS / TRIALS, TRIALS),
        lambda eta: stats.binom.logpmf(COUNTS, TRIALS, stats.logistic.cdf(eta)),
    ),
    (Poisson(COUNTS, WEIGHT), lambda eta: WEIGHT * stats.poisson.logpmf(COUNTS, np.exp(eta))),
    (Gamma(Y, WEIGHT), lambda eta: stats.gamma.logpdf(Y, WEIGHT, scale=np.exp(eta) / WEIGHT)),
    (ScaledF(Y, WEIGHT, 5.0), lambda eta: stats.f.logpdf(Y, 2 * WEIGHT, 5, scale=np.exp(eta))),
]


@pytest.mark.parametrize(("family", "log_density"), FAMILIES)
def test_deviance_and_derivatives_follow_from_the_density(family, log_density):
    h = 1e-4
    below, at, above = (-log_density(ETA + shift) for shift in (-h, 0, h))
    u, w = family.derivatives(ETA)
    assert_allclose(u, (above - below) / (2 * h), rtol=1e-6)
    assert_allclose(w, (above - 2 * at + below) / h**2, rtol=1e-4)
    best = np.max([log_density(np.full(3, eta)) for eta in np.r_[-30, 30, -2:2.1:0.005]], axis=0)
    assert_allclose(family.deviance(ETA), 2 * (at + best), atol=1e-4)


def test_the_compiled_exponential_is_right_to_rounding_error():
    eta = np.random.default_rng(0).uniform(-1, 1, 100_001) ** 3 * 690
    ones = np.ones(len(eta))
    assert_allclose(Gamma(ones, ones).derivatives(eta)[1], np.exp(-eta), rtol=1e-15)
    extreme = Gamma(ones[:3], ones[:3]).derivatives(np.array([-1e9, 1e9, np.nan]))[1]
    assert_allclose(extreme, np.exp([690, -690, np.nan]))


@pytest.mark.parametrize("df", [1, 2, 6])
@pytest.mark.parametrize("prior_df", [np.inf, 4])
def test_moments_of_the_variance_families(df, prior_df):
    shares = (np.arange(50_000) + 0.5) / 50_000
    weight, eta = np.full(len(shares), df / 2), np.zeros(len(shares))
    if prior_df == np.inf:
        family = Gamma(stats.chi2.ppf(shares, df) / df, weight)
    else:
        family = ScaledF(stats.f.ppf(shares, df, prior_df), weight, prior_df)
    w = family.derivatives(eta)[1]
    assert family.information(eta)[0] == pytest.approx(w.mean(), rel=1e-3)
    assert family.weight_moment_ratio()[0] == pytest.approx((w**2).mean() / w.mean(), rel=1e-3)
    assert abs(family.guess().mean()) < 0.02
