"""One run of the workflow as the Snakefile sees it: its config, its jobs and its hooks."""

import gc
import json
import os
import pickle
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient, apply_wildcards, local
from snakemake.logging import logger
from snakemake.shell import shell
from snakemake.utils import update_config

from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline import internals, jobs, slurm, workers
from varsmooth.pipeline.jobs import Files, Job
from varsmooth.pipeline.study import ALL_WANTED, STARTED_BY_RUN, Study, with_demo
from varsmooth.report.terminal import run_summary
from varsmooth.settings.config import read_config, resolve_config

_DEPLOYMENTS = ("conda_env", "container_img", "env_modules")


def checkout_config(workflow: Any) -> dict[str, Any]:
    """Return the settings of a checkout's config.yaml, for plain `snakemake`."""
    checkout = Path(workflow.basedir)
    with _plain_errors():
        config = read_config(checkout / "config.yaml")
        config["samples"] = _from_command_line(workflow).get("samples", config.get("samples"))
        return with_demo(checkout, config)


def open_session(workflow: Any, given: Mapping[str, Any]) -> "Session":
    """Return the Session of the Snakefile that is being read, or stop if its inputs are wrong."""
    is_module, settings = internals.is_module(workflow), dict(given)
    with _plain_errors():
        if workflow.storage_settings.default_storage_provider:
            raise VarsmoothError(
                "varsmooth does not work through a storage plugin. Leave out "
                "--default-storage-provider, and keep the files on a shared file system."
            )
        if not is_module:
            gc.set_threshold(1_000_000)  # A large job graph is many objects, and no garbage.
            update_config(settings, _from_command_line(workflow))
        config = resolve_config(settings, "the config")
        # A module spells the folder as its parent does, so that the parent's rules match ours.
        declared = Path(config["outdir"])
        declared = declared if is_module else Path(os.path.relpath(declared.resolve()))
        if "{" in str(declared):
            raise VarsmoothError(f"{declared}: for a folder with braces, use `varsmooth run`.")
        outdir = internals.with_module_prefix(workflow, declared)
        # Each `use rule ... from` of a parent reads the Snakefile again.
        for _, session in internals.stage_rules(workflow):
            if session.study.outdir == outdir:
                return session
        study = Study(config | {"outdir": "."}, outdir)
        if workflow.is_main_process and STARTED_BY_RUN not in os.environ:
            study.refuse_unusable_inputs(may_be_made=is_module)
    return Session(workflow, study, declared, is_module)


def _from_command_line(workflow: Any) -> dict[str, Any]:
    """Return what `--configfile` and `--config` set. A file's paths start from its own folder."""
    settings: dict[str, Any] = {}
    for file in workflow.config_settings.configfiles:
        given = read_config(file)
        if "samples" in given:
            settings.setdefault("outdir", str(Path(file).with_name("results")))
        update_config(settings, given)
    update_config(settings, workflow.config_settings.config or {})
    return settings


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except VarsmoothError as error:
        sys.exit(f"error: {error}")


def subject_of(wildcards: Any) -> str:
    """Return the subject that a job's wildcards name, which is empty for the cohort's jobs."""
    if contrast := wildcards.get("contrast"):
        return f"contrasts/{contrast}"
    folder = wildcards.get("strain")
    return f"{wildcards.get('kind', 'strains')}/{folder}" if folder else ""


class Session:
    """What the rules and the hooks call. `outdir` is the output folder as the rules spell it."""

    def __init__(self, workflow: Any, study: Study, outdir: Path, is_module: bool) -> None:
        self.study, self.outdir, self.is_module = study, outdir, is_module
        self._workflow, self._refusals = workflow, slurm.Refusals()
        self._unlisted = set(filter(_cannot_be_listed, _texts_in(study.config)))
        self._lock: IO[str] | None = None
        self._wants_all, self._why_not_run = False, "This stage has not run."
        # A cluster job reads the Snakefile anew, and learns here which strains have failed.
        self._left_out_note = study.outdir / "work" / "left_out.txt"
        if not workflow.is_main_process and self._left_out_note.exists():
            study.left_out = set(self._left_out_note.read_text().split())

    # What the rules call.

    def in_worker(
        self, stage: str, input: Any, output: Any, params: Any, log: Any, threads: int = 1
    ) -> None:
        """Run the stage's function of stages.py on the files and params that its rule declares."""
        job = self._job(input, output, params, log, threads)
        variables = internals.variables_of_run_block()
        if any(variables.get(name) for name in _DEPLOYMENTS):
            succeeded = _run_in_environment(stage, job, variables)
        else:
            succeeded = workers.run_in_worker(stage, job)
        if not succeeded:
            raise WorkflowError(jobs.failure_of(job) or "The job was stopped before it began.")

    def users_files(self, *files: str | None) -> list[Any]:
        """Return these files of the user's as a rule's inputs.

        An absent file is left out, so that it fails its strain and not the whole run.
        """
        return list(filter(None, map(self._as_input, filter(None, files))))

    def _as_input(self, file: str) -> Any:
        if self.is_module:
            for spelling in (os.path.relpath(file), os.path.abspath(file)):  # noqa: PTH100
                if internals.is_made_by_a_rule(self._workflow, spelling):
                    return local(spelling)
        if _cannot_be_listed(file):
            self._unlisted.add(file)  # A job whose params name the file still has it checked.
            return None
        # The receipt judges the file by its content, so its time must not count.
        return local(ancient(file)) if Path(file).is_file() else None

    def last_results(self, _: Any) -> list[Any]:
        """Return a result of each stage that hands nothing on, for each finished subject.

        The cohort waits for these, so a new stage's rule runs without being listed anywhere.
        """
        firsts = [rule.output[0] for rule in self._rules]
        patterns = [str(one) for one in firsts if "{strain" in one and not one.endswith(".stage")]
        subjects = [one.split("/") for one in self.study.finished()]
        return [
            local(apply_wildcards(pattern, {"kind": kind, "strain": folder}))
            for kind, folder in subjects
            for pattern in patterns
            if kind == "strains" or "{kind" in pattern
        ]

    # The hooks. A parent workflow must call them, since Snakemake runs only its own.

    def on_start(self) -> None:
        """Cancel the Slurm jobs of a killed run, and see to it that a signal cancels ours."""
        slurm.cancel_earlier_run(self.study.outdir)
        if run := internals.slurm_run(self._workflow):
            slurm.remember_run(self.study.outdir, *run)
            logger.addHandler(self._refusals)
        workers.handle_stop_signals(_stop_as_on_ctrl_c)

    def on_success(self) -> None:
        """Note that no Slurm job is left."""
        slurm.forget_run(self.study.outdir)

    def on_error(self) -> None:
        """Write the cohort's pages with the failures, which keep its rule from running."""
        study = self.study
        if internals.was_interrupted(self._workflow):
            # Snakemake misses the jobs that it was submitting or asking about.
            slurm.cancel_earlier_run(study.outdir)
        slurm.forget_run(study.outdir)
        if self.last_rule is None:
            return
        graph = internals.all_stage_jobs(self._workflow, self.last_rule)
        last, _ = graph.popitem()
        study.failures = dict(self._failures(graph))
        internals.evaluate_again(last)
        # The pages stay if only a parent's rule failed. A new run.json has the failures printed.
        if study.failures or jobs.why_outdated(self.job(last)):
            workers.run_in_worker("cohort", self.job(last))
        if study.failures:
            logger.error(f"Some strains failed. {last.output.page} says which, and why.")

    def print_summary(self) -> None:
        """Print what a successful run found, unless it was asked for single files only."""
        if self._wants_all:
            record = json.loads((self.study.outdir / "run.json").read_bytes())
            print(run_summary(record, self.study.outdir))

    def _failures(self, graph: dict[Any, list[Any]]) -> Iterator[tuple[str, dict[str, str]]]:
        """Yield each subject that has a job left to do, with the stage, cause and log."""
        undone: dict[Any, int] = {}  # with each job's place in the order
        ways: dict[str, set[Any]] = defaultdict(set)
        for one, earlier in graph.items():
            ways[subject_of(one.wildcards)].update([one, *earlier])
            is_held_up = internals.is_pending(one) or any(other in undone for other in earlier)
            if is_held_up or jobs.why_outdated(self.job(one)):
                undone[one] = len(undone)
        for subject in self.study.subjects:
            if left := sorted(ways[subject] & undone.keys(), key=undone.__getitem__):
                yield subject, self._failure(subject, left)

    def _failure(self, subject: str, undone: list[Any]) -> dict[str, str]:
        # A cluster job that holds several stages loses all of their outputs when one fails.
        causes = ((one, cause) for one in undone if (cause := jobs.failure_of(self.job(one))))
        failed, cause = next(causes, (undone[0], self._refusals.reason or self._why_not_run))
        if (source := subject_of(failed.wildcards)) not in (subject, ""):
            cause = f"Its strain {self.study.subjects[source].name} failed: {cause}"
        stages = {Path(self.job(one).log).stem for one in undone}
        if "fit" in stages and self.study.has_results(subject):
            cause += "\nThe tables and the report in its folder are from an earlier run."
        job = self.job(failed)
        return {"stage": Path(job.log).stem, "cause": cause, "log": job.key(job.log)}

    # What the job graph of internals.py calls. Here `one` is a job of Snakemake's.

    @property
    def _rules(self) -> list[Any]:
        return [rule for rule, whose in internals.stage_rules(self._workflow) if whose is self]

    @cached_property
    def last_rule(self) -> Any:
        """The cohort's rule, or None if a parent has left it out."""
        return next((rule for rule in self._rules if rule.output.get("run_json")), None)

    def begin(self, only_touches: bool = False) -> None:
        """Lock the output folder for as long as Snakemake runs."""
        if only_touches and os.environ.get(STARTED_BY_RUN) == "0":
            raise WorkflowError("A profile sets `touch`, which would pass old results off as new.")
        if not (STARTED_BY_RUN in os.environ or self._lock):
            with _plain_errors():
                self._lock = self.study.lock()
        self._left_out_note.unlink(missing_ok=True)

    def note_that_all_is_wanted(self) -> None:
        """Record that success in this run will mean that every result is current."""
        self._wants_all = True
        (self.study.outdir / ALL_WANTED).touch()

    def refuse_changes(self, done: list[Any]) -> None:
        """Fail the run at its end if a file has changed since a job read or wrote it."""
        for one in done:
            if reason := jobs.why_outdated(self.job(one)):
                self._why_not_run = f"Files changed during the run: {reason}. Run again."
                raise WorkflowError(self._why_not_run)

    def leave_out(self, one: Any) -> None:
        """Have the panel do without this job's strain."""
        self.study.left_out.add(subject := subject_of(one.wildcards))
        write_text(self._left_out_note, "\n".join(self.study.left_out))
        logger.warning(f"Going on with a panel that leaves out {subject}.")

    def job(self, one: Any) -> Job:
        """Return what a job's stage would be told."""
        return self._job(one.input, one.output, one.params, one.log)

    def _job(self, input: Any, output: Any, params: Any, log: Any, threads: int = 1) -> Job:
        # A stage sees the params as its receipt will hold them.
        told = json.loads(json.dumps(dict(params.items()), default=str))
        unlisted = sorted(self._unlisted.intersection(_texts_in(told))) if self._unlisted else []
        outdir, log_file = str(self.study.outdir), str(log[0]) if log else os.devnull
        return Job(Files.of(input), Files.of(output), told, log_file, outdir, threads, unlisted)


def _cannot_be_listed(file: str) -> bool:
    """Snakemake takes brackets for variables, and fails a job whose input is from the future."""
    if not os.path.isfile(file):  # noqa: PTH113 (Path raises on text that is too long for a name)
        return False
    return "{" in file or "<" in file or Path(file).stat().st_mtime > time.time()


def _texts_in(settings: dict[str, Any]) -> Iterator[str]:
    return (value for _, value in jobs.settings_in(settings) if isinstance(value, str))


def _run_in_environment(stage: str, job: Job, variables: Mapping[str, Any]) -> bool:
    """Run a job with the Python of its rule's conda environment or container."""
    orders = job.receipt_file.with_suffix(".job")
    orders.parent.mkdir(parents=True, exist_ok=True)
    orders.write_bytes(pickle.dumps((stage, job)))
    arguments = [str(Path(__file__).with_name("launch.py")), str(orders)]
    try:
        shell("python -P {arguments:q} > {log:q} 2>&1", arguments=arguments, **variables)
    except subprocess.CalledProcessError:
        return False
    return True


def _stop_as_on_ctrl_c(*_: object) -> None:
    """Snakemake cancels its jobs on Ctrl-C, but on SIGTERM it would wait for the whole queue."""
    workers.handle_stop_signals(lambda *_: None)  # A second signal would cut the cancelling short.
    workers.stop_workers()
    raise KeyboardInterrupt
