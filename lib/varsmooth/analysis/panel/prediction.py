"""One strain's probe bias, as the other strains of its design predict it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.panel.changes import BiasSpread, Chromosomes, Runs, standardised
from varsmooth.analysis.panel.designs import MIN_OTHER_STRAINS
from varsmooth.analysis.panel.regression import Predictors, cross_validation_folds, most_alike
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results.panel import PanelDesign

# In log2, this is less than half of what one copy of X more or less gives.
_SAME_SEX_LEVEL = 0.3
# The caller reports no shift below this log2 ratio.
_LEAST_SHIFT = 0.03
# A strain lacks what the panel predicts at the first z. At the second, this is so clear that the
# panel must not take it off any other strain either.
_LACKING_Z, _REFUTING_Z = 3.0, 4.0


@dataclass(frozen=True)
class Prediction:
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
) -> Prediction:
    """Predict the bias in `values`, whose X and Y have been moved from `sex_levels` to 0."""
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
    return Prediction(others, residuals, sd, bias + offset, changes, refuted, uncorrected)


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
        predictors = Predictors.of(design.residuals[rows])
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
