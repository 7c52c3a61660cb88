"""Time and memory of a panel over simulated strains of 180,000 probes."""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import harness
import numpy as np
import pandas as pd

from varsmooth.analysis import steps
from varsmooth.core.panel_file import read_panel, write_panel
from varsmooth.core.results import ReplicateSummary
from varsmooth.demo import simulate_design

PROBES = 180_000


def strains(count: int) -> Iterator[tuple[str, ReplicateSummary]]:
    """Triplicates with a shared bias, a gain of their own, and 1% of the probes missing."""
    rng = np.random.default_rng(0)
    design = simulate_design(PROBES, rng)
    first = harness.summarise(harness.probe_table(design, rng.normal(0, 0.1, (len(design), 3))))
    bias = rng.normal(0, 0.1, len(design))
    for number in range(count):
        mean = rng.uniform(0.6, 1.4) * bias + rng.normal(0, 0.08, len(design))
        mean[(start := rng.integers(len(design))) : start + 3_000] += 0.5
        variance = 0.01 * rng.chisquare(2, len(design)) / 2
        probes = first.probes.assign(mean=mean, variance=variance)[rng.random(len(design)) > 0.01]
        yield f"s{number}", replace(first, probes=probes.reset_index(drop=True))


def learn(count: int, path: Path) -> tuple[float, float]:
    simulating = time.process_time()
    sum(1 for _ in strains(count))
    began = time.process_time()
    write_panel(steps.learn_panel(strains(count), harness.DEFAULTS), path)
    return time.process_time() - began - (began - simulating), peak_mb()


def apply(path: Path) -> tuple[float, float]:
    name, summary = next(strains(1))
    began = time.process_time()
    steps.remove_bias(name, summary, read_panel(path), harness.DEFAULTS)
    return time.process_time() - began, peak_mb()


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main() -> None:
    rows, fresh = [], multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.npz")
        for count in (20, 60):
            with ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool:
                costs = (
                    *pool.submit(learn, count, path).result(),
                    *pool.submit(apply, path).result(),
                )
            rows.append((count, *costs, path.stat().st_size / 1e6))
    columns = ["strains", "learn, CPU s", "peak MB", "apply to one, CPU s", "peak MB", "file MB"]
    harness.show(f"A panel of {PROBES:,} probes", pd.DataFrame(rows, columns=columns), 1)


if __name__ == "__main__":
    main()
