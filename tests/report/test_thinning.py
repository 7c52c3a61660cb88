"""A simulated strain of a million probes, with 20,000 genes."""

import numpy as np
import pytest

from support.genomes import write_genes
from support.pages import chart, search
from support.pipeline import analyse, write_sheet
from varsmooth import demo
from varsmooth.core.results import Calls, ProbeStatistics
from varsmooth.pipeline.store import load
from varsmooth.report.page_data import MOST_PROBES, kept_probes
from varsmooth.writers.tables import write_table

pytestmark = pytest.mark.xdist_group("million probes")
SHORT_CALLS = [start + np.arange(size) for start, size in ((1001, 1), (20_002, 3), (90_003, 40))]
# Too slight for a candidate, and so no call.
OUTLIERS = np.arange(100_001, 300_000, 997)


@pytest.fixture(scope="module")
def strain(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("million"), np.random.default_rng(0)
    design = demo.simulate_design(1_000_000, rng)
    design["position"] = design["position"] * 999 // 1000 + design.groupby("chrom").cumcount()
    table = demo.simulate_strain(design, demo.STRAINS[-1], rng)
    table["probe"] = [f"A_16_P{number:08d}" for number in rng.permutation(len(table)) * 97]
    replicates = ["rep1", "rep2", "rep3"]
    table.loc[np.concatenate(SHORT_CALLS), replicates] -= 1.2
    table.loc[OUTLIERS, replicates] = table[replicates].median().to_numpy() + 0.55
    write_table(table.round(4), folder / "data.tsv")
    sheet = write_sheet(folder / "sheet.tsv", [{"strain": "s", "file": "data.tsv"}])
    placed = table.iloc[:: len(table) // 20_000]
    genes = [
        (f"GENE{at}", *own, own[1] + 999) for at, *own in placed[["chrom", "position"]].itertuples()
    ]
    genome = {"build": "hg38", "genes": str(write_genes(folder / "genes.tsv", genes))}
    return table["probe"], analyse(sheet, folder, skip=("plots", "tracks"), genome=genome)["s"]


def test_no_call_or_extreme_probe_is_lost(strain):
    names, paths = strain
    probes, calls = load(ProbeStatistics, paths.statistics).probes, load(Calls, paths.calls)
    kept = probes.iloc[kept_probes(probes, calls.segments)]
    assert len(kept) < MOST_PROBES
    assert set(names[np.concatenate([*SHORT_CALLS, OUTLIERS])]) <= set(kept["probe"])
    assert len(calls.regions) == len(SHORT_CALLS) + len(demo.STRAINS[-1].changes)
    for region in calls.regions.itertuples():
        assert {region.start, region.end} <= set(kept["position"][kept["chrom"] == region.chrom])
    for name in ("mean", "variance", "t_smoothed"):
        extremes = [one.groupby("chrom")[name].agg(["min", "max"]) for one in (probes, kept)]
        assert extremes[0].equals(extremes[1])


def test_the_page_is_small_and_shows_them(open_page, strain):
    names, paths = strain
    assert paths.report.stat().st_size < 15e6
    page = open_page(paths.report)
    calls = load(Calls, paths.calls)
    assert page.locator("#call-table tbody tr").count() == len(calls.regions) + len(calls.shifts)
    assert len(calls.annotation.genes) >= 20_000
    search(page, calls.annotation.genes.query("chrom == '7'")["gene"].iloc[500])
    assert ": gain (" in chart(page, "Chromosome 7").locator("output").inner_text()
    for row, verdict in ((SHORT_CALLS[1][1], ": loss"), (OUTLIERS[7], "no change called")):
        search(page, names[row])
        text = page.get_by_role("tooltip").inner_text()
        assert text.startswith(names[row])
        assert verdict in text
