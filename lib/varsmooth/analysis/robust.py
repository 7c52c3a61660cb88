"""Summaries that a few outliers do not move, and thinning to make them quick."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from varsmooth.core.arrays import Floats

Element = TypeVar("Element", bound=np.generic)

_NORMAL_QUARTILE = 0.6744897501960817


def median_or_nan(values: Floats) -> float:
    """Return the median of the values that are not NaN, or NaN if there are none."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else math.nan


def spread_about_zero(values: Floats) -> float:
    """Estimate the SD of normal values with mean 0, from the median of their absolute values."""
    return median_or_nan(np.abs(values)) / _NORMAL_QUARTILE


def thinned(values: NDArray[Element], most: int) -> NDArray[Element]:
    """Return at most `most` evenly spaced values, which are enough for a genome-wide figure."""
    return values[:: -(-len(values) // most) or 1]
