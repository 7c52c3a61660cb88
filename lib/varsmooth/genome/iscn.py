"""Calls in the short array form of ISCN 2020, for human strains.

A ratio gives no copy number. One is inferred here for a diploid sample, from the change in
copies that `cell_fraction` stands for. Where the array does not establish a number, it is `x?`.
"""

import math
import re
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from varsmooth.core.results import SexCall
from varsmooth.genome.builds import BUILDS
from varsmooth.genome.genome import Genome
from varsmooth.genome.karyotype import outer_bands

# Arrays compress ratios, so a change in every cell reads 0.6 to 1 unless the response is known.
_MOSAIC_BELOW, _CALIBRATED_MOSAIC_BELOW = 0.55, 0.8
# Between these fractions of a copy, a change beyond the first copy is given as a range.
_UNDECIDED = (0.25, 0.55)
# Ratios saturate, so more copies than this are not counted.
_MOST_COPIES = 5
# Two changes that differ by less than this many copies may be one and the same.
_SAME_CHANGE = 0.5
_AUTOSOMES = [str(number) for number in range(1, 23)]
_RANK = {key: rank for rank, key in enumerate(["X", "Y", *_AUTOSOMES])}


@dataclass(frozen=True)
class Nomenclature:
    """Writes one strain's changes and its whole result in ISCN."""

    genome: Genome
    sex: SexCall
    response: float

    @property
    def mosaic_below(self) -> float:
        """The cell fraction under which a change is marked as mosaic."""
        return _MOSAIC_BELOW if self.response == 1 else _CALIBRATED_MOSAIC_BELOW

    def terms(self, changes: pd.DataFrame, bands: pd.DataFrame) -> list[str]:
        """Return each change without the prefix, such as (21)x3.

        `changes` also have the columns `extent` and `pseudoautosomal`. A pseudoautosomal change
        that an extra or missing X or Y explains gets the term of that chromosome.
        """
        rows, outer = list(changes.itertuples()), outer_bands(changes, bands).to_numpy()
        terms = [self._term(change, *band) for change, band in zip(rows, outer, strict=True)]
        whole = self._y_counted_indirectly() | {
            term: _gained(change)
            for change, term in zip(rows, terms, strict=True)
            if term.startswith(("(X)", "(Y)"))
        }
        total = sum(whole.values())

        def cause(change: Any) -> str | None:
            same = change.pseudoautosomal and not abs(_gained(change) - total) >= _SAME_CHANGE
            alike = (term for term, gained in whole.items() if gained * _gained(change) > 0)
            return next(alike, None) if same else None

        return [cause(change) or term for change, term in zip(rows, terms, strict=True)]

    def _term(self, change: Any, first: str, last: str) -> str:
        key, kind = self.genome.key(change.chrom), self.genome.kind(change.chrom)
        normal: int | None = 2
        if kind != "autosome" and not change.pseudoautosomal:
            normal = {"male": 1, "female": 2 if kind == "x" else None}.get(self.sex.sample)
        copies = self._copies(normal, _gained(change), kind != "autosome")
        if change.extent == "chromosome" and key in _RANK:
            return f"({key}){copies}"
        # ISCN has no form for a contig, but a change on one must not vanish from the line.
        band = "" if pd.isna(first) else first if first == last else first + last
        return f"{key if key in _RANK else change.chrom}{band}({change.start}_{change.end}){copies}"

    def _y_counted_indirectly(self) -> dict[str, float]:
        """Return the term and the copies gained of a changed Y that could not be tested itself."""
        gained = self.sex.y_copies - 1
        changed = self.sex.sample == "male" and abs(gained) > 0
        return {f"(Y){self._copies(1, gained, True)}": gained} if changed else {}

    def _copies(self, normal: int | None, gained: float, on_x_or_y: bool) -> str:
        if normal is None or math.isnan(gained):
            return "x?"
        size, sign = abs(gained), 1 if gained > 0 else -1
        fitted = on_x_or_y and not math.isnan(self.sex.response)
        if size < (_CALIBRATED_MOSAIC_BELOW if fitted else self.mosaic_below):
            share = round(size, 1) if size >= 0.1 else max(round(size, 2), 0.01)
            return f"x{normal + sign}[{share:g}]"
        whole, part = divmod(min(max(size, 1), 100), 1)
        steps = (whole + (part >= _UNDECIDED[1]), whole + (part > _UNDECIDED[0]))
        copies = sorted({max(normal + sign * int(step), 0) for step in steps})
        return "amp" if copies[-1] > _MOST_COPIES else "x" + "~".join(map(str, copies))

    def sentence(self, terms: list[str]) -> str:
        """Join terms under the prefix, which names the build only where there are coordinates."""
        build, joined = self.genome.build, ",".join(terms)
        if "_" not in joined:
            return f"arr{joined}"
        name = BUILDS[build].names[0] if build in BUILDS else build
        return f"arr[{name}] {joined}" if name else f"arr {joined}"

    def line(self, changes: pd.DataFrame, tested: set[str]) -> str | None:
        """Return the strain's result, or None if there is nothing to state.

        `changes` have a `term`, and `tested` holds the keys of the autosomes that were tested.
        One-probe candidates are left out.
        """
        called = changes[~changes["call"].str.startswith("focal")]
        found = [*called.sort_values("start")["term"], *self._y_counted_indirectly()]
        terms = list(dict.fromkeys([*self._sex_chromosomes(found), *found]))
        terms.sort(key=lambda term: _RANK.get(_chromosome_of(term), len(_RANK)))
        if not (found or self.sex.conflict):
            sex = self.sex.sample if self.states_sex and not terms else None
            diploid = ["X"] * (sex == "female") + _runs([int(n) for n in _AUTOSOMES if n in tested])
            terms += ["(X,Y)x1"] * (sex == "male") + [f"({','.join(diploid)})x2"] * bool(diploid)
        return self.sentence(terms).replace("(X)x1,(Y)x1", "(X,Y)x1") if terms else None

    @property
    def states_sex(self) -> bool:
        """Whether the sex chromosomes were counted. A male's X is not given without his Y."""
        y_counted = self.sex.sample == "female" or not math.isnan(self.sex.y_copies)
        return y_counted and not math.isnan(self.sex.x_copies)

    def _sex_chromosomes(self, found: list[str]) -> list[str]:
        """Return the terms that X and Y lack, if either is changed in number or in doubt.

        They are read together: (X)x2 alone would be a female's.
        """
        sex, whole = self.sex, {term[1] for term in found if term.startswith(("(X)", "(Y)"))}
        if not (whole or sex.conflict or sex.x_in_doubt):
            return []
        counts = {"X": sex.x_copies} if not math.isnan(sex.x_median) else {}
        if sex.sample == "male" or sex.conflict:
            counts["Y"] = sex.y_copies
        changed = set(map(_chromosome_of, found))
        return [
            f"({key})x?" if math.isnan(count) else f"({key})x{count:g}"
            for key, count in counts.items()
            if key not in (whole if math.isnan(count) else changed)
        ]


def without_numbers(line: str) -> str:
    """Return a line with x? in place of each copy number."""
    return re.sub(r"(?<=\))x[0-9]", "x?", line)


def _gained(change: Any) -> float:
    return float(change.cell_fraction if change.call.endswith("gain") else -change.cell_fraction)


def _chromosome_of(term: str) -> str:
    named = re.match(r"\(?([0-9]+|X|Y)[pq()]", term)
    return named[1] if named else ""


def _runs(numbers: list[int]) -> list[str]:
    """Abbreviate runs of numbers, so that [1, 2, 3, 5] gives 1-3 and 5."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
