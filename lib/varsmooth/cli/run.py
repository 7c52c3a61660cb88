"""Analyse the strains of a sample sheet."""

import argparse
import json
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from varsmooth.cli.cores import add_cores
from varsmooth.core.errors import VarsmoothError
from varsmooth.report.terminal import failure_summary, run_summary

_LOG_TAIL = 25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--samples", type=Path, help="the sample sheet (default: the config's)")
    parser.add_argument("--outdir", type=Path, help="where results go (default: the config's)")
    parser.add_argument("--configfile", type=Path, help="settings; `varsmooth init` writes one")
    add_cores(parser)
    parser.add_argument("--slurm", action="store_true", help="submit each strain to Slurm")
    parser.add_argument(
        "snakemake",
        nargs="*",
        metavar="-- SNAKEMAKE_FLAG",
        help="passed on to Snakemake, whose own output is then shown",
    )


def execute(arguments: argparse.Namespace) -> int:
    from varsmooth.pipeline.runner import LOG, run_workflow
    from varsmooth.pipeline.study import Study

    config, flags = _config(arguments), arguments.snakemake
    study = Study(config, arguments.outdir or Path(config["outdir"]))
    study.refuse_unusable_inputs()
    run_json, log = study.outdir / "run.json", study.outdir / LOG
    before = _written(run_json)
    try:
        status, complete = run_workflow(study, _profile(arguments.slurm), arguments.cores, flags)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes the run.", file=sys.stderr)
        raise
    if complete or (status != 0 and _written(run_json) not in (before, None)):
        _summarise(run_json, study.outdir)
    # Snakemake's flags can ask for less than everything; a site's profile must not.
    if not complete and not flags:
        print(*log.read_text("utf-8").splitlines()[-_LOG_TAIL:], sep="\n", file=sys.stderr)
        raise VarsmoothError(f"Snakemake stopped before all was done; see {log}")
    return int(status != 0)


def _config(arguments: argparse.Namespace) -> dict[str, Any]:
    from varsmooth.pipeline.study import with_demo
    from varsmooth.settings.config import read_config, resolve_config

    file = arguments.configfile and arguments.configfile.absolute()
    settings = read_config(arguments.configfile) if file else {}
    if arguments.samples:
        settings["samples"] = str(arguments.samples.absolute())
    if file:
        settings.setdefault("outdir", str(file.with_name("results")))
    if file and file.with_name("Snakefile").exists():
        settings = with_demo(file.parent, settings)
    return resolve_config(settings, str(arguments.configfile or "the config"))


def _profile(slurm: bool) -> str:
    if slurm and find_spec("snakemake_executor_plugin_slurm") is None:
        raise VarsmoothError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    return "slurm" if slurm else "default"


def _summarise(run_json: Path, outdir: Path) -> None:
    record = json.loads(run_json.read_bytes())
    print(run_summary(record, outdir), flush=True)
    if failures := failure_summary(record, outdir):
        raise SystemExit(failures)


def _written(file: Path) -> int | None:
    return file.stat().st_ctime_ns if file.exists() else None
