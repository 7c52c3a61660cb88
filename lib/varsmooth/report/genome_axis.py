"""The cohort's x axis, which runs from 0 to 100 over the genome, and the frequencies along it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Floats
from varsmooth.core.chromosomes import chromosome_key, in_genome_order
from varsmooth.report.wording import short_chromosome

_MOST_COLUMNS = 60
# A bin shows its highest frequency, so that no narrow peak is lost.
_BINS = 1200
_TOPS = (10, 20, 40, 60, 100)


@dataclass(frozen=True)
class Column:
    """One chromosome's place on the axis. `length` is its length in base pairs."""

    label: str
    left: float
    width: float
    length: float


@dataclass(frozen=True)
class Area:
    """A step curve of the percentage of strains with a change. Losses have negative heights."""

    colour: str  # a name in the palette
    label: str
    edges: Floats
    heights: Floats


class GenomeAxis:
    """Lays the longest chromosomes side by side. `omitted` counts those that were left out."""

    def __init__(self, lengths: Mapping[str, float]) -> None:
        """`lengths` maps each chromosome's `chromosome_key` to its length."""
        longest = sorted(lengths, key=lambda key: -lengths[key])[:_MOST_COLUMNS]
        self.omitted = len(lengths) - len(longest)
        keys = in_genome_order(longest)
        sizes = np.array([lengths[key] for key in keys], float)
        widths = 100 * sizes / sizes.sum()
        places = zip(keys, widths.cumsum() - widths, widths, sizes, strict=True)
        self.columns = {key: Column(short_chromosome(key), *place) for key, *place in places}

    def areas(self, frequency: pd.DataFrame) -> list[Area]:
        """Return the areas of the frequency plot, in the order in which to draw them.

        An area of low-level changes also counts the full calls, whose area is drawn over it.
        """
        table = frequency.assign(key=frequency["chrom"].map(chromosome_key))
        table = table[table["key"].isin(self.columns)]
        columns = [self.columns[key] for key in table["key"]]
        left, scale = (
            np.array([(one.left, one.width / one.length) for one in columns]).reshape(-1, 2).T
        )
        first, last = (
            ((left + scale * (table[name].to_numpy() - 0.5)) * _BINS / 100)
            .astype(int)
            .clip(0, _BINS - 1)
            for name in ("start", "end")
        )
        areas = []
        for call, sign in (("gain", 1), ("loss", -1)):
            for colour, label, count in (
                (
                    f"{call}-shift-probe",
                    f"low-level {call}",
                    table[call] + table[f"low_level_{call}"],
                ),
                (call, call, table[call]),
            ):
                edges, heights = _steps(first, last, (100 * count / table["judged"]).to_numpy())
                areas.append(Area(colour, label, edges, sign * heights))
        return areas


def axis_top(areas: list[Area]) -> int:
    """Return the smallest round percentage that is at least as high as every area."""
    highest = max(np.abs(area.heights).max() for area in areas)
    return next((top for top in _TOPS if highest <= top), 100)


def _steps(first: np.ndarray, last: np.ndarray, share: Floats) -> tuple[Floats, Floats]:
    """Return the edges and heights of a step curve, given each stretch's first and last bin."""
    sizes = last - first + 1
    bins = np.repeat(first - (sizes.cumsum() - sizes), sizes) + np.arange(sizes.sum())
    heights = np.zeros(_BINS)
    np.maximum.at(heights, bins, np.repeat(share, sizes))
    starts = np.flatnonzero(np.diff(heights, prepend=-1))
    return np.r_[starts, _BINS] * 100 / _BINS, heights[starts]
