"""One variance fit with selection, against mgcv and gss, on one thread and simulated data.

Times are median CPU times. The error is the mean of exp(f - fit) - (f - fit) - 1 over all seeds.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # read when numpy or R starts

import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import harness
import numpy as np
import pandas as pd

from varsmooth.spline import selection
from varsmooth.spline.variance import fit_variance

DF = 2
# For each n, the number of seeds that each peer gets. The slow ones get few, or none. mgcv has 20
# basis functions, about the fewest that these curves allow, and bam also a safer 40.
SEEDS = {
    100: {"bam-20": 90, "bam-40": 90, "gam-20": 30, "gssanova": 30},
    2_000: {"bam-20": 60, "bam-40": 60, "gam-20": 15, "gssanova": 3},
    10_000: {"bam-20": 45, "bam-40": 45, "gam-20": 6, "gssanova": 1},
    100_000: {"bam-20": 18, "bam-40": 18, "gam-20": 1},
    1_000_000: {"bam-20": 3, "bam-40": 3},
}


class Data(NamedTuple):
    """Positions, and one row of true log variances and of sample variances for each seed."""

    x: np.ndarray
    truth: np.ndarray
    y: np.ndarray

    def first(self, seeds: int) -> "Data":
        return Data(self.x, self.truth[:seeds], self.y[:seeds])


class Run(NamedTuple):
    seconds: float
    fits: np.ndarray

    def error(self, data: Data) -> float:
        miss = data.truth - self.fits[: len(data.y)]
        return float(np.mean(np.exp(miss) - miss - 1))


def simulate(n: int, seeds: int) -> Data:
    """The variance paper's three sines in turn, at random positions in random order."""
    rng = np.random.default_rng(n)
    x = rng.random(n)
    truth = 2 * np.sin(2 * np.pi * np.outer(np.arange(seeds) % 3 + 1, x)) + 3
    return Data(x, truth, np.exp(truth) * rng.chisquare(DF, truth.shape) / DF)


def run_varsmooth(data: Data, **options: Any) -> tuple[Run, np.ndarray]:
    """The run, and each log10(nλ)."""
    fit_variance(data.x[:100], data.y[0, :100], DF, **options)  # loads the compiled code
    seconds, fits, chosen = [], [], []
    for y in data.y:
        start = time.process_time()
        fit = fit_variance(data.x, y, DF, **options)
        seconds.append(time.process_time() - start)
        fits.append(fit.log_variance)
        chosen.append(fit.log10_nlambda)
    return Run(float(np.median(seconds)), np.array(fits)), np.array(chosen)


def run_peer(peer: str, data: Data) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "given"), Path(folder, "answer")
        np.vstack([data.x, data.y]).tofile(given)
        script = harness.HERE / "peers" / "fit_speed.R"
        subprocess.run(
            ["Rscript", script, peer, str(len(data.x)), str(DF), given, answer], check=True
        )
        rows = np.fromfile(answer).reshape(len(data.y), -1)
    return Run(float(np.median(rows[:, 0])), rows[:, 1:])


def against_peer(ours: Run, quintic: Run, peer: str, data: Data) -> dict[str, Any]:
    theirs = run_peer(peer, data)
    return {
        "n": f"{len(data.x):,}",
        "peer": peer,
        "seeds": len(data.y),
        "varsmooth, ms": 1000 * ours.seconds,
        "peer, ms": 1000 * theirs.seconds,
        "times faster": theirs.seconds / ours.seconds,
        "error × n": ours.error(data) * len(data.x),
        "error / peer's": ours.error(data) / theirs.error(data),
        "order 3: times faster": theirs.seconds / quintic.seconds,
        "order 3: error / peer's": quintic.error(data) / theirs.error(data),
    }


def against_itself(ours: Run, chosen: np.ndarray, data: Data) -> dict[str, Any]:
    """The full search scans every λ on the observations, with no bins."""
    with mock.patch.object(selection, "bins_are_worthwhile", return_value=False):
        full, full_chosen = run_varsmooth(data)
    return {
        "n": f"{len(data.x):,}",
        "UBR time / GML": run_varsmooth(data, method="ubr")[0].seconds / ours.seconds,
        "scaled-F time / GML": run_varsmooth(data, prior_df=5)[0].seconds / ours.seconds,
        "full search time / GML": full.seconds / ours.seconds,
        "largest gap to it: log variance": np.abs(ours.fits - full.fits).max(),
        "log10(nλ)": np.abs(chosen - full_chosen).max(),
    }


def main() -> None:
    peers, variants = [], []
    for n, seeds in SEEDS.items():
        data = simulate(n, max(seeds.values()))
        ours, chosen = run_varsmooth(data)
        quintic, _ = run_varsmooth(data, order=3)
        peers += [
            against_peer(ours, quintic, peer, data.first(count)) for peer, count in seeds.items()
        ]
        variants.append(against_itself(ours, chosen, data))
    harness.show("A GML fit against its peers", pd.DataFrame(peers), 2)
    harness.show("Other fits against the GML fit", pd.DataFrame(variants))


if __name__ == "__main__":
    main()
