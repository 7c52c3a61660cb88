"""Turning a file's values into log2 ratios."""

from dataclasses import replace

import numpy as np

from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.messages import EXAMPLES, quoted
from varsmooth.core.plurals import counted
from varsmooth.readers.columns.spots import SCALE_WORDS, SET_SCALE, TO_LOG2, Series
from varsmooth.readers.remarks import Remarks

LINEAR_NORMAL = {"ratio": 1.0, "copy-number": 2.0}
_LARGEST_LOG2 = 40.0
_MOST_DECIMALS = 8


def negative_codes(values: Floats) -> list[float]:
    """Return the negative values if they seem to be codes for no data, such as -1 or -0.2.

    Codes are one or two distinct numbers among values that are otherwise positive.
    """
    distinct, counts = np.unique(values[values < 0], return_counts=True)
    if not 0 < len(distinct) <= 2 or not (values % 1).any():
        return []
    # Coarse rounding also leaves few distinct negative values, but then the rest lie near 0.
    repeated = np.median(values) > 0.5 and counts.min() > 1
    return distinct.tolist() if repeated or not (distinct % 1).any() else []


def to_log2(remarks: Remarks, series: Series) -> tuple[Series, float]:
    """The series in log2 units, and its rounding step in those units."""
    values, scale = series.values, series.scale or "log2"
    step = rounding_step(values[np.isfinite(values)])
    if scale in LINEAR_NORMAL:
        _check_negatives(remarks, series, scale)
        values = np.where(values > 0, values, np.nan)
        slope: float | Floats = TO_LOG2["ln"] / values  # carries an SD over, to first order
        step *= TO_LOG2["ln"] / np.nanmedian(values) if np.isfinite(values).any() else 0
        values = np.log2(values / LINEAR_NORMAL[scale])
    else:
        slope = TO_LOG2[scale]
        values, step = np.where(values > -np.inf, values * slope, np.nan), step * slope
    sd = None if series.sd is None else series.sd * slope
    return replace(series, values=values, sd=sd, scale="log2"), float(step)


def _check_negatives(remarks: Remarks, series: Series, scale: str) -> None:
    values = series.values[np.isfinite(series.values)]
    is_set = f"{quoted(series.title)} is set to hold {SCALE_WORDS[scale]}"
    if codes := negative_codes(values):
        remarks.warn(
            f"{is_set}, so {codes[0]:g} in {counted(int((values == codes[0]).sum()), 'row')} is "
            "taken for no data; add it to input.missing_values to confirm that"
        )
    elif (values < 0).sum() > 0.05 * len(values):
        remedy = f"if they are logs, set scale to their base {SET_SCALE}"
        remedy = remedy if np.median(values) < 0.5 else "no ratio can be, so empty those cells"
        raise remarks.error(f"{is_set}, but many values are negative; {remedy}")


def refuse_extremes(remarks: Remarks, series: Series, lines: Integers) -> None:
    extreme = np.flatnonzero(np.abs(series.values) > _LARGEST_LOG2)
    if len(extreme):
        examples = ", ".join(
            f"{series.values[i]:g} {remarks.at_line} {lines[i]}" for i in extreme[:EXAMPLES]
        )
        raise remarks.error(
            f"column {quoted(series.title)} is beyond any log2 ratio in "
            f"{counted(len(extreme), 'row')} ({examples}); if that stands for no value, add it to "
            "input.missing_values; else a spreadsheet may have dropped the decimal marks"
        )


def rounding_step(values: Floats) -> float:
    """The coarsest power of ten of which all values are multiples; 0 if there is none."""
    for decimals in range(_MOST_DECIMALS + 1):
        # The first few values rule most steps out.
        if all((np.round(part, decimals) == part).all() for part in (values[:100], values)):
            return 10.0**-decimals
    return 0.0
