"""What could have been found on a strain's autosomes, given its noise."""

import math

import numpy as np

from varsmooth.analysis.calling.baselines import cell_fraction
from varsmooth.analysis.calling.evidence import Sensitivity
from varsmooth.analysis.calling.regions import GAP_STEPS, LEAST_GAP
from varsmooth.analysis.robust import thinned
from varsmooth.core.arrays import Flags, Floats
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import DetectionLimits, ReplicateSummary

_VERBS = ("gained", "lost")
# A change of the stated length holds enough probes in this share of the places where it could lie.
_PLACES = 0.97
# A sequence with a smaller share of the largest autosome's probes is taken for a mere contig.
_LEAST_CHROMOSOME = 0.05


def detection_limits(
    sensitivity: Sensitivity, summary: ReplicateSummary, autosomal: Flags, response: float
) -> DetectionLimits:
    """Return the smallest changes that would be found on the autosomes, and say so in words."""
    autosomes = [rows for rows in chromosome_rows(summary.probes).values() if autosomal[rows.start]]
    sizes = np.array([rows.stop - rows.start for rows in autosomes] or [1])
    smallest = int(sizes[sizes >= _LEAST_CHROMOSOME * sizes.max()].min())
    least = sensitivity.least_whole_change(smallest)
    shares = [cell_fraction(change, 2, response) for change in (least, -least)]
    shares = [share if share <= 1 and autosomes else math.nan for share in shares]
    probes = [
        sensitivity.fewest_probes(response * math.log2(copies / 2)) if autosomes else math.nan
        for copies in (3, 1)
    ]
    position = summary.probes["position"].to_numpy()
    design = _Design(
        [np.diff(position[rows]) for rows in autosomes if summary.position_unit == "bp"]
    )
    lengths = [design.length_holding(count) for count in probes]
    seen = [
        f"one copy {verb} in every cell over {count:,.0f} probes{_about(length)}"
        for verb, count, length in zip(_VERBS, probes, lengths, strict=True)
        if not math.isnan(count)
    ]
    seen += [
        f"a whole chromosome of at least {smallest:,} probes {verb} in "
        f"{math.ceil(100 * share)}% of the cells"
        for verb, share in zip(_VERBS, shares, strict=True)
        if not math.isnan(share)
    ]
    explanation = (
        f"On the autosomes, this array would show nine times in ten: {'; '.join(seen)}. "
        f"{design.caveat()}These figures are approximate, and assume that it shows {response:.0%} "
        "of a true log2 ratio (`calls.response`). They do not hold for X and Y."
        if seen
        else "This array has too few probes on autosomes, or too much noise, for a detection limit."
    )
    waves = sensitivity.wave_sd(), sensitivity.wave_sd(max(32, len(position) // 1000))
    figures = probes[0], probes[1], lengths[0], lengths[1], shares[0], shares[1]
    return DetectionLimits(*figures, response, explanation, *waves)


class _Design:
    """The distances between neighbouring probes, which may be very uneven."""

    def __init__(self, steps: list[Floats]) -> None:
        every = np.concatenate([np.zeros(0), *steps])
        self._gap = max(LEAST_GAP, GAP_STEPS * np.median(every)) if every.size else math.inf
        self._steps = every[every <= self._gap]
        self._share_in_gaps = 1 - self._steps.sum() / every.sum() if every.any() else 0.0

    def length_holding(self, probes: float) -> float:
        """Return the length in bp that holds so many probes nearly wherever it lies; else NaN."""
        if not probes < len(self._steps) or not self._steps.any():
            return math.nan
        reach, count = np.r_[0, self._steps.cumsum()], int(probes)
        # A change begins in a long step more often than in a short one.
        spans, chances = reach[count:] - reach[:-count], self._steps[: len(reach) - count]
        spans, chances = thinned(spans, 50_000), thinned(chances, 50_000) + 1e-9
        return float(np.quantile(spans, _PLACES, weights=chances, method="inverted_cdf"))

    def caveat(self) -> str:
        if not self._share_in_gaps:
            return ""
        return (
            f"The lengths do not hold in gaps of over {_rounded_up(self._gap)} between probes, "
            f"which are {math.ceil(100 * self._share_in_gaps)}% of the probed chromosomes. "
        )


def _about(bases: float) -> str:
    return "" if math.isnan(bases) else f" (about {_rounded_up(bases)})"


def _rounded_up(bases: float) -> str:
    step = 10 ** max(math.floor(math.log10(max(bases, 1))) - 1, 0)
    bases = math.ceil(bases / step) * step
    unit, name = (1e6, "Mb") if bases >= 1e6 else (1e3, "kb") if bases >= 1e3 else (1, "bp")
    return f"{bases / unit:g} {name}"
