"""Telling the species from the probes' chromosomes, where no build is known."""

import re
from collections.abc import Mapping

import numpy as np

# To the nearest Mb. The builds since 2003 differ by a few per cent.
_HUMAN_MB = dict(
    zip(
        [*map(str, range(1, 23)), "X"],
        (
            *(249, 243, 198, 191, 181, 171, 159, 146, 141, 135, 135, 134),
            *(115, 107, 102, 90, 82, 79, 60, 63, 48, 51, 155),
        ),
        strict=True,
    )
)
# The median distance of chromosome ends from the human ones is 0.01 on human arrays and 0.12 for
# the mouse. The draft builds of 2001 are at 0.09, and are known by their 22 autosomes.
_HUMAN_DISTANCE, _DRAFT_DISTANCE = 0.06, 0.15
_OVERSHOOT = 1.06
_ROMAN = re.compile(r"(?=.)X{0,3}(IX|IV|V?I{0,3})")
# A worm's X has 18 Mb, a yeast's tenth chromosome under 1.
_LONGEST_TENTH = 5e6


def is_human(ends: Mapping[str, float]) -> bool | None:
    """Tell whether chromosomes are human, or return None if they do not show it.

    `ends` has the last position on each chromosome key, in bp, or NaN if positions are ranks.
    """
    numbered = {int(key) for key in ends if key.isdecimal()}
    if _numerals(ends) or {"2L", "2R", "3L", "3R", "2A", "2B"} & set(ends) or {26, 27} <= numbered:
        return False
    reach = np.array([ends[key] / 1e6 / mb for key, mb in _HUMAN_MB.items() if key in ends])
    complete = numbered >= set(range(1, 23))
    if np.isnan(reach).all():
        return True if complete else None
    if np.median(np.abs(reach - 1)) < (_DRAFT_DISTANCE if complete else _HUMAN_DISTANCE):
        return True
    # Probes may stop short of a chromosome's end, as on a targeted array, but cannot pass it.
    return False if np.mean(reach > _OVERSHOOT) > 0.1 else None


def x_is_a_numeral(ends: Mapping[str, float]) -> bool:
    """Tell whether X is the tenth chromosome, as in yeast, and not the sex chromosome of a worm."""
    numerals = _numerals(ends)
    beyond_five = numerals - {"I", "II", "III", "IV", "V"}
    return bool(beyond_five) or (bool(numerals) and ends.get("X", np.nan) < _LONGEST_TENTH)


def _numerals(ends: Mapping[str, float]) -> set[str]:
    return {key for key in ends if key != "X" and _ROMAN.fullmatch(key)}
