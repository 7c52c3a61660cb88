"""Analyse the strains of a sample sheet."""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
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
    from varsmooth.pipeline.study import ALL_WANTED, Study

    config, flags, profile = _config(arguments), arguments.snakemake, _profile(arguments.slurm)
    study = Study(config, arguments.outdir or Path(config["outdir"]))
    study.refuse_unusable_inputs()
    run_json, log, all_wanted = (study.outdir / name for name in ("run.json", _LOG, ALL_WANTED))
    with study.lock() as lock:
        before = _written(run_json)
        all_wanted.unlink(missing_ok=True)
        status = _run(_command(study, profile, arguments.cores, flags), study, flags, lock.fileno())
        complete = status == 0 and all_wanted.exists()
    if complete or (status != 0 and _written(run_json) not in (before, None)):
        _summarise(run_json, study.outdir)
    # Snakemake's flags can ask for less than everything; a site's profile must not.
    if not complete and not flags:
        print(*log.read_text("utf-8").splitlines()[-_LOG_TAIL:], sep="\n", file=sys.stderr)
        raise VarsmoothError(f"Snakemake stopped before all was done; see {log}")
    return int(status != 0)


def _command(study: "Study", profile: str, cores: str, flags: Sequence[str]) -> list[str]:
    """Write the resolved config into the output folder, and return Snakemake's command."""
    import yaml

    # Snakemake works in the output folder, which can therefore be moved or copied.
    outdir = study.outdir.absolute()
    config, settings = outdir / "work/config.yaml", study.config | {"outdir": ".."}
    text = yaml.safe_dump(settings, sort_keys=False)
    # Where there may be nothing to do, starting the workers early would only delay the exit.
    is_rerun = (outdir / "index.html").exists() and config.exists() and config.read_text() == text
    write_text(config, text)
    start = "cold" if is_rerun or flags or profile != "default" else "warm"
    command = [sys.executable, "-P", "-m", "varsmooth.pipeline", start, "--configfile", str(config)]
    command += ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(outdir)]
    # By its whole path, or a folder of that name in the current one would take its place.
    command += ["--workflow-profile", str(WORKFLOW / "profiles" / profile)]
    # Snakemake's own lock outlives a killed run; ours does not.
    return [*command, "--nolock", "--cores", cores, *flags]


def _run(command: list[str], study: "Study", flags: Sequence[str], lock: int) -> int:
    """Return Snakemake's exit status. Without flags of the user's, its output goes to a log."""
    from varsmooth.pipeline.study import STARTED_BY_RUN
    from varsmooth.pipeline.workers import handle_stop_signals

    def pass_on(number: int, _: object) -> None:
        # Snakemake must stop its own jobs. It heeds only the first signal, if it gets two.
        received.append(number)
        process.terminate()

    received: list[int] = []
    variables = _writable_cache(study.outdir.absolute()) | {STARTED_BY_RUN: str(len(flags))}
    output = None if flags else subprocess.PIPE
    with subprocess.Popen(
        command, stdout=output, stderr=output and subprocess.STDOUT, pass_fds=[lock],
        env=os.environ | variables, encoding="utf-8", errors="replace",
    ) as process:  # fmt: skip
        handlers = handle_stop_signals(pass_on)
        if process.stdout is not None:
            _show_progress(process.stdout, study.outdir / _LOG)
    for number, handler in handlers.items():
        signal.signal(number, handler)
    if received:
        print("Interrupted. The same command resumes the run.", file=sys.stderr)
        raise KeyboardInterrupt
    return process.returncode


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
    with log_path.open("w", encoding="utf-8", buffering=1) as log:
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
    return file.stat().st_ctime_ns if file.exists() else None
