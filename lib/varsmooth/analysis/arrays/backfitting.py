"""Fitting one array's bias: log2 ratio = segment level + smooth terms + noise.

Each segment has a level of its own, so the terms are learnt from differences within segments. A
change in copy number therefore keeps its size, however well it correlates with a term. A term is a
curve in GC content or intensity, or a surface over the slide. Spots are pooled in small cells,
which loses next to nothing and keeps the fit cheap on an array of any size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.legendre import legvander

from varsmooth.analysis.arrays.pilot import pilot_segments
from varsmooth.analysis.arrays.pooling import ProbeSets
from varsmooth.analysis.robust import spread_about_zero
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.spline.regression import fit_spline

_CURVE_CELLS, _SLIDE_CELLS = 256, 256
# A curve is flat beyond these quantiles, where a few odd probes would otherwise steer it.
_RANGE = (0.002, 0.998)
_MOST_DEGREE, _SPOTS_PER_SQUARED_DEGREE = 12, 50
_CURVE_DEGREE = 4
_MIN_CELLS_FOR_SPLINE = 4


@dataclass
class Term:
    """One smooth part of an array's bias.

    `effect[cell]` is each spot's bias. The last cell holds the spots that lack the variable.
    """

    name: str
    cell: Integers
    effect: Floats

    def refit(self, means: Floats, weights: Floats, design_effect: float) -> Floats:
        """Return the effect in each cell, given the cells' weighted mean partial residuals."""
        raise NotImplementedError

    def polynomials(self) -> Floats:
        """Return a few broad shapes that the effect can take, each as a row over the cells."""
        raise NotImplementedError


class Curve(Term):
    """A bias that follows one variable, fitted as a cubic smoothing spline."""

    @classmethod
    def of(cls, name: str, x: Floats) -> "Curve":
        return cls(name, curve_cells(x, _CURVE_CELLS), np.zeros(_CURVE_CELLS + 1))

    def refit(self, means: Floats, weights: Floats, design_effect: float) -> Floats:
        return _spline(means, weights)

    def polynomials(self) -> Floats:
        return np.pad(_legendre(_CURVE_CELLS, _CURVE_DEGREE)[1:], ((0, 0), (0, 1)))


@dataclass
class Surface(Term):
    """A bias that follows the place on the slide.

    The model is f(row) + g(column) + Σ_j h_j(row) P_j(column), with splines f, g and h_j, and
    Legendre polynomials P_j. The first two terms fit gradients, edges and stripes. The products fit
    corners and blotches. Each spline has its own smoothing, so those that the slide does not need
    stay flat.
    """

    parts: Floats = field(repr=False)  # These are g, f, h_1, h_2 and so on, over the whole grid.

    @classmethod
    def of(cls, row: Floats, column: Floats) -> "Surface":
        known = ~np.isnan(row + column)
        (rows, height), (columns, width) = slide_lines(row), slide_lines(column)
        degree = int(math.sqrt(known.sum() / _SPOTS_PER_SQUARED_DEGREE))
        parts = np.zeros((min(degree, _MOST_DEGREE, width - 1) + 2, height, width))
        cell = np.where(known, rows * width + columns, height * width)
        return cls("slide", cell, np.zeros(height * width + 1), parts)

    def refit(self, means: Floats, weights: Floats, design_effect: float) -> Floats:
        """Return the surface after one sweep of backfitting over its parts."""
        shape = self.parts.shape[1:]
        weights, residuals = weights.reshape(shape), means.reshape(shape) - self.parts.sum(axis=0)
        polynomials = _legendre(shape[1], len(self.parts) - 2)
        # Judged against the spots' own noise, a stripe is bias and not scatter about a curve.
        noise = (
            design_effect * np.sum(weights * residuals**2) / max(np.count_nonzero(weights), 1)
            or None
        )
        for index, part in enumerate(self.parts):
            residuals += part
            if index == 0:
                part[:] = _varying_coefficient(residuals.T, weights.T, np.ones(shape[0]), noise).T
            else:
                basis = polynomials[index - 1]
                part[:] = _varying_coefficient(residuals, weights, basis, noise)
            residuals -= part
        return self.parts.sum(axis=0).ravel()

    def polynomials(self) -> Floats:
        rows, columns = (_legendre(size, 1) for size in self.parts.shape[1:])
        planes = [np.outer(rows[1], columns[0]).ravel(), np.outer(rows[0], columns[1]).ravel()]
        return np.pad(planes, ((0, 0), (0, 1)))


def _legendre(size: int, degree: int) -> Floats:
    return legvander(np.linspace(-1, 1, size), degree).T.astype(float)


def curve_cells(x: Floats, count: int) -> Integers:
    """Return each value's cell among `count` of equal width. Unknown values get cell `count`."""
    low, high = np.nanquantile(x, _RANGE)
    return np.where(np.isnan(x), count, _cells(x, low, high, count))


def _cells(x: Floats, low: float, high: float, count: int) -> Integers:
    scaled = np.nan_to_num(x - low) * (count / (high - low) if high > low else 0.0)
    return np.clip(scaled, 0, count - 1).astype(np.int64)


def slide_lines(coordinate: Floats, most: int = _SLIDE_CELLS) -> tuple[Integers, int]:
    """Return the rows or columns numbered from 0, and their count. A large slide's are grouped."""
    low, high = np.nanmin(coordinate), np.nanmax(coordinate)
    count = min(most, len(np.unique(coordinate[~np.isnan(coordinate)])))
    return _cells(coordinate, low, high, count), count


def _varying_coefficient(
    values: Floats, weights: Floats, basis: Floats, noise: float | None
) -> Floats:
    """Return the best fit of the form h(row) basis(column), where h is a spline."""
    information = weights @ basis**2
    coefficient = (weights * values) @ basis / np.where(information > 0, information, 1.0)
    return np.outer(_spline(coefficient, information, noise), basis)


def _spline(means: Floats, weights: Floats, noise: float | None = None) -> Floats:
    """Return a smoothing spline through evenly spaced cells, flat beyond those that hold spots.

    If the `noise` variance is given, differences beyond it are real, and a linear spline follows
    them.
    """
    used = np.flatnonzero(weights > 1e-9 * weights.max())
    if not used.size:
        return np.zeros(len(means))
    fitted = means[used]
    if used.size < _MIN_CELLS_FOR_SPLINE:
        return np.full(len(means), np.average(fitted, weights=weights[used]))
    if np.ptp(fitted) > 0:
        order = 1 if noise else 2
        fitted = fit_spline(
            used, fitted, order=order, weights=weights[used], dispersion=noise
        ).fitted
    return np.interp(np.arange(len(means)), used, fitted)


_SEGMENTATIONS, _MOST_SWEEPS = 3, 12
_TOLERANCE = 0.01  # The fit has settled when it moves by less than this share of the noise SD.
_RUN = 50  # The first fit is about runs of this many probes.
_JOINT_STEPS, _STRETCHES, _SIGNIFICANT_Z = 2, 30, 3.5
_MOST_SPOTS = 200_000
# In an amplicon or a homozygous deletion, a probe's own response sets both ratio and intensity.
_GREATEST_CHANGE = 1.2
_HUBER, _BISQUARE = 1.345, 4.685
_LEAST_SD = 1e-6


@dataclass(frozen=True)
class SpotSegments:
    """The pilot segment that each of an array's spots lies in."""

    segment: Integers
    level: Floats
    usable: Flags  # The spots that the bias may be learnt from.

    @classmethod
    def of(cls, values: Floats, probe: Integers, sets: ProbeSets) -> "SpotSegments":
        size = len(sets.signal)
        count = np.bincount(probe, minlength=size)
        rows = np.flatnonzero((count > 0) & sets.comparable)
        means = np.bincount(probe, values, size)[rows] / count[rows]
        segments = pilot_segments(means, sets.chromosome[rows])
        of_probe = np.zeros(size, np.int64)
        of_probe[rows] = segments.by_probe(np.arange(len(segments.level)))
        moderate = np.abs(segments.level - np.median(means)) <= _GREATEST_CHANGE
        segment = of_probe[probe]
        return cls(segment, segments.level, sets.comparable[probe] & moderate[segment])

    def in_runs(self, values: Floats, probe: Integers) -> "SpotSegments":
        """Cut the segments into short runs of probes, within which hardly any change can hide."""
        first = (np.diff(self.segment, prepend=-1) != 0) | (np.diff(probe // _RUN, prepend=-1) != 0)
        run = np.cumsum(first) - 1
        return SpotSegments(run, np.bincount(run, values) / np.bincount(run), self.usable)

    def residuals(self, values: Floats) -> Floats:
        """Return the values minus their segment's mean, or NaN for spots that are not usable."""
        values, size = np.where(self.usable, values, np.nan), len(self.level)
        segment = self.segment[self.usable]
        count = np.maximum(np.bincount(segment, minlength=size), 1)
        return values - (np.bincount(segment, values[self.usable], size) / count)[self.segment]


def fit_terms(values: Floats, probe: Integers, terms: Sequence[Term], sets: ProbeSets) -> None:
    """Fit the terms in place. The segments are found anew as the bias comes off.

    The bias can mask a change, which a fit about the first segments would then absorb for good.
    So the first fit is about short runs of probes.
    """
    for fits_made in range(_SEGMENTATIONS):
        segments = SpotSegments.of(values - total_effect(terms), probe, sets)
        if not fits_made:
            segments = segments.in_runs(values, probe)
        spots = sample_of(segments.usable)
        if spots.size:
            _backfit(values[spots], probe[spots], spots, segments, terms)


def sample_of(spots: Flags) -> Integers:
    """Return the chosen spots, or a random sample if there are very many.

    Taking every k-th spot instead could fall into step with the slide's rows.
    """
    rows = np.flatnonzero(spots)
    if len(rows) <= _MOST_SPOTS:
        return rows
    return rows[np.random.default_rng(0).random(len(rows)) < _MOST_SPOTS / len(rows)]


def total_effect(terms: Sequence[Term]) -> Floats:
    """Return each spot's bias, summed over the terms."""
    return np.sum([term.effect[term.cell] for term in terms], axis=0)


def _backfit(
    values: Floats, probe: Integers, spots: Integers, segments: SpotSegments, terms: Sequence[Term]
) -> None:
    """Fit the segments' levels and each term in turn, in place, until the fit settles."""
    segment, cells = segments.segment[spots], [term.cell[spots] for term in terms]
    residuals = values - segments.level[segment]
    for term, cell in zip(terms, cells, strict=True):
        residuals -= term.effect[cell]
    for _ in range(_JOINT_STEPS):
        residuals = _joint_step(residuals, segment, terms, cells)
    for _ in range(_MOST_SWEEPS):
        sd, before = max(spread_about_zero(residuals), _LEAST_SD), residuals.copy()
        design_effect = _design_effect(residuals * _huber(residuals / sd), probe)
        for term, cell in zip(terms, cells, strict=True):
            # A blotch must pull the surface to it; a curve must not be pulled by amplified probes.
            weights = (_huber if isinstance(term, Surface) else _bisquare)(residuals / sd)
            residuals += term.effect[cell]
            means, total = _cell_means(residuals, weights, cell, len(term.effect))
            effect = term.refit(means[:-1], total[:-1], design_effect)
            term.effect[:-1] = effect - effect @ total[:-1] / max(total[:-1].sum(), _LEAST_SD)
            residuals -= term.effect[cell]
        shift = _cell_means(residuals, _huber(residuals / sd), segment, len(segments.level))[0]
        residuals -= shift[segment]
        if np.std(residuals - before) < _TOLERANCE * sd:
            break


def _joint_step(
    residuals: Floats, segment: Integers, terms: Sequence[Term], cells: list[Integers]
) -> Floats:
    """Fit the levels and the terms' polynomial parts at once, and return the new residuals.

    Backfitting fits them in turn, which is very slow if a variable differs mainly between segments.
    """
    weights = _bisquare(residuals / max(spread_about_zero(residuals), _LEAST_SD))
    bases = [term.polynomials() for term in terms]
    columns = [one[cell] for basis, cell in zip(bases, cells, strict=True) for one in basis]
    within = np.array([residuals, *columns])
    for row in within:
        row -= _cell_means(row, weights, segment, segment.max() + 1)[0][segment]
    step = _significant_coefficients(within[1:] * np.sqrt(weights), within[0] * np.sqrt(weights))
    steps = np.split(step, np.cumsum([len(basis) for basis in bases])[:-1])
    for term, basis, coefficients in zip(terms, bases, steps, strict=True):
        term.effect += coefficients @ basis
    return within[0] - step @ within[1:]


def _significant_coefficients(x: Floats, y: Floats) -> Floats:
    """Regress y on the principal components of x's rows, and keep only the significant ones.

    A slope that is mostly noise within segments would invent differences between them. Standard
    errors are clustered on stretches of the genome, because of the waves.
    """
    information, directions = np.linalg.eigh(x @ x.T)
    kept = information > _LEAST_SD
    information, directions = information[kept], directions[:, kept]
    components = directions.T @ x
    score = components @ y
    addends = components * (y - (score / information) @ components)
    stretches = np.unique(np.arange(_STRETCHES) * len(y) // _STRETCHES)
    variance = np.sum(np.add.reduceat(addends, stretches, axis=1) ** 2, axis=1)
    variance = np.maximum(variance, np.sum(addends**2, axis=1))
    significant = score**2 > _SIGNIFICANT_Z**2 * variance
    return directions @ (significant * score / information)


def _design_effect(residuals: Floats, probe: Integers) -> float:
    """Return how many spots are worth one independent spot, since a probe's spots share bias."""
    sums = np.add.reduceat(residuals, np.flatnonzero(np.diff(probe, prepend=-1)))
    return max(float(sums @ sums / max(residuals @ residuals, _LEAST_SD)), 1.0)


def _cell_means(
    values: Floats, weights: Floats, cell: Integers, size: int
) -> tuple[Floats, Floats]:
    total = np.bincount(cell, weights, size).astype(float)
    return np.bincount(cell, weights * values, size) / np.where(total > 0, total, 1.0), total


def _huber(z: Floats) -> Floats:
    return _HUBER / np.maximum(np.abs(z), _HUBER)


def _bisquare(z: Floats) -> Floats:
    return np.maximum(1 - (z / _BISQUARE) ** 2, 0.0) ** 2
