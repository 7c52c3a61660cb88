"""Does a panel of related strains give an unchanged strain a finding, or cost the others theirs?

The cohorts are simulated. Most strains of each share one change, and the strain `normal` lacks it.
"""

import harness
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from varsmooth.analysis import steps
from varsmooth.core.results import ReplicateSummary

CHROMOSOMES, PROBES = 16, 200
DESIGN = pd.DataFrame(
    {
        "chrom": np.repeat(np.arange(1, CHROMOSOMES + 1), PROBES),
        "position": np.tile(np.arange(5, PROBES + 5) * 10**6, CHROMOSOMES),
    }
)
# Each shared change, as its log2 ratio and its number of probes.
CHANGES = {
    "homozygous deletion": (-3.0, 8),
    "deleted probe": (-2.5, 1),
    "short gain": (0.5, 5),
    "gain": (0.3, 25),
    "mosaic trisomy": (0.12, PROBES),
    "faint mosaic monosomy": (-0.07, PROBES),
}
COHORTS = 10


def cohort(
    change: str, seed: int, wave_sds: tuple = (0, 0.03, 0.07)
) -> tuple[dict[str, ReplicateSummary], slice]:
    """Return 4 to 10 strains with heavy-tailed bias and waves, and the rows of their change."""
    rng, (level, probes) = (
        np.random.default_rng([seed, list(CHANGES).index(change)]),
        CHANGES[change],
    )
    first = rng.integers(CHROMOSOMES) * PROBES + rng.integers(PROBES - probes + 1)
    rows, size, strains = slice(first, first + probes), len(DESIGN), rng.integers(4, 11)
    waves = lfilter([0.44], [1, -0.9], rng.normal(0, rng.choice(wave_sds), size))
    bias = 0.09 * rng.standard_t(6, size) + waves
    # Probes differ in their response to a change, and do so alike in every strain.
    truth = np.zeros(size)
    truth[rows] = level * rng.normal(1, 0.15, probes)
    carriers = rng.integers(strains // 2, strains)
    names = [f"carrier{n}" for n in range(carriers)] + ["normal"]
    names += [f"other{n}" for n in range(strains - len(names))]
    ratios = {
        name: truth * name.startswith("carrier")
        + rng.uniform(0.7, 1.3) * bias
        + 0.06 * rng.standard_t(6, size)
        for name in names
    }
    return {n: harness.summarise(harness.probe_table(DESIGN, v)) for n, v in ratios.items()}, rows


def reported(summary: ReplicateSummary) -> np.ndarray:
    """Return a mask of the probes that lie in a region or a shift."""
    segments = harness.called(summary).segments
    changed = (segments["call"] != "neutral") | segments["shift"].notna()
    return np.repeat(changed.to_numpy(), segments["probes"])


def corrected(strains: dict[str, ReplicateSummary]) -> tuple[ReplicateSummary, ...]:
    """Return a carrier and the normal strain under `panel: cohort`, then the normal strain under a
    stored panel that was learnt without it."""
    own = steps.learn_panel(strains.items(), harness.DEFAULTS)
    stored = steps.learn_panel((s for s in strains.items() if s[0] != "normal"), harness.DEFAULTS)
    return tuple(
        steps.remove_bias(name, strains[name], panel, harness.DEFAULTS)
        for name, panel in (("carrier0", own), ("normal", own), ("normal", stored))
    )


def outcome(change: str, seed: int) -> dict[str, float]:
    strains, rows = cohort(change, seed)
    carrier, normal, outsider = corrected(strains)
    found = reported(normal)
    return {
        "size kept": carrier.probes["mean"][rows].mean() / CHANGES[change][0] / COHORTS,
        "mirrored, cohort": found[rows].any(),
        "mirrored, stored": reported(outsider)[rows].any(),
        "any, cohort": found.any(),
        "any, no panel": reported(strains["normal"]).any(),
    }


def main() -> None:
    totals = {
        change: pd.DataFrame(outcome(change, seed) for seed in range(COHORTS)).sum()
        for change in CHANGES
    }
    table = pd.DataFrame(totals).T.reset_index(names="change")
    harness.show(f"Normal strains with a finding, in {COHORTS} simulated cohorts each", table, 2)


if __name__ == "__main__":
    main()
