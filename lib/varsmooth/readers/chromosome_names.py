"""Work out what the cells of a chromosome column stand for, such as whether 23 is the human X."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.chromosomes import (
    chromosome_key,
    chromosome_number,
    is_pseudoautosomal,
    with_key,
)
from varsmooth.core.probe_table import PositionUnit
from varsmooth.readers.numbers import is_missing
from varsmooth.readers.options import Remarks
from varsmooth.readers.table import TextTable, distinct_cells

# Chromosomes 1 to 22. The builds differ by a few per cent, which is well within the tolerances.
HUMAN_LENGTHS_MB = (
    *(249, 243, 198, 191, 181, 171, 159, 146, 141, 135, 135),
    *(134, 115, 107, 102, 90, 82, 79, 60, 63, 48, 51),
)
_AUTOSOMES = range(1, len(HUMAN_LENGTHS_MB) + 1)
# Centromeres, heterochromatin and the acrocentrics' short arms: wide enough for hg18 to hg38.
_GAPS_MB = {
    **{"1": (120, 145), "2": (89, 97), "3": (89, 95), "4": (48, 53), "5": (45, 51), "6": (57, 63)},
    **{"7": (57, 63), "8": (42, 48), "9": (40, 70), "10": (38, 43), "11": (50, 56), "12": (33, 38)},
    **{"13": (0, 19), "14": (0, 19), "15": (0, 20), "16": (34, 47), "17": (21, 27), "18": (15, 21)},
    **{"19": (24, 33), "20": (25, 31), "21": (0, 14), "22": (0, 16), "X": (57, 63), "Y": (27, 60)},
}


def spans_genome(last_positions: Mapping[int, float], base_pairs: float) -> bool:
    """Tell whether numbered chromosomes end where a mammal's do, if a unit is `base_pairs` long."""
    present = [number for number in _AUTOSOMES if number in last_positions]
    if len(present) < 18:
        return False
    ends = np.array([last_positions[number] for number in present]) * base_pairs / 1e6
    lengths = np.array([HUMAN_LENGTHS_MB[number - 1] for number in present])
    if np.mean((ends > 0.5 * lengths) & (ends < 1.25 * lengths)) < 0.8 or np.ptp(ends) == 0:
        return False
    return bool(np.corrcoef(ends, lengths)[0, 1] > 0.8)


def is_23_the_x(last_base_pairs: Mapping[int, float], rows: Mapping[int, int]) -> bool:
    """Tell whether chromosome 23 is a human X.

    Chromosomes are numbered by size, so a true 23rd is small, while X is three times the 22nd.
    """
    if 100e6 < last_base_pairs.get(23, 0) < 180e6 and last_base_pairs.get(22, 0) < 60e6:
        return True
    beyond = sum(count for number, count in rows.items() if number > 24)
    return (
        all(number in rows for number in _AUTOSOMES)
        and rows.get(23, 0) > 1.3 * max(rows[21], rows[22], rows.get(24, 0))
        and beyond < 0.01 * sum(rows.values())
    )


def is_24_the_x(last_base_pairs: Mapping[int, float], rows: Mapping[int, int]) -> bool:
    """Tell whether 24 is X, as Affymetrix numbers it: there is no 23, and 24 is too large for Y."""
    if 23 in rows or 24 not in rows:
        return False
    if last_base_pairs:
        return 65e6 < last_base_pairs[24] < 180e6 and last_base_pairs.get(22, 0) < 60e6
    return all(number in rows for number in _AUTOSOMES) and rows[24] > 1.3 * max(rows[21], rows[22])


def is_in_gap(chrom: str, start: int, end: int) -> bool:
    """Tell whether the middle of a stretch lies in a human centromere or heterochromatin."""
    first, last = _GAPS_MB.get(chromosome_key(chrom), (0, 0))
    return first < (start + end) / 2e6 < last


_NO_CHROMOSOME = ("UNMAPPED", "UNKNOWN", "UNPLACED", "MULTI")
_ARM = re.compile(r"((?:chr)?(?:[0-9]{1,2}|[XY]))[pq]", re.IGNORECASE)
_BAND = re.compile(_ARM.pattern + r"(?:[A-H]?[0-9]|ter|tel|cen)[-–.0-9a-z]*", re.IGNORECASE)


@dataclass(frozen=True)
class Coordinates:
    """Where each row lies, 1-based and inclusive. An unknown start or end is NaN."""

    chrom_index: Integers  # into `chrom_names`; -1 where there is none
    chrom_names: tuple[str, ...]
    start: Floats
    end: Floats
    unit: PositionUnit
    unmapped: tuple[str, ...] = ()  # the names that stand for no chromosome

    def take(self, rows: Integers | slice) -> "Coordinates":
        """Return the coordinates of some of the rows."""
        start, end = self.start[rows], self.end[rows]
        return replace(self, chrom_index=self.chrom_index[rows], start=start, end=end)


def chromosome_codes(table: TextTable, cells: pa.ChunkedArray) -> tuple[Integers, tuple[str, ...]]:
    """Return each row's index into the chromosomes' names (-1 for none), and those names."""
    codes, names = distinct_cells(cells)
    missing = is_missing(table, pa.chunked_array([names], pa.string()))
    missing = missing | np.array([chromosome_key(name) in _NO_CHROMOSOME for name in names])
    # A column of numbers with gaps comes out of pandas as 1.0, 2.0.
    names = [re.sub(r"^([0-9]+)[.,]0+$", r"\1", name) for name in names]
    return np.where(missing[codes], -1, codes), tuple(_without_bands(table.remarks, names))


def _without_bands(remarks: Remarks, names: list[str]) -> list[str]:
    """Replace bands such as 8q24.1 by their chromosomes. Arms may be meant as units, and stay."""
    bands = [_BAND.fullmatch(name) for name in names]
    if 2 * sum(map(bool, bands)) > len(names):
        band = next(filter(None, bands))
        remarks.note(f"bands stand for their chromosomes, as {band[0]} does for {band[1]}")
        return [band[1] if band else name for band, name in zip(bands, names, strict=True)]
    if 2 * sum(bool(_ARM.fullmatch(name)) for name in names) > len(names):
        remarks.warn(
            "each arm is taken for a chromosome, and the arms of X and Y for autosomes; "
            "to avoid that, name the chromosomes without p and q"
        )
    return names


def last_positions(codes: Integers, names: tuple[str, ...], values: Floats) -> dict[int, float]:
    """Return the highest position on each numbered chromosome."""
    last = np.zeros(len(names) + 1)
    np.maximum.at(last, codes, np.nan_to_num(values))
    by_number: dict[int, float] = {}
    for name, position in zip(names, last, strict=False):
        if (number := chromosome_number(name)) is not None:
            by_number[number] = max(by_number.get(number, 0.0), position)
    return by_number


def with_sex_chromosomes(
    remarks: Remarks, loci: Coordinates, is_human: bool | None, numbering: str | None
) -> Coordinates:
    """In human data, rename the numbers of X and Y, and mark higher ones as unmapped."""
    names = loci.chrom_names
    numbers = [chromosome_number(name) or 0 for name in names]
    if max(numbers, default=0) < 23 or is_human is False or numbering == "names":
        return loci
    x = _number_of_x(remarks, loci, numbers, is_human or numbering == "human", numbering)
    if x is None:
        return loci
    remarks.note(
        f"chromosomes {x} and {x + 1} are taken as X and Y, and higher numbers as unmapped"
    )
    sex, numbered = {x: "X", x + 1: "Y"}, list(zip(names, numbers, strict=True))
    renamed = tuple(with_key(name, sex[n]) if n in sex else name for name, n in numbered)
    beyond = tuple(name for name, number in numbered if number > x + 1)
    return replace(loci, chrom_names=renamed, unmapped=(*loci.unmapped, *beyond))


def _number_of_x(
    remarks: Remarks, loci: Coordinates, numbers: list[int], is_human: bool, numbering: str | None
) -> int | None:
    if any(chromosome_key(n) == "X" and not is_pseudoautosomal(n) for n in loci.chrom_names):
        return 23 if is_human else None
    counts = np.bincount(loci.chrom_index[loci.chrom_index >= 0], minlength=len(numbers))
    rows = {number: int(count) for number, count in zip(numbers, counts, strict=True) if number}
    last = last_positions(loci.chrom_index, loci.chrom_names, loci.end) if loci.unit == "bp" else {}
    if (numbering == "affymetrix" and 23 not in rows) or is_24_the_x(last, rows):
        return 24
    if is_human or is_23_the_x(last, rows):
        return 23
    remarks.warn(
        "the chromosomes do not look human, so 23 and above are kept as autosomes; set "
        "input.human_numbering to true if 23 is X and 24 is Y, or to false if they are autosomes"
    )
    return None
