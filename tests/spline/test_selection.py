"""The search on bins against a full search, and the indirect methods against the paper."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from support import dense
from support.variances import simulate
from varsmooth.spline import selection
from varsmooth.spline.variance import fit_variance

SHAPES = {
    "sine": lambda x, rng: 2 * np.sin(4 * np.pi * x),
    "flat": lambda x, rng: 0 * x,
    "steps": lambda x, rng: 3.0 * (x > 0.3) - 4.0 * (np.abs(x - 0.7) < 0.01),
    "ripple": lambda x, rng: np.sin(6 * x) + 0.3 * np.sin(400 * x),
    "scatter": lambda x, rng: 0.3 * np.sin(6 * x) - np.log(rng.chisquare(5, len(x)) / 5),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [{}, {"method": "ubr"}, {"prior_df": 5}, {"order": 1}, {"order": 3}, {"covariates": True}],
    ids=str,
)
def test_bins_lead_to_the_result_of_a_full_search(monkeypatch, shape, options):
    rng = np.random.default_rng(0)
    x, covariate = rng.random(4000), rng.normal(size=4000)
    y = np.exp(SHAPES[shape](x, rng)) * rng.chisquare(2, len(x)) / 2
    if "covariates" in options:
        y, options = y * np.exp(covariate), {"covariates": covariate}
    quick = fit_variance(x, y, 2, **options)
    monkeypatch.setattr(selection, "bins_are_worthwhile", lambda problem, method: False)
    full = fit_variance(x, y, 2, **options)
    assert quick.status == full.status
    assert np.abs(quick.log_variance - full.log_variance).max() < 0.01
    assert quick.log10_nlambda == pytest.approx(full.log10_nlambda, abs=0.01)


def printed_score(method, x, u, w, f, log10_nlambda):
    """(3.3) to (3.5) of the variance paper, from the dense hat matrix."""
    n, root = len(x), np.sqrt(w)
    q = np.linalg.qr(root[:, None] * dense.null_space(x, 2), mode="complete")[0][:, 2:]
    inner = q.T @ (root[:, None] * dense.kernel(x, x, 2) * root) @ q / 10**log10_nlambda
    rest = q @ np.linalg.solve(inner + np.eye(n - 2), q.T)  # I - A
    z = root * (f - u / w)
    misfit = np.sum((rest @ z) ** 2) / n
    if method == "indirect-ubr":
        return misfit + 2 * np.mean(u**2 / w) * (n - rest.trace()) / n
    if method == "indirect-gcv":
        return misfit / (rest.trace() / n) ** 2
    return z @ rest @ z / np.exp(np.log(np.linalg.eigvalsh(rest)[2:]).mean())


@pytest.mark.parametrize("method", selection.INDIRECT_SCORES)
def test_an_indirect_result_is_a_fixed_point_of_the_papers_iteration(method):
    x, y = simulate(60, 6, seed=1)
    fit = fit_variance(x, y, 6, method)
    _, u, w = dense.gamma(y, 6)(fit.log_variance)
    best = minimize_scalar(
        lambda at: printed_score(method, x, u, w, fit.log_variance, at), bounds=(-5, 0)
    )
    assert fit.status == "ok"
    assert fit.log10_nlambda == pytest.approx(best.x, abs=0.005)


def test_running_out_of_indirect_steps_is_a_status_and_leaves_a_usable_fit():
    x, y = simulate(60, 6, seed=0)  # λ creeps downward, and is still moving at the last step
    fit = fit_variance(x, y, 6, "indirect-ubr")
    fixed = fit_variance(x, y, 6, log10_nlambda=fit.log10_nlambda)
    assert fit.status == "not-converged"
    assert np.array_equal(fit.log_variance, fixed.log_variance)
