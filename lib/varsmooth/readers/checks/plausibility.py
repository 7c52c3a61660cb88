"""Whether values look like what they are taken for. No remedy may lead to another misreading."""

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.messages import listed
from varsmooth.readers.checks.scales import LINEAR_NORMAL, negative_codes
from varsmooth.readers.columns.channels import NAME_CHANNELS
from varsmooth.readers.columns.spots import LARGEST_USUAL_RATIO, SET_SCALE, Series
from varsmooth.readers.coordinates.chromosome_names import Coordinates
from varsmooth.readers.remarks import Remarks
from varsmooth.readers.text.titles import says_depth, says_log_ratio, says_replicate, title_key

_FEWEST_TO_JUDGE = 10
_FEWEST_FOR_CLUSTERS = 50
_HIGHEST_LOG_CENTRE = 0.8
_STRAY_NEGATIVES = 0.002
_MOST_JUDGED = 200_000
_GIVE_RATIOS = f"give ratios to a reference, or BAM files and their control, or {NAME_CHANNELS}"


def check_values(remarks: Remarks, series: list[Series], loci: Coordinates) -> None:
    """Refuse values that are no ratios, or not on the scale assumed. A setting earns a warning."""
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


def warn_if_uncentred(remarks: Remarks, series: list[Series]) -> None:
    """Warn of values that were not refused, but lie further above 0 than log ratios usually do."""
    for one in series:
        values = _sample(one)
        if one.scale or len(values) < _FEWEST_FOR_CLUSTERS:
            continue
        median, says_log = np.median(values), "log" in title_key(one.title)
        if median > _HIGHEST_LOG_CENTRE or (
            not says_log and median > 0.2 and np.mean(values < 0) < 0.05
        ):
            remarks.warn(
                f"{listed([one.name])} is taken as log2 ratios, but its median is {median:.3g}; "
                "check that they are no linear ratios, read depths or allele frequencies"
            )


def _sample(series: Series) -> Floats:
    values = series.values[:: len(series.values) // _MOST_JUDGED + 1]
    return values[abs(values) < 1e100]  # what is larger is refused later


def _other_look(series: Series, loci: Coordinates, label: str) -> str | None:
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
    if is_large or (has_floor and says_depth(series.title)):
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


def _is_off_scale(series: Series, values: Floats, has_floor: bool) -> bool:
    """Tell whether values are too unlike log ratios for what their header says."""
    title, median = series.title, np.median(values)
    said_to_be_logs = bool(series.scale) or "log" in title_key(title) or says_log_ratio(title)
    if median > _HIGHEST_LOG_CENTRE:
        return has_floor or not said_to_be_logs
    if "ratio" in title_key(title) and "log" not in title_key(title):
        return has_floor
    # Replicate arrays that were never centred can lie wholly above 0, and only get a warning.
    unnamed = not said_to_be_logs and not says_replicate(title)
    return has_floor and unnamed and len(values) >= _FEWEST_FOR_CLUSTERS and bool(values.any())


def _are_allele_frequencies(series: Series, values: Floats, loci: Coordinates, label: str) -> bool:
    """Genotypes put neighbours at 0, a half and 1 at random; copy number keeps them together."""
    if np.mean((values > -0.2) & (values < 1.2)) < 0.99:
        return False
    if "baf" in label.lower() and "log" not in title_key(series.title) and np.median(values) > 0.2:
        return bool(np.mean(values > 1.02) < 0.2)
    if (
        len(values) < _FEWEST_FOR_CLUSTERS
        or min(np.mean(values < 0.15), np.mean(values > 0.85)) < 0.1
    ):
        return False
    own = loci if series.rows is None else loci.take(series.rows)
    ordered = series.values[np.lexsort((own.start, own.chrom_index))]
    return bool(np.mean(abs(np.diff(ordered[np.isfinite(ordered)])) > 0.3) > 0.3)
