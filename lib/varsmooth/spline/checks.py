"""Checks that turn a caller's arguments into float arrays and numbers, or raise a clear error.

Lists, masked arrays, pandas objects and dates are all accepted, and every kind of missing value
becomes NaN. Each function takes the argument's `name` for use in its messages.
"""

import contextlib
import itertools
import math
import numbers
from collections.abc import Collection
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.errors import VarsmoothError

Kind = Literal["numbers", "dates", "dates with a time zone", "durations"]

_DAY = np.timedelta64(1, "D")
_EPOCH = np.datetime64("1970-01-01")

_LEAST_LOG10_NLAMBDA = -30


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Return the values as floats, in their own shape.

    Dates and durations are refused, because the result would depend on their unit.
    """
    floats, kind = with_kind(name, values)
    if kind != "numbers":
        raise VarsmoothError(
            f"{name} must hold numbers, not {kind}; convert them to a unit of your choice, "
            "as in duration / numpy.timedelta64(1, 'h')"
        )
    return floats


def with_kind(name: str, values: ArrayLike) -> tuple[Floats, Kind]:
    """Return the values as floats, and whether they were numbers, dates or durations.

    Durations become days, and dates become days since 1970, whatever their resolution.
    """
    try:
        has_masks = isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values))
        array = np.ma.asarray(values) if has_masks else np.asanyarray(values)
        floats, kind = _convert(np.asarray(array))
    except (TypeError, ValueError, OverflowError) as error:
        raise VarsmoothError(f"{name} must hold real numbers ({error})") from None
    return np.where(array.mask, np.nan, floats) if np.ma.isMaskedArray(array) else floats, kind


def check_row_order(**arguments: object) -> None:
    """Raise an error if two pandas objects have the same index labels in different orders.

    The fits pair rows by position, whereas the caller might expect them to be paired by label.
    """
    labelled = {k: v.index for k, v in arguments.items() if isinstance(v, pd.Series | pd.DataFrame)}
    for (first, ours), (second, theirs) in itertools.combinations(labelled.items(), 2):
        if ours.equals(theirs) or len(ours) != len(theirs):
            continue
        if set(ours) == set(theirs):
            raise VarsmoothError(
                f"{first} and {second} have the same index labels in different orders; pair them "
                f"by label with {second}.loc[{first}.index], or by position with .to_numpy()"
            )


def _convert(array: np.ndarray) -> tuple[Floats, Kind]:
    if array.dtype.kind == "c":
        raise TypeError("found complex values")
    if array.dtype.kind == "M":
        return np.asarray((array - _EPOCH) / _DAY), "dates"
    if array.dtype.kind == "m":
        return np.asarray(array / _DAY), "durations"
    if array.dtype.kind != "O":
        return np.asarray(array, dtype=np.float64), "numbers"
    floats, is_present = np.full(array.shape, np.nan), ~np.asarray(pd.isna(array))
    floats[is_present], kind = _convert_objects(array[is_present])
    return floats, kind


def _convert_objects(objects: np.ndarray) -> tuple[Floats, Kind]:
    """Return the floats and the kind for an array of Python objects with no missing value."""
    inferred = pd.api.types.infer_dtype(objects)
    if inferred in ("timedelta", "timedelta64"):
        return _convert(pd.to_timedelta(objects).to_numpy())
    if inferred in ("date", "datetime", "datetime64"):
        has_zone = {getattr(date, "tzinfo", None) is not None for date in objects}
        if len(has_zone) > 1:
            raise TypeError("only some of the dates have a time zone")
        days = _convert(pd.to_datetime(objects, utc=True).tz_localize(None).to_numpy())[0]
        return days, "dates with a time zone" if True in has_zone else "dates"
    if any(isinstance(value, np.datetime64 | np.timedelta64) for value in objects):
        raise TypeError("found times among other values")
    return objects.astype(np.float64), "numbers"


def as_vector(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    """Return a non-empty, one-dimensional array. `size`, if given, is the length of x to match."""
    vector = as_floats(name, values)
    if vector.ndim != 1:
        raise VarsmoothError(f"{name} must be one-dimensional, but has shape {vector.shape}")
    if size is not None and len(vector) != size:
        raise VarsmoothError(f"{name} has {len(vector)} values, but x has {size}")
    if not len(vector):
        raise VarsmoothError(f"{name} is empty")
    return vector


def as_weights(name: str, values: ArrayLike, size: int) -> Floats:
    """Return `size` finite, non-negative weights, from one number or one for each observation."""
    array = as_floats(name, values)
    weights = np.full(size, array) if array.ndim == 0 else as_vector(name, array, size)
    require(name, weights, np.isfinite(weights) & (weights >= 0), "finite and not negative")
    return weights


def finite(name: str, values: Floats) -> Floats:
    """Return the values, after checking that all of them are finite."""
    require(name, values, np.isfinite(values), "finite")
    return values


def is_whole(values: Floats) -> bool:
    """Return whether all values are whole numbers, allowing for single-precision rounding."""
    return bool(np.allclose(values, values.round(), rtol=1e-6, atol=1e-9))


def require(name: str, values: Floats, is_valid: Flags, expected: str) -> None:
    """Raise an error that names the first invalid value, if there is one."""
    if not is_valid.all():
        index = tuple(np.argwhere(~is_valid)[0])
        entry = f"{name}[{', '.join(map(str, index))}]" if index else "it"
        found = "nan (missing)" if np.isnan(values[index]) else f"{values[index]:g}"
        raise VarsmoothError(f"{name} must be {expected}, but {entry} is {found}")


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Raise an error unless the value is one of the choices. True does not count as 1."""
    is_plain = isinstance(value, str | numbers.Real) and not isinstance(value, bool)
    if not (is_plain and value in choices):
        raise VarsmoothError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


def as_number(name: str, value: object) -> float:
    """Return the value as a float. It may be infinite, but not NaN."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64):
        with contextlib.suppress(OverflowError):
            if not math.isnan(value):
                return float(value)
    raise VarsmoothError(f"{name} must be a number, not {value!r}")


def as_log10_nlambda(value: object) -> float | None:
    """Return the checked smoothing, or None if it is to be chosen.

    Infinity is allowed, and stands for the polynomial that the penalty leaves free.
    """
    if value is None:
        return None
    number = as_number("log10_nlambda", value)
    if number < _LEAST_LOG10_NLAMBDA:
        raise VarsmoothError(f"log10_nlambda must be at least {_LEAST_LOG10_NLAMBDA}, not {value}")
    return number
