"""One run of the workflow as the Snakefile sees it: its config, its commands and its hooks."""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.utils import update_config

from varsmooth import __version__
from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline.job import Files, Job
from varsmooth.pipeline.plan import find_failures, job_of
from varsmooth.pipeline.planner import Planner, wildcards_for
from varsmooth.pipeline.study import (
    COMPLETE,
    FAILURES,
    STARTED_BY_RUN,
    Study,
    failures_in,
    with_demo,
)
from varsmooth.report.terminal import run_summary
from varsmooth.settings.config import read_config, resolve_config
from varsmooth.warm.server import let_jobs_find_varsmooth, warm_process_allowed
from varsmooth.writers import folders

# Jobs inherit this variable, which lists the output folders that their run has locked.
_LOCKED = "VARSMOOTH_LOCKED"
_sessions: dict[tuple[int, Path], "Session"] = {}
_at_exit = ExitStack()


@contextmanager
def plain_errors() -> Iterator[None]:
    """Stop Snakemake with the message of a VarsmoothError, and without a traceback."""
    try:
        yield
    except VarsmoothError as error:
        sys.exit(f"error: {error}")


@plain_errors()
def checkout_config(workflow: Any) -> dict[str, Any]:
    """Return the settings of a checkout's config.yaml, for plain `snakemake`."""
    checkout = Path(workflow.basedir)
    config = read_config(checkout / "config.yaml")
    config["samples"] = _from_command_line(workflow).get("samples", config.get("samples"))
    return with_demo(checkout, config)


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


@plain_errors()
def checked_config(workflow: Any, given: Mapping[str, Any], is_module: bool) -> dict[str, Any]:
    """Return the config with its defaults filled in, or stop if it is wrong."""
    if workflow.storage_settings.default_storage_provider:
        raise VarsmoothError(
            "varsmooth does not work through a storage plugin. Leave out "
            "--default-storage-provider, and keep the files on a shared file system."
        )
    settings = dict(given)
    if not is_module:
        gc.set_threshold(1_000_000)  # A large job graph is many objects, and no garbage.
        update_config(settings, _from_command_line(workflow))
    config = resolve_config(settings, "the config")
    # A module spells the folder as its parent does, so that the parent's rules match ours.
    if not is_module:
        config["outdir"] = os.path.relpath(Path(config["outdir"]).resolve())
    if "{" in config["outdir"]:
        raise VarsmoothError(f"{config['outdir']}: for a folder with braces, use `varsmooth run`.")
    return config


@plain_errors()
def open_session(workflow: Any, config: dict[str, Any], outdir: Path, is_module: bool) -> "Session":
    """Return the Session of this output folder, which lasts until Snakemake exits."""
    key = (id(workflow), outdir.absolute())
    if key not in _sessions:
        _sessions[key] = Session(workflow, Study(config | {"outdir": "."}, outdir), is_module)
    return _sessions[key]


def close_sessions() -> None:
    """End the warm process, and release the output folders."""
    _at_exit.close()
    _sessions.clear()
    os.environ.pop(_LOCKED, None)


atexit.register(close_sessions)
atexit.register(gc.freeze)  # Python would spend half a second collecting what is about to go.


def stage_command(stage: str, params: str = "", are_long: bool = False) -> str:
    """Return a rule's shell command, which passes on the rule's files and the params named here.

    Params that grow with the number of strains go through a file, as a command's length is limited.
    """
    # `!a` writes a value as a Python literal, and `:q` quotes that for the shell.
    values = " ".join(f"{name}={{params.{name}!a:q}}" for name in params.split())
    command = f"varsmooth stage {stage} {{params.files:q}} --threads {{threads}}"
    if not are_long:
        return f"{command} --params {values} > {{log:q}} 2>&1"
    write_params = f"printf '%s\\n' {values} > {{log:q}}.params"
    return f"{write_params}; {command} --params-file {{log:q}}.params > {{log:q}} 2>&1"


class Session:
    """What the rules and the hooks call."""

    def __init__(self, workflow: Any, study: Study, is_module: bool) -> None:
        self.study = study
        self._run_json = study.outdir / "run.json"
        self._is_started_by_run = os.environ.get(STARTED_BY_RUN) == str(os.getppid())
        why_locked_out = self._lock_folder()
        if not self._is_started_by_run:
            if not why_locked_out:
                study.refuse_unusable_inputs(may_be_made=is_module)
            _at_exit.enter_context(warm_process_allowed())
        let_jobs_find_varsmooth(bool(workflow.deployment_settings.deployment_method))
        self._take_known_failures()
        self.planner = Planner(workflow, study, is_module, why_locked_out)
        if not why_locked_out:
            folders.restore(self.planner.safe)  # in case the last run was killed
            _at_exit.callback(folders.restore, self.planner.safe)
            _at_exit.callback(self._close, Path.cwd())

    def _lock_folder(self) -> str | None:
        """Lock the output folder, or return why this process must leave its stamps alone."""
        folder = str(self.study.outdir.resolve())
        locked = os.environ.get(_LOCKED, "")
        # A cluster job reads the Snakefile again, and not every cluster shares its locks.
        if folder in locked.split("\n"):
            return f"{self.study.outdir}: settings or files have changed since the run began."
        try:
            if not self._is_started_by_run:
                _at_exit.enter_context(self.study.lock())
        except (VarsmoothError, OSError) as error:
            return str(error)
        os.environ[_LOCKED] = f"{locked}\n{folder}"
        return None

    def _take_known_failures(self) -> None:
        """Leave out the strains that have failed, for a report or for a second pass of a run."""
        second_pass = self.study.outdir / FAILURES
        if STARTED_BY_RUN in os.environ and second_pass.exists():
            self.study.failures = json.loads(second_pass.read_bytes())
        # Snakemake's report fails on any missing file, and a Snakefile is not told of the request.
        flags = {argument.partition("=")[0] for argument in sys.argv}
        if flags & {"--report", "--reporter"} and self._run_json.exists():
            failures = failures_in(json.loads(self._run_json.read_bytes()))
            self.study.failures = {x: failures[x] for x in self.study.subjects if x in failures}

    def _close(self, working_folder: Path) -> None:
        """Tell `varsmooth run` whether all is done. No hook is called if nothing was to be done."""
        with suppress(OSError), chdir(working_folder):
            self.planner.forget_changed_files()
            if self._is_complete():
                (self.study.outdir / COMPLETE).touch()

    def _is_complete(self) -> bool:
        if "cohort" not in self.planner.planned.get("", ()) or not self._run_json.exists():
            return False
        written = self._run_json.stat().st_mtime_ns
        return all(one.stamp.stat().st_mtime_ns <= written for one in self.planner.jobs())

    # What the rules call.

    def file_arguments(self, stage: str, input: Any, output: Any) -> list[str]:
        """Return the arguments that give a job its files, as a parent may have changed them."""
        inputs = self.planner.real_files(Files.of(input))
        inputs.named.pop("settings", None)
        job = Job(stage, inputs, Files.of(output), {}, self.study.outdir)
        arguments = [*job.file_arguments(), f"--expect-version={__version__}"]
        if self.planner.rules[stage].rule.benchmark:
            arguments.append("--cold")  # Snakemake could not measure the warm process.
        return arguments

    # The hooks. A parent workflow must call them, since Snakemake runs only its own.

    def on_start(self) -> None:
        """Stop if another run is using the folder, or if Slurm is known to refuse the jobs."""
        if self.planner.why_locked_out:
            raise WorkflowError(self.planner.why_locked_out)
        if self._is_started_by_run:
            signal.signal(signal.SIGINT, _interrupt_once)
            if reason := self.study.refusal():
                self.on_error()
                raise WorkflowError(reason)

    def on_success(self) -> None:
        """Fail the run if one of the user's files has changed since it began."""
        if changed := self.planner.forget_changed_files():
            raise WorkflowError(f"{changed[0]} has changed during the run. Run again.")

    def on_error(self) -> None:
        """Write the cohort's pages with the failures, which keep its rule from running."""
        cohort = self.planner.planned.get("", {}).get("cohort")
        if cohort is None:
            return
        refusal = self.study.refusal() if self._is_started_by_run else None
        self.study.failures |= find_failures(self.planner.jobs(), self.study, refusal)
        if cohort.is_done() and not self.study.failures:
            return  # Only a parent's rule has failed.
        rule = self.planner.rules["cohort"]
        self._run_now(
            job_of("cohort", rule, wildcards_for(rule, ""), self.study.outdir), cohort.log
        )
        cohort.stamp.unlink(missing_ok=True)  # The next run must not take these pages as current.
        if self.study.failures:
            page = cohort.job.output.page
            print(f"Some strains failed. {page} says which, and why.", file=sys.stderr)

    def print_summary(self) -> None:
        """Print what a successful run found, unless it was asked for single files only."""
        if self._is_complete():
            print(run_summary(json.loads(self._run_json.read_bytes()), self.study.outdir))

    def _run_now(self, job: Job, log: Path) -> None:
        """Run a job's command, as its rule would."""
        params = Path(f"{log}.params")
        params.parent.mkdir(parents=True, exist_ok=True)
        params.write_text("".join(f"{name}={value!a}\n" for name, value in job.params.items()))
        files = self.file_arguments(job.stage, job.input.named, job.output.named)
        command = ["varsmooth", "stage", job.stage, *files, f"--params-file={params}"]
        with log.open("wb") as stream:
            subprocess.run(command, stdout=stream, stderr=stream, check=False)


def _interrupt_once(*_: object) -> None:
    """Ctrl-C comes both from the terminal and through `varsmooth run`; heed only the first."""
    signal.signal(signal.SIGINT, lambda *_: None)
    raise KeyboardInterrupt
