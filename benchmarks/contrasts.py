"""Two-sample tests: their level on simulated nulls, and females against males on real data.

In the real data X is the truth and the autosomes are an approximate null. The sexes are
model-labelled, from X and Y. They choose the groups; no test sees which bins are on X.
"""

from pathlib import Path

import harness
import limma_peer
import numpy as np
import pandas as pd
import panel
from scipy import stats

from varsmooth.analysis import steps
from varsmooth.core.results import ReplicateSummary

LEVELS = (0.05, 0.001)
NAMES = ("test", "control")
# The sizes of the two groups, and the SD of an array in each.
NULLS = (
    ((3, 3), (0.1, 0.1)),
    ((2, 6), (0.15, 0.05)),
    ((2, 6), (0.05, 0.15)),
    ((1, 3), (0.15, 0.05)),
)


def null_ratios(count: int, sizes: tuple, sds: tuple, seed: int) -> list[np.ndarray]:
    """Two strains that share a large bias, and true variances that scatter about a trend."""
    rng = np.random.default_rng(seed)
    bias = rng.normal(0, 0.2, (count, 1))
    spread = np.sqrt(np.exp(np.sin(np.arange(count) / 300)) * 8 / rng.chisquare(8, count))
    return [
        bias + sd * spread[:, None] * rng.normal(size=(count, size))
        for size, sd in zip(sizes, sds, strict=True)
    ]


def summaries(design: pd.DataFrame, groups: list[np.ndarray]) -> list[ReplicateSummary]:
    return [harness.summarise(harness.probe_table(design, group)) for group in groups]


def p_values(difference: ReplicateSummary, *tests: str) -> dict[str, np.ndarray]:
    probes = harness.tested_probes(difference)
    return {f"t_{test}": probes[f"p_{test}"].to_numpy() for test in tests}


def simulated_levels(sizes: tuple, sds: tuple, count: int = 40_000) -> list[dict]:
    design = pd.DataFrame({"chrom": np.arange(count) // 2000 + 1, "position": np.arange(count) + 1})
    groups = null_ratios(count, sizes, sds, seed=0)
    difference = steps.compare(*summaries(design, groups), NAMES, None, harness.DEFAULTS)
    p = p_values(difference, "moderated", "smoothed")
    if min(sizes) > 1:
        p["Welch"] = stats.ttest_ind(*groups, axis=1, equal_var=False).pvalue
    trend = {"trend": design["position"], "part": design["chrom"]}
    for name, weighted in (("limma", False), ("limma, group weights", True)):
        p[name] = limma_peer.p_values([limma_peer.table(*groups, weighted=weighted, **trend)])[0]
    case = {"arrays": "{} and {}".format(*sizes), "SDs": "{} and {}".format(*sds)}
    return [case | {"test": test} | _rejected(values) for test, values in p.items()]


def _rejected(p: np.ndarray) -> dict[str, float]:
    return {f"at {level}": np.mean(p < level) for level in LEVELS}


def capture(data: Path) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """The bins that every sample covers, but for Y; their log2 coverage; each sample's sex."""
    table = pd.read_csv(data / "capture" / "normals.tsv.gz", sep="\t")
    sex = pd.read_csv(data / "capture" / "inferred_sex.tsv", sep="\t", index_col=0).iloc[:, 0]
    table["chrom"] = table["chrom"].str.removeprefix("chr")
    table = table[(table[sex.index] > panel.NO_COVERAGE).all(axis=1) & (table["chrom"] != "Y")]
    table = table.assign(number=table["chrom"].replace("X", "23").astype(int))
    table = table.sort_values(["number", "position"], ignore_index=True)
    return table[["chrom", "position"]], table[sex.index], sex


def female_against_male(
    data: Path, size: int, draws: int, with_panel: bool = False, with_limma: bool = False
) -> pd.DataFrame:
    """Means over random draws of `size` females and `size` males, a row for each test."""
    design, coverage, sex = capture(data)
    on_x = (design["chrom"] == "X").to_numpy()
    centred = coverage - coverage[~on_x].median()
    males = panel.as_cohort(design, centred.loc[:, sex == "M"]) if with_panel else {}
    rng, tests, tables = np.random.default_rng(size), [], {}
    for _ in range(draws):
        drawn = [list(rng.choice(sex.index[sex == one], size, replace=False)) for one in "FM"]
        groups = [centred[names].to_numpy() for names in drawn]
        pair = summaries(design, groups)
        difference = steps.compare(*pair, NAMES, None, harness.DEFAULTS)
        tests += p_values(difference, "moderated", "smoothed", "ordinary").items()
        if with_panel:
            others = (item for item in males.items() if item[0] not in drawn[1])
            learnt = steps.learn_panel(others, harness.DEFAULTS)
            difference = steps.compare(*pair, NAMES, learnt, harness.DEFAULTS)
            tests.append(("t_moderated, panel", p_values(difference, "moderated")["t_moderated"]))
        intensity = np.hstack(groups).mean(axis=1)
        for name, options in {
            "limma, intensity trend": {"trend": intensity},
            "limma, intensity trend, group weights": {"trend": intensity, "weighted": True},
            **limma_peer.position_settings(design),
        }.items():
            tables.setdefault(name, []).append(limma_peer.table(*groups, **options))
    for name in tables if with_limma else ():
        tests += [(name, p) for p in limma_peer.p_values(tables[name])]
    scores = pd.DataFrame({"test": test, **_scores(p, on_x)} for test, p in tests)
    return scores.groupby("test", sort=False).mean()


def _scores(p: np.ndarray, on_x: np.ndarray) -> dict[str, float]:
    p = np.nan_to_num(p, nan=1.0)  # A bin that neither group covers is not tested.
    return _rejected(p[~on_x]) | {
        "X at q < 0.05": np.mean(stats.false_discovery_control(p)[on_x] < 0.05),
        "X at 0.1% false": np.mean(p[on_x] < np.quantile(p[~on_x], 0.001)),
    }


if __name__ == "__main__":
    rows = [row for null in NULLS for row in simulated_levels(*null)]
    harness.show("Share rejected on simulated nulls", pd.DataFrame(rows))
    harness.require_data()
    for size in (3, 2):
        result = female_against_male(harness.DATA, size, 16, size == 2, with_limma=True)
        harness.show(f"{size} females against {size} males, 16 draws", result.reset_index())
