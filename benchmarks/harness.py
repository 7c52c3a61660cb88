"""What the benchmarks share. The tests run the same measurements, without R."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varsmooth.analysis import steps
from varsmooth.analysis.arrays.replicates import summarise_replicates
from varsmooth.analysis.calling.calls import CallSettings, call_copy_number
from varsmooth.analysis.variance.gamma_fits import FitSettings
from varsmooth.analysis.variance.model import fit_model
from varsmooth.analysis.variance.significance import probe_statistics
from varsmooth.core.probe_table import EXCLUDED_COLUMNS, ArrayData, ProbeTable
from varsmooth.core.results import Calls, ReplicateSummary
from varsmooth.genome.genome import Genome
from varsmooth.settings.config import resolve_config

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "shared" / "data"
DEFAULTS = resolve_config({}, "defaults")
GENOME = Genome(**DEFAULTS["genome"])


def require_data() -> None:
    if not DATA.is_dir():
        print(f"Skipped: the public arrays are not in {DATA}.")
        sys.exit(0)


def probe_table(design: pd.DataFrame, ratios: np.ndarray, step: float = 0.0) -> ProbeTable:
    """`design` has chrom and position, in genome order; `ratios` has a column for each array."""
    ratios = ratios.reshape(len(design), -1)
    measured = ~np.isnan(ratios).all(axis=1)
    chrom = design["chrom"].astype(str).to_numpy()[measured]
    position = design["position"].to_numpy(np.int64)[measured]
    probes = pd.DataFrame(
        {
            "probe": np.flatnonzero(measured).astype(str),
            "chrom": pd.Categorical(chrom, pd.unique(chrom)),
            **dict.fromkeys(("position", "start", "end"), position),
        }
    )
    arrays = []
    for number, values in enumerate(ratios[measured].T, 1):
        rows = np.flatnonzero(~np.isnan(values))
        missing = len(values) - len(rows)
        arrays.append(
            ArrayData(f"rep{number}", "memory", rows, values[rows], None, None, step, missing, 0)
        )
    excluded = pd.DataFrame(columns=EXCLUDED_COLUMNS, dtype="str")
    return ProbeTable(probes, probes[[]], tuple(arrays), "bp", excluded, (), ())


def summarise(table: ProbeTable, centre: bool = True) -> ReplicateSummary:
    return summarise_replicates(table, GENOME, centre)


def tested_probes(summary: ReplicateSummary) -> pd.DataFrame:
    return probe_statistics(summary, fit_model(summary, FitSettings(**DEFAULTS["fit"]))).probes


def called(summary: ReplicateSummary, sexes: Any = (None, None), **settings: Any) -> Calls:
    noise_sd = fit_model(summary, FitSettings(**DEFAULTS["fit"])).probes["noise_sd"].to_numpy()
    return call_copy_number(
        summary, noise_sd, GENOME, CallSettings(**DEFAULTS["calls"] | settings), sexes
    )


def with_panel(summaries: Mapping[str, ReplicateSummary]) -> dict[str, ReplicateSummary]:
    """Each strain as `panel: cohort` corrects it."""
    panel = steps.learn_panel(summaries.items(), DEFAULTS)
    return {name: steps.remove_bias(name, one, panel, DEFAULTS) for name, one in summaries.items()}


def run_r(script: str, table: pd.DataFrame) -> pd.DataFrame:
    """Run benchmarks/peers/`script`, which reads one table and writes another."""
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "given.tsv"), Path(folder, "answer.tsv")
        table.to_csv(given, sep="\t", index=False, na_rep="NA")
        subprocess.run(["Rscript", HERE / "peers" / script, given, answer], check=True)
        return pd.read_csv(answer, sep="\t")


def show(title: str, table: pd.DataFrame, digits: int = 4) -> None:
    print(f"\n## {title}\n\n{table.to_markdown(index=False, floatfmt=f'.{digits}f')}", flush=True)
