"""Reading positions and covariates, so that a prediction interprets them just as the fit did.

A fit remembers the names of its columns and whether each held numbers, dates or durations. New
values are matched to those names, and must be of the same kinds.
"""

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
    """The kind of each column of a fitted matrix, and the columns' names if it was a table."""

    kinds: tuple[checks.Kind, ...] = ()
    names: tuple[Hashable, ...] | None = None

    def read(self, name: str, values: ArrayLike) -> Floats:
        """Return new values of these columns as a matrix, matched by name if both have names."""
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
    """The kinds and names of the positions and the covariates of a fit along one axis."""

    x: checks.Kind = "numbers"
    covariates: FittedColumns = FittedColumns()

    def positions(self, x_new: ArrayLike) -> Floats:
        """Return new positions as floats, after checking that they are of the fitted kind."""
        x, kind = checks.with_kind("x_new", x_new)
        checks.finite("x_new", x)
        if x.size:
            _check_kind("x_new", kind, self.x)
        return x

    def predict(
        self, predictor: Predict, x_new: ArrayLike, covariates: ArrayLike | None
    ) -> tuple[Floats, Floats]:
        """Check a prediction's arguments, and return values and standard errors in their shape."""
        checks.check_row_order(x_new=x_new, covariates=covariates)
        x = self.positions(x_new)
        value, se = predictor(x.ravel(), new_covariates(covariates, x.size, self.covariates))
        return value.reshape(x.shape), se.reshape(x.shape)


def read_variables(
    x: ArrayLike, covariates: ArrayLike | None
) -> tuple[Floats, Floats | None, FittedVariables]:
    """Return the checked positions, the covariates or None, and the record of their kinds."""
    values, kind = checks.with_kind("x", x)
    positions = checks.finite("x", checks.as_vector("x", values))
    matrix, columns = read_covariates(covariates, len(positions))
    return positions, matrix, FittedVariables(kind, columns)


def read_columns(name: str, values: ArrayLike) -> tuple[Floats, FittedColumns]:
    """Return an array or a table as floats, with the record of its columns.

    A table is converted column by column, because its columns can be of different kinds.
    """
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
    """Return a finite matrix with a column for each covariate, or None, and the columns' record."""
    if values is None:
        return None, FittedColumns()
    _refuse_factors(values)
    matrix, columns = read_columns("covariates", values)
    return _one_row_each(matrix, size), columns


def new_covariates(values: ArrayLike | None, size: int, fitted: FittedColumns) -> Floats | None:
    """Return the covariates of a prediction in the fit's order, or None if none were given."""
    matrix = None if values is None else _one_row_each(fitted.read("covariates", values), size)
    if matrix is not None and matrix.shape[1] != len(fitted.kinds):
        raise VarsmoothError(
            f"the fit has {len(fitted.kinds)} covariates, but {matrix.shape[1]} were given"
        )
    return matrix


def _one_row_each(matrix: Floats, size: int) -> Floats | None:
    """Return the covariates as a finite matrix of `size` rows, or None if it has no columns."""
    if matrix.ndim not in (1, 2) or len(matrix) != size:
        raise VarsmoothError(
            f"covariates must have one row for each of the {size} positions, "
            f"but have shape {matrix.shape}"
        )
    matrix = checks.finite("covariates", matrix[:, None] if matrix.ndim == 1 else matrix)
    return matrix if matrix.shape[1] else None


def _as_table(values: Any) -> pd.DataFrame | None:
    """Return a pandas, Arrow or Polars table as a DataFrame, and None for anything else."""
    if hasattr(values, "to_pandas") and not isinstance(values, pd.DataFrame | pd.Series):
        values = values.to_pandas()
    return values if isinstance(values, pd.DataFrame) else None


def _select(name: str, table: pd.DataFrame, wanted: tuple[Hashable, ...]) -> pd.DataFrame:
    """Return the wanted columns of a table in the wanted order, or raise if they are not there."""
    given = tuple(table.columns)
    if all(given.count(label) == wanted.count(label) == 1 for label in wanted):
        return table.iloc[:, [given.index(label) for label in wanted]]
    # Columns labelled 0, 1, 2 ... have no real names, so they are matched by position.
    if given == wanted or any(labels == tuple(range(len(labels))) for labels in (given, wanted)):
        return table
    raise VarsmoothError(
        f"{name} must have the fit's columns {list(wanted)}, each once, but the table has "
        f"{list(given)}; rename them, or give an array in the fit's order"
    )


def _refuse_factors(values: ArrayLike) -> None:
    """Raise an error for a categorical covariate, unless it has at most two numeric levels.

    Levels numbered 1, 2, 3 would be fitted as a straight line, which is right only for two levels.
    """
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
