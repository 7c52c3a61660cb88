"""Tables, dates and missing values, through every public fit."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsmooth
from varsmooth import VarsmoothError

RNG = np.random.default_rng(0)
DAYS = np.arange(60.0)
DATES = pd.Series(pd.date_range("2020-01-01", periods=60))
TABLE = pd.DataFrame({"gc": RNG.random(60), "length": 500 * RNG.random(60)})
Y = np.exp(np.sin(DAYS / 9) + TABLE["gc"].to_numpy()) * RNG.chisquare(20, 60) / 20


def as_column(x):
    return x.to_frame("x") if isinstance(x, pd.Series) else np.reshape(x, (-1, 1))


class Fit:
    """One call for the three fits that take covariates."""

    def __init__(self, name, x=DAYS, y=Y, weights=20, **options):
        self.shape = as_column if name == "additive" else lambda x: x
        if name == "variance":
            self.fit = varsmooth.fit_variance(x, y, weights, **options)
        else:
            fit = getattr(varsmooth, f"fit_{name}")
            self.fit = fit(self.shape(x), y, weights=weights, **options)

    def __call__(self, x=DAYS, covariates=None):
        points = self.shape(x), covariates
        return np.array([self.fit.predict(*points), self.fit.predict_se(*points)])


every_fit = pytest.mark.parametrize("name", ["variance", "spline", "additive"])


@every_fit
def test_covariates_are_matched_by_name(name):
    fit = Fit(name, covariates=TABLE)
    expected = Fit(name, covariates=TABLE.to_numpy())(DAYS, TABLE.to_numpy())
    swapped = TABLE[["length", "gc"]]
    unnamed = TABLE.to_numpy(), pd.DataFrame(TABLE.to_numpy())
    for table in (swapped, swapped.assign(note="a"), pa.table(swapped), *unnamed):
        assert_allclose(fit(DAYS, table), expected)
    for table in (TABLE[["gc"]], TABLE.rename(columns={"gc": "at"}), TABLE[["gc", "gc"]]):
        with pytest.raises(VarsmoothError, match=r"the fit's columns \['gc', 'length'\]"):
            fit(DAYS, table)


def test_the_variables_of_an_additive_model_are_matched_by_name():
    fit = varsmooth.fit_additive(TABLE, Y)
    assert_allclose(fit.predict(TABLE[["length", "gc"]]), fit.linear_predictor)
    assert_allclose(fit.predict_terms(TABLE[["length", "gc"]]), fit.terms)


@every_fit
def test_dates_and_durations_mean_the_same_at_any_resolution(name):
    expected, durations = Fit(name)(), DATES - DATES[0]
    fit = Fit(name, DATES.dt.as_unit("s"))
    for dates in (DATES.dt.as_unit("ns"), DATES.to_numpy("datetime64[D]"), list(DATES.dt.date)):
        assert_allclose(fit(dates), expected)
    assert_allclose(fit(DATES[7]).ravel(), expected[:, 7])
    fit = Fit(name, durations.dt.as_unit("ms"))
    assert_allclose(fit(durations.dt.as_unit("ns")), expected)
    assert_allclose(fit(datetime.timedelta(hours=48)).ravel(), expected[:, 2])
    zoned = DATES.dt.tz_localize("UTC")
    assert_allclose(Fit(name, zoned)(zoned.dt.tz_convert("Asia/Tokyo")), expected)


@every_fit
def test_a_prediction_takes_the_kind_that_was_fitted(name):
    for other in (DAYS, DATES - DATES[0], DATES.dt.tz_localize("UTC")):
        with pytest.raises(VarsmoothError, match=r"but the fit was made on dates$"):
            Fit(name, DATES)(other)
    with pytest.raises(VarsmoothError, match="holds dates, but the fit was made on numbers"):
        Fit(name)(DATES)


@every_fit
def test_the_effect_of_a_date_is_per_day(name):
    order = np.random.default_rng(1).permutation(60)
    dated = TABLE.assign(scanned=DATES.to_numpy()[order])
    fit, expected = Fit(name, covariates=dated), Fit(name, covariates=dated.assign(scanned=order))
    assert_allclose(fit.fit.coefficients, expected.fit.coefficients, rtol=1e-5)
    with pytest.raises(VarsmoothError, match="column 3 of covariates holds numbers"):
        fit(DAYS, dated.assign(scanned=order))


@every_fit
@pytest.mark.parametrize(
    "x",
    [
        DATES.where(DAYS != 3),
        DATES.dt.tz_localize("UTC").where(DAYS != 3),
        (DATES - DATES[0]).where(DAYS != 3),
        np.ma.masked_array(DATES.to_numpy(), DAYS == 3),
        pd.Series(DAYS, dtype="Int64").where(DAYS != 3),
    ],
)
def test_a_missing_position_or_covariate_is_refused(name, x):
    fit = Fit(name, x[4:], Y[4:])
    for call in (lambda: Fit(name, x), lambda: Fit(name, covariates=x), lambda: fit(x)):
        with pytest.raises(VarsmoothError, match=r"\[3(, 0)?\] is nan \(missing\)"):
            call()


@every_fit
def test_a_missing_response_needs_weight_0(name):
    is_present = DAYS != 3
    expected = Fit(name, weights=is_present * 1.0)()
    nullable = pd.Series(Y, dtype="Float64").where(is_present)
    for y in (nullable, list(nullable), np.ma.masked_array(Y, ~is_present)):
        assert_array_equal(Fit(name, y=y, weights=pd.array(is_present))(), expected)
        with pytest.raises(VarsmoothError, match=r"y\[3\] is nan"):
            Fit(name, y=y)


def test_masked_rows_in_a_list_keep_their_masks():
    rows = list(np.ma.masked_greater(TABLE.to_numpy(), 490))
    with pytest.raises(VarsmoothError, match="missing"):
        varsmooth.fit_spline(DAYS, Y, covariates=rows)


@every_fit
@pytest.mark.parametrize("argument", ["y", "weights"])
def test_times_are_refused_where_their_unit_would_matter(name, argument):
    with pytest.raises(VarsmoothError, match="must hold numbers, not durations"):
        Fit(name, **{argument: pd.to_timedelta(Y, unit="h")})


@every_fit
def test_rows_whose_labels_disagree_with_their_order_are_refused(name):
    x, y = pd.Series(DAYS), pd.Series(Y)
    with pytest.raises(VarsmoothError, match="x and y have the same index labels in different"):
        Fit(name, x, y.sort_values())
    with pytest.raises(VarsmoothError, match="x_new and covariates"):
        Fit(name, covariates=TABLE)(x, TABLE[::-1])
    assert_array_equal(Fit(name, x, y.set_axis(DAYS + 1))(), Fit(name)())


@every_fit
def test_a_factor_is_a_covariate_only_as_indicators(name):
    batch = pd.Series(np.arange(60) % 3, dtype="category", name="batch")
    for covariates in (batch, TABLE.assign(batch=batch)):
        with pytest.raises(VarsmoothError, match=r"categorical.*get_dummies"):
            Fit(name, covariates=covariates)
    indicators = pd.get_dummies(batch, drop_first=True)
    expected = Fit(name, covariates=np.eye(3)[batch.to_numpy(), 1:]).fit.coefficients
    assert_allclose(Fit(name, covariates=indicators).fit.coefficients, expected)
    two_levels = indicators.astype(int).astype("category")
    assert_allclose(Fit(name, covariates=two_levels).fit.coefficients, expected)


def test_a_density_over_dates_is_per_day():
    counts = np.random.default_rng(2).poisson(30, 59)
    fit = varsmooth.fit_density(counts, DATES.dt.as_unit("s"))
    expected = varsmooth.fit_density(counts, DAYS).predict(DAYS)
    assert_allclose(fit.predict(DATES.dt.as_unit("ns")), expected)


def test_the_curve_and_the_periodic_fit_check_their_inputs_too():
    curve = varsmooth.criterion_curve(DATES, Y, 20, log10_nlambda=-2)
    assert_allclose(curve.score, varsmooth.criterion_curve(DAYS, Y, 20, log10_nlambda=-2).score)
    with pytest.raises(VarsmoothError, match="not dates"):
        varsmooth.fit_periodic(Y, order=2).predict(DATES)
