"""Snakemake's private parts, and what a later Snakemake or a site's set-up does to them."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from varsmooth.core.locations import PACKAGE, WORKFLOW
from varsmooth.pipeline import internals, slurm
from varsmooth.pipeline.session import open_session

PUBLIC = r"snakemake\.(cli|exceptions|io|logging|shell|utils) import"
# squeue lists a job on the cluster "far" until scancel has been told of that cluster.
SLURM = {
    "scancel": 'case "$*" in *"--clusters far") echo "$2" > "$0.done" ;; esac',
    "squeue": 'case "$*" in *far) echo "CLUSTER: far"; '
    '[ -e "${0%/*}/scancel.done" ] || echo 7 ;; esac',
}


def test_only_one_file_reaches_into_snakemake():
    files = [*PACKAGE.rglob("*.py"), *WORKFLOW.rglob("*.smk"), WORKFLOW / "Snakefile"]
    private = r"(from|import) snakemake|workflow\.(dag|scheduler|modifier|persistence|rules|_)"
    texts = {file.name: re.sub(f"from {PUBLIC}", "", file.read_text()) for file in files}
    assert [name for name, text in texts.items() if re.search(private, text)] == ["internals.py"]


def test_a_snakemake_that_lacks_a_private_part_gets_a_plain_message():
    program = (
        "import snakemake.api, snakemake.dag; del snakemake.dag.DAG.update_needrun\n"
        "import varsmooth.pipeline.internals"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stderr.startswith("error: varsmooth relies on snakemake.dag:DAG.update_needrun")
    assert run.returncode == 1


def test_a_storage_plugin_is_refused_before_anything_is_read():
    workflow = SimpleNamespace(
        modifier=SimpleNamespace(is_main_snakefile=lambda: True),
        storage_settings=SimpleNamespace(default_storage_provider="s3"),
        config_settings=None,
        resource_settings=None,
    )
    with pytest.raises(SystemExit, match="does not work through a storage plugin"):
        open_session(workflow, {})


def test_a_killed_runs_jobs_are_cancelled_on_the_cluster_they_went_to(tmp_path, monkeypatch):
    for name, script in SLURM.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(slurm, "_SECONDS_TO_CANCEL", 0)
    workflow = SimpleNamespace(
        scheduler=SimpleNamespace(_executor=SimpleNamespace(run_uuid="the-run")),
        dag=SimpleNamespace(needrun_jobs=lambda: [SimpleNamespace(resources={"clusters": "far"})]),
    )
    slurm.remember_run(tmp_path, *internals.slurm_run(workflow))
    slurm.cancel_earlier_run(tmp_path)
    assert (tmp_path / "scancel.done").read_text() == "the-run\n"
