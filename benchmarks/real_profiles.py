"""What must hold of the calls on every real profile, with no sex declared.

Nothing clear is withheld, the intervals are in order, and the calls hardly depend on rounding or
on the direction in which a chromosome is read.
"""

import logging
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import harness
import numpy as np
import pandas as pd

import varsmooth

TUMOURS = ("breast_lines", "colorectal", "leukemia", "lymphoma", "micma", "roma", "wilting")
LEAST_PROBES = 15
# A segment is clearly beyond a limit if it passes it by so many of its standard errors.
CLEAR_Z = 3


def profiles(data: Path) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Yield the cohort, the name and the table of each real profile."""
    for file in sorted((data / "snijders").glob("*.tsv")):
        rows = pd.read_csv(file, sep="\t")
        columns = {"chrom": rows["Chromosome"], "position": 1000 * rows["PosBase"]}
        yield "coriell", file.stem, pd.DataFrame(columns).assign(log2ratio=rows["LogRatio"])
    for name in ("affymetrix", "nimblegen"):
        rows = pd.read_csv(data / "waves" / f"{name}.tsv.gz", sep="\t")
        yield "waves", name, rows[["chrom", "position"]].assign(log2ratio=rows["M"])
    for cohort, table in _cohorts(data):
        samples = table.drop(columns=["probe", "chrom", "position", "end"], errors="ignore")
        for name, values in samples.items():
            yield cohort, name, table[["chrom", "position"]].assign(log2ratio=values)


def _cohorts(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    def read(path: str) -> pd.DataFrame:
        return pd.read_csv(data / path, sep="\t", dtype={"chrom": str})

    for cohort in ("breast_lines", "colorectal", "hapmap", "melanoma", "micma"):
        yield cohort, read(f"{cohort}/ratios.tsv.gz")
    for cohort in ("lymphoma", "wilting"):
        yield cohort, read(f"tumours/{cohort}.tsv")
    roma = read("roma/roma_ln_ratio.tsv.gz").query("chrom != '25'")
    yield "roma", roma.assign(**roma.filter(like="WZ") / np.log(2))
    channels = read("channels/leukemia.tsv.gz")
    cases = (f"Case{number}" for number in (1, 2, 3))
    ratios = {one: np.log2(channels[f"{one}.test"] / channels[f"{one}.ref"]) for one in cases}
    yield "leukemia", channels[["chrom", "position"]].assign(**ratios)


def analysed(table: pd.DataFrame) -> varsmooth.Analysis:
    logging.getLogger("varsmooth").setLevel(logging.ERROR)
    return varsmooth.analyse(table, input={"scale": "log2", "position_unit": "bp"})


def is_reported(segments: pd.DataFrame) -> pd.Series:
    return segments["call"].isin(["gain", "loss"]) | segments["shift"].notna()


def withheld(segments: pd.DataFrame) -> pd.DataFrame:
    """Return the long autosomal segments that are clearly beyond the limits, but not reported."""
    limits = harness.DEFAULTS["calls"]
    margin = CLEAR_Z * segments["se"]
    is_clear = ~segments["mean"].between(limits["loss"] - margin, limits["gain"] + margin)
    is_long = (segments["probes"] >= LEAST_PROBES) & ~segments["chrom"].isin(["X", "Y", "MT"])
    return segments[is_clear & is_long & ~is_reported(segments)]


def withheld_steps(segments: pd.DataFrame) -> int:
    """Count the clear steps between long segments of X or Y, of which neither is reported.

    The pseudoautosomal regions differ from the rest of X in any normal man, and do not count.
    """
    count = 0
    long = segments[(segments["probes"] >= LEAST_PROBES) & (segments["end"] > 3e6)]
    for chrom, second_par in (("X", 154e6), ("Y", 56e6)):
        quiet = long[(long["chrom"] == chrom) & (long["start"] < second_par) & ~is_reported(long)]
        if len(quiet):
            main = quiet.loc[quiet["probes"].idxmax()]
            least = harness.DEFAULTS["calls"]["gain"] + CLEAR_Z * np.hypot(quiet["se"], main["se"])
            count += int(np.sum((quiet["mean"] - main["mean"]).abs() > least))
    return count


def disordered(changes: pd.DataFrame) -> int:
    order = "start_low <= start <= start_high <= end_low <= end <= end_high"
    return int((~changes.eval(order)).sum())


def probe_calls(result: varsmooth.Analysis, mirrored: bool = False) -> np.ndarray:
    """Return -1, 0 or 1 for each autosomal probe, in the original order of the positions."""
    segments = result.segments[~result.segments["chrom"].isin(["X", "Y"])]
    if mirrored:
        segments = pd.concat(rows[::-1] for _, rows in segments.groupby("chrom", sort=False))
    signs = np.sign(segments["mean"]).where(is_reported(segments), 0)
    return np.repeat(signs.to_numpy(), segments["probes"])


def mirror(table: pd.DataFrame) -> pd.DataFrame:
    """Read each autosome from its other end."""
    position = table["position"]
    within = position.groupby(table["chrom"])
    flipped = within.transform("min") + within.transform("max") - position
    is_autosome = ~table["chrom"].astype(str).isin(["23", "24", "X", "Y"])
    return table.assign(position=flipped.where(is_autosome, position))


def measured(profile: tuple[str, str, pd.DataFrame]) -> dict[str, object]:
    cohort, name, table = profile
    result = analysed(table)
    row = {
        "cohort": cohort,
        "name": name,
        "clear segments withheld": len(withheld(result.segments)),
        "clear steps in X or Y withheld": withheld_steps(result.segments),
        "intervals out of order": disordered(pd.concat([result.regions, result.shifts])),
        "warnings": sorted(set(result.qc.query("verdict == 'warn'")["name"])),
    }
    if cohort in TUMOURS or name.endswith("_T"):
        calls = probe_calls(result)
        rounded = analysed(table.round({"log2ratio": 3}))
        row["rounding"] = np.mean(probe_calls(rounded) != calls)
        row["mirroring"] = np.mean(probe_calls(analysed(mirror(table)), mirrored=True) != calls)
    return row


def main() -> None:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = pd.DataFrame(pool.map(measured, profiles(harness.DATA)))
    counts = rows.filter(regex="withheld|order").sum()
    harness.show(f"Faults in {len(rows)} real profiles", counts.reset_index(), 0)
    moved = rows.set_index("name")[["rounding", "mirroring"]].dropna()
    table = pd.DataFrame({"median": moved.median(), "worst": moved.max(), "in": moved.idxmax()})
    harness.show(
        f"Share of probes whose call changes, in {len(moved)} tumours", table.reset_index()
    )
    warned = rows["warnings"].explode().value_counts()
    warned["any"] = rows["warnings"].map(bool).sum()
    harness.show("Profiles with each warning", warned.reset_index(), 0)


if __name__ == "__main__":
    harness.require_data()
    main()
