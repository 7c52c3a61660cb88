"""Which probes the total t flags at q < 0.05, on real arrays. Only the scoring sees the labels."""

from pathlib import Path

import harness
import held_out
import limma_peer
import numpy as np
import pandas as pd
import panel
import real_triplicates
from scipy import stats

from varsmooth.analysis import steps
from varsmooth.core.results import Calls, ReplicateSummary

FDR = 0.05
TUMOURS = ("bladder 1", "bladder 3", "sproc")
ERBB2 = (37_300_000, 39_300_000)


def analysed(summary: ReplicateSummary) -> tuple[pd.DataFrame, Calls]:
    model = steps.fit_variances(summary, harness.DEFAULTS)
    calls = steps.call_changes(summary, model, (None, None), harness.DEFAULTS)
    return steps.compute_statistics(summary, model, calls).probes, calls


def robust_z_q(probes: pd.DataFrame) -> np.ndarray:
    """The usual test of one array: a normal z on the autosomes' median absolute deviation."""
    autosomal = probes.loc[~probes["chrom"].isin(["X", "Y"]), "mean"]
    z = (probes["mean"] - autosomal.median()) / panel.robust_sd(autosomal.to_numpy())
    return stats.false_discovery_control(2 * stats.norm.sf(np.abs(z)))


def coriell_shares(data: Path) -> pd.DataFrame:
    """Return the flagged shares of altered and of other autosomal clones, and their range."""
    cohort, labels = panel.coriell_cohort(data)
    flagged = []
    for suffix, strains in (("", cohort), (", with the panel", harness.with_panel(cohort))):
        for name, summary in strains.items():
            probes, rows = analysed(summary)[0], labels[name]
            for test, q in (("q_total", probes["q_total"]), ("robust z", robust_z_q(probes))):
                found = np.asarray(q)[rows["probe"]] < FDR
                kind = np.where(rows["state"] == 0, "others", "altered")
                columns = {"test": test + suffix, "strain": name, "kind": kind, "found": found}
                flagged.append(pd.DataFrame(columns))
    table = pd.concat(flagged)
    by_strain = table[table["kind"] == "altered"].pivot_table("found", "test", "strain")
    ends = {"worst strain": by_strain.min(axis=1), "best strain": by_strain.max(axis=1)}
    return table.pivot_table("found", "test", "kind").assign(**ends)


def erbb2_amplicons(data: Path) -> pd.DataFrame:
    """Return the highest clone near ERBB2 in each HER2-positive breast line, with its call."""
    table = pd.read_csv(data / "breast_lines" / "ratios.tsv.gz", sep="\t")
    table = table.sort_values(["chrom", "position"])
    lines = pd.read_csv(data / "breast_lines" / "her2.tsv", sep="\t").query("HER2 == '+'")
    rows = []
    for line in lines["cellLine"]:
        probes, calls = analysed(harness.summarise(harness.probe_table(table, table[line].values)))
        probes["call"] = calls.segments["call"].repeat(calls.segments["probes"]).to_numpy()
        near = probes[(probes["chrom"] == "17") & probes["position"].between(*ERBB2)]
        rows.append({"line": line, **near.loc[near["mean"].idxmax(), ["mean", "q_total", "call"]]})
    return pd.DataFrame(rows)


def unchanged_shares(data: Path, name: str, with_limma: bool = False) -> pd.Series:
    """The share flagged on the autosomes that have no gain or loss of several probes."""
    probes, calls = analysed(harness.summarise(held_out.real_table(data, name)))
    changed = calls.regions.loc[calls.regions["probes"] > 1, "chrom"]
    unchanged = ~probes["chrom"].isin(["X", "Y", *changed])
    q = probes[["q_total", "q_smoothed", "q_moderated"]].assign(**{"robust z": robust_z_q(probes)})
    if with_limma and name in real_triplicates.NAMES:
        spots = real_triplicates.spots(data, name)[1][probes["probe"].astype(int)]
        spots -= np.median(np.nanmean(spots, axis=1) - probes["mean"])
        given = limma_peer.table(spots, trend=np.arange(len(spots)))
        q["limma"] = stats.false_discovery_control(limma_peer.p_values([given])[0])
    level = {"p_total < 0.05": np.mean(probes["p_total"][unchanged] < 0.05)}
    level["q_total, several spots"] = np.mean(q["q_total"][unchanged & (probes["n"] > 1)] < FDR)
    return pd.Series({"probes": unchanged.sum(), **(q[unchanged] < FDR).mean(), **level})


if __name__ == "__main__":
    harness.require_data()
    harness.show("Share of Coriell clones flagged", coriell_shares(harness.DATA).reset_index())
    harness.show("The highest clone within 1 Mb of ERBB2", erbb2_amplicons(harness.DATA), 3)
    rows = [{"array": name, **unchanged_shares(harness.DATA, name, True)} for name in TUMOURS]
    harness.show("Share flagged on unchanged chromosomes", pd.DataFrame(rows))
