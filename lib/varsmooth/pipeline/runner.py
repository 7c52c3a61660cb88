"""Starting Snakemake on an output folder, as `varsmooth run` does."""

import fcntl
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import yaml
from tqdm import tqdm

from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.locations import WORKFLOW
from varsmooth.pipeline.study import Study

LOG = "logs/snakemake.log"
# Snakemake's process makes this file if it will bring every result up to date. Its flags and
# profiles can ask for less, or for a listing only.
ALL_WANTED = "work/all_wanted"
WITH_FLAGS, WITHOUT_FLAGS = "with flags", "without flags"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_STARTED = "VARSMOOTH_RUN"

_STEPS = re.compile(r"(\d+) of (\d+) steps")
_TOTAL = re.compile(r"total +(\d+)")
_RULE = re.compile(r"(?:local)?rule (\w+):")
_SUBJECT = re.compile(r"wildcards: .*(?:strain|contrast)=([^\s,]+)")
_SECONDS_BETWEEN_LOGGED_LINES = 10


def run_workflow(study: Study, profile: str, cores: str, flags: Sequence[str]) -> tuple[int, bool]:
    """Run Snakemake. Return its exit status, and whether every result is now current.

    With `flags` of the user's, its output goes to the terminal, and otherwise to a log.
    """
    outdir = study.outdir.absolute()
    config = outdir / "work" / "config.yaml"
    # Snakemake works in the output folder, which can therefore be moved or copied.
    settings = yaml.safe_dump(study.config | {"outdir": ".."}, sort_keys=False)
    with lock(study.outdir) as held:
        is_rerun = (outdir / "index.html").exists() and config.exists()
        # Where there may be nothing to do, starting the workers early would only delay the exit.
        has_work = not (is_rerun and config.read_text() == settings)
        is_local = profile == "default" and not flags
        program = "varsmooth.pipeline" if has_work and is_local else "snakemake"
        command = [sys.executable, "-P", "-m", program, "--configfile", str(config)]
        command += ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(outdir)]
        # By its whole path, or a folder of that name in the current one would take its place.
        command += ["--workflow-profile", str(WORKFLOW / "profiles" / profile)]
        # Snakemake's own lock outlives a killed run; ours does not.
        command += ["--nolock", "--cores", cores, *flags]
        write_text(config, settings)
        (outdir / ALL_WANTED).unlink(missing_ok=True)
        environment = os.environ | _writable_cache(outdir)
        environment[_STARTED] = WITH_FLAGS if flags else WITHOUT_FLAGS
        output = None if flags else subprocess.PIPE
        with subprocess.Popen(
            command, stdout=output, stderr=output and subprocess.STDOUT, pass_fds=[held.fileno()],
            env=environment, encoding="utf-8", errors="replace",
        ) as process, _passing_on_signals(process):  # fmt: skip
            if process.stdout is not None:
                _show_progress(process.stdout, outdir / LOG)
            status = process.wait()
        return status, status == 0 and (outdir / ALL_WANTED).exists()


def started_by_varsmooth() -> str | None:
    """Return how `varsmooth run` started this Snakemake, or None if it did not.

    If it did, it has checked the inputs and holds the lock.
    """
    return os.environ.get(_STARTED)


def lock(outdir: Path) -> IO[str]:
    """Return an open file that keeps other runs out of the folder until it is closed."""
    (outdir / "work").mkdir(parents=True, exist_ok=True)
    file = (outdir / "work" / "lock").open("w")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise VarsmoothError(f"{outdir}: another run is still writing to this folder.") from None
    except OSError:
        print(f"{outdir}: this file system has no locks; start no second run.", file=sys.stderr)
    return file


def handle_stop_signals(handler: Callable[..., None]) -> dict[signal.Signals, Any]:
    """Handle those that are not ignored, as under `nohup`. Return their earlier handlers."""
    heeded = [number for number in STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    return {number: signal.signal(number, handler) for number in heeded}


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


@contextmanager
def _passing_on_signals(snakemake: subprocess.Popen[str]) -> Iterator[None]:
    """Snakemake must stop its own jobs, so an interrupt is raised only when it has ended."""
    received: list[int] = []

    def pass_on(number: int, _: object) -> None:
        # Ctrl-C and a hang-up also reach Snakemake through the terminal; it heeds only the first.
        received.append(number)
        snakemake.terminate()

    before = handle_stop_signals(pass_on)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        raise KeyboardInterrupt


def _show_progress(lines: Iterable[str], log_path: Path) -> None:
    """Copy Snakemake's output to its log, and turn it into a progress bar."""
    log_path.parent.mkdir(parents=True, exist_ok=True)
    bar: tqdm | None = None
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


def _bar(total: int) -> tqdm:
    on_terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        bar_format="{percentage:3.0f}%|{bar:30}| {n} of {total} steps, {elapsed}{postfix}",
        mininterval=0.1 if on_terminal else _SECONDS_BETWEEN_LOGGED_LINES,
        delay=0 if on_terminal else _SECONDS_BETWEEN_LOGGED_LINES,
        miniters=1,
        leave=not on_terminal,
    )
