"""Running the workflow, and running its stages in this process, which is much quicker."""

import json
import logging
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import yaml

from varsmooth.core.locations import WORKFLOW
from varsmooth.pipeline.command import stage_function
from varsmooth.pipeline.study import subject_of
from varsmooth.settings.config import resolve_config

# Every Python process of a run loads this, and acts when a file is nearly written.
SITECUSTOMIZE = """
import os, pathlib, sys, time

def watch(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith({file!r}):
        {action}

sys.addaudithook(watch)
"""


def dry_run(outdir, /, **config):
    """Run Snakemake dry in this process; return the Planner, and the reason for each due job.

    The reasons are listed by subject and stage. The jobs' paths start from `outdir`.
    """
    # Snakemake needs an event loop of its own, and the browser's may be running in this thread.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(_dry_run, Path(outdir).absolute(), config).result()


def _dry_run(outdir, config):
    from snakemake.api import SnakemakeApi
    from snakemake.logging import logger
    from snakemake.settings import types

    from varsmooth.pipeline import session

    class DueJobs(logging.Handler):
        def emit(self, record):
            if hasattr(record, "reason"):
                due[subject_of(record.wildcards), record.rule_name] = record.reason

    due = {}
    config = resolve_config(config | {"outdir": str(outdir)}, "the test")
    output = types.OutputSettings(quiet={types.Quietness.ALL}, dryrun=True)
    with SnakemakeApi(output) as api, mock.patch.dict(os.environ):
        logger.addHandler(handler := DueJobs())
        try:
            workflow = api.workflow(
                types.ResourceSettings(cores=1),
                types.ConfigSettings(config=config, config_args=""),
                snakefile=WORKFLOW / "Snakefile",
                workdir=outdir,
            )
            times_only = types.DAGSettings(rerun_triggers={types.RerunTrigger.MTIME})
            workflow.dag(times_only).execute_workflow(executor="dryrun")
            (opened,) = session._sessions.values()
        finally:
            logger.removeHandler(handler)
            session.close_sessions()
    return opened.planner, due


def analyse(sheet, outdir, until="report", skip=("plots",), **config):
    """Run the rules up to `until`; return where each strain's and contrast's files are, by name."""
    outdir = Path(outdir).absolute()
    planner, _ = dry_run(outdir, samples=str(Path(sheet).absolute()), **config)
    stages = list(planner.rules)
    with chdir(outdir):
        for job in (planned.job for planned in planner.jobs()):
            if job.stage in stages[: stages.index(until) + 1] and job.stage not in skip:
                stage_function(job.stage)(replace(job, input=planner.real_files(job.input)))
    return {one.name: _files_of(outdir, subject) for subject, one in planner.study.subjects.items()}


def _files_of(outdir, subject):
    results, work = outdir / subject, outdir / "work" / subject
    tables = "excluded arrays fits probes segments regions shifts genes qc"
    return SimpleNamespace(
        results=results,
        folder=results.name,
        tracks=results / "tracks",
        plots=results / "plots",
        report=results / "report.html",
        **{f"{name}_tsv": results / f"{name}.tsv" for name in tables.split()},
        **{name: work / f"{name}.stage" for name in ("model", "calls", "statistics", "overview")},
    )


def read_tsv(path):
    text = dict.fromkeys(("probe", "chrom", "strain"), str)
    return pd.read_csv(path, sep="\t", dtype=text, keep_default_na=False, na_values=["NA"])


def write_sheet(path, rows):
    pd.DataFrame(rows).to_csv(path, sep="\t", index=False)
    return path


def command(*arguments):
    return [sys.executable, "-m", "varsmooth", *map(str, arguments)]


def varsmooth(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, text=True, **options)


def snakemake(folder, *flags, **options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, flags)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)


def with_fault(folder, action, file="strains/normal/fits.tsv"):
    """Return an environment in which a run does `action` just before it writes `file`."""
    (folder / "fault").mkdir()
    (folder / "fault/sitecustomize.py").write_text(SITECUSTOMIZE.format(action=action, file=file))
    search = [str(folder / "fault"), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(search)}


def sheet_of(folder, *names):
    """Make the folder's samples.tsv list these strains, each in a file of its name."""
    rows = [{"strain": name, "file": f"{name}.tsv"} for name in names]
    return write_sheet(folder / "samples.tsv", rows)


def configure(folder, **settings):
    """Change sections of the folder's config.yaml."""
    config = folder / "config.yaml"
    config.write_text(yaml.safe_dump(yaml.safe_load(config.read_text()) | settings))
    return config


def run_record(outdir):
    return json.loads((outdir / "run.json").read_text())


def statuses(outdir):
    record = run_record(outdir)
    return {one["name"]: one["status"] for one in record["strains"] + record["contrasts"]}


def contents(folder, pattern="*"):
    files = filter(Path.is_file, folder.rglob(pattern))
    return {file.relative_to(folder): file.read_bytes() for file in files}
