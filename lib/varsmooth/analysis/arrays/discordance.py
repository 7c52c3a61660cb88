"""Segments over which "replicates" disagree: the mark of a sample mix-up."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.pilot import PilotSegments, pilot_segments
from varsmooth.analysis.robust import median_or_nan
from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.plurals import counted
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results.replicates import Discordance

_LEAST_DIFFERENCE, _LEAST_Z, _MIN_PROBES = 0.2, 6.0, 10
# Beyond this level arrays saturate or show background, each in its own way.
_SATURATION = 1.0
# An odd array also drags the others' differences along, but by half as much or less.
_OF_THE_GREATEST = 0.75


def discordant_segments(
    changes: Floats, chromosome: Integers
) -> Iterator[tuple[int, Integers, Floats]]:
    """Yield each array that departs from the rest, the probes where it does, and all levels there.

    `changes` has a row for each array, centred on the same level and of equal response. Of two
    arrays only the first is named, since nothing tells which is the odd one.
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
    """The probes that an array shares with others, and segments of its difference from them."""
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
    return levels - [median_or_nan(np.delete(levels, index)) for index in range(len(levels))]
