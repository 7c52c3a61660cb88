"""The stages that write a strain's tracks, plots and page."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from varsmooth.analysis import steps
from varsmooth.analysis.variance.gamma_fits import lowess_curve
from varsmooth.core.results.calls import Calls
from varsmooth.core.results.replicates import ReplicateSummary
from varsmooth.core.results.strain import InputRecord
from varsmooth.core.results.variance import ProbeStatistics, VarianceModel
from varsmooth.pipeline.jobs import Job, filling
from varsmooth.pipeline.store import load, save
from varsmooth.report.pages.strain import write_strain_page
from varsmooth.report.plots import PlotSettings, write_plots
from varsmooth.writers.tables import write_table
from varsmooth.writers.tracks import write_tracks


def tracks(job: Job) -> None:
    tested, called = load(ProbeStatistics, job.input.statistics), load(Calls, job.input.calls)
    stem = job.params["stem"]

    def is_track(file: Path) -> bool:
        return file.name.startswith(f"{stem}.") or file.name == "README.txt"

    with filling(job, job.output.folder, stem, is_track) as scratch:
        write_tracks(job.params["name"], tested, called, scratch, stem, job.threads)


def plots(job: Job) -> None:
    tested, called = load(ProbeStatistics, job.input.statistics), load(Calls, job.input.calls)
    summary, settings = (
        load(ReplicateSummary, job.input.summary),
        PlotSettings(**job.params["plots"]),
    )
    lowess = lowess_curve(tested.probes) if settings.lowess else None

    def is_plot(file: Path) -> bool:
        return file.suffix in (".png", ".pdf", ".svg")

    with filling(job, job.output.folder, "", is_plot) as scratch:
        write_plots(job.params["name"], tested, called, lowess, settings, scratch, summary)


def report(job: Job) -> None:
    results = steps.gather_results(
        job.params["name"],
        load(InputRecord, job.input.record),
        load(ReplicateSummary, job.input.summary),
        load(VarianceModel, job.input.model),
        load(Calls, job.input.calls),
        load(ProbeStatistics, job.input.statistics),
        job.config,
        job.params["details"],
    )
    write_strain_page(results, job.output.page)
    write_table(pd.DataFrame(map(asdict, results.checks)), job.output.table)
    save(steps.overview(results), job.output.overview)
