"""Slurm's commands are stand-ins here. `make slurm-test` runs the real ones."""

import os
import subprocess
import sys

import pytest

from support.pipeline import sheet_of, varsmooth
from varsmooth.cli import slurm
from varsmooth.pipeline.study import REFUSAL

# squeue lists a job of the run on the cluster "far", until scancel has been told of that cluster.
SLURM = {
    "sbatch": 'echo "sbatch: error: QOSMaxMemoryPerJob" >&2; exit 1',
    "scancel": 'case "$*" in *"--clusters far") echo "$2" > "$0.done" ;; esac',
    "squeue": 'echo someone-elses; case "$*" in *all) echo "CLUSTER: far"; '
    '[ -e "$0.name" ] && [ ! -e "${0%/*}/scancel.done" ] && echo "$(cat "$0.name")_1" ;; esac; :',
    "sacctmgr": "echo lab",
    "sinfo": "echo 'short*'",
    "scontrol": "echo MaxArraySize = 1001",
    "sacct": "",
}


@pytest.fixture
def commands(tmp_path, monkeypatch):
    folder = tmp_path / "slurm"
    folder.mkdir()
    for name, script in SLURM.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return folder


def test_a_runs_jobs_are_cancelled_on_the_cluster_they_went_to(tmp_path, commands):
    with slurm.submitting(tmp_path, [sys.executable, "-c", ""], {}) as (flags, _):
        (commands / "squeue.name").write_text(flags[-1])
    assert (commands / "scancel.done").read_text() == f"{flags[-1]}_1\n"


def test_the_reason_for_a_refusal_by_sbatch_is_kept(tmp_path, commands):
    with slurm.submitting(tmp_path, [sys.executable, "-c", ""], {}) as (_, variables):
        assert not (tmp_path / REFUSAL).exists()
        assert subprocess.run(["sbatch"], env=os.environ | variables).returncode == 1
        assert (tmp_path / REFUSAL).read_text() == "sbatch: error: QOSMaxMemoryPerJob\n"


@pytest.mark.parametrize(
    ("account", "reason"),
    [("nobody", "account nobody appears to be invalid"), ("lab", "QOSMaxMemoryPerJob")],
)
def test_a_refusal_ends_the_run_with_its_reason(small_demo, commands, account, reason):
    """For a group job, the executor itself would wait for ever, or drop the reason."""
    pytest.importorskip("snakemake_executor_plugin_slurm")
    sheet_of(small_demo, "normal")
    flags = ["--slurm", "--", "--default-resources", f"slurm_account={account}", "--retries", "0"]
    flags += [
        "--slurm-init-seconds-before-status-checks",
        "1",
        "--seconds-between-status-checks",
        "1",
    ]
    run = varsmooth("run", "--configfile", small_demo / "config.yaml", *flags, timeout=300)
    assert run.returncode == 1
    for text in (run.stderr[-500:], (small_demo / "results/index.html").read_text()):
        assert reason in text
