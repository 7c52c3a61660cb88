"""Convert a file's values to log2 ratios, after checking that they suit their scale.

The advice in a message must never lead to another misreading.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.messages import EXAMPLES, counted, listed, quoted
from varsmooth.readers.channels import NAME_CHANNELS
from varsmooth.readers.chromosome_names import Coordinates
from varsmooth.readers.column_headers import header_key, says_depth, says_log_ratio, says_replicate
from varsmooth.readers.options import Remarks
from varsmooth.readers.roles import (
    LARGEST_USUAL_RATIO,
    SCALE_WORDS,
    SET_SCALE,
    TO_LOG2,
    RatioSeries,
)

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


def to_log2(remarks: Remarks, series: RatioSeries) -> tuple[RatioSeries, float]:
    """Return the series in log2 units, and its rounding step in those units."""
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


def _check_negatives(remarks: Remarks, series: RatioSeries, scale: str) -> None:
    values = series.values[np.isfinite(series.values)]
    is_set = f"{quoted(series.header)} is set to hold {SCALE_WORDS[scale]}"
    if codes := negative_codes(values):
        remarks.warn(
            f"{is_set}, so {codes[0]:g} in {counted(int((values == codes[0]).sum()), 'row')} is "
            "taken for no data; add it to input.missing_values to confirm that"
        )
    elif (values < 0).sum() > 0.05 * len(values):
        remedy = f"if they are logs, set scale to their base {SET_SCALE}"
        remedy = remedy if np.median(values) < 0.5 else "no ratio can be, so empty those cells"
        raise remarks.error(f"{is_set}, but many values are negative; {remedy}")


def refuse_extremes(remarks: Remarks, series: RatioSeries, lines: Integers) -> None:
    """Refuse log2 ratios that are too large to be measurements."""
    extreme = np.flatnonzero(np.abs(series.values) > _LARGEST_LOG2)
    if len(extreme):
        examples = ", ".join(
            f"{series.values[i]:g} {remarks.at_line} {lines[i]}" for i in extreme[:EXAMPLES]
        )
        raise remarks.error(
            f"column {quoted(series.header)} is beyond any log2 ratio in "
            f"{counted(len(extreme), 'row')} ({examples}); if that stands for no value, add it to "
            "input.missing_values; else a spreadsheet may have dropped the decimal marks"
        )


def rounding_step(values: Floats) -> float:
    """Return the coarsest power of ten of which all values are multiples, or 0 if there is none."""
    for decimals in range(_MOST_DECIMALS + 1):
        # The first few values rule most steps out.
        if all((np.round(part, decimals) == part).all() for part in (values[:100], values)):
            return 10.0**-decimals
    return 0.0


_SMALLEST_LOG_CODE, _SMALLEST_LINEAR_CODE = 5, 99
_FEWEST_ZEROS = 10
_NEAR_ZERO = 10
_EXCESS_OF_ZEROS = 5


def warn_of_missing_codes(remarks: Remarks, series: list[RatioSeries]) -> None:
    """Warn of numbers, such as -9, that may stand for no value.

    They are not refused, because a scanner's limit or a real amplification can look the same.
    """
    found: dict[float, Counter[str]] = defaultdict(Counter)
    for one in series:
        values = one.values[np.isfinite(one.values)]
        for code in _suspects(values, linear=one.scale in LINEAR_NORMAL):
            found[code][one.header] += int(np.count_nonzero(values == code))
    for code, counts in found.items():
        cells = f"{counted(sum(counts.values()), 'cell')} of {listed(counts)}"
        # As a missing value, 0 would also take away the positions and SDs that are 0.
        remedy = "add it to input.missing_values" if code else "empty those cells"
        remarks.warn(
            f"{code:g} stands out in {cells}, and is read as a measurement; "
            f"if it means no value{', and not the log of 0' * (code < 0)}, {remedy}"
        )


def _suspects(values: Floats, linear: bool) -> Iterator[float]:
    if not len(values):
        return
    for extreme in sorted({float(values.min()), float(values.max())}):
        far = extreme >= _SMALLEST_LINEAR_CODE if linear else abs(extreme) >= _SMALLEST_LOG_CODE
        if far and _is_code(values, extreme):
            yield extreme
    if not linear and _has_excess_zeros(values):
        yield 0.0


def _is_code(values: Floats, extreme: float) -> bool:
    """Tell whether an extreme stands apart, and is repeated or written like a code (-20, 9.99)."""
    others = values[values != extreme]
    if not len(others) or np.abs(others - extreme).min() < 1:
        return False
    nines = re.fullmatch(r"-?[9.]+", f"{extreme:g}")
    return len(values) - len(others) > 1 or extreme.is_integer() or bool(nines)


def _has_excess_zeros(values: Floats) -> bool:
    """Tell whether 0 is far commoner than the values next to it, which rounding cannot explain."""
    zeros = int(np.count_nonzero(values == 0))
    if zeros < max(_FEWEST_ZEROS, 0.005 * len(values)):
        return False
    distinct, counts = np.unique(values[values != 0], return_counts=True)
    beside = counts[np.argsort(np.abs(distinct))[:_NEAR_ZERO]]
    return len(beside) == _NEAR_ZERO and zeros > _EXCESS_OF_ZEROS * int(beside.max())


_FEWEST_TO_JUDGE = 10
_FEWEST_FOR_CLUSTERS = 50
_HIGHEST_LOG_CENTRE = 0.8
_STRAY_NEGATIVES = 0.002
_MOST_JUDGED = 200_000
_GIVE_RATIOS = f"give ratios to a reference, or BAM files and their control, or {NAME_CHANNELS}"


def check_values(remarks: Remarks, series: list[RatioSeries], loci: Coordinates) -> None:
    """Refuse values that do not suit their assumed scale. If the scale was set, only warn."""
    judged = [one for one in series if one.scale_from != "format"]
    looks = {one.name: look for one in judged if (look := _other_look(one, loci, remarks.label))}
    if not looks:
        return
    phrase = f"the values of {listed(looks)} look like {next(iter(looks.values()))}"
    is_set = any(one.scale_from == "setting" and not one.one_channel for one in judged)
    # One array among log ratios is more likely off centre than on another scale.
    if is_set or len(looks) < len(judged):
        remarks.warn(phrase)
    else:
        raise remarks.error(phrase)


def warn_if_uncentred(remarks: Remarks, series: list[RatioSeries]) -> None:
    """Warn of values that were not refused, but lie further from 0 than log ratios usually do."""
    for one in series:
        values = _sample(one)
        if one.scale or len(values) < _FEWEST_FOR_CLUSTERS:
            continue
        median, says_log = np.median(values), "log" in header_key(one.header)
        # Replicate arrays are often not centred, so a few negative values speak for logs there.
        has_floor = np.mean(values < 0) <= (
            _STRAY_NEGATIVES if says_replicate(one.header) else 0.05
        )
        if abs(median) > _HIGHEST_LOG_CENTRE or (not says_log and median > 0.2 and has_floor):
            remarks.warn(
                f"{listed([one.name])} is taken as log2 ratios, but its median is {median:.3g}; "
                "check that they are no linear ratios, allele frequencies, read depths or "
                "logs of depths"
            )


def _sample(series: RatioSeries) -> Floats:
    values = series.values[:: len(series.values) // _MOST_JUDGED + 1]
    return values[abs(values) < 1e100]  # what is larger is refused later


def _other_look(series: RatioSeries, loci: Coordinates, label: str) -> str | None:
    """Say what the values look like and what to do, or return None if they suit their scale.

    Log ratios lie on both sides of 0. Linear ratios, copy numbers and depths have their floor at
    0, apart from codes for no data and what subtracting a background leaves.
    """
    values = _sample(series)
    codes = negative_codes(values)
    values = values[~np.isin(values, codes)]
    if len(values) < _FEWEST_TO_JUDGE:
        return None
    if _are_allele_frequencies(series, values, loci, label):
        return "B-allele frequencies, which lie from 0 to 1; give the file of log R ratios"
    median, negative = float(np.median(values)), float(np.mean(values < 0))
    has_floor = negative <= _STRAY_NEGATIVES
    shape = f"({negative:.1%} are negative, and the median is {median:.3g})"
    is_linear = series.scale in LINEAR_NORMAL
    set_to_logs = series.scale_from == "setting" and not is_linear
    is_large = median > (3 if series.one_channel and not is_linear else LARGEST_USUAL_RATIO)
    if is_large or (has_floor and says_depth(series.header)):
        if set_to_logs and not series.one_channel and median < 20:
            return None  # log coverage, which centring and a panel turn into ratios
        return f"one channel's intensities, or read counts {shape}, not ratios; {_GIVE_RATIOS}"
    if is_linear or (set_to_logs and median > 2.5) or not _is_off_scale(series, values, has_floor):
        return None
    kind, scale = ("copy numbers", "copy-number") if median > 1.5 else ("linear ratios", "ratio")
    missing = f", and add {codes[0]:g} to input.missing_values" if codes else ""
    return (
        f"{kind} {f'with {codes[0]:g} for no data' if codes else shape}, not log ratios; set scale "
        f"to {scale} {SET_SCALE}{missing}. If you know them to be logs that were never centred, "
        "set scale to their base. Read depths and allele frequencies will not do on any scale"
    )


def _is_off_scale(series: RatioSeries, values: Floats, has_floor: bool) -> bool:
    """Tell whether values are too unlike log ratios for what their header says."""
    header, median = series.header, np.median(values)
    said_to_be_logs = bool(series.scale) or "log" in header_key(header) or says_log_ratio(header)
    if median > _HIGHEST_LOG_CENTRE:
        return has_floor or not said_to_be_logs
    if "ratio" in header_key(header) and "log" not in header_key(header):
        return has_floor
    # Replicate arrays that were never centred can lie wholly above 0, and only get a warning.
    unnamed = not said_to_be_logs and not says_replicate(header)
    return has_floor and unnamed and len(values) >= _FEWEST_FOR_CLUSTERS and bool(values.any())


def _are_allele_frequencies(
    series: RatioSeries, values: Floats, loci: Coordinates, label: str
) -> bool:
    """Recognise B-allele frequencies, whose neighbours jump between 0, a half and 1 at random."""
    if np.mean((values > -0.2) & (values < 1.2)) < 0.99:
        return False
    if (
        "baf" in label.lower()
        and "log" not in header_key(series.header)
        and np.median(values) > 0.2
    ):
        return bool(np.mean(values > 1.02) < 0.2)
    if (
        len(values) < _FEWEST_FOR_CLUSTERS
        or min(np.mean(values < 0.15), np.mean(values > 0.85)) < 0.1
    ):
        return False
    own = loci if series.rows is None else loci.take(series.rows)
    ordered = series.values[np.lexsort((own.start, own.chrom_index))]
    return bool(np.mean(abs(np.diff(ordered[np.isfinite(ordered)])) > 0.3) > 0.3)
