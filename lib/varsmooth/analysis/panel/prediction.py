"""Predicting one strain's probe bias from the other strains of its design.

Arrays show the same bias with different strengths, so the prediction is a ridge regression. Its
predictors are the others' mean, which is not penalised, and each one's departure from that mean. A
chromosome's coefficients come from the other chromosomes alone, so its own changes cannot draw the
prediction toward them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.panel.changes import BiasSpread, Chromosomes, Runs, standardised
from varsmooth.analysis.panel.designs import MIN_OTHER_STRAINS
from varsmooth.analysis.robust import thinned
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results import PanelDesign

# In log2, this is less than half of what one copy of X more or less gives.
_SAME_SEX_LEVEL = 0.3
# The caller reports no shift below this log2 ratio.
_LEAST_SHIFT = 0.03
# A strain lacks what the panel predicts at the first z. At the second, this is so clear that the
# panel must not take it off any other strain either.
_LACKING_Z, _REFUTING_Z = 3.0, 4.0


@dataclass(frozen=True)
class PanelPrediction:
    """What a panel makes of one strain. Values are in log2, for each probe of the design."""

    others: Integers  # The rows of the panel's strains that were used.
    residuals: Floats  # The strain's values without its clear changes, in units of `sd`.
    sd: float
    bias: Floats
    changes: Floats  # The strain's own gains and losses, faint ones included.
    refuted: list[slice]  # Runs where the others have a change that this strain lacks.
    uncorrected: list[str]  # X or Y, if too few of the others are of a fitting sex.


def predict_bias(
    values: Floats,
    sex_levels: Sequence[float],
    design: PanelDesign,
    candidates: Integers,
    chromosomes: Chromosomes,
    centred: bool = True,
) -> PanelPrediction:
    """Predict a strain's bias from the `candidates` among a design's strains.

    X and Y in `values` must have been moved from `sex_levels` to 0. If the strain is `centred`, the
    bias includes whatever keeps it centred after the correction.
    """
    broad = Runs.of(values, chromosomes)
    residuals, sd = standardised(
        values - broad.by_probe(broad.clear * broad.segments.level), chromosomes
    )
    others = most_alike(residuals, design.residuals, candidates)
    unchanged = chromosomes.autosomal & broad.by_probe(~broad.clear)
    fitted = unchanged if unchanged.any() else chromosomes.autosomal
    bias, uncorrected = _regress(residuals, fitted, sex_levels, design, others, chromosomes)
    bias *= sd
    offset = 0.0
    if bias.any() and unchanged.any():
        bias -= np.mean(bias[unchanged]) * (bias != 0)
        if centred:
            # The strain was centred amid its waves. Without them, the centre is clearer.
            columns = (values - bias, chromosomes.numbers, chromosomes.coverage)
            offset = find_centre(*(one[unchanged] for one in columns)).level
    values = values - offset
    changes = broad.by_probe(broad.clear * broad.means(values - bias))

    # Where the strain departs from the prediction, whichever is further from 0 has the change.
    spread, refuted, rest = BiasSpread.of(bias), list[slice](), values - changes
    for fine in (False, True):
        runs = Runs.of(rest - bias, chromosomes, fine)
        sizes, se = runs.segments.sizes, runs.segments.se
        shown, predicted = runs.means(rest), runs.means(bias)
        lacking = np.abs(shown) < np.abs(predicted)
        lacking &= np.abs(shown - predicted) > _LACKING_Z * se
        excess = lacking * (predicted - _no_further_than(predicted, shown))
        bias -= runs.by_probe(excess)

        own = shown - predicted + excess
        own *= (np.abs(own) >= _LEAST_SHIFT) & (sizes > 1)
        rest -= runs.by_probe(own)
        # What goes beyond the strain's own level may be the echo of another strain's change.
        changes += runs.by_probe(_no_further_than(shown, own))

        refuting = np.abs(excess) > np.maximum(_REFUTING_Z * se, _LEAST_SHIFT)
        refuting &= predicted**2 - shown**2 > (_REFUTING_Z * spread.sd(sizes)) ** 2
        refuted += runs.slices(refuting)
    return PanelPrediction(others, residuals, sd, bias + offset, changes, refuted, uncorrected)


def _no_further_than(limit: Floats, values: Floats) -> Floats:
    """Clip each value to the range between 0 and its limit."""
    return np.clip(values, np.minimum(limit, 0), np.maximum(limit, 0))


def _regress(
    residuals: Floats,
    fitted: Flags,
    sex_levels: Sequence[float],
    design: PanelDesign,
    others: Integers,
    chromosomes: Chromosomes,
) -> tuple[Floats, list[str]]:
    """Return the bias in units of the residuals, and the sex chromosomes that got none.

    Where sample and reference differ in sex, each probe on X or Y shows its own response to that.
    Strains of the other sex do not have this pattern, so only those of a fitting sex predict it.
    """
    folds = cross_validation_folds(chromosomes.numbers, fitted)

    def predicted_by(rows: Integers) -> Floats:
        if len(rows) < MIN_OTHER_STRAINS:
            return np.zeros(len(residuals))
        predictors = PanelRegressors.of(design.residuals[rows])
        return predictors.predict(residuals, folds, fitted)

    bias, uncorrected = predicted_by(others), []
    for name, rows, level, theirs in zip(
        "XY", chromosomes.sex, sex_levels, design.sex_levels[others].T, strict=True
    ):
        fitting = np.fmin(np.abs(theirs - level), np.abs(theirs)) < _SAME_SEX_LEVEL
        if not np.isnan(level) and not fitting.all():
            bias[rows] = predicted_by(others[fitting])[rows]
            uncorrected += [name] * (int(fitting.sum()) < MIN_OTHER_STRAINS)
    return bias, uncorrected


Matrix = NDArray[Any]  # The precision may be half, single or double.

# Residuals are clipped at this many robust SDs, which limits the influence of any one probe.
CLIP = 4.0
_NEARLY_ALL = 0.9
# More strains hardly improve the prediction, and the cost would grow with their number squared.
_MOST_STRAINS = 48
_COMPARED_PROBES, _FITTED_PROBES = 4_000, 30_000
_MIN_PROBES = 50
_MOST_FOLDS, _MIN_CHROMOSOME_FOLDS, _BLOCK_FOLDS = 24, 4, 10
# These are the ridge penalties to try, relative to a predictor's sum of squares.
_RIDGES = (1e-3, 1e-2, 0.03, 0.1, 0.3, 1.0, 10.0, 1e3)
# A correlation this high marks a copied file. Separate hybridisations stay well below it.
_SAME_MEASUREMENT = 0.995


@dataclass(frozen=True)
class PanelRegressors:
    """The predictors of the regression: the others' mean residual, then each one's departure."""

    matrix: Matrix  # A probe that a strain lacks has 0.

    @classmethod
    def of(cls, residuals: Matrix) -> "PanelRegressors":
        clipped = np.clip(residuals.astype(np.float32), -CLIP, CLIP)
        absent = np.isnan(clipped)
        clipped[absent] = 0
        mean = clipped.sum(axis=0) / np.maximum(len(clipped) - absent.sum(axis=0), 1)
        clipped -= mean
        # Where nearly all strains are beyond the limit, that is the probe's bias and no outlier.
        biased = (np.abs(mean) > _NEARLY_ALL * CLIP) & (absent.sum(axis=0) < len(clipped) / 2)
        mean[biased] = np.nanmedian(residuals[:, biased].astype(np.float32), axis=0)
        clipped[:, biased] = np.clip(residuals[:, biased] - mean[biased], -CLIP, CLIP)
        clipped[absent] = 0
        return cls(np.vstack([mean.astype(np.float32), clipped]))

    @property
    def mean(self) -> Matrix:
        return self.matrix[0]

    def predict(self, residuals: Floats, folds: Integers, fitted: Flags) -> Floats:
        """Return the part of `residuals` that the others explain, learnt on the `fitted` probes.

        The result is 0 throughout unless it predicts held-out chromosomes better than 0 does.
        """
        rows = np.flatnonzero(fitted & ~np.isnan(residuals) & (np.abs(self.mean) < CLIP))
        rows = thinned(rows, _FITTED_PROBES)
        if len(rows) < _MIN_PROBES:
            return np.zeros(len(residuals))
        coefficients = _held_out_coefficients(
            self.matrix[:, rows].astype(float),
            np.clip(residuals[rows], -CLIP, CLIP),
            folds[rows],
            folds.max() + 1,
        )
        prediction = np.zeros(len(residuals))
        for predictor, by_fold in zip(self.matrix, coefficients.T, strict=True):
            prediction += by_fold[folds] * predictor
        return prediction


def cross_validation_folds(chromosome: Integers, fitted: Flags) -> Integers:
    """Return each probe's fold: its chromosome or, if one holds much of the data, its block."""
    folds = chromosome % _MOST_FOLDS
    if np.bincount(folds[fitted]).max() * _MIN_CHROMOSOME_FOLDS <= fitted.sum():
        return folds
    return np.arange(len(folds)) * _BLOCK_FOLDS // len(folds)


def most_alike(residuals: Floats, panel: Matrix, candidates: Integers) -> Integers:
    """Return the candidate rows of `panel` that correlate best with a strain, without its copies.

    Differences between neighbouring probes are compared, since copy number hardly affects them.
    """
    pairs = thinned(np.flatnonzero(~np.isnan(np.diff(residuals))), _COMPARED_PROBES)
    own = np.clip(residuals[pairs + 1] - residuals[pairs], -CLIP, CLIP)
    steps = panel[:, pairs + 1].astype(float) - panel[:, pairs].astype(float)
    steps = np.clip(steps[candidates], -CLIP, CLIP)
    known, steps = ~np.isnan(steps), np.nan_to_num(steps)
    sizes = np.sqrt((steps**2).sum(axis=1) * (known * own**2).sum(axis=1))
    correlation = np.abs((steps * own).sum(axis=1)) / np.maximum(sizes, 1e-12)
    ranked = np.argsort(-correlation, kind="stable")
    return np.sort(candidates[ranked[correlation[ranked] < _SAME_MEASUREMENT][:_MOST_STRAINS]])


def _held_out_coefficients(x: Floats, y: Floats, folds: Integers, count: int) -> Floats:
    """Return each fold's coefficients, fitted on the other folds under the best ridge penalty."""
    parts = [(x[:, folds == fold], y[folds == fold]) for fold in range(count)]
    gram = np.array([part @ part.T for part, _ in parts])
    moment = np.array([part @ response for part, response in parts])
    total = gram.sum(axis=0)
    size = np.trace(total) / len(x) + 1e-9
    best, least = np.zeros_like(moment), 0.0
    for ridge in _RIDGES:
        penalty = np.diag(size * np.r_[1e-9, np.full(len(x) - 1, ridge)])
        others = (total - gram + penalty, (moment.sum(axis=0) - moment)[..., None])
        coefficients = np.linalg.solve(*others)[..., 0]
        # The score is the held-out sum of squares, minus that of predicting 0.
        score = np.einsum("fi,fij,fj", coefficients, gram, coefficients)
        score -= 2 * np.sum(coefficients * moment)
        if score < least:
            best, least = coefficients, score
    return best
