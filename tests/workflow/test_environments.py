"""Jobs in a conda environment or a container. conda and apptainer are stand-ins here."""

import os
import sys
from pathlib import Path

from support.pipeline import sheet_of, snakemake, varsmooth
from varsmooth.core.locations import PACKAGE, WORKFLOW

CONDA = """#!/bin/bash
case "$*" in
  info*) echo '{"conda_prefix": "BASE", "platform": "linux-64", "envs_dirs": []}' ;;
  --version) echo "conda 25.1.0" ;;
  config*) echo '{"get": {"channel_priority": "strict"}}' ;;
  *create*) while [ "$1" != --prefix ]; do shift; done; mkdir -p "$2" ;;
esac
"""
# As a real one does, this gives the job a PATH of its own.
APPTAINER = """#!/bin/bash
[ "$1" = --version ] && echo "apptainer version 1.3.0" && exit
echo "${@: -1}" > IMAGE/command
PATH=IMAGE:/usr/bin:/bin bash -c "${@: -1}"
"""
IN_A_CONTAINER = """
module cgh:
    snakefile: "OURS/Snakefile"
    config: {"samples": "samples.tsv"}

use rule * from cgh as cgh_*

use rule ingest from cgh as cgh_ingest with:
    container: "image.sif"
"""


def write_scripts(folder, scripts):
    for name, text in scripts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)


def test_a_job_runs_in_the_activated_environment(small_demo, tmp_path):
    base = tmp_path / "conda"
    scripts = {
        "bin/conda": CONDA.replace("BASE", str(base)),
        "bin/activate": f'export PATH="{base}/env:$PATH"\n',
        "env/python": f'#!/bin/sh\necho "$*" >> "{base}/calls"\nexec "{sys.executable}" "$@"\n',
    }
    write_scripts(base, scripts)
    sheet_of(small_demo, "normal", "absent")
    flags = ["--software-deployment-method", "conda", "--until", "ingest"]
    environment = os.environ | {"PATH": f"{base}/bin:{os.environ['PATH']}"}
    run = varsmooth(
        "run", "--configfile", small_demo / "config.yaml", "--", *flags, env=environment
    )
    log = (small_demo / "results" / "logs" / "strains" / "normal" / "ingest.log").read_text()
    assert "stage ingest" in (base / "calls").read_text() and "ingest finished" in log
    assert run.returncode == 1
    assert "strain absent failed at ingest" in run.stderr


def test_a_job_in_a_container_runs_the_containers_varsmooth(small_demo, tmp_path):
    write_scripts(
        tmp_path,
        {
            "host/apptainer": APPTAINER.replace("IMAGE", str(tmp_path / "image")),
            "image/varsmooth": f'#!/bin/sh\necho inside\n"{sys.executable}" -m varsmooth "$@"\n',
        },
    )
    (tmp_path / "host/singularity").symlink_to("apptainer")
    (small_demo / "image.sif").touch()
    (small_demo / "Snakefile").write_text(IN_A_CONTAINER.replace("OURS", str(WORKFLOW)))
    sheet_of(small_demo, "normal")
    environment = os.environ | {"PATH": f"{tmp_path}/host:{os.environ['PATH']}"}
    target = "results/strains/normal/excluded.tsv"
    run = snakemake(small_demo, target, "--sdm", "apptainer", env=environment)
    assert run.returncode == 0, run.stderr
    assert (small_demo / "results/logs/strains/normal/ingest.log").read_text().startswith("inside")
    command = (tmp_path / "image/command").read_text()
    assert "varsmooth stage ingest" in command
    assert str(PACKAGE) not in command and str(Path(sys.executable).parent) not in command
