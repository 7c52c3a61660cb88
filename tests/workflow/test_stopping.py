"""Runs that crash, are killed or are interrupted.

Signals go only to processes that a test has started, in a session of their own.
"""

import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from support.pipeline import (
    analyse,
    command,
    contents,
    run_record,
    sheet_of,
    snakemake,
    statuses,
    varsmooth,
    with_fault,
)
from varsmooth.core.locations import WORKFLOW

PATIENCE_SECONDS = 600


@contextmanager
def hanging_run(study):
    """Yields the processes of a run that is stuck in a fit, with `varsmooth` first."""
    sheet_of(study, "normal")
    environment = with_fault(study, "pathlib.Path('stuck').touch(); time.sleep(3600)")
    arguments = command("run", "--configfile", study / "config.yaml")
    # A shell starts a background command with SIGINT ignored, and its children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = psutil.Popen(
        arguments, env=environment, start_new_session=True, stderr=subprocess.PIPE, text=True
    )
    signal.signal(signal.SIGINT, before)
    processes = [run]
    try:
        wait_until(lambda: (study / "results" / "stuck").exists() or run.poll() is not None)
        assert run.poll() is None, run.stderr.read()
        processes += run.children(recursive=True)
        yield processes
    finally:
        send(signal.SIGKILL, processes)
        run.communicate()


def send(number, processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):  # also raised if the pid is now another process's
            process.send_signal(number)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_worker_that_dies_costs_only_its_own_strain(small_demo):
    sheet_of(small_demo, "normal", "trisomy21", "tumour")
    environment, results = with_fault(small_demo, "os._exit(137)"), small_demo / "results"
    run = varsmooth(
        "run", "--configfile", small_demo / "config.yaml", "--cores", "2", env=environment
    )
    assert run.returncode == 1
    assert statuses(results) == {"normal": "failed", "trisomy21": "ok", "tumour": "ok"}
    failure = run_record(results)["strains"][0]
    assert failure["stage"] == "fit"
    assert "stopped before it finished" in failure["cause"]
    for name in ("trisomy21", "tumour"):
        log = (results / "logs" / "strains" / name / "ingest.log").read_text()
        assert (log.count("finished in"), log.partition(":")[0]) == (1, f"{name}.tsv")


def test_a_killed_run_leaves_no_worker_and_resumes_to_the_same_bytes(small_demo, tmp_path):
    results, arguments = small_demo / "results", ["run", "--configfile", small_demo / "config.yaml"]
    with hanging_run(small_demo) as processes:
        assert "another run is still writing" in varsmooth(*arguments).stderr
        plain = snakemake(small_demo, "-s", WORKFLOW / "Snakefile", "--configfile", "config.yaml")
        assert plain.returncode == 1 and "another run is still writing" in plain.stderr
        send(signal.SIGKILL, [processes[0], *processes[0].children()])
        wait_until(lambda: all(map(has_ended, processes)))
    assert not (results / "index.html").exists()

    assert varsmooth(*arguments).returncode == 0
    whole = analyse(small_demo / "samples.tsv", tmp_path / "whole")["normal"].results
    assert contents(results / "strains" / "normal", "*.tsv") == contents(whole, "*.tsv") != {}
    assert not list(results.rglob(".partial*"))


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM"])
def test_an_interrupt_ends_the_jobs_and_says_how_to_resume(small_demo, how):
    with hanging_run(small_demo) as processes:
        if how == "Ctrl-C":
            send(signal.SIGINT, processes)
        else:
            send(signal.SIGTERM, processes[:1])
        wait_until(lambda: all(map(has_ended, processes)))
        assert (
            processes[0].stderr.read().endswith("Interrupted. The same command resumes the run.\n")
        )
        assert processes[0].wait() == 130
