"""The stages from a strain's probe table to its calls and statistics."""

import pandas as pd

from varsmooth.analysis import steps
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results.calls import Calls
from varsmooth.core.results.panel import Panel
from varsmooth.core.results.panel_file import read_panel, write_panel
from varsmooth.core.results.replicates import ReplicateSummary
from varsmooth.core.results.strain import InputRecord
from varsmooth.core.results.variance import VarianceModel
from varsmooth.pipeline.jobs import Job
from varsmooth.pipeline.store import load, save
from varsmooth.writers.tables import write_table


def variances(job: Job) -> None:
    summary = steps.combine_arrays(load(ProbeTable, job.input.probe_table), job.config, job.threads)
    save(summary, job.output.summary)
    write_table(summary.arrays, job.output.arrays)


def panel(job: Job) -> None:
    summaries = (load(ReplicateSummary, file) for file in job.input.summaries)
    strains = zip(job.params["names"], summaries, strict=True)
    write_panel(steps.learn_panel(strains, job.config, job.params["failed"]), job.output.panel)


def bias(job: Job) -> None:
    summary = load(ReplicateSummary, job.input.summary)
    save(
        steps.remove_bias(job.params["name"], summary, _panel(job), job.config), job.output.summary
    )


def contrast(job: Job) -> None:
    test, control = (load(ReplicateSummary, file) for file in job.input.summaries)
    others = _panel(job) if job.params["panel"] else None
    difference = steps.compare(test, control, tuple(job.params["names"]), others, job.config)
    record = InputRecord.of_contrast(*(load(InputRecord, file) for file in job.input.records))
    save(difference, job.output.summary)
    save(record, job.output.record)
    write_table(record.excluded, job.output.excluded)
    write_table(difference.arrays, job.output.arrays)


def fit(job: Job) -> None:
    model = steps.fit_variances(load(ReplicateSummary, job.input.summary), job.config, job.threads)
    save(model, job.output.model)
    write_table(model.fits, job.output.table)


def calls(job: Job) -> None:
    summary, model = load(ReplicateSummary, job.input.summary), load(VarianceModel, job.input.model)
    sexes = job.params["sex"], job.params["reference_sex"]
    called = steps.call_changes(summary, model, sexes, job.config, job.threads)
    save(called, job.output.calls)
    write_table(called.segments, job.output.segments)
    write_table(called.regions, job.output.regions)
    write_table(called.shifts, job.output.shifts)
    genes = called.annotation.genes if called.annotation else pd.DataFrame(columns=["gene"])
    write_table(genes, job.output.genes)


def statistics(job: Job) -> None:
    summary, model = load(ReplicateSummary, job.input.summary), load(VarianceModel, job.input.model)
    tested = steps.compute_statistics(summary, model, load(Calls, job.input.calls), job.threads)
    save(tested, job.output.statistics)
    write_table(tested.probes, job.output.table, job.threads)


def _panel(job: Job) -> Panel:
    return read_panel(job.input.optional("panel") or job.params["panel"])
