"""False discoveries and power on true nulls that are built from real replicates.

A difference between two replicates has mean 0 and keeps their noise. Two such differences make a
duplicate without any signal.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import harness
import limma_peer
import numpy as np
import pandas as pd
import real_triplicates
from scipy import stats

from varsmooth.core.results import ReplicateSummary

LEVELS = (0.05, 0.01, 0.001)
FDR = 0.05
SETS = (*real_triplicates.NAMES, "hapmap", "yeast", "tiling")
WITH_INTENSITY = ("yeast", "tiling")
PLANTED = (3, 4)  # robust SDs of a probe's mean

Null = tuple[pd.DataFrame, np.ndarray]  # the probes, and the two values of each


def _triplicate_pairs(data: Path, name: str) -> Iterator[Null]:
    """Two orthogonal contrasts of a clone's three spots, turned by 45 degrees."""
    design, spots = real_triplicates.spots(data, name)
    complete = ~np.isnan(spots).any(axis=1)
    for rotation in range(3):
        first, second, third = np.roll(spots[complete], rotation, axis=1).T
        a, b = (first - second) / 2**0.5, (first + second - 2 * third) / 6**0.5
        a, b = a - np.median(a), b - np.median(b)
        yield design[complete], np.column_stack([a + b, a - b]) / 2**0.5


def _hapmap_pairs(data: Path) -> Iterator[Null]:
    """The differences between the two hybridisations of each of two people."""
    table = pd.read_csv(data / "hapmap" / "ratios.tsv.gz", sep="\t", dtype={"chrom": str})
    table = table[table["chrom"].isin(["21", "22"])].sort_values(["chrom", "position"])
    people = pd.read_csv(data / "hapmap" / "people.tsv", sep="\t").groupby("CoriellID")["column"]
    twice = [list(columns) for _, columns in people if len(columns) == 2]
    differences = np.array([table[first] - table[second] for first, second in twice])
    for first in range(0, len(twice) - 1, 2):
        yield table[["chrom", "position"]], differences[first : first + 2].T


def _yeast_pairs(data: Path) -> Iterator[Null]:
    """Slides 1 and 3 share their artefacts, as do 2 and 4."""
    spots = pd.read_csv(data / "yeast" / "spots.tsv.gz", sep="\t")
    table = spots.groupby(["chrom", "position", "probe"], as_index=False).mean()
    design = table[["chrom", "position"]].assign(intensity=table.filter(like="A").mean(axis=1))
    for sign in (1, -1):
        yield design, np.column_stack([table.M1 - table.M3, sign * (table.M2 - table.M4)])


def _tiling_pairs(data: Path) -> Iterator[Null]:
    """The difference of two IP arrays, and that of two controls."""
    table = pd.read_csv(data / "tiling" / "er_log_intensities.tsv.gz", sep="\t")
    table = table.sort_values(["chrom", "position"])
    for one, other in ((1, 2), (2, 3), (3, 1)):
        used = table[[f"IP{one}", f"C{one}", f"IP{other}", f"C{other}"]].to_numpy()
        design = table[["chrom", "position"]].assign(intensity=used.mean(axis=1))
        yield design, used[:, :2] - used[:, 2:]


def nulls(data: Path, name: str) -> Iterator[Null]:
    """Yield the centred nulls of one data set, without the probes that lack a value."""
    if name in real_triplicates.NAMES:
        yield from _triplicate_pairs(data, name)
        return
    pairs = {"hapmap": _hapmap_pairs, "yeast": _yeast_pairs, "tiling": _tiling_pairs}[name]
    for design, pair in pairs(data):
        complete = ~np.isnan(pair).any(axis=1)
        yield design[complete], pair[complete] - np.median(pair[complete], axis=0)


def summary_of(design: pd.DataFrame, pair: np.ndarray) -> ReplicateSummary:
    table = harness.probe_table(design, pair, real_triplicates.STEP)
    if "intensity" in design:
        intensity = design["intensity"].to_numpy()
        table = replace(table, arrays=[replace(one, intensity=intensity) for one in table.arrays])
    return harness.summarise(table, centre=False)


def p_values(design: pd.DataFrame, pair: np.ndarray, limma: str | None = None) -> pd.DataFrame:
    """Return p-values for our tests, and for the settings of limma whose names contain `limma`."""
    p = harness.tested_probes(summary_of(design, pair))[["p_smoothed", "p_moderated"]]
    if limma:
        settings = limma_peer.position_settings(design)
        if "intensity" in design:
            settings["limma, intensity trend"] = {"trend": design["intensity"].to_numpy()}
        settings |= {f"{name}, not robust": one | {"plain": 1} for name, one in settings.items()}
        settings = {name: options for name, options in settings.items() if limma in name}
        tables = [limma_peer.table(pair, **options) for options in settings.values()]
        p = p.assign(**dict(zip(settings, limma_peer.p_values(tables), strict=True)))
    return p


def calibration(data: Path, name: str, with_limma: bool = False) -> pd.DataFrame:
    """Return each test's rejected shares, and the number of nulls with a false discovery."""
    each = [p_values(*null, "limma" if with_limma else None) for null in nulls(data, name)]
    result = pd.DataFrame({f"at {level}": (pd.concat(each) < level).mean() for level in LEVELS})
    found = sum(p.apply(stats.false_discovery_control).min() < FDR for p in each)
    return result.assign(nulls=len(each), with_discoveries=found)


def power(data: Path, name: str) -> pd.DataFrame:
    """Shift every second probe, and return the shares that beat 99% of the unshifted ones."""
    shares = []
    for design, pair in nulls(data, name):
        shift = np.resize([[0, size, 0, -size] for size in PLANTED], len(pair))
        sd = stats.median_abs_deviation(pair.mean(axis=1), scale="normal")
        shifted = pair + sd * shift[:, None]
        p = p_values(design, shifted, "intensity")
        p["without intensity"] = p_values(design[["chrom", "position"]], shifted)["p_moderated"]
        shares.append((p < p[shift == 0].quantile(0.01)).groupby(np.abs(shift)).mean().drop(0))
    return (sum(shares) / len(shares)).rename_axis("shift")


def main() -> None:
    harness.require_data()
    tables = {name: calibration(harness.DATA, name, with_limma=True) for name in SETS}
    table = pd.concat(tables, names=["set", "test"])
    harness.show("Share rejected on real nulls", table.reset_index())
    totals = table.groupby("test")[["nulls", "with_discoveries"]].sum()
    harness.show("Nulls with any q < 0.05", totals.reset_index())
    powers = pd.concat({name: power(harness.DATA, name) for name in WITH_INTENSITY}, names=["set"])
    harness.show("Power at 1% false positives", powers.reset_index(), 3)


if __name__ == "__main__":
    main()
