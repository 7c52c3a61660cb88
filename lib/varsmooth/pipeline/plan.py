"""The jobs of a run as their rules describe them, and what became of each."""

import inspect
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from varsmooth.pipeline.job import STOPPED, Files, Job, failure_in
from varsmooth.pipeline.study import STAGES_BEFORE_PANEL, Study


@dataclass(frozen=True)
class PlannedJob:
    """A job with its stamp and its log. `subject` is empty for the panel and the cohort."""

    subject: str
    job: Job
    stamp: Path
    log: Path

    def lacks_an_output(self) -> bool:
        return not all(Path(file).exists() for file in self.job.output.paths)

    def is_done(self) -> bool:
        """Return whether the job has written its outputs since its stamp and earlier stages."""
        inputs = [self.stamp, *map(Path, self.job.input.paths)]
        if self.lacks_an_output() or not all(file.exists() for file in inputs):
            return False
        outputs = filter(Path.is_file, map(Path, self.job.output.paths))
        written = min(file.stat().st_mtime_ns for file in outputs)
        # The user's own files count by their checksums, which are in the stamp.
        ours = [file for file in inputs if file == self.stamp or _is_handed_on(file, self.job)]
        return all(file.stat().st_mtime_ns <= written for file in ours)

    def failure(self) -> str | None:
        """Return why the job failed, if it has done so since its stamp was written."""
        if not (self.log.exists() and self.stamp.exists()):
            return None
        is_recent = self.log.stat().st_mtime_ns >= self.stamp.stat().st_mtime_ns
        return failure_in(self.log) if is_recent else None


def _is_handed_on(file: Path, job: Job) -> bool:
    return file.suffix == ".stage" or file == job.outdir / "panel.npz"


def has_stamp(rule: Any) -> bool:
    """Return whether a rule has its stamp, which it loses if a parent replaces its inputs."""
    return rule.input.get("settings") is not None


def job_of(stage: str, rule: Any, wildcards: Any, outdir: Path) -> Job:
    """Return the job that a rule, as in `rules.fit`, gives for these wildcards."""
    # A parent's own input functions may need more of Snakemake than their wildcards.
    inputs = dict(rule.input.items()) if has_stamp(rule) else {}
    inputs.pop("settings", None)
    return Job(
        stage,
        Files.of(_filled_in(inputs, wildcards)),
        Files.of(_filled_in(dict(rule.output.items()), wildcards)),
        _filled_in(dict(rule.params.items()), wildcards),
        outdir,
    )


def fill_in(value: Any, wildcards: Any) -> Any:
    """Return an input, output or param with its function called and its wildcards replaced."""
    if isinstance(value, str):
        for name, text in wildcards.items():
            value = value.replace(f"{{{name}}}", text)
        return str(value)
    if isinstance(value, list):
        return [fill_in(item, wildcards) for item in value]
    return value(wildcards) if callable(value) else value


def _filled_in(items: Mapping[str, Any], wildcards: Any) -> dict[str, Any]:
    return {
        name: fill_in(value, wildcards) for name, value in items.items() if not _is_derived(value)
    }


def _is_derived(value: Any) -> bool:
    """Return whether a param is computed from the job's files or resources."""
    if not inspect.isfunction(value):
        return False
    return not {"input", "output", "threads", "resources"}.isdisjoint(
        inspect.getargs(value.__code__).args
    )


def find_failures(
    planned: Iterable[PlannedJob], study: Study, refusal: str | None
) -> dict[str, dict[str, str]]:
    """Return the stage, cause and log of each subject that has a job left to do.

    Each job must come after those that it reads from. `refusal` is why a cluster refused a job.
    """
    jobs: dict[str, list[PlannedJob]] = defaultdict(list)
    outdated: set[str] = set()
    for one in planned:
        jobs[one.subject].append(one)
        if not (outdated.isdisjoint(one.job.input.paths) and one.is_done()):
            outdated.update(one.job.output.paths)

    def is_left(one: PlannedJob) -> bool:
        return one.job.output.paths[0] in outdated

    panel = [one for one in jobs[""] if one.job.stage == "panel"]
    failures = {}
    for subject in study.subjects:
        if not any(map(is_left, jobs[subject])):
            continue
        of_sources = [one for strain in study.sources(subject) for one in jobs[strain]]
        early = [one for one in of_sources if one.job.stage in STAGES_BEFORE_PANEL]
        left = list(filter(is_left, [*early, *panel, *jobs[subject]]))
        # An early stage may have handed its failure on, and so be done.
        failed = next((one for one in [*early, *left] if one.failure()), left[0])
        cause = failed.failure() or refusal or "This stage has not run."
        if refusal and cause == STOPPED:  # Snakemake makes an empty log for a refused job too.
            cause = refusal
        if failed.subject not in (subject, ""):
            cause = f"Its strain {study.subjects[failed.subject].name} failed: {cause}"
        if any(one.job.stage == "fit" for one in left) and study.has_results(subject):
            cause += "\nThe tables and the report in its folder are from an earlier run."
        log = study.relative(failed.log)
        failures[subject] = {"stage": failed.job.stage, "cause": cause, "log": log}
    return failures
