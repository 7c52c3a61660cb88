"""The unit of a column of positions."""

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.messages import quoted
from varsmooth.readers import limits
from varsmooth.readers.coordinates import human
from varsmooth.readers.text.table import TextTable
from varsmooth.readers.text.titles import RANK_TITLES, UNIT_WORDS, title_key, title_words

_BASE_PAIRS = {"bp": 1.0, "kb": 1e3, "Mb": 1e6, "rank": 1.0}
_SET_UNIT = "set position_unit to bp, kb, Mb or rank, under input or in the sheet"


def unit_of(
    table: TextTable, column: int, values: Floats, last: dict[int, float], stated: str | None
) -> str:
    remarks, title = table.remarks, table.titles[column]
    known = values[values >= 0]
    titled, evident = unit_in_title(title), _evident_unit(known, last)
    if stated:
        if (titled or evident or stated) != stated and stated != "rank":
            remarks.warn(
                f"{quoted(title)} is read in {stated} as set, but looks like {titled or evident}"
            )
        return stated
    if titled or not len(known):
        return titled or "bp"
    if evident:
        why = (
            "nearly every whole number occurs"
            if evident == "rank"
            else "the chromosomes' ends show"
        )
        remarks.warn(
            f"{quoted(title)} is read as {evident}, as {why}; set position_unit to confirm it"
        )
        return evident
    if known.max() < 1e6 and title_key(title) not in ("chromstart", "start"):
        doubt = f"no value of {quoted(title)} is above {known.max():,.10g}, so it may not be in bp"
        if title_key(title) != "position":
            raise remarks.error(f"{doubt}; {_SET_UNIT}")
        remarks.warn(f"{doubt}, as it is taken to be; {_SET_UNIT}")
    return "bp"


def unit_in_title(title: str) -> str | None:
    key = title_key(title)
    if key in RANK_TITLES:
        return "rank"
    words = (*title_words(title.replace("MB", "Mb").replace("kB", "kb")), key[:2], key[-2:])
    return next((UNIT_WORDS[word] for word in words if word in UNIT_WORDS), None)


def _evident_unit(known: Floats, last: dict[int, float]) -> str | None:
    for unit in ("kb", "Mb"):
        if human.spans_genome(last, _BASE_PAIRS[unit]):
            return unit
    if len(known) < 10 or known.max() > 2 * len(known) or (known % 1).any():
        return None
    return "rank" if len(np.unique(known)) >= 0.8 * known.max() else None


def in_base_pairs(
    table: TextTable, column: int, values: Floats, unit: str, settable: bool
) -> Floats:
    remedy = _SET_UNIT if settable else "mend the cells"
    too_far = np.abs(values) > limits.MAX_POSITION / _BASE_PAIRS[unit]
    table.refuse(column, too_far, f"is, as {unit}, beyond any chromosome's end", remedy)
    scaled = np.rint(values * _BASE_PAIRS[unit])
    if unit in ("bp", "rank"):
        # The middle of a clone may fall between two bases.
        table.refuse(column, (2 * values) % 1 > 0, f"is not whole, as {unit} would be", remedy)
    return scaled
