"""Runs that crash, are killed or are interrupted.

Signals go only to processes that a test has started, in a session of their own.
"""

import shutil
import signal
import subprocess
import sys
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
from varsmooth.writers.new_files import create_files

PATIENCE_SECONDS = 600


@contextmanager
def hanging_run(study, file="strains/normal/fits.tsv"):
    """Yields the processes of a run that is stuck before writing a file, with `varsmooth` first."""
    sheet_of(study, "normal")
    environment = with_fault(study, "pathlib.Path('stuck').touch(); time.sleep(3600)", file)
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


def processes_marked(mark):
    """Return the live processes that were started with this value of TEST_MARK."""
    everyone = psutil.process_iter(["environ"])
    marked = [one for one in everyone if (one.info["environ"] or {}).get("TEST_MARK") == mark]
    return [one for one in marked if not has_ended(one)]


def test_two_runs_at_once_outlast_their_warm_processes_and_leave_none(small_demo, tmp_path):
    """In one run a worker dies in a job. In the other, so does the process that starts workers."""
    sheet_of(small_demo, "normal")
    faults = {"worker": "os._exit(9)", "server": "os.kill(os.getppid(), 9); os._exit(9)"}
    commands = {
        "worker": command("run", "--configfile", "config.yaml"),
        "server": [sys.executable, "-m", "snakemake", "-c2", "--configfile", "config.yaml"],
    }
    commands["server"] += ["--snakefile", WORKFLOW / "Snakefile"]
    runs = []
    for name, fault in faults.items():
        folder = shutil.copytree(small_demo, tmp_path / name)
        (folder / "tmp").mkdir()
        in_a_worker = f"if 'serve' in sys.argv: open({str(folder / 'died')!r}, 'w'); {fault}"
        environment = with_fault(folder, in_a_worker)
        environment |= {"TEST_MARK": str(tmp_path), "TMPDIR": str(folder / "tmp")}
        runs.append(subprocess.Popen(commands[name], cwd=folder, env=environment))
    assert [run.wait(PATIENCE_SECONDS) for run in runs] == [0, 0]
    assert processes_marked(str(tmp_path)) == []
    whole = contents(
        analyse(small_demo / "samples.tsv", tmp_path / "whole")["normal"].results, "*.tsv"
    )
    for name in faults:
        assert (tmp_path / name / "died").exists()
        assert contents(tmp_path / name / "results/strains/normal", "*.tsv") == whole != {}
        assert not list((tmp_path / name / "tmp").glob("varsmooth-*"))


def test_a_job_that_always_dies_costs_only_its_own_strain(small_demo):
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
    mine = results / "strains/normal/plots/mine.png"
    create_files(mine.parent, {mine.name: "mine"})
    with hanging_run(small_demo, "normal/plots/.varsmooth_results") as processes:
        assert "another run is still writing" in varsmooth(*arguments).stderr
        plain = snakemake(small_demo, "-s", WORKFLOW / "Snakefile", "--configfile", "config.yaml")
        assert plain.returncode == 1 and "another run is still writing" in plain.stderr
        drivers = [one for one in processes[0].children() if "snakemake" in one.cmdline()]
        send(signal.SIGKILL, [processes[0], *drivers])
        wait_until(lambda: all(map(has_ended, processes)))
    assert not (results / "index.html").exists()

    assert varsmooth(*arguments).returncode == 0
    whole = analyse(small_demo / "samples.tsv", tmp_path / "whole")["normal"].results
    assert contents(results / "strains" / "normal", "*.tsv") == contents(whole, "*.tsv") != {}
    assert not list(results.rglob(".partial*"))
    assert mine.read_text() == "mine"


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
