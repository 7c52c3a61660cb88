"""A function for each rule. It loads the job's inputs, takes a step, and writes."""

from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from varsmooth.analysis import steps
from varsmooth.analysis.cohort import summarise_cohort
from varsmooth.analysis.variance.gamma_fits import lowess_curve
from varsmooth.core.atomic import write_text
from varsmooth.core.names import safe_names
from varsmooth.core.panel_file import read_panel, write_panel
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.provenance import describe_file, software_versions
from varsmooth.core.results import (
    Calls,
    InputRecord,
    Panel,
    ProbeStatistics,
    ReplicateSummary,
    StrainFailure,
    StrainOverview,
    VarianceModel,
)
from varsmooth.core.strain import Strain
from varsmooth.pipeline.job import Job
from varsmooth.pipeline.store import holds_a_failure, load, save
from varsmooth.readers.strain import read_strain
from varsmooth.report.cohort_page import write_cohort_page
from varsmooth.report.plots import GENOME_PLOT, PlotSettings, write_frequency_plot, write_plots
from varsmooth.report.rendering import Branding
from varsmooth.report.strain_page import write_strain_page
from varsmooth.report.wording import warnings_of
from varsmooth.settings.given_files import with_given_files
from varsmooth.settings.sheet import input_paths
from varsmooth.writers.cohort import write_cohort_files, write_json, write_multiqc
from varsmooth.writers.folders import filling
from varsmooth.writers.tables import write_table
from varsmooth.writers.tracks import write_tracks

FORMAT_VERSION = 1
Outcome = StrainOverview | StrainFailure
_OUTDATED = """\
This folder is not current: its results are incomplete, or from an earlier run.
The latest run either did not ask for them or failed to make them; see ../../index.html.
"""


def ingest(job: Job) -> None:
    listed = Strain.from_dict(job.params["strain"])
    strain, settings = with_given_files(listed, job.params["input"], job.input.every("arrays"))
    table = read_strain(strain, settings, job.params["covariates"], job.params["normalise"])
    for sentence in (*table.notes, *table.warnings):
        print(sentence)
    files = tuple(describe_file(str(path)) for path in input_paths(strain, settings))
    save(table, job.output.probe_table)
    save(InputRecord(files, table.excluded, table.notes, table.warnings), job.output.record)
    write_table(table.excluded, job.output.excluded)


def variances(job: Job) -> None:
    summary = steps.combine_arrays(load(ProbeTable, job.input.probe_table), job.config, job.threads)
    save(summary, job.output.summary)
    write_table(summary.arrays, job.output.arrays)


def panel(job: Job) -> None:
    files = dict(zip(job.params["names"], job.input.every("summaries"), strict=True))
    failed = [name for name, file in files.items() if holds_a_failure(file)]
    strains = ((name, load(ReplicateSummary, files[name])) for name in files if name not in failed)
    learnt = steps.learn_panel(strains, job.config, [*job.params["failed"], *failed])
    write_panel(learnt, job.output.panel)


def bias(job: Job) -> None:
    summary = load(ReplicateSummary, job.input.summary)
    save(
        steps.remove_bias(job.params["name"], summary, _panel(job), job.config), job.output.summary
    )


def contrast(job: Job) -> None:
    test, control = (load(ReplicateSummary, file) for file in job.input.every("summaries"))
    others = _panel(job) if job.params["panel"] else None
    difference = steps.compare(test, control, tuple(job.params["names"]), others, job.config)
    records = [load(InputRecord, file) for file in job.input.every("records")]
    record = InputRecord.of_contrast(*records)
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
    save(tested, job.output.statistics, lenders=[job.input.summary, job.input.model])
    write_table(tested.probes, job.output.table, job.threads)


def tracks(job: Job) -> None:
    tested, called = load(ProbeStatistics, job.input.statistics), load(Calls, job.input.calls)
    stem = job.params["stem"]
    with filling(job.output.folder, job.output.paths, stem, _is_readme) as scratch:
        write_tracks(job.params["name"], tested, called, scratch, stem, job.threads)


def plots(job: Job) -> None:
    tested, called = load(ProbeStatistics, job.input.statistics), load(Calls, job.input.calls)
    summary, settings = (
        load(ReplicateSummary, job.input.summary),
        PlotSettings(**job.params["plots"]),
    )
    lowess = lowess_curve(tested.probes) if settings.lowess else None
    stems = {GENOME_PLOT, *safe_names(tested.probes["chrom"].cat.categories).values()}

    def is_plot(file: Path) -> bool:
        return file.stem in stems and file.suffix in (".png", ".pdf", ".svg")

    with filling(job.output.folder, job.output.paths, "", is_plot) as scratch:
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


def cohort(job: Job) -> None:
    params, config, output = job.params, job.params["config"], job.output
    overviews = (load(StrainOverview, file) for file in job.input.every("overviews"))
    outcomes: dict[str, Outcome] = {
        subject: StrainFailure(name, **failure)
        if (failure := params["failures"].get(subject))
        else next(overviews)
        for subject, name in params["names"].items()
    }
    contrasts = {subject: outcomes.pop(subject) for subject in params["contrasts"]}
    finished = [one for one in outcomes.values() if isinstance(one, StrainOverview)]
    summary, advice = summarise_cohort(finished), steps.advise_on_panel(finished)
    folder = output.every("tables")[0].parent
    with filling(folder, output.paths, "", lambda old: old.stem == "frequency") as scratch:
        write_cohort_files(summary, scratch)
        write_frequency_plot(summary, scratch, config["plots"]["format"], config["plots"]["dpi"])
    linked = [{Path(key).name: one for key, one in of.items()} for of in (outcomes, contrasts)]
    versions, branding = software_versions(), Branding.of(job.config["report"])
    write_cohort_page(linked[0], versions, output.page, summary, linked[1], branding, advice)
    write_multiqc(finished, output.multiqc)
    record = {
        "format_version": FORMAT_VERSION,
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "config": config,
        "strains": [_describe(subject, outcome) for subject, outcome in outcomes.items()],
        "contrasts": [
            _describe(subject, contrasts[subject]) | {"test": test, "control": control}
            for subject, (test, control) in params["contrasts"].items()
        ],
        "panel": params["panel"],
        "panel_advice": advice,
        "outdated": params["outdated"],
    }
    write_json(record, output.run_json)
    _mark_outdated(job)


def _is_readme(file: Path) -> bool:
    return file.name == "README.txt"


def _panel(job: Job) -> Panel:
    return read_panel(job.input.optional("panel") or job.params["panel"])


def _mark_outdated(job: Job) -> None:
    for subject in job.params["names"]:
        Path(job.outdir, subject, "OUTDATED.txt").unlink(missing_ok=True)
    for folder in filter(Path.is_dir, (Path(job.outdir, one) for one in job.params["outdated"])):
        write_text(folder / "OUTDATED.txt", _OUTDATED)


def _describe(subject: str, outcome: Outcome) -> dict[str, Any]:
    """Return what run.json says of a strain or a contrast."""
    identity = {"name": outcome.name, "folder": subject}
    if isinstance(outcome, StrainFailure):
        return {**identity, "status": "failed", **asdict(outcome)}
    annotation, panel = outcome.annotation, outcome.panel
    return {
        **identity,
        "status": "ok",
        "inputs": [asdict(file) for file in outcome.files],
        "position_unit": outcome.position_unit,
        "probes": outcome.probes,
        "calls": outcome.call_counts,
        "sex": asdict(outcome.sex),
        "model": asdict(outcome.model),
        "warnings": warnings_of(outcome.checks),
        "details": dict(outcome.details),
        "build": annotation and annotation.build,
        "iscn": annotation and annotation.iscn,
        "limits": outcome.limits and asdict(outcome.limits),
        "panel": panel and {"strains": panel.strains, "noise_ratio": panel.noise_ratio},
    }
