"""The last stage, which sums up all strains, whether they finished or failed."""

from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from varsmooth.analysis import steps
from varsmooth.analysis.cohort import summarise_cohort
from varsmooth.core.atomic import write_text
from varsmooth.core.provenance import software_versions
from varsmooth.core.results.strain import StrainFailure, StrainOverview
from varsmooth.pipeline.jobs import Job, filling
from varsmooth.pipeline.store import load
from varsmooth.report.figures.cohort import write_frequency_plot
from varsmooth.report.pages.branding import Branding
from varsmooth.report.pages.cohort import write_cohort_page
from varsmooth.report.wording import warnings_of
from varsmooth.writers.cohort import write_cohort_files
from varsmooth.writers.json_file import write_json
from varsmooth.writers.multiqc import write_multiqc

FORMAT_VERSION = 1
Outcome = StrainOverview | StrainFailure
_OUTDATED = """\
This folder is not current: its results are incomplete, or from an earlier run.
The latest run either did not ask for them or failed to make them; see ../../index.html.
"""


def cohort(job: Job) -> None:
    params, config, output = job.params, job.params["config"], job.output
    overviews = (load(StrainOverview, file) for file in job.input.overviews)
    outcomes: dict[str, Outcome] = {
        subject: StrainFailure(name, **failure)
        if (failure := params["failures"].get(subject))
        else next(overviews)
        for subject, name in params["names"].items()
    }
    contrasts = {subject: outcomes.pop(subject) for subject in params["contrasts"]}
    finished = [one for one in outcomes.values() if isinstance(one, StrainOverview)]
    summary, advice = summarise_cohort(finished), steps.advise_on_panel(finished)
    with filling(job, output.tables[0].parent, "", lambda old: old.stem == "frequency") as scratch:
        write_cohort_files(summary, scratch)
        write_frequency_plot(summary, scratch, config["plots"]["format"], config["plots"]["dpi"])
    strain_folders, contrast_folders = map(_by_folder, (outcomes, contrasts))
    versions, branding = software_versions(), Branding.of(job.config["report"])
    write_cohort_page(
        strain_folders, versions, output.page, summary, contrast_folders, branding, advice
    )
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


def _by_folder(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    return {Path(subject).name: outcome for subject, outcome in outcomes.items()}


def _mark_outdated(job: Job) -> None:
    for subject in job.params["names"]:
        Path(job.outdir, subject, "OUTDATED.txt").unlink(missing_ok=True)
    for folder in filter(Path.is_dir, (Path(job.outdir, one) for one in job.params["outdated"])):
        write_text(folder / "OUTDATED.txt", _OUTDATED)
        job.also_written.append(folder / "OUTDATED.txt")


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
