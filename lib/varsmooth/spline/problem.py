"""A smoothing problem in the form that the solver needs, and how to arrange data into one.

The solver takes only observations of positive weight, sorted by position, with the positions scaled
to [0, 1] and the covariates standardised.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline.families import Family

# Both distances are fractions of the range. Positions closer than the first count as tied. Those
# closer than the second are too close to determine a polynomial in double precision.
_SAME_POSITION = 1e-12
_SAME_CLUSTER = 1e-4


@dataclass(frozen=True)
class Units:
    """The scaling from the caller's positions and covariates to the solver's."""

    origin: float
    span: float
    covariate_mean: Floats
    covariate_sd: Floats

    def positions(self, x: Floats) -> Floats:
        """Return the positions on the scale where the fitted data span [0, 1]."""
        return (x - self.origin) / self.span

    def covariates(self, values: Floats) -> Floats:
        """Return the standardised covariates, transposed to one row for each covariate."""
        return np.ascontiguousarray(((values - self.covariate_mean) / self.covariate_sd).T)


@dataclass(frozen=True)
class Problem:
    """Everything that defines a fit except its smoothing.

    `derivatives` and `deviance` take eta without the offset, and add the offset themselves.
    """

    positions: Floats
    family: Family
    order: int
    covariates: Floats  # one row for each covariate
    offset: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.positions)

    @property
    def unpenalised(self) -> int:
        """The number of unpenalised parameters: those of a polynomial and the covariates."""
        return self.order + len(self.covariates)

    def with_offset(self, eta: Floats) -> Floats:
        return eta if self.offset is None else eta + self.offset

    def derivatives(self, eta: Floats) -> tuple[Floats, Floats]:
        return self.family.derivatives(self.with_offset(eta))

    def deviance(self, eta: Floats) -> Floats:
        return self.family.deviance(self.with_offset(eta))

    @cached_property
    def total_weight(self) -> float:
        return float(self.guess[1].sum())

    @cached_property
    def guess(self) -> tuple[Floats, Floats]:
        """A rough estimate of eta from each observation on its own, and the estimates' weights."""
        eta = self.family.guess()
        weight = self.family.information(eta)
        return eta if self.offset is None else eta - self.offset, weight


@dataclass(frozen=True)
class Arrangement:
    """A problem, with what is needed to map its results back to the caller's observations."""

    problem: Problem
    units: Units
    rows: Integers  # the caller's index of each observation of the problem
    is_saturated: bool  # whether the unpenalised polynomial can pass through every position
    total: int  # the number of the caller's observations, including those of weight 0

    def spread(self, values: Floats) -> Floats:
        """Return the values in the caller's order, with 0 for the observations of weight 0."""
        result = np.zeros(self.total)
        result[self.rows] = values
        return result


def arrange(
    x: Floats,
    family: Family,
    order: int,
    offset: Floats | None = None,
    covariates: Floats | None = None,
) -> Arrangement:
    """Sort and scale the observations of positive weight, and return them as an `Arrangement`.

    If there are fewer distinct positions than `order`, the order is lowered to their number.
    """
    rows = _weighted_rows_by_position(x, family.weight)
    x = x[rows]
    columns = np.empty((len(rows), 0)) if covariates is None else covariates[rows]
    units = _units(x, columns)
    positions = units.positions(x)
    order = _count_distinct(positions, _SAME_CLUSTER, at_most=order)
    is_saturated = _count_distinct(positions, _SAME_POSITION, at_most=order + 1) <= order
    problem = Problem(
        positions,
        family.take(rows),
        order,
        units.covariates(columns),
        None if offset is None else offset[rows],
    )
    _check_identifiable(problem)
    return Arrangement(problem, units, rows, is_saturated, len(family.y))


def _weighted_rows_by_position(x: Floats, weight: Floats) -> Integers:
    """Return the indices of the observations of positive weight, stably sorted by position."""
    rows = np.flatnonzero(weight > 0)
    if not len(rows):
        raise VarsmoothError("no observation carries any weight, so there is nothing to fit")
    x = x if len(rows) == len(x) else x[rows]
    if (x[1:] >= x[:-1]).all():
        return rows
    # The unstable sort is much faster, but its order of ties depends on the CPU and is redone.
    ranking = np.argsort(x)
    ascending = x[ranking]
    is_new = np.concatenate([[True], ascending[1:] != ascending[:-1]])
    if not is_new.all():
        ranking = np.sort(np.cumsum(is_new) * len(x) + ranking) % len(x)
    return rows[ranking]


def _units(x: Floats, covariates: Floats) -> Units:
    """Return the scaling for sorted positions and their covariates, or raise if there is none."""
    span = float(x[-1]) - float(x[0])
    if not np.isfinite(span):
        raise VarsmoothError("the range of x is too large to compute with")
    if not covariates.shape[1]:
        return Units(float(x[0]), span or 1.0, np.empty(0), np.empty(0))
    for column in np.flatnonzero(np.abs(covariates).max(axis=0) > 1e150):
        raise VarsmoothError(f"covariate {column + 1} is too large to compute with")
    mean, sd = covariates.mean(axis=0), covariates.std(axis=0)
    for column in np.flatnonzero(~(sd > 1e-12 * np.abs(mean))):
        raise VarsmoothError(f"covariate {column + 1} is constant, so its effect cannot be fitted")
    return Units(float(x[0]), span or 1.0, mean, sd)


def _count_distinct(positions: Floats, apart: float, at_most: int) -> int:
    """Count sorted positions that are more than `apart` from each other, up to `at_most`."""
    count = index = 0
    while count < at_most and index < len(positions):
        count += 1
        index = int(positions.searchsorted(positions[index] + apart, side="right"))
    return count


def _check_identifiable(problem: Problem) -> None:
    """Raise an error if a covariate is collinear with other covariates or with the polynomial.

    The spline's polynomial part is not penalised, so such a covariate's effect is undetermined.
    """
    if not len(problem.covariates):
        return
    powers = np.vander(problem.positions - 0.5, problem.order)[:, :-1]
    redundant = np.array(redundant_columns(np.hstack([powers, problem.covariates.T])))
    for column in redundant[redundant >= powers.shape[1]] - powers.shape[1]:
        raise VarsmoothError(
            f"covariate {column + 1} is collinear with x or with the covariates before it, "
            "so its effect cannot be fitted"
        )


def redundant_columns(columns: Floats, tolerance: float = 1e-6) -> list[int]:
    """Return the indices of the columns that add nothing to a constant and the earlier columns.

    A column is redundant if regressing it on those leaves less than `tolerance` times its spread.
    """
    centred = columns - columns.mean(axis=0)
    # The second term allows for the rounding error that centring leaves in a constant column.
    least = tolerance * np.linalg.norm(centred, axis=0) + 1e-12 * np.linalg.norm(columns, axis=0)
    kept: list[int] = []
    for index in range(columns.shape[1]):
        pivots = np.diagonal(np.linalg.qr(centred[:, [*kept, index]], mode="r"))
        if len(pivots) > len(kept) and abs(pivots[-1]) > least[index]:
            kept.append(index)
    return [index for index in range(columns.shape[1]) if index not in kept]
