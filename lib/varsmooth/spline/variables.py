"""Positions and covariates, read so that a prediction takes them just as the fit did."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.spline import checks
from varsmooth.spline.newton import Predict


@dataclass(frozen=True)
class FittedColumns:
    """What each column of a fitted matrix held, and its name if it came from a table."""

    kinds: tuple[checks.Kind, ...] = ()
    names: tuple[Hashable, ...] | None = None

    def read(self, name: str, values: ArrayLike) -> Floats:
        """New values of the same columns, matched by name if both sides have names."""
        table = _as_table(values)
        if table is not None and self.names is not None:
            values = _select(name, table, self.names)
        matrix, found = read_columns(name, values)
        if len(found.kinds) == len(self.kinds):
            for number, kinds in enumerate(zip(found.kinds, self.kinds, strict=True), start=1):
                _check_kind(f"column {number} of {name}", *kinds)
        return matrix


@dataclass(frozen=True)
class FittedVariables:
    """What the positions and the covariates of a fit along one axis held."""

    x: checks.Kind = "numbers"
    covariates: FittedColumns = FittedColumns()

    def positions(self, x_new: ArrayLike) -> Floats:
        x, kind = checks.with_kind("x_new", x_new)
        checks.finite("x_new", x)
        if x.size:
            _check_kind("x_new", kind, self.x)
        return x

    def predict(
        self, predictor: Predict, x_new: ArrayLike, covariates: ArrayLike | None
    ) -> tuple[Floats, Floats]:
        """Values and standard errors for a caller's arguments, in the shape of `x_new`."""
        checks.check_row_order(x_new=x_new, covariates=covariates)
        x = self.positions(x_new)
        value, se = predictor(x.ravel(), new_covariates(covariates, x.size, self.covariates))
        return value.reshape(x.shape), se.reshape(x.shape)


def read_variables(
    x: ArrayLike, covariates: ArrayLike | None
) -> tuple[Floats, Floats | None, FittedVariables]:
    values, kind = checks.with_kind("x", x)
    positions = checks.finite("x", checks.as_vector("x", values))
    matrix, columns = read_covariates(covariates, len(positions))
    return positions, matrix, FittedVariables(kind, columns)


def read_columns(name: str, values: ArrayLike) -> tuple[Floats, FittedColumns]:
    """A table is converted column by column, since each can hold another kind."""
    table = _as_table(values)
    if table is None or not table.shape[1]:
        matrix, kind = checks.with_kind(name, values)
        return matrix, FittedColumns((kind,) * (matrix.shape[1] if matrix.ndim == 2 else 1))
    columns, kinds = zip(
        *(
            checks.with_kind(f"column {label!r} of {name}", column)
            for label, column in table.items()
        ),
        strict=True,
    )
    return np.column_stack(columns), FittedColumns(kinds, tuple(table.columns))


def read_covariates(values: ArrayLike | None, size: int) -> tuple[Floats | None, FittedColumns]:
    """A finite matrix with one column for each covariate; None if there are none."""
    if values is None:
        return None, FittedColumns()
    _refuse_factors(values)
    matrix, columns = read_columns("covariates", values)
    return _one_row_each(matrix, size), columns


def new_covariates(values: ArrayLike | None, size: int, fitted: FittedColumns) -> Floats | None:
    matrix = None if values is None else _one_row_each(fitted.read("covariates", values), size)
    if matrix is not None and matrix.shape[1] != len(fitted.kinds):
        raise VarsmoothError(
            f"the fit has {len(fitted.kinds)} covariates, but {matrix.shape[1]} were given"
        )
    return matrix


def _one_row_each(matrix: Floats, size: int) -> Floats | None:
    if matrix.ndim not in (1, 2) or len(matrix) != size:
        raise VarsmoothError(
            f"covariates must have one row for each of the {size} positions, "
            f"but have shape {matrix.shape}"
        )
    matrix = checks.finite("covariates", matrix[:, None] if matrix.ndim == 1 else matrix)
    return matrix if matrix.shape[1] else None


def _as_table(values: Any) -> pd.DataFrame | None:
    """Arrow and Polars tables have named columns too."""
    if hasattr(values, "to_pandas") and not isinstance(values, pd.DataFrame | pd.Series):
        values = values.to_pandas()
    return values if isinstance(values, pd.DataFrame) else None


def _select(name: str, table: pd.DataFrame, wanted: tuple[Hashable, ...]) -> pd.DataFrame:
    given = tuple(table.columns)
    if all(given.count(label) == wanted.count(label) == 1 for label in wanted):
        return table.iloc[:, [given.index(label) for label in wanted]]
    # pandas numbers the columns of a table that has no names.
    if given == wanted or any(labels == tuple(range(len(labels))) for labels in (given, wanted)):
        return table
    raise VarsmoothError(
        f"{name} must have the fit's columns {list(wanted)}, each once, but the table has "
        f"{list(given)}; rename them, or give an array in the fit's order"
    )


def _refuse_factors(values: ArrayLike) -> None:
    """Levels numbered 1, 2, 3 would pass for a straight line. With two levels that is right."""
    table = _as_table(values)
    for label, column in [(1, values)] if table is None else table.items():
        if isinstance(getattr(column, "dtype", None), pd.CategoricalDtype):
            levels = pd.Series(column).dropna().unique()
            if len(levels) > 2 or any(isinstance(level, str) for level in levels):
                raise VarsmoothError(
                    f"covariate {label!r} is categorical; use pandas.get_dummies(..., "
                    "drop_first=True) for an effect of each level, or numbers for a linear effect"
                )


def _check_kind(name: str, given: checks.Kind, fitted: checks.Kind) -> None:
    if given != fitted:
        raise VarsmoothError(f"{name} holds {given}, but the fit was made on {fitted}")
