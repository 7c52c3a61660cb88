"""How often each test rejects in simulated BAM files without any change.

Three libraries and a control have Poisson counts, whose mean varies tenfold between bins.
"""

import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
import pandas as pd

import varsmooth

sys.path.append(str(harness.HERE.parent / "tests"))
from support.bams import write_bam

BIN_WIDTH, LEAST_READS = 1000, 30
TESTS = ["p_smoothed", "p_moderated", "p_total"]


def rejections(bins: int, seed: int, settings: tuple[list[str], ...]) -> pd.DataFrame:
    """Return the shares with p < 0.05 and p < 0.01, for each value of `fit.predictors`."""
    rng, contigs = np.random.default_rng(seed), {"chr1": bins * BIN_WIDTH}
    depth = LEAST_READS * 10 ** rng.random(bins)
    third = pd.Series(pd.qcut(depth, 3, ["shallow", "middle", "deep"]))
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, factor in {"control": 3, "rep1": 1, "rep2": 1, "rep3": 1}.items():
            starts = np.repeat(np.arange(bins) * BIN_WIDTH, rng.poisson(factor * depth))
            write_bam(Path(folder, f"{name}.bam"), {"chr1": starts}, contigs)
        files = [
            {"file": f"{folder}/rep{number}.bam", "reference": f"{folder}/control.bam"}
            for number in (1, 2, 3)
        ]
        for predictors in settings:
            options = {
                "input": {"bam": {"bin_width": BIN_WIDTH}},
                "fit": {"predictors": predictors},
            }
            probes = varsmooth.analyse(files, **options).probes
            group = third[probes["position"] // BIN_WIDTH].to_numpy()
            for level in (0.05, 0.01):
                results[str(predictors), level] = (probes[TESTS] < level).groupby(group).mean()
    return pd.concat(results, names=["fit.predictors", "level", "bins"])


if __name__ == "__main__":
    table = sum(rejections(6000, seed, (["intensity"], [])) for seed in range(2)) / 2
    harness.show("Share of 12,000 unchanged bins rejected", table.reset_index())
