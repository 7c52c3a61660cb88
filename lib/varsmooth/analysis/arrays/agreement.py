"""Do a strain's arrays show the same changes, and as strongly?"""

from dataclasses import dataclass

import numpy as np

from varsmooth.analysis.arrays.centring import find_centre
from varsmooth.analysis.arrays.discordance import describe, difference_segments, discordant_segments
from varsmooth.analysis.arrays.probe_sets import ProbeSets, spaced_rows
from varsmooth.analysis.arrays.response import Response, estimate_response
from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results.replicates import Discordance

_MIN_SHARED_PROBES, _MOST_PROBES = 20, 200_000


@dataclass(frozen=True)
class Agreement:
    response: Response | None = None  # None if it cannot be measured, or the arrays are discordant
    discordance: Discordance | None = None

    @property
    def unequal_response(self) -> Response | None:
        return self.response if self.response and self.response.unequal else None


def compare_arrays(table: ProbeTable, aligned: Floats, sets: ProbeSets) -> Agreement:
    """`aligned` holds the arrays' probe means less their offsets, a row for each array."""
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
    """The variance between arrays, without the part that follows the copy number.

    Arrays of unequal response must have been aligned at their unchanged level.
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
