"""Every use of Snakemake's private parts, each with the reason why the public ones do not serve.

Importing this module checks that the installed Snakemake has those parts, and puts three small
subclasses in place of its job graph, its scheduler and its `rules.<name>`. They change nothing for
other rules than the stages, which are the rules whose `run` block calls `in_worker`.
"""

import functools
import os
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import snakemake.api  # Its modules can be imported in this order only.

from varsmooth.pipeline.jobs import accept_as_current, why_outdated

PRIVATE_PARTS = {
    "snakemake.dag:DAG": "init update update_needrun update_ready reason needrun finished bfs "
    "toposorted rule2job check_and_touch_output check_directory_outputs clean dependencies "
    "postprocess",
    "snakemake.jobs:Job": "input output params log wildcards resources is_group",
    "snakemake.jobs:GroupJob": "log_error",
    "snakemake.jobs:Reason": "get_names",
    "snakemake.modules:WorkflowModifier": "is_main_snakefile modify_path",
    "snakemake.rules:Rule": "is_producer expand_input",
    "snakemake.scheduling.job_scheduler:JobScheduler": "_error_jobs",
    "snakemake.workflow:Workflow": "async_run register_resource dryrun touch is_main_process",
    "snakemake.workflow": "DAG JobScheduler RuleProxy",
    "snakemake.io": "flag is_flagged",
    "snakemake.persistence:PersistenceBase": "_serialize_param_pandas _serialize_param_builtin",
    "snakemake.common": "get_function_params",
}


def require(owner: Any, names: str) -> None:
    """Stop with a plain message unless an object, or the one of this name, has these attributes."""
    label = owner if isinstance(owner, str) else type(owner).__name__
    with suppress(ImportError, AttributeError):
        owner = pkgutil.resolve_name(owner) if isinstance(owner, str) else owner
    if lacking := [name for name in names.split() if not hasattr(owner, name)]:
        sys.exit(
            f"error: varsmooth relies on {label}.{lacking[0]}, which Snakemake "
            f"{snakemake.__version__} does not have. Install Snakemake 9.27, or a later varsmooth."
        )


for _owner, _names in PRIVATE_PARTS.items():
    require(_owner, _names)

from snakemake import common, io, jobs, rules  # noqa: E402
from snakemake import workflow as workflow_module  # noqa: E402
from snakemake.logging import logger  # noqa: E402

# Snakemake dates a folder by this file, so that adding a file of one's own reruns nothing.
_FOLDER_TIME = ".snakemake_timestamp"
_get_function_params = functools.lru_cache(1024)(common.get_function_params)


def optional(path: Any) -> Any:
    """Mark an output that some data do not give, or a folder that may hold the user's files.

    Snakemake fails a job that leaves out an output, and an empty file in its place would read as
    "no changes found". It also deletes a `directory()` whole, with whatever the user keeps there.
    """
    return io.flag(path, "optional")


def dispensable(files: Any) -> Any:
    """Mark inputs that a job goes on without when the jobs that lead to them fail.

    Snakemake never runs a job after a failed one. The stage cannot pass its failure on as a
    result instead, because a job that a cluster kills for its memory writes nothing.
    """
    return io.flag(files, "dispensable")


def is_module(workflow: Any) -> bool:
    """Return whether the Snakefile is being read as a module of another workflow."""
    require(workflow, "modifier config_settings resource_settings storage_settings")
    return not workflow.modifier.is_main_snakefile()


def has_limits(workflow: Any) -> bool:
    """Return whether jobs go to a cluster, run on one, or are limited by `--resources`."""
    settings = workflow.resource_settings
    limited = {*settings.resources.keys()} - {"_cores", "_nodes"}
    return bool(settings.nodes or limited or not workflow.is_main_process)


def with_module_prefix(workflow: Any, folder: Path) -> Path:
    """Return where a folder of outputs ends up, once a parent's `prefix` is applied."""
    return Path(workflow.modifier.modify_path(f"{folder}/"))


def is_made_by_a_rule(workflow: Any, file: str) -> bool:
    """Return whether some rule of the workflow, or of its parent, has this file as an output."""
    return any(rule.is_producer(file) for rule in workflow.rules)


def variables_of_run_block() -> dict[str, Any]:
    """Return the variables of the rule that called the caller. Only they name its conda env."""
    return sys._getframe(2).f_locals


def session_of(rule: Any) -> Any:
    """Return the Session that a stage's rule belongs to, or None for any other rule."""
    block = rule.run_func
    if block is None or "in_worker" not in block.__code__.co_names:
        return None
    return getattr(block.__globals__.get("in_worker"), "__self__", None)


def stage_rules(workflow: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each stage's rule, as a parent may have changed it, with its Session."""
    return ((rule, session) for rule in workflow.rules if (session := session_of(rule)))


def all_stage_jobs(workflow: Any, last_rule: Any) -> dict[Any, list[Any]]:
    """Return the stage jobs that lead to a rule, in order, each with those that it reads from.

    This includes the jobs that the run was not asked for.
    """
    dag = workflow.dag

    async def last_job() -> Any:
        return await dag.update([await dag.rule2job(last_rule)])

    leading = set(dag.bfs(dag.dependencies, workflow.async_run(last_job())))
    return {job: list(dag.dependencies[job]) for job in dag.stage_jobs(leading)}


def is_pending(job: Any) -> bool:
    """Return whether this run was to do a job, and has not."""
    return job.dag.needrun(job) and not job.dag.finished(job)


def evaluate_again(job: Any) -> None:
    """Call a job's input and params functions anew, which Snakemake does only for checkpoints."""
    require(job, "_params")
    job.input, job._params = job.rule.expand_input(job.wildcards_dict)[0], None


def slurm_run(workflow: Any) -> tuple[str, list[str]] | None:
    """Return the name of this run's Slurm jobs and their clusters, or None without Slurm.

    The executor tells the name to nobody, and it is needed to cancel the jobs of a killed run.
    """
    require(workflow.scheduler, "_executor")
    if not (name := getattr(workflow.scheduler._executor, "run_uuid", None)):
        return None
    keys, due = ("cluster", "clusters", "slurm_cluster"), workflow.dag.needrun_jobs()
    return name, sorted({str(one) for job in due for one in map(job.resources.get, keys) if one})


def was_interrupted(workflow: Any) -> bool:
    """Return whether the run ended while jobs were still running. The hooks are not told."""
    return bool(workflow.scheduler.running)


class _Outdated(jobs.Reason):
    """The reason to run a job, in the words of its receipt."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def __bool__(self) -> bool:
        return not self.finished

    def __str__(self) -> str:
        return self._text

    def get_names(self) -> Iterator[str]:
        yield "results are missing or out of date"


class _Graph(workflow_module.DAG):
    """Snakemake's job graph, which also consults the receipts.

    The public way to make a job due is to rewrite one of its inputs. A dry run would then have
    to write in the output folder, and its reason could not name the setting that changed.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        require(self, "_reason _n_until_ready depending targetjobs rules_allowed_for_needrun")
        self._sessions = dict(stage_rules(self.workflow))
        self._judged: set[Any] = set()
        self._given_up: set[Any] = set()

    def stage_jobs(self, among: set[Any]) -> list[Any]:
        """Return the stages' jobs among these, each after those that it reads from."""
        order = {rule: place for place, rule in enumerate(self._sessions)}
        levels = ([job for job in level if job.rule in order] for level in self.toposorted(among))
        return [job for level in levels for job in sorted(level, key=lambda one: order[one.rule])]

    async def init(self, *arguments: Any, **options: Any) -> None:
        """Tell each Session of the run. The hooks come too late, and never if no job is due."""
        workflow, sessions = self.workflow, dict.fromkeys(self._sessions.values())
        executes = bool(workflow.executor_plugin and workflow.is_main_process)
        if sessions and workflow.non_local_exec:
            # A submission's stages run in turn, so it asks for the memory of one and not of three.
            workflow.register_resource("stages", 1)
        for session in sessions:
            if not session.is_module:
                _save_time(self)
            if executes and not workflow.dryrun:
                session.begin(only_touches=workflow.touch)
        await super().init(*arguments, **options)
        if executes and not (workflow.dryrun or workflow.touch):
            wanted = {job.rule for job in self.bfs(self.dependencies, *self.targetjobs)}
            for session in sessions:
                if session.last_rule in wanted:
                    session.note_that_all_is_wanted()

    async def update_needrun(self, *arguments: Any, **options: Any) -> None:
        """Make each job due whose receipt no longer holds, unless it follows one that is due."""
        new = set(self.jobs) - self._judged if self.workflow.is_main_process else set()
        self._judged |= new
        due: set[Any] = set()
        allowed = self.rules_allowed_for_needrun
        for job in self.stage_jobs(new):
            if allowed and job.rule.name not in allowed:
                continue
            if not due.isdisjoint(self.dependencies[job]):
                due.add(job)
            elif reason := why_outdated(self._sessions[job.rule].job(job)):
                due.add(job)
                self._reason[job] = _Outdated(reason)
        await super().update_needrun(*arguments, **options)

    async def check_and_touch_output(
        self, job: Any, *arguments: Any, ignore_missing_output: Any = False, **options: Any
    ) -> None:
        """Excuse the `optional` outputs, and tell the Session that a job has ended."""
        if session := self._sessions.get(job.rule):
            for folder in filter(os.path.isdir, job.output):
                Path(folder, _FOLDER_TIME).touch()
            excuse_all = ignore_missing_output is True
            excused = [one for one in job.output if excuse_all or io.is_flagged(one, "optional")]
            ignore_missing_output = [
                *([] if excuse_all else ignore_missing_output or []),
                *(file for file in excused if not Path(file).is_file()),
            ]
            if self.workflow.touch:
                accept_as_current(session.job(job))
            elif job.rule is session.last_rule and self.workflow.is_main_process:
                session.refuse_changes(self.stage_jobs(set(self.bfs(self.dependencies, job))))
        await super().check_and_touch_output(
            job, *arguments, ignore_missing_output=ignore_missing_output, **options
        )

    async def clean(self, only_temp: bool = False, dryrun: bool = False) -> None:
        """Have `--delete-all-output` also delete the results that are named after chromosomes."""
        for job in [] if only_temp else self.stage_jobs(set(self.jobs)):
            session = self._sessions[job.rule]
            if not dryrun:
                session.begin()
            times = {Path(folder, _FOLDER_TIME) for folder in filter(os.path.isdir, job.output)}
            for file in sorted(filter(Path.exists, session.job(job).written_before() | times)):
                if str(file) not in job.output:
                    logger.info(f"{'Would delete' if dryrun else 'Deleting'} {file}")
                    if not dryrun:
                        file.unlink()
        await super().clean(only_temp=only_temp, dryrun=dryrun)

    def go_on_without(self, failed: set[Any]) -> None:
        """Stop waiting for the `dispensable` inputs that the failed jobs lead to."""
        new = [job for one in failed - self._given_up for job in (one if one.is_group() else [one])]
        self._given_up |= failed
        lost = set(self.bfs(self.depending, *new, stop=_has_dispensable_inputs))
        freed = set()
        for job in filter(self.needrun, lost):
            for waiting in list(filter(_has_dispensable_inputs, self.depending[job])):
                if len(self.dependencies[waiting]) > 1:
                    del self.dependencies[waiting][job], self.depending[job][waiting]
                    self._n_until_ready[waiting] -= 1
                    self._sessions[waiting.rule].leave_out(job)
                    freed.add(waiting)
        for job in freed:
            evaluate_again(job)
            self.update_ready([job])
            if not (self._n_until_ready[job] or why_outdated(self._sessions[job.rule].job(job))):
                self._judge_again(job)

    def _judge_again(self, first: Any) -> None:
        """Decide anew whether a job and those after it are due, as after a checkpoint.

        If the same strains have failed as last time, the panel and what follows still hold.
        """
        for job in self.bfs(self.depending, first):
            self._judged.discard(job)
            self._reason.pop(job, None)
        self.workflow.async_run(self.postprocess())


def _has_dispensable_inputs(job: Any) -> bool:
    return any(io.is_flagged(file, "dispensable") for file in job.input)


class _Scheduler(workflow_module.JobScheduler):
    """Snakemake's scheduler, which also tells the job graph when a job has failed for good."""

    def _error_jobs(self) -> None:
        super()._error_jobs()
        require(self, "failed keepgoing")
        if self.failed and self.keepgoing and self.workflow.is_main_process:
            self.workflow.dag.go_on_without(self.failed)


class _RuleProxy(workflow_module.RuleProxy):
    """Snakemake's `rules.<name>`, whose list of outputs leaves out the files in a stage's folder.

    Some of them are `optional`, so a parent's rule could not wait for them all. Each keeps its
    name, and the folder is listed if it is the rule's first output.
    """

    @property
    def output(self) -> Any:
        files = super().output
        if session_of(self.rule) and (folder := files.get("folder")):
            require(files, "_names")
            files[1:] = [file for file in files[1:] if not Path(file).is_relative_to(folder)]
            files._names.clear()  # These are places in the list. The attributes stay.
        return files


def _save_time(dag: Any) -> None:
    """Spare a run some needless work. A parent workflow is left as it is."""
    workflow = dag.workflow
    if workflow.execution_settings:
        # Each rule would start another Snakemake only to wait for a worker. A profile could say
        # this, but cluster jobs read none.
        workflow.execution_settings.use_threads = True
        if workflow.local_exec:  # The timer of this limit would delay the exit by a second.
            workflow.scheduling_settings.max_jobs_per_timespan = None
    # To record a job's params, Snakemake would import pandas and hold up the next job.
    if "pandas" not in sys.modules:
        workflow.persistence._serialize_param_pandas = workflow.persistence._serialize_param_builtin
    # These two take a fifth off a large dry run. Snakemake would inspect each function anew for
    # every job, and search for outputs that lie inside those of other jobs.
    common.get_function_params = rules.get_function_params = _get_function_params
    dag.check_directory_outputs = lambda: None


def _report_refused_groups() -> None:
    """Mend two faults that make a group that Slurm refuses hang in silence (executor 2.8).

    The executor reads `job.rule`, which a group lacks, and a group does not log its message.
    """
    log_error = jobs.GroupJob.log_error

    def log_error_and_message(group: Any, msg: str | None = None, **details: object) -> None:
        if msg:
            logger.error(msg)
        log_error(group, msg, **details)

    jobs.GroupJob.rule = property(lambda group: next(iter(group)).rule)
    jobs.GroupJob.log_error = log_error_and_message


workflow_module.DAG, workflow_module.JobScheduler = _Graph, _Scheduler
workflow_module.RuleProxy = _RuleProxy
if not hasattr(jobs.GroupJob, "rule"):
    _report_refused_groups()
