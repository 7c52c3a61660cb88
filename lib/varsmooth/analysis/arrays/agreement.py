"""Checking that a strain's arrays show the same changes, and at the same size.

Replicates that disagree over whole segments are the mark of a sample mix-up.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.arrays.pilot import PilotSegments, pilot_segments
from varsmooth.analysis.arrays.pooling import ProbeSets, spaced_rows
from varsmooth.analysis.arrays.response import Response, estimate_response
from varsmooth.analysis.robust import median_or_nan
from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.messages import counted
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results import Discordance

_LEAST_DIFFERENCE, _LEAST_Z, _MIN_PROBES = 0.2, 6.0, 10
# Beyond this level arrays saturate or show background, each in its own way.
_SATURATION = 1.0
# An odd array also drags the others' differences along, but by half as much or less.
_OF_THE_GREATEST = 0.75


def discordant_segments(
    changes: Floats, chromosome: Integers
) -> Iterator[tuple[int, Integers, Floats]]:
    """Yield each array that departs from the rest, the probes where it does, and all levels there.

    `changes` has a row for each array. The rows must share their centre and their response. Of two
    arrays only the first is yielded, since nothing tells which is the odd one.
    """
    for array in range(len(changes) if len(changes) > 2 else 1):
        rows, segments = difference_segments(changes, array, chromosome)
        if segments is None:
            continue
        suspect = segments.stand_out(segments.level, _LEAST_DIFFERENCE, _LEAST_Z)
        for index in np.flatnonzero(suspect & (segments.sizes >= _MIN_PROBES)):
            probes = rows[segments.edges[index] : segments.edges[index + 1]]
            levels = np.array([median_or_nan(row) for row in changes[:, probes]])
            clipped = np.abs(_from_the_others(np.clip(levels, -_SATURATION, _SATURATION)))
            if clipped[array] >= max(_LEAST_DIFFERENCE, _OF_THE_GREATEST * np.nanmax(clipped)):
                yield array, probes, levels


def difference_segments(
    by_array: Floats, array: int, chromosome: Integers
) -> tuple[Integers, PilotSegments | None]:
    """Segment an array's difference from the others. Return the probes used, and the segments."""
    others = np.delete(by_array, array, axis=0)
    with np.errstate(invalid="ignore"):
        difference = by_array[array] - np.nansum(others, axis=0) / np.sum(~np.isnan(others), axis=0)
    rows = np.flatnonzero(~np.isnan(difference))
    enough = len(rows) >= _MIN_PROBES
    return rows, pilot_segments(difference[rows], chromosome[rows]) if enough else None


def describe(found: list[tuple[int, Integers, Floats]], table: ProbeTable) -> Discordance:
    """Tabulate what `discordant_segments` found, and explain the place with the most evidence."""
    names = np.array([array.name for array in table.arrays])
    chrom, start, end = (table.probes[name] for name in ("chrom", "start", "end"))
    regions = pd.DataFrame(
        {
            "chrom": chrom.iat[rows[0]],
            "start": start.iat[rows[0]],
            "end": end.iat[rows[-1]],
            "probes": rows[-1] - rows[0] + 1,
            "array": str(names[array]),
            "difference": _from_the_others(levels)[array],
        }
        for array, rows, levels in found
    )
    worst = int(np.argmax(regions["difference"] ** 2 * regions["probes"]))
    place, levels = regions.iloc[worst], found[worst][2]
    # The widest gap between the arrays' levels divides them into two sides.
    ordered = np.sort(levels[~np.isnan(levels)])
    middle = ordered[np.argmax(np.diff(ordered))]
    low, high = (
        f"{levels[side].mean():+.2f} in {', '.join(names[side])}"
        for side in (levels <= middle, levels > middle)
    )
    unit = " (ranks)" if table.position_unit == "rank" else ""
    more = regions["chrom"].nunique() - 1
    return Discordance(
        regions,
        f"The replicates disagree over whole segments. At {place['chrom']}:{place['start']:,}-"
        f"{place['end']:,}{unit} the log2 ratio is {high}, but {low}. "
        + (f"They also disagree on {counted(more, 'other chromosome')}. " if more else "")
        + "Suspect a sample mix-up. The mean of two samples describes neither, so give each a "
        "strain of its own. A failed array, or one with much stronger waves, can look the same.",
    )


def _from_the_others(levels: Floats) -> Floats:
    """Return each level minus the median of the other levels."""
    return levels - [median_or_nan(np.delete(levels, index)) for index in range(len(levels))]


_MIN_SHARED_PROBES, _MOST_PROBES = 20, 200_000


@dataclass(frozen=True)
class Agreement:
    """The outcome of comparing a strain's arrays with each other."""

    response: Response | None = None  # None if it cannot be measured or the arrays disagree.
    discordance: Discordance | None = None

    @property
    def unequal_response(self) -> Response | None:
        return self.response if self.response and self.response.unequal else None


def compare_arrays(table: ProbeTable, aligned: Floats, sets: ProbeSets) -> Agreement:
    """Measure the arrays' responses, and look for segments over which they disagree.

    `aligned` has a row for each array, which holds its probe means minus its offset.
    """
    shared = sets.comparable & (np.sum(~np.isnan(aligned), axis=0) > 1)
    rows = spaced_rows(shared, _MOST_PROBES)
    if len(rows) < _MIN_SHARED_PROBES:
        return Agreement()
    values, chromosome, coverage = aligned[:, rows], sets.chromosome[rows], sets.coverage[rows]
    response = estimate_response(values, chromosome, coverage)
    if response and not any(discordant_segments(response.changes(values), chromosome)):
        return Agreement(response)
    level = find_centre(np.nanmean(values, axis=0), chromosome, coverage).level
    found = [
        (array, rows[probes], levels)
        for array, probes, levels in discordant_segments(values - level, chromosome)
    ]
    return Agreement(discordance=describe(found, table) if found else None)


def residual_variance(agreement: Agreement, aligned: Floats, chromosome: Integers) -> Floats | None:
    """Return the variance between arrays, without the part that follows the copy number.

    The result is None if there is no such part. Arrays of unequal response must have been aligned
    at their unchanged level.
    """
    present = ~np.isnan(aligned)
    count = present.sum(axis=0)
    if response := agreement.unequal_response:
        slopes = response.slope[:, None]
        residuals = aligned - response.unchanged.mean()
        residuals -= slopes * np.nansum(residuals, axis=0) / np.sum(slopes * present, axis=0)
    elif agreement.discordance:
        residuals = aligned.copy()
        for array, row in enumerate(residuals):
            rows, segments = difference_segments(aligned, array, chromosome)
            if segments:
                # A difference from the others' mean is n / (n - 1) of that from the mean of all.
                row[rows] -= segments.by_probe(segments.level) * (1 - 1 / count[rows])
    else:
        return None
    squares = np.nansum((residuals - np.nanmean(residuals, axis=0)) ** 2, axis=0)
    return squares / np.where(count > 1, count - 1, np.nan)
