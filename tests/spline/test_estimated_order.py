import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from threadpoolctl import threadpool_limits

from varsmooth.spline.cosine_series import CosineBasis, CosineDesign, find_posterior
from varsmooth.spline.estimated_order import fit_estimated_order
from varsmooth.spline.families import Gamma


def variances(truth, df, rng):
    return np.exp(truth) * rng.chisquare(df, len(truth)) / df


def cosines(t, terms):
    return np.cos(np.pi * np.outer(t, np.arange(terms)))


def test_the_basis_acts_as_the_matrix_of_cosines():
    rng = np.random.default_rng(0)
    t, weights = np.append(rng.random(98), [0, 1]), rng.random(100)
    basis, dense = CosineBasis(t, 32), cosines(t, 32)
    root = rng.normal(size=(32, 32)) / 32
    assert basis.series(root[0]) == pytest.approx(dense @ root[0], abs=1e-6)
    assert basis.sums(weights) == pytest.approx(weights @ dense, abs=1e-4)
    assert basis.gram(weights) == pytest.approx(dense.T * weights @ dense, abs=1e-4)
    assert basis.variance(root @ root.T) == pytest.approx(((dense @ root) ** 2).sum(1), abs=1e-5)


def test_mode_score_and_gradient_match_a_dense_laplace_approximation():
    rng = np.random.default_rng(1)
    t, covariate, df = rng.random(80), rng.normal(size=(1, 80)), rng.integers(1, 5, 80)
    y = variances(np.sin(6 * t) + covariate[0] / 2, df, rng)
    design, dense = CosineDesign(t, covariate, 8), np.hstack([covariate.T, cosines(t, 8)])
    log_precision = 3 * np.log(np.arange(1, 8))

    def posterior(logs):
        return find_posterior(design, Gamma(y, df / 2), np.r_[0, 0, np.exp(logs)], np.zeros(9))

    found = posterior(log_precision)

    def objective(c):
        log_ratio = np.log(y) - dense @ c
        return df / 2 @ (np.exp(log_ratio) - 1 - log_ratio) + found.precision @ c**2 / 2

    best = minimize(objective, np.zeros(9))
    hessian = dense.T * (df / 2 * y * np.exp(-dense @ best.x)) @ dense + np.diag(found.precision)
    score = best.fun + (np.linalg.slogdet(hessian)[1] - log_precision.sum()) / 2
    assert found.mode == pytest.approx(best.x, abs=1e-5)
    assert found.score == pytest.approx(score, abs=1e-4)
    assert found.variance == pytest.approx(np.diag(dense @ np.linalg.solve(hessian, dense.T)), 1e-4)
    numeric = approx_fprime(log_precision, lambda logs: posterior(logs).score, 1e-3)
    assert found.score_gradient()[2:] == pytest.approx(numeric, abs=2e-3)


@pytest.mark.parametrize("order", [1, 2])
def test_the_order_of_an_integrated_random_walk_is_recovered(order):
    rng = np.random.default_rng(2)
    x, walk = np.linspace(0, 1, 4000), rng.normal(size=4000)
    for _ in range(order):
        walk = np.cumsum(walk)
    truth = order**2 * (walk - walk.mean()) / walk.std()
    fit = fit_estimated_order(x, variances(truth, 20, rng), 20)
    assert fit.status == "ok"
    assert fit.order == pytest.approx(order, rel=0.2)
    assert np.mean(np.abs(fit.eta - truth) < 1.96 * fit.se) > 0.88


def test_rows_without_weight_are_only_predicted_and_order_and_units_do_not_matter():
    rng = np.random.default_rng(3)
    x = rng.random(150)
    y = variances(np.sin(6 * x), 2, rng)
    plain = fit_estimated_order(x, y, 2)
    extra = np.array([0.5, -0.1, 7.0])
    df = np.r_[0, 0, 0, np.full(150, 2)]
    padded = fit_estimated_order(
        1e8 * np.r_[extra, x[::-1]], np.r_[[np.nan] * 3, y[::-1] / 1e6], df
    )
    expected = np.r_[plain.predictor(extra)[0], plain.eta[::-1]] - np.log(1e6)
    assert padded.eta == pytest.approx(expected, abs=1e-3)
    assert not padded.leverage[:3].any()
    assert padded.edf == pytest.approx(plain.edf, abs=0.01)


def test_covariates_are_estimated_in_their_own_unit():
    rng = np.random.default_rng(4)
    x, intensity = rng.random(2000), rng.normal(1000, 100, (2000, 1))
    y = variances(np.sin(6 * x) + intensity[:, 0] / 200, 2, rng)
    fit = fit_estimated_order(x, y, 2, covariates=intensity)
    assert fit.coefficient_se == pytest.approx([1 / 100 / np.sqrt(2000)], rel=0.15)
    assert abs(fit.coefficients[0] - 1 / 200) < 3 * fit.coefficient_se[0]


def test_equal_variances_give_a_constant_and_say_so():
    fit = fit_estimated_order(np.arange(10.0), np.full(10, 0.01), 2)
    assert fit.status == "smooth-bound"
    assert fit.eta == pytest.approx(np.log(0.01))


def test_one_position_gives_the_mean_variance():
    fit = fit_estimated_order(np.ones(3), np.array([1.0, 2, 6]), 2)
    assert fit.status == "too-few-positions"
    assert fit.eta == pytest.approx(np.log(3))


def test_the_bytes_do_not_depend_on_the_blas_thread_count():
    rng = np.random.default_rng(5)
    x = rng.random(1000)
    y = variances(2 * np.sin(40 * x), 2, rng)
    fits = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            fits.append(fit_estimated_order(x, y, 2).se.tobytes())
    assert fits[0] == fits[1]
