"""What the solver is given, and the units that lead there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline.families import Family


@dataclass(frozen=True)
class Units:
    """How a caller's positions and covariates map to the solver's."""

    origin: float
    span: float
    covariate_mean: Floats
    covariate_sd: Floats

    def positions(self, x: Floats) -> Floats:
        return (x - self.origin) / self.span

    def covariates(self, values: Floats) -> Floats:
        """Standardise the columns of `values`, and make them rows."""
        return np.ascontiguousarray(((values - self.covariate_mean) / self.covariate_sd).T)


@dataclass(frozen=True)
class Problem:
    """Everything about a fit but λ. Its methods take eta without the offset."""

    positions: Floats
    family: Family
    order: int
    covariates: Floats  # one row each
    offset: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.positions)

    @property
    def unpenalised(self) -> int:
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
        """A rough eta from each observation alone, and a weight for it."""
        eta = self.family.guess()
        weight = self.family.information(eta)
        return eta if self.offset is None else eta - self.offset, weight


# As shares of the range. Positions closer than the first are one position. Those closer than the
# second do not pin a polynomial down within double precision.
_SAME_POSITION = 1e-12
_SAME_CLUSTER = 1e-4


@dataclass(frozen=True)
class Arrangement:
    """A problem, and the way back to the caller's observations."""

    problem: Problem
    units: Units
    rows: Integers  # the caller's index of each observation of the problem
    is_saturated: bool  # a polynomial of the order already passes through every position
    total: int  # the caller's observations, with those of no weight

    def spread(self, values: Floats) -> Floats:
        """In the caller's order, with 0 for observations of no weight."""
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
    """Sort and scale. The order drops to the number of distinct positions if that is smaller."""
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
    rows = np.flatnonzero(weight > 0)
    if not len(rows):
        raise VarsmoothError("no observation carries any weight, so there is nothing to fit")
    x = x if len(rows) == len(x) else x[rows]
    if (x[1:] >= x[:-1]).all():
        return rows
    # The unstable sort is much the faster, but its order of ties depends on the CPU.
    ranking = np.argsort(x)
    ascending = x[ranking]
    is_new = np.concatenate([[True], ascending[1:] != ascending[:-1]])
    if not is_new.all():
        ranking = np.sort(np.cumsum(is_new) * len(x) + ranking) % len(x)
    return rows[ranking]


def _units(x: Floats, covariates: Floats) -> Units:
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
    count = index = 0
    while count < at_most and index < len(positions):
        count += 1
        index = int(positions.searchsorted(positions[index] + apart, side="right"))
    return count


def _check_identifiable(problem: Problem) -> None:
    """The spline's polynomial part is free, so no covariate may repeat it or another covariate."""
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
    """Those that a constant and the other columns before them leave under `tolerance` of."""
    centred = columns - columns.mean(axis=0)
    # The second term is what centring leaves of a constant column, by rounding.
    least = tolerance * np.linalg.norm(centred, axis=0) + 1e-12 * np.linalg.norm(columns, axis=0)
    kept: list[int] = []
    for index in range(columns.shape[1]):
        pivots = np.diagonal(np.linalg.qr(centred[:, [*kept, index]], mode="r"))
        if len(pivots) > len(kept) and abs(pivots[-1]) > least[index]:
            kept.append(index)
    return [index for index in range(columns.shape[1]) if index not in kept]
