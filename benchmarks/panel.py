"""How much noise a cohort panel removes from real arrays, and how much of real changes it keeps."""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import call_cases
import harness
import numpy as np
import pandas as pd

from varsmooth.analysis.robust import spread_about_zero
from varsmooth.core.results import ReplicateSummary

Cohort = dict[str, ReplicateSummary]
# File, first column of values, and what turns them into log2.
WIDE_TABLES = {
    "roma": ("roma/roma_ln_ratio.tsv.gz", 3, 1 / np.log(2)),
    "lymphoma": ("tumours/lymphoma.tsv", 3, 1.0),
    "wilting": ("tumours/wilting.tsv", 4, 1.0),
    "capture": ("capture/normals.tsv.gz", 6, 1.0),
}
NO_COVERAGE = -6


def wide_table(data: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The autosomal probes in genome order, and their log2 values."""
    file, first, factor = WIDE_TABLES[name]
    table = pd.read_csv(data / file, sep="\t")
    table["chrom"] = pd.to_numeric(table["chrom"].astype(str).str.strip("chr"), errors="coerce")
    table = table.query("chrom <= 22").astype({"chrom": int}).sort_values(["chrom", "position"])
    values = table.iloc[:, first:] * factor
    return table.iloc[:, :first], values.where(values > NO_COVERAGE)


def as_cohort(probes: pd.DataFrame, values: pd.DataFrame) -> Cohort:
    return {
        name: harness.summarise(harness.probe_table(probes, column.to_numpy()))
        for name, column in values.items()
    }


def coriell_cohort(data: Path) -> tuple[Cohort, dict[str, pd.DataFrame]]:
    """The strains, and their labelled rows, which only the scoring sees."""
    read = {
        path.stem: call_cases.read_coriell(path)
        for path in sorted((data / "snijders").glob("*.tsv"))
    }
    return {name: one[0] for name, one in read.items()}, {n: one[1] for n, one in read.items()}


def means(summary: ReplicateSummary) -> pd.Series:
    return summary.probes.set_index(["probe", "position"])["mean"]


def corrections(cohort: Cohort) -> dict[str, dict[str, np.ndarray]]:
    """Each strain's means under each method."""
    raw = {name: means(summary) for name, summary in cohort.items()}
    table = pd.DataFrame(raw)
    return {
        "none": {name: values.to_numpy() for name, values in raw.items()},
        "panel": {name: means(one).to_numpy() for name, one in harness.with_panel(cohort).items()},
        "median of the others": {
            name: (values - table.drop(columns=name).median(axis=1).fillna(0)[values.index]).values
            for name, values in raw.items()
        },
    }


def robust_sd(values: np.ndarray) -> float:
    return spread_about_zero(values - np.nanmedian(values))


def noise_ratios(corrected: dict[str, dict[str, np.ndarray]], measure) -> pd.DataFrame:
    """The median and the worst strain, each relative to its uncorrected value."""
    noise = pd.DataFrame(
        {
            method: {name: measure(name, values) for name, values in strains.items()}
            for method, strains in corrected.items()
        }
    )
    return noise.div(noise.pop("none"), axis=0).agg(["median", "max"]).T


def neighbour_spread(_: str, values: np.ndarray) -> float:
    return spread_about_zero(np.diff(values[~np.isnan(values)]))


def coriell_figures(data: Path) -> tuple[dict[str, pd.DataFrame], pd.Series]:
    """Noise ratios by measure, and the share of each known change's size that the panel keeps."""
    cohort, labels = coriell_cohort(data)
    corrected = corrections(cohort)

    def unchanged_sd(name: str, values: np.ndarray) -> float:
        return robust_sd(values[labels[name].query("state == 0")["probe"]])

    kept = {
        (name, *change): corrected["panel"][name][rows["probe"]].mean()
        / corrected["none"][name][rows["probe"]].mean()
        for name, table in labels.items()
        for change, rows in table.query("state != 0").groupby(["Chromosome", "state"])
    }
    measures = {"SD of unchanged clones": unchanged_sd, "neighbour spread": neighbour_spread}
    return {name: noise_ratios(corrected, one) for name, one in measures.items()}, pd.Series(kept)


def planted_share(cohort: Cohort, size: float, probes: int, carriers: int) -> float:
    """What the panel keeps of changes planted on six chromosomes of the first `carriers`."""
    design = next(iter(cohort.values())).probes
    places = {}
    for chrom in ("3", "4", "7", "9", "14", "15"):
        position = design.loc[design["chrom"] == chrom, "position"].to_numpy()
        places[chrom] = position[[10, 10 + probes - 1]]
    inside = {
        name: sum(
            (one.probes["chrom"] == chrom) & one.probes["position"].between(*limits)
            for chrom, limits in places.items()
        ).astype(bool)
        for name, one in list(cohort.items())[:carriers]
    }
    planted = cohort | {
        name: replace(
            cohort[name],
            probes=cohort[name].probes.assign(mean=lambda p, r=rows: p["mean"] + size * r),
        )
        for name, rows in inside.items()
    }
    before, after = harness.with_panel(cohort), harness.with_panel(planted)
    kept = [
        (after[name].probes["mean"] - before[name].probes["mean"])[rows].mean() / size
        for name, rows in inside.items()
    ]
    return float(np.nanmean(kept))


def cnvkit_corrected(probes: pd.DataFrame, values: pd.DataFrame) -> dict[str, np.ndarray]:
    """`cnvkit.py fix` against a reference pooled from all other samples, for every eighth."""
    cnvkit = [str(Path(sys.executable).with_name("cnvkit.py"))]
    bins = pd.DataFrame(
        {"chromosome": "chr" + probes["chrom"].astype(str), "start": probes["position"] - 1}
    ).assign(end=probes["end"], gene=probes["gene"])
    corrected = {}
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: object) -> None:
            subprocess.run([*cnvkit, *arguments], cwd=folder, check=True, capture_output=True)

        for name, log2 in values.items():
            coverage = bins.assign(depth=2 ** log2.fillna(-20), log2=log2.fillna(-20))
            coverage.to_csv(Path(folder, f"{name}.targetcoverage.cnn"), sep="\t", index=False)
        coverage.iloc[:0].to_csv(Path(folder, "empty.cnn"), sep="\t", index=False)
        for name in values.columns[::8]:
            run("reference", *(f"{other}.targetcoverage.cnn" for other in values if other != name))
            # The reference gets GC from a FASTA file, which the table's own column stands in for.
            reference = pd.read_csv(Path(folder, "cnv_reference.cnn"), sep="\t")
            reference = reference.merge(bins.assign(gc=probes["gc"]))
            reference.to_csv(Path(folder, "reference.cnn"), sep="\t", index=False)
            Path(folder, "cnv_reference.cnn").unlink()
            run("fix", f"{name}.targetcoverage.cnn", "empty.cnn", "reference.cnn", "-o", "out.cnr")
            fixed = pd.read_csv(Path(folder, "out.cnr"), sep="\t")
            merged = bins.merge(fixed, how="left", on=["chromosome", "start", "end"])
            corrected[name] = merged["log2"].to_numpy()[values[name].notna()]
    return corrected


def main() -> None:
    tables, kept = coriell_figures(harness.DATA)
    tables = {("Coriell", measure): table for measure, table in tables.items()}
    for name in ("roma", "lymphoma", "wilting"):
        corrected = corrections(as_cohort(*wide_table(harness.DATA, name)))
        tables[name, "neighbour spread"] = noise_ratios(corrected, neighbour_spread)
    table = pd.concat(tables, names=["cohort", "measure", "method"]).reset_index()
    harness.show("Noise over that without correction", table, 3)
    print(f"\nThe {len(kept)} known changes keep {kept.mean():.1%} (least {kept.min():.1%}).")

    cohort, _ = coriell_cohort(harness.DATA)
    planted = [
        {"log2": size, "clones": probes}
        | {f"in {count}": planted_share(cohort, size, probes, count) for count in (1, 5, 10)}
        for size, probes in [(-0.5, 20), (-0.5, 3), (-0.25, 20), (-0.1, 40), (-1.0, 1)]
    ]
    harness.show("Share kept of a loss planted in Coriell strains", pd.DataFrame(planted), 2)

    probes, values = wide_table(harness.DATA, "capture")
    corrected = corrections(as_cohort(probes, values))
    corrected["CNVkit"] = cnvkit_corrected(probes, values)
    rows = [
        (
            method,
            *np.median([_sds(one[name], kept) for name, kept in corrected["CNVkit"].items()], 0),
        )
        for method, one in corrected.items()
    ]
    harness.show("Capture coverage", pd.DataFrame(rows, columns=["method", "robust SD", "SD"]), 3)


def _sds(values: np.ndarray, kept_by_cnvkit: np.ndarray) -> tuple[float, float]:
    values = values[~np.isnan(kept_by_cnvkit)]
    return robust_sd(values), float(np.std(values))


if __name__ == "__main__":
    harness.require_data()
    main()
