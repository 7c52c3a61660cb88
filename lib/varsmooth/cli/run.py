"""Analyse the strains of a sample sheet."""

import argparse
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varsmooth.cli.cores import add_cores
from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.locations import WORKFLOW
from varsmooth.report.terminal import failure_summary, run_summary

if TYPE_CHECKING:
    from varsmooth.pipeline.study import Study

_LOG, _LOG_TAIL = "logs/snakemake.log", 25
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_TOTAL = re.compile(r"total +(\d+)")
_RULE = re.compile(r"(?:local)?rule (\w+):")
_SUBJECT = re.compile(r"wildcards: .*(?:strain|contrast)=([^\s,]+)")
_SECONDS_BETWEEN_LOGGED_LINES = 10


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
    from varsmooth.pipeline.study import COMPLETE, Study

    config = _config(arguments)
    study = Study(config, arguments.outdir or Path(config["outdir"]))
    study.refuse_unusable_inputs()
    run_json = study.outdir / "run.json"
    with study.lock() as lock:
        before = _content(run_json)
        written_before = _written(run_json)
        status = _run_to_the_end(study, arguments, lock.fileno())
        is_new = _content(run_json) not in (before, None)
        is_complete = status == 0 and (study.outdir / COMPLETE).exists()
        was_only_touched = not is_new and _written(run_json) not in (written_before, None)
        # Snakemake's flags can ask for less than everything; a site's profile must not.
        if arguments.snakemake:
            if is_new:
                _summarise(run_json, study.outdir)
            return int(status != 0)
        if status == 0 and was_only_touched:
            shutil.rmtree(study.outdir / "work" / "stamps")
            raise VarsmoothError(
                "Snakemake stopped before all was done: a profile sets `touch`, which would pass "
                "old results off as new. Without that, the next run makes them all again."
            )
    if is_complete or is_new:
        _summarise(run_json, study.outdir)
    if not is_complete:
        log = study.outdir / _LOG
        print(*log.read_text("utf-8").splitlines()[-_LOG_TAIL:], sep="\n", file=sys.stderr)
        raise VarsmoothError(f"Snakemake stopped before all was done; see {log}")
    return 0


def _run_to_the_end(study: "Study", arguments: argparse.Namespace, lock: int) -> int:
    """Run Snakemake, and once more if a killed job held up the panel. Return its exit status."""
    from varsmooth.cli import slurm
    from varsmooth.pipeline.study import COMPLETE, FAILURES, STARTED_BY_RUN
    from varsmooth.warm import client
    from varsmooth.warm.server import warm_process_allowed

    flags = arguments.snakemake
    command = _command(study, _profile(arguments.slurm), arguments.cores, flags)
    variables = _writable_cache(study.outdir.absolute()) | {STARTED_BY_RUN: str(os.getpid())}
    for left_by_the_last_run in (COMPLETE, FAILURES, _LOG):
        (study.outdir / left_by_the_last_run).unlink(missing_ok=True)
    slurm.clear_up(study.outdir)
    with ExitStack() as stack:
        locks = [lock, stack.enter_context(warm_process_allowed())]
        if arguments.slurm or "slurm" in flags:
            more_flags, more_variables = stack.enter_context(
                slurm.submitting(study.outdir, command, variables)
            )
            command += more_flags
            variables |= more_variables
        elif not flags:
            client.start_early(variables)
            # Snakemake lingers for a second after it starts its last job, so let that be real work.
            command.append("cohort")
        log = None if flags else study.outdir / _LOG
        before = _content(study.outdir / "run.json")
        status = _run(command, variables, locks, log)
        is_new = _content(study.outdir / "run.json") not in (before, None)
        if status != 0 and is_new and _leave_out_early_failures(study):
            _run(command, variables, locks, log)
    return status


def _leave_out_early_failures(study: "Study") -> bool:
    """If failed strains have held up the panel, tell the workflow so and return True."""
    from varsmooth.pipeline.study import FAILURES, STAGES_BEFORE_PANEL, failures_in

    failures = failures_in(json.loads((study.outdir / "run.json").read_bytes()))
    early = {name: one for name, one in failures.items() if one["stage"] in STAGES_BEFORE_PANEL}
    if not early or all(one["stage"] != "panel" for one in failures.values()):
        return False
    from varsmooth.core.panel_file import read_panel

    write_text(study.outdir / FAILURES, json.dumps(early))
    names = study.names([strain for strain in study.strains if strain in early])
    panel = study.outdir / "panel.npz"
    # Snakemake would not see that an earlier panel has a strain too many.
    if panel.exists() and not set(names) <= set(read_panel(panel).failed):
        panel.unlink()
    return True


def _command(study: "Study", profile: str, cores: str, flags: Sequence[str]) -> list[str]:
    """Write the resolved config into the output folder, and return Snakemake's command."""
    import yaml

    # Snakemake works in the output folder, which can therefore be moved or copied.
    outdir = study.outdir.absolute()
    config = outdir / "work/config.yaml"
    write_text(config, yaml.safe_dump(study.config | {"outdir": ".."}, sort_keys=False))
    command = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(config)]
    command += ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(outdir)]
    # By its whole path, or a folder of that name in the current one would take its place.
    command += ["--workflow-profile", str(WORKFLOW / "profiles" / profile)]
    # Snakemake's own lock outlives a killed run; ours does not.
    return [*command, "--nolock", "--cores", cores, *flags]


def _run(command: list[str], variables: dict[str, str], locks: list[int], log: Path | None) -> int:
    """Return Snakemake's exit status. With a log, its output goes there and becomes a bar."""
    received: list[int] = []
    started: list[subprocess.Popen[str]] = []

    def pass_on(number: int, _: object) -> None:
        received.append(number)
        for process in started:
            _interrupt(process)

    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    earlier = {number: signal.signal(number, pass_on) for number in stops}
    # Snakemake must not inherit an ignored SIGINT, as that is how it is told to stop.
    if earlier[signal.SIGHUP] == signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE if log else None,
        stderr=subprocess.STDOUT if log else None,
        pass_fds=locks,
        env=os.environ | variables,
        encoding="utf-8",
        errors="replace",
    ) as process:
        started.append(process)
        if earlier[signal.SIGINT] == signal.SIG_IGN:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        if log and process.stdout:
            _show_progress(process.stdout, log)
    for number, handler in earlier.items():
        signal.signal(number, handler)
    if received:
        print("Interrupted. The same command resumes the run.", file=sys.stderr)
        raise KeyboardInterrupt
    return process.returncode


def _interrupt(snakemake: "subprocess.Popen[str]") -> None:
    """Stop Snakemake and its local jobs as Ctrl-C does. On SIGTERM it would wait for all jobs."""
    import psutil

    with suppress(psutil.Error):
        jobs = psutil.Process(snakemake.pid).children(recursive=True)
        snakemake.send_signal(signal.SIGINT)
        for job in jobs:
            with suppress(psutil.Error):
                job.terminate()


def _writable_cache(outdir: Path) -> dict[str, str]:
    """Return variables that move the caches of Snakemake and matplotlib, if home is read-only."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    try:
        (cache / "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache / "snakemake").close()
    except OSError:
        instead = outdir / "work" / "cache"
        plots = os.environ.get("MPLCONFIGDIR", str(instead / "matplotlib"))
        return {"XDG_CACHE_HOME": str(instead), "MPLCONFIGDIR": plots}
    return {}


def _show_progress(lines: Iterable[str], log_path: Path) -> None:
    """Copy Snakemake's output to its log, and turn it into a progress bar."""
    log_path.parent.mkdir(parents=True, exist_ok=True)
    bar = None
    rule = ""
    with log_path.open("a", encoding="utf-8", buffering=1) as log:
        for line in lines:
            log.write(line)
            if bar is None:
                total = _TOTAL.fullmatch(line.strip())
                bar = _bar(int(total[1])) if total else None
            elif steps := _STEPS.match(line):
                bar.update(int(steps[1]) - bar.n)
            elif started := _RULE.search(line):
                rule = started[1]
                bar.set_postfix_str(rule, refresh=sys.stderr.isatty())
            elif subject := _SUBJECT.search(line):
                bar.set_postfix_str(f"{subject[1]}: {rule}", refresh=sys.stderr.isatty())
    if bar is not None:
        bar.close()


def _bar(total: int) -> Any:
    from tqdm import tqdm

    on_terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        bar_format="{percentage:3.0f}%|{bar:30}| {n} of {total} steps, {elapsed}{postfix}",
        mininterval=0.1 if on_terminal else _SECONDS_BETWEEN_LOGGED_LINES,
        delay=0 if on_terminal else _SECONDS_BETWEEN_LOGGED_LINES,
        miniters=1,
        leave=not on_terminal,
    )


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
    return file.stat().st_mtime_ns if file.exists() else None


def _content(file: Path) -> bytes | None:
    return file.read_bytes() if file.exists() else None
