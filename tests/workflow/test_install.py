"""varsmooth as pip installs it, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.pipeline import read_tsv, write_sheet

ROOT = Path(__file__).resolve().parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def wheel(folder):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_demo_and_run(tmp_path, source):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source(tmp_path)], check=True)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "check": True}
    subprocess.run([site / "bin" / "varsmooth", "demo", "demo"], **options)
    write_sheet(tmp_path / "one.tsv", [{"strain": "s", "file": "demo/trisomy21.tsv"}])
    (tmp_path / "one.yaml").write_text("samples: one.tsv\nplots: {max_chromosomes: 1}")
    subprocess.run(
        [site / "bin" / "varsmooth", "run", "--configfile", "one.yaml", "--outdir", "out"],
        **options,
    )
    assert read_tsv(tmp_path / "out" / "strains" / "s" / "regions.tsv")["chrom"].tolist() == ["21"]
    log = (tmp_path / "out" / "logs" / "snakemake.log").read_text()
    assert str(site / "varsmooth" / "workflow") in log
    assert (site / "varsmooth/workflow/profiles/slurm/profile.yaml").is_file()
