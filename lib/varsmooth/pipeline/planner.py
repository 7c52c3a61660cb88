"""Brings each job's stamp up to date while Snakemake works out which jobs there are."""

import os
import time
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from varsmooth import __version__
from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline.job import FAULT, Files, Job
from varsmooth.pipeline.plan import PlannedJob, fill_in, has_stamp, job_of
from varsmooth.pipeline.stamps import Stamps
from varsmooth.pipeline.study import Study, subject_of
from varsmooth.writers import folders


class Planner:
    """The input functions that give the rules their stamps and the user's files."""

    def __init__(
        self, workflow: Any, study: Study, is_module: bool, why_locked_out: str | None
    ) -> None:
        self.study = study
        self.stamps = Stamps(study.outdir / "work" / "stamps", may_write=not why_locked_out)
        self.why_locked_out = why_locked_out
        self.safe = (study.outdir / "work" / "users_files").absolute()
        self.rules: dict[str, Any] = {}  # by stage, in the order in which they run
        self.planned: dict[str, dict[str, PlannedJob]] = {}  # by subject, and then by stage
        self._workflow = workflow
        self._is_module = is_module
        self._deleted: set[str] = set()
        self._users_files: dict[str, str] = {}  # by the input that Snakemake was given for each

    def take_rules(self, rules: dict[str, Any]) -> None:
        """Note the stages' rules. Each `use rule` of a parent reads the Snakefile again."""
        in_use = set(map(id, self._workflow.rules))  # A changed rule can equal the original.
        for stage, rule in rules.items():
            if stage not in self.rules or id(self.rules[stage].rule) not in in_use:
                self.rules[stage] = rule

    def users_files(self, files: list[str], are_optional: bool = False) -> list[Any]:
        """Return the inputs for these files of the user's.

        A file that Snakemake cannot take gets a stand-in, so that it fails its strain at most.
        """
        return list(filter(None, (self._as_input(file, are_optional) for file in files)))

    def _as_input(self, file: str, is_optional: bool) -> Any:
        parents_rules = self._workflow.rules if self._is_module else ()
        for spelling in (os.path.relpath(file), os.path.abspath(file)):  # noqa: PTH100
            if any(rule.is_producer(spelling) for rule in parents_rules):
                return local(spelling)
        exists = os.path.isfile(file)  # noqa: PTH113 (Path raises on a name that is too long)
        if is_optional and not exists:
            return None
        # Snakemake takes brackets for variables, and fails a job whose input is from the future.
        is_usable = exists and not {"{", "<"} & set(file) and _is_from_the_past(file)
        given = file if is_usable else str(self.stamps.stand_in(file))
        self._users_files[given] = file
        return local(ancient(given))  # The stamp has its checksum, so its time must not count.

    def real_files(self, files: Files) -> Files:
        """Return a job's inputs with the user's files in place of their stand-ins."""
        named = files.named.items()
        return Files({name: [self._users_files.get(x, x) for x in paths] for name, paths in named})

    def stamp(self, stage: str, wildcards: Any) -> Any:
        """Return a job's stamp as an input, renewed if the job must run."""
        subject = subject_of(wildcards)
        if subject not in self.planned:
            self._begin(subject)
        if stage not in self.planned[subject]:
            self._plan(stage, wildcards)
        return local(str(self.planned[subject][stage].stamp))

    def jobs(self) -> list[PlannedJob]:
        """Return the planned jobs, each after those that it reads from."""
        stages = list(self.rules)
        planned = [one for of_subject in self.planned.values() for one in of_subject.values()]
        return sorted(planned, key=lambda one: stages.index(one.job.stage))

    def forget_changed_files(self) -> list[str]:
        """Return the user's files that changed during the run, and see that their jobs rerun."""
        changed = self.stamps.changed_files()
        for one in self.jobs() if changed else ():
            if not set(changed).isdisjoint(self.real_files(one.job.input).paths):
                one.stamp.unlink(missing_ok=True)
        return changed

    def _begin(self, subject: str) -> None:
        self.planned[subject] = {}
        if not self.stamps.may_write:
            return
        (self.stamps.folder / subject).mkdir(parents=True, exist_ok=True)
        for stage, rule in self.rules.items():
            wildcards = wildcards_for(rule, subject)
            if wildcards is None:
                continue
            # Snakemake may list this folder once, and would miss a stamp that came later.
            if not self._stamp_file(subject, stage).exists():
                self._stamp_file(subject, stage).touch()
            if not has_stamp(rule):
                self._plan(stage, wildcards)

    def _plan(self, stage: str, wildcards: Any) -> None:
        subject = subject_of(wildcards)
        rule = self.rules[stage]
        job = job_of(stage, rule, wildcards, self.study.outdir)
        log = Path(fill_in(rule.log[0], wildcards))
        planned = PlannedJob(subject, job, self._stamp_file(subject, stage), log)
        self.planned[subject][stage] = planned
        if self.stamps.may_write and "folder" in job.output.named:
            folders.protect(job.output.folder, job.output.paths, self.safe)
        # The panel's stamp must not follow the failures, or each new attempt would renew it.
        if not (self.study.failures and stage == "panel" and planned.stamp.exists()):
            self._update_stamp(planned)

    def _update_stamp(self, planned: PlannedJob) -> None:
        job = planned.job
        description = self._description(job)
        holds = self.stamps.holds(planned.stamp, description)
        if not self.stamps.may_write:
            if not holds:
                raise VarsmoothError(self.why_locked_out)
            return
        if holds and not self._must_run_anyway(planned):
            return
        self.stamps.renew(planned.stamp, description, job.output.paths)
        if not has_stamp(self.rules[job.stage]):
            # The next stage will miss these files, and Snakemake then makes them again.
            for file in filter(lambda file: file.endswith(".stage"), job.output.paths):
                Path(file).unlink(missing_ok=True)
                self._deleted.add(file)

    def _must_run_anyway(self, planned: PlannedJob) -> bool:
        """Snakemake would not make a missing file again while the final results exist."""
        job = planned.job
        if planned.lacks_an_output() or not self._deleted.isdisjoint(job.input.paths):
            return True
        # Bad input fails again until it changes, but a fault may have been mended.
        return bool(job.params.get("hand_on_failure")) and FAULT in (planned.failure() or "")

    def _description(self, job: Job) -> dict[str, Any]:
        """Return what a job's results follow from, in terms that hold when the folder is moved."""
        inputs = {}
        for given in job.input.paths:
            if file := self._users_files.get(given):
                inputs[file] = self.stamps.checksum(file)
            else:
                inputs[self.study.relative(given)] = "made by a rule"
        outputs = [self.study.relative(file) for file in job.output.paths]
        return {"version": __version__, "params": job.params, "inputs": inputs, "outputs": outputs}

    def _stamp_file(self, subject: str, stage: str) -> Path:
        return self.stamps.folder / subject / f"{stage}.json"


class _Wildcards(dict[str, str]):
    """Wildcards that are also attributes, as input functions expect."""

    def __getattr__(self, name: str) -> str:
        return self[name]


def wildcards_for(rule: Any, subject: str) -> Any:
    """Return the wildcards with which a rule makes a subject's files, or None if it makes none."""
    kind, _, name = subject.partition("/")
    pattern = rule.output[0]
    if "{kind}" in pattern:
        return _Wildcards(kind=kind, strain=name) if subject else None
    if "{strain}" in pattern:
        return _Wildcards(strain=name) if kind == "strains" else None
    if "{contrast}" in pattern:
        return _Wildcards(contrast=name) if kind == "contrasts" else None
    return None if subject else _Wildcards()


def _is_from_the_past(file: str) -> bool:
    return Path(file).stat().st_mtime <= time.time()
