"""Look for signs that a strain's arrays are not the replicates that the sheet says they are."""

from itertools import combinations

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.messages import quoted
from varsmooth.core.probe_table import ArrayData
from varsmooth.readers.matching import mean_by_probe
from varsmooth.readers.options import Remarks
from varsmooth.readers.screening import MappedFile

_MOST_ARRAYS_COMPARED = 50
_PROBES_FOR_AVERAGES = 1000
_FEWEST_SHARED = 0.5
_CLEARLY_OPPOSED, _SOMEWHAT_OPPOSED = -0.3, -0.1

Replicate = tuple[MappedFile, ArrayData]
_FEWEST_TO_JUDGE = 10
_MOST_PROBES_COMPARED = 50_000
# Of the middle 90% of log2 ratios. The quietest real arrays span about 0.15.
_NARROWEST_SPAN = 0.005


def replicate_problems(replicates: list[Replicate], probes: int) -> list[str]:
    """Return the reasons why the arrays cannot be replicates, and warn of lesser doubts."""
    problems = [problem for replicate in replicates if (problem := _array_problem(replicate))]
    if problems or len(replicates) == 1:
        return problems
    stride = -(-probes // _MOST_PROBES_COMPARED)
    profiles = [_profile(array, probes, stride) for _, array in replicates]
    for first, second in combinations(range(len(replicates)), 2):
        if first < _MOST_ARRAYS_COMPARED:
            pair = replicates[first], replicates[second]
            problems += _pair_problems(*pair, profiles[first], profiles[second])
    return problems or _averages(replicates, np.array(profiles))


def _profile(array: ArrayData, probes: int, stride: int) -> Floats:
    chosen = array.probe_index % stride == 0
    index = array.probe_index[chosen] // stride
    return mean_by_probe(index, array.log2_ratio[chosen], -(-probes // stride))


def _averages(replicates: list[Replicate], profiles: Floats) -> list[str]:
    """Find an array that is the mean or median of the others, and would shrink the variances."""
    complete = profiles[:, np.isfinite(profiles).all(axis=0)][:, :_PROBES_FOR_AVERAGES]
    if not 3 <= len(replicates) <= _MOST_ARRAYS_COMPARED or complete.shape[1] < _FEWEST_TO_JUDGE:
        return []
    step = max(array.step for _, array in replicates)
    for index, replicate in enumerate(replicates):
        others = np.delete(complete, index, axis=0)
        rounding = min(2 * step, 0.5 * float((others[0] - others[1]).std())) + 1e-9
        for name, average in (("mean", others.mean(axis=0)), ("median", np.median(others, axis=0))):
            if np.ptp(complete[index] - average) <= rounding:
                return [
                    f"{_name(replicate)} is the {name} of the other arrays, and so no "
                    "replicate; remove it, or name the replicates in input.columns.ratios"
                ]
    return []


def _pair_problems(first: Replicate, second: Replicate, ours: Floats, theirs: Floats) -> list[str]:
    shared = np.isfinite(ours) & np.isfinite(theirs)
    if shared.sum() < _FEWEST_SHARED * min(np.isfinite(ours).sum(), np.isfinite(theirs).sum()):
        second[0].remarks.warn(
            f"{quoted(second[1].name)} shares few probes with {quoted(first[1].name)}, so most "
            "have no replicate; check that names, genome build and position unit agree"
        )
    ours, theirs = ours[shared], theirs[shared]
    if len(ours) < _FEWEST_TO_JUDGE or not np.ptp(ours) or not np.ptp(theirs):
        return []
    both = f"{_name(first)} and {_name(second)}"
    # A copy that was shifted, rounded or listed as a dye swap is still a copy.
    rounding = min(first[1].step + second[1].step, 0.1 * float(ours.std())) + 1e-9
    if np.ptp(ours - theirs) <= rounding or np.ptp(ours + theirs) <= rounding:
        return [f"{both} hold the same values; a copy is no replicate, so remove one"]
    correlation = float(np.corrcoef(ours, theirs)[0, 1])
    if correlation > min(_SOMEWHAT_OPPOSED, -0.9 if len(ours) < 31 else -5 / np.sqrt(len(ours))):
        return []
    return _opposed(first, second, correlation, both)


def _opposed(first: Replicate, second: Replicate, correlation: float, both: str) -> list[str]:
    phrase = f"run in opposite directions (r = {correlation:.2f}), which looks like"
    if first[0].dye_swap is None and second[0].dye_swap is None:
        phrase += " a dye swap; put yes in the sheet's dye_swap column for the swapped one"
        if first[0] is second[0]:
            phrase += ", on a row of its own with its header under ratio_columns"
        if correlation < _CLEARLY_OPPOSED:
            return [f"{both} {phrase}, or no for both if neither is"]
    else:
        # In a sample with few changes, a true swap leaves just this, from each probe's dye bias.
        phrase += " a wrong entry under dye_swap in the sheet, or else strong dye bias"
    second[0].remarks.warn(f"{quoted(first[1].name)} and {quoted(second[1].name)} {phrase}")
    return []


def _array_problem(replicate: Replicate) -> str | None:
    """Return the reason, if any, why one array cannot be used, and warn of lesser doubts."""
    remarks, array = replicate[0].remarks, replicate[1]
    if len(array.log2_ratio) < _FEWEST_TO_JUDGE:
        return None
    _warn_of_copied_rows(remarks, array)
    if problem := _constant(_name(replicate), array):
        return problem
    _warn_if_segmented(remarks, array)
    return None


def _name(replicate: Replicate) -> str:
    remarks, name = replicate[0].remarks, replicate[1].name
    return remarks.name + ("" if name == remarks.label else f" ({quoted(name)})")


def _constant(name: str, array: ArrayData) -> str | None:
    values = array.log2_ratio
    low, high = np.quantile(values[:: -(-len(values) // _MOST_PROBES_COMPARED)], [0.05, 0.95])
    if high - low >= _NARROWEST_SPAN:
        return None
    return (
        f"{name}: the array is nearly constant, with 90% of its log2 ratios "
        f"from {low:.4g} to {high:.4g}; remove it, or name the real ratios in input.columns.ratios"
    )


def _warn_of_copied_rows(remarks: Remarks, array: ArrayData) -> None:
    repeats = np.diff(array.probe_index) == 0
    copies = repeats & (np.diff(array.log2_ratio) == 0)
    if repeats.sum() >= _FEWEST_TO_JUDGE and copies.sum() >= 0.5 * repeats.sum():
        remarks.warn(
            "most rows of a repeated probe have the very same value; if they are copies and not "
            "spots, they make the variances too small, so remove them"
        )


def _warn_if_segmented(remarks: Remarks, array: ArrayData) -> None:
    steps = np.diff(array.log2_ratio)[np.diff(array.probe_index) > 0]
    if len(steps) >= _FEWEST_TO_JUDGE and np.mean(steps == 0) > 0.8:
        remarks.warn(
            f"most probes of {quoted(array.name)} have their neighbour's very value, as segment "
            "means or calls do; tests and calls hold only for the ratios from before that step"
        )
