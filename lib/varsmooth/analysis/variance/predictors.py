"""What predicts a probe's variance besides its position.

The candidates are the probe's intensity or read depth, its GC content, the mean ratio of the two
strains in a contrast, and the probe's variances in a panel. How well each one predicts differs
from array to array. So they are added one at a time to a regression of the log variance, and one
that predicts nothing is left out.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtri

from varsmooth.analysis.robust import thinned
from varsmooth.analysis.variance.scaled_f import (
    fit_scaled_f,
    sample_rows,
    scale_log_likelihood,
    score_and_information,
)
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results import PanelCorrection, ReplicateSummary

_PANEL_COLUMNS = (("relative_variance", "variance_df"), ("relative_noise", "noise_df"))
_MIN_PROBES = 30
_MOST_PROBES = 30_000
# The chance that a term which predicts nothing enters the regression.
_ENTRY_P = 0.001
# A curve is level over this share of the probes at each end, so that they cannot bend it alone.
_END_SHARE = 0.005
# Noise changes over doublings of the signal. What changes faster is the probe's own ratio.
_LEAST_LOG2_GAP = 0.75
# The prior SDs, in log variance, of a line's whole rise and of a curve's departures from its line.
_LINE_SD, _BEND_SD = 10.0, 0.5
# Heavy tails keep a few outlying probes from steering the regression.
_MOST_PRIOR_DF = 6.0


@dataclass(frozen=True)
class _Term:
    """A function of one predictor that is linear between its knots and level beyond them."""

    name: str
    values: Floats  # NaN where unknown
    knots: Floats

    @property
    def size(self) -> int:
        """The number of coefficients, which are the heights at all knots but the first."""
        return len(self.knots) - 1

    def effect(self, heights: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """Return the function's values, with their mean in place of those that are unknown."""
        effect = np.interp(self.values[rows], self.knots, np.r_[0, heights])
        unknown = np.isnan(effect)
        effect[unknown] = 0.0 if unknown.all() else effect[~unknown].mean()
        return effect


@dataclass(frozen=True)
class Prediction:
    """What the predictors add to each probe's log variance."""

    effects: dict[str, Floats]  # by predictor, each with mean 0; empty if none predicts anything
    offset: Floats  # their sum
    uncertainty: Floats | float  # the variance of the effects that a probe's missing values hide


@dataclass(frozen=True)
class Predictors:
    """The candidates of one strain, in the order in which they are tried."""

    variables: dict[str, Floats] = field(default_factory=dict)
    panel: tuple[_Term, ...] = ()

    @classmethod
    def of(cls, summary: ReplicateSummary, wanted: Sequence[str]) -> "Predictors":
        """Gather the candidates. `wanted` names those of intensity and gc that may be used."""
        given = summary.predictors
        variables = {name: given[name].to_numpy() for name in ("intensity", "gc") if name in given}
        variables = {name: values for name, values in variables.items() if name in wanted}
        if summary.contrast is not None and summary.contrast.level is not None:
            variables["level"] = summary.contrast.level
        return cls(variables, tuple(_panel_terms(summary.panel)) if summary.panel else ())

    def of_variances(self, variance: Floats, df: Floats) -> Prediction:
        """Learn the effects from sample variances."""
        rows = sample_rows(df > 0)
        terms = [term for item in self.variables.items() for term in _line_and_curve(*item)]
        return _regress([*terms, *self.panel], variance, df[rows], [rows])

    def of_steps(self, mean: Floats, squares: Floats, usable: Flags) -> Prediction:
        """Learn the effects from half the squared step between each probe and the next.

        Such a square measures the mean of the two probes' variances, on one degree of freedom.
        A changed probe also has a changed intensity, through which it could predict its own step
        and pass for noise. So its ratio is taken out of its intensity, and the knots lie far apart.
        """
        rows, terms = sample_rows(usable), list[_Term]()
        for name, values in self.variables.items():
            if name == "gc":
                terms += _line_and_curve(name, values)
            else:
                terms += _line_and_curve(name, without_ratio(values, mean), _LEAST_LOG2_GAP)
        return _regress([*terms, *self.panel], squares, np.ones(len(rows)), [rows, rows + 1])


def _line_and_curve(name: str, values: Floats, least_gap: float = 1e-6) -> Iterator[_Term]:
    """Yield a straight line in `values`, and then a curve with more knots toward the ends."""
    known = thinned(values[np.isfinite(values)], _MOST_PROBES)
    if len(known) < _MIN_PROBES:
        return
    angles = np.linspace(0, math.pi, 1 + round(len(known) ** 0.2))
    first, *inner, last = np.quantile(known, 0.5 - (0.5 - _END_SHARE) * np.cos(angles))
    knots = [first]
    for knot in inner:
        if min(knot - knots[-1], last - knot) >= least_gap:
            knots.append(knot)
    if last - first >= least_gap:
        yield _Term(name, values, np.array([first, last]))
    if len(knots) > 1:
        yield _Term(name, values, np.array([*knots, last]))


def _panel_terms(panel: PanelCorrection) -> Iterator[_Term]:
    """Yield a line in each of the panel's log variances, shrunk as its few df call for."""
    for names in _PANEL_COLUMNS:
        variance, df = (panel.probes[name].to_numpy(float) for name in names)
        if np.count_nonzero(variance * df) < _MIN_PROBES:
            continue
        prior = fit_scaled_f(variance, df)
        if math.isfinite(prior.prior_df):
            total = prior.prior_df * math.exp(prior.log_scale) + df * variance
            values = np.where(df > 0, np.log(total / (prior.prior_df + df)), np.nan)
            yield _Term("panel", values, np.array([np.nanmin(values), np.nanmax(values)]))


def without_ratio(values: Floats, mean: Floats) -> Floats:
    """Regress the ratio out of a mean of two log signals, which moves by up to half of it."""
    step, rise = np.diff(mean), np.diff(values)
    slope = np.nansum(step * rise) / max(np.sum(step[np.isfinite(rise)] ** 2), 1e-12)
    return values - np.clip(slope, -0.5, 0.5) * mean


def _regress(
    terms: Sequence[_Term], variance: Floats, df: Floats, sides: list[Integers]
) -> Prediction:
    """Add each term that predicts the variances, and return the effects on every probe.

    An observation has the mean variance of its probes, one from each of `sides`. A term with m
    coefficients and a likelihood ratio L takes 1 - m/L of its step, as in James-Stein shrinkage.
    """
    size, chosen = len(variance), list[_Term]()
    if not terms or len(df) < _MIN_PROBES:
        return Prediction({}, np.zeros(size), 0.0)
    variance, prior = variance[sides[0]], fit_scaled_f(variance[sides[0]], df)
    prior_df = min(prior.prior_df, _MOST_PRIOR_DF)

    def loss(coefficients: Floats, columns: Floats, precision: Floats) -> tuple[float, Floats]:
        # einsum avoids BLAS, whose rounding depends on the number of threads.
        parts = np.exp(np.einsum("a,asi->si", coefficients, columns).clip(-100, 100))
        log_scale = np.log(parts.mean(axis=0))
        score = score_and_information(variance, df, log_scale, prior_df)[0]
        gradient = np.einsum("asi,si->a", columns, parts * (score / parts.sum(axis=0)))
        likelihood = scale_log_likelihood(variance, df, log_scale, prior_df).sum()
        penalty = precision * coefficients
        return float(np.sum(penalty * coefficients) / 2 - likelihood), penalty - gradient

    def fit(start: Floats, columns: Floats, precision: Floats) -> tuple[float, Floats]:
        best = minimize(loss, start, (columns, precision), "L-BFGS-B", jac=True, tol=1e-7)
        return best.fun, best.x

    columns, precision = np.ones((1, len(sides), len(df))), np.zeros(1)
    least, coefficients = fit(np.array([prior.log_scale]), columns, precision)
    for term in terms:
        added = np.array([[term.effect(one, rows) for rows in sides] for one in np.eye(term.size)])
        wider = np.concatenate([columns, added - added.mean(axis=(1, 2), keepdims=True)])
        prior_sd = _LINE_SD if term.size == 1 else _BEND_SD
        its_precision = np.r_[precision, np.full(term.size, prior_sd**-2)]
        start = np.r_[coefficients, np.zeros(term.size)]
        value, best = fit(start, wider, its_precision)
        if (ratio := 2 * (least - value)) > chdtri(term.size, _ENTRY_P):
            coefficients = start + (1 - term.size / ratio) * (best - start)
            least, columns, precision = value, wider, its_precision
            chosen.append(term)
    return _prediction(chosen, coefficients[1:], size)


def _prediction(terms: list[_Term], coefficients: Floats, size: int) -> Prediction:
    effects: dict[str, Floats] = {}
    unknown: dict[str, Flags] = {}
    for term in terms:
        effect, coefficients = term.effect(coefficients[: term.size]), coefficients[term.size :]
        effects[term.name] = effects.get(term.name, 0.0) + effect - effect.mean()
        unknown[term.name] = unknown.get(term.name, True) & np.isnan(term.values)
    hidden = [unknown[name] * effect[~unknown[name]].var() for name, effect in effects.items()]
    return Prediction(effects, sum(effects.values(), np.zeros(size)), sum(hidden, 0.0))
